//! A parallel projection of the box around a slice.
//!
//! Box coordinates run across the slice, up it, and out of it towards the viewer, in units of its width.

use crate::field::Frame;
use crate::geometry::{Vec3, bounds};
use crate::output::figure::Axes;

pub type Point = nalgebra::Vector3<f32>;

const AZIMUTH: f32 = -0.5;
const ELEVATION: f32 = 0.3;

pub struct Camera {
    /// In the fluid, as the bodies are.
    pub frame: Frame,
    /// From there to where the ground sees it, for the scales.
    pub drift: Vec3,
    /// The world direction of each box axis.
    basis: [Vec3; 3],
    /// Half the box's sides.
    pub half: Point,
    pub right: Point,
    pub up: Point,
    pub forward: Point,
    pub pixels: [u32; 2],
    pub pixel_size: f32,
}

impl Camera {
    pub fn new(frame: Frame, pixels: usize) -> Self {
        Self::with_depth(frame, frame.size[0].min(frame.size[1]), pixels)
    }

    /// For a box in the fluid, with these `axes` across and up. The ground sees it after a `drift`.
    pub fn around([low, high]: [Vec3; 2], axes: [usize; 2], drift: Vec3, pixels: usize) -> Self {
        let frame = Frame { center: 0.5 * (low + high), axes, size: axes.map(|axis| (high - low)[axis]) };
        Self { drift, ..Self::with_depth(frame, (high - low)[3 - axes[0] - axes[1]], pixels) }
    }

    fn with_depth(frame: Frame, depth: f64, pixels: usize) -> Self {
        let [across, up] = frame.axes.map(|axis| Vec3::ith(axis, 1.0));
        let height = (frame.size[1] / frame.size[0]) as f32;
        let half = 0.5 * Point::new(1.0, height, (depth / frame.size[0]) as f32);
        let forward = -Point::new(AZIMUTH.sin() * ELEVATION.cos(), ELEVATION.sin(), AZIMUTH.cos() * ELEVATION.cos());
        let right = forward.cross(&Point::y()).normalize();
        let spans = [right, right.cross(&forward)].map(|direction| 2.02 * direction.abs().dot(&half));
        let pixel_size = spans[0].max(spans[1]) / (1.15 * pixels as f32);
        let pixels = spans.map(|span| (span / pixel_size) as u32);
        let (basis, up) = ([across, up, across.cross(&up)], right.cross(&forward));
        Self { frame, drift: Vec3::zeros(), basis, half, right, up, forward, pixels, pixel_size }
    }

    /// The camera for a frame that the ground sees, while the fluid has drifted so far.
    pub fn on_ground(frame: Frame, drift: Vec3, pixels: usize) -> Self {
        Self { drift, ..Self::new(Frame { center: frame.center - drift, ..frame }, pixels) }
    }

    /// The view from behind, still from above.
    pub fn reversed(self) -> Self {
        Self { basis: [-self.basis[0], self.basis[1], -self.basis[2]], ..self }
    }

    pub fn turn(&self, direction: Vec3) -> Point {
        self.basis.map(|axis| axis.dot(&direction) as f32).into()
    }

    pub fn to_box(&self, position: Vec3) -> Point {
        self.turn((position - self.frame.center) / self.frame.size[0])
    }

    pub fn to_world(&self, point: Point) -> Vec3 {
        self.frame.center
            + (0..3).map(|axis| self.basis[axis] * f64::from(point[axis])).sum::<Vec3>() * self.frame.size[0]
    }

    /// Where a point appears in a figure whose `axes` hold the picture.
    pub fn pixel(&self, point: Point, axes: &Axes) -> [f64; 2] {
        let offsets = [self.right.dot(&point), -self.up.dot(&point)];
        [0, 1].map(|side| axes.corner[side] + 0.5 * axes.size[side] + f64::from(offsets[side] / self.pixel_size))
    }

    /// The edges on the box's outline that carry a scale: each with its world axis, and the way out on the page.
    pub fn labelled_edges(&self) -> [(usize, [Point; 2], [f64; 2]); 3] {
        let corner = |signs: [f32; 3]| self.half.component_mul(&Point::from(signs));
        [
            (self.frame.axes[0], [[-1.0, -1.0, 1.0], [1.0, -1.0, 1.0]].map(corner), [0.2, 1.0]),
            (self.frame.axes[1], [[-1.0, -1.0, -1.0], [-1.0, 1.0, -1.0]].map(corner), [-1.3, 0.0]),
            (self.basis[2].iamax(), [[-1.0, -1.0, -1.0], [-1.0, -1.0, 1.0]].map(corner), [-0.7, 0.8]),
        ]
    }
}

/// A box around some points, with a `margin` on each side as a share of its longest. No side is less than a third of that.
pub fn box_around(points: &[Vec3], margin: f64) -> [Vec3; 2] {
    let [low, high] = bounds(points);
    let longest = Some((high - low).max()).filter(|&own| own > 0.0).unwrap_or(1.0);
    let half = (high - low).map(|side| 0.5 * side.max(longest / 3.0) + margin * longest);
    [-1.0, 1.0].map(|side| 0.5 * (low + high) + side * half)
}
