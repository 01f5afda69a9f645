//! The zero line of a raster, by marching squares.

use super::raster::{Frame, Raster};

/// Two ends, in the coordinates of a frame's axes.
pub type Segment = [[f64; 2]; 2];

pub fn contour(frame: &Frame, raster: &Raster) -> Vec<Segment> {
    let [width, height] = raster.shape;
    let mut segments = Vec::new();
    for (x, y) in (0..height - 1).flat_map(|y| (0..width - 1).map(move |x| (x, y))) {
        let corners = [[x, y], [x + 1, y], [x + 1, y + 1], [x, y + 1]];
        let crossing = |side: usize| {
            let ends = [corners[side], corners[(side + 1) % 4]];
            let [a, b] = ends.map(|[x, y]| f64::from(raster.values[y * width + x]));
            let share = |axis: usize| {
                let (from, to) = (ends[0][axis] as f64, ends[1][axis] as f64);
                (from + (to - from) * a / (a - b)) / (raster.shape[axis] - 1) as f64
            };
            ((a < 0.0) != (b < 0.0) && (a - b).is_finite()).then(|| frame.point([share(0), share(1)]))
        };
        let crossings: Vec<_> = (0..4).filter_map(crossing).map(|point| frame.axes.map(|axis| point[axis])).collect();
        segments.extend(crossings.chunks_exact(2).map(|ends| [ends[0], ends[1]]));
    }
    segments
}
