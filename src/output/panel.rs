//! A field in colour on a rectangle of a figure.

use super::figure::{Axes, Figure};
use super::paint::{ColorScale, Painter};
use crate::error::Result;
use crate::field::{Frame, Raster, Slice};

/// A field on a frame, with the signed distance from the bodies at each pixel of its picture.
#[derive(Clone, Copy)]
pub struct Panel<'a> {
    pub frame: &'a Frame,
    pub field: &'a Raster,
    pub clearance: &'a Raster,
}

impl<'a> Panel<'a> {
    pub fn of(Slice { frame, field, clearance, .. }: &'a Slice) -> Self {
        Self { frame, field, clearance }
    }

    pub fn paint_at(
        self,
        figure: &mut Figure,
        corner: [f64; 2],
        scale: &ColorScale,
        painter: &Painter,
    ) -> Result<Axes> {
        let Self { frame, field, clearance } = self;
        let axes = Axes::linear(corner, clearance.shape.map(|side| side as f64), [frame.range(0), frame.range(1)]);
        figure.paste(&axes, &painter.paint(field, clearance, (frame.size[0] / axes.size[0]) as f32, scale)?);
        Ok(axes)
    }

    /// A figure that holds the panel in colour, with room around it for axes and a colour bar.
    pub fn figure(self, scale: &ColorScale, painter: &Painter) -> Result<(Figure, Axes)> {
        let mut figure = Figure::new(self.clearance.shape[0] as f64 + 236.0, self.clearance.shape[1] as f64 + 112.0);
        self.paint_at(&mut figure, [92.0, 48.0], scale, painter).map(|axes| (figure, axes))
    }
}

/// The clearance for a panel that is no place in the scene, and has the size of a plot.
pub fn without_bodies() -> Raster {
    Raster { shape: [720, 400], values: vec![f32::MAX.sqrt(); 720 * 400] }
}
