//! How fine a surface must be.

use crate::geometry::space::{Mat3, Vec3};
use std::f64::consts::PI;

/// The thickness of a sheet that is not solved, over its size: just enough to have an inside.
pub const SKIN: f64 = 1e-6;

/// The least thickness of a sheet that is solved, over `Fidelity::length`. Below it f32 does not tell its sides apart well enough.
const THINNEST: f64 = 3e-4;

/// How a shape from a file gets a new mesh.
#[derive(Clone, Copy, Debug)]
pub struct Remeshing {
    /// Faces that meet at more than this, in radians, make an edge that is kept. Others are facets of a smooth surface.
    pub crease_angle: f64,
    /// Replaces the deviation that the accuracy allows.
    pub deviation: Option<f64>,
    /// How far the shape itself is from the file, which makes it useless to follow it much more closely.
    pub vagueness: f64,
}

impl Default for Remeshing {
    fn default() -> Self {
        Self { crease_angle: 32f64.to_radians(), deviation: None, vagueness: 0.0 }
    }
}

/// How closely a mesh must follow the details of a shape.
#[derive(Clone, Copy, Debug)]
pub struct Fidelity {
    /// The length over which the field changes: a wavelength over 2π, or the size of a smaller body.
    pub length: f64,
    /// The relative error that is wanted.
    pub accuracy: f64,
    /// The thickness of the shell which stands for a sheet, over `length`.
    pub thickness: f64,
    /// How near another obstacle comes.
    pub room: f64,
    /// A factor on the size of the elements. The errors of the details follow its cube, as the others do.
    pub coarseness: f64,
}

impl Fidelity {
    fn error(&self) -> f64 {
        self.accuracy * self.coarseness.powi(3)
    }

    /// The largest distance between the mesh and the shape. The mean is about zero, so this may well exceed the accuracy.
    pub fn deviation(&self, how: &Remeshing) -> f64 {
        let needed = ((2.5 * self.error()).min(0.12) * self.length).max(0.25 * how.vagueness * self.coarseness);
        how.deviation.map_or(needed, |given| given * self.coarseness).min(0.3 * self.room)
    }

    /// The width of the elements at an edge across which the normal turns by so much. The density goes as the distance to the
    /// power λ = π/(π + turn), and a strip of width w leaves an error of about (1 − λ)² (w/length)^2λ.
    pub fn strip_width(&self, turn: f64) -> f64 {
        let power = PI / (PI + turn);
        self.length * (0.7 * self.error() / (1.0 - power).powi(2)).powf(0.5 / power)
    }
}

#[derive(Clone, Debug)]
pub struct Sizing {
    /// The typical edge length, measured after `stretch`.
    pub edge: f64,
    /// The largest turn of the normal across an element, in radians.
    pub turn: f64,
    /// Replaces `edge`, on shapes that can take any number of vertices.
    pub vertices: Option<usize>,
    /// Points, such as nearby sources, around which edges stay below a share of the distance.
    pub attractors: Vec<(Vec3, f64)>,
    pub stretch: Mat3,
    /// Division stops soon after this many vertices, so that the caller can refuse cheaply.
    pub most_vertices: usize,
    /// Flat elements between the vertices, and equal steps in the angle on a curve, as the paper has them.
    pub flat: bool,
    /// None for a mesh that is not solved. A shape from a file then keeps its own.
    pub fidelity: Option<Fidelity>,
}

impl Sizing {
    pub fn uniform(edge: f64) -> Self {
        let stretch = Mat3::identity();
        let (turn, most_vertices, attractors) = (f64::INFINITY, 1 << 16, Vec::new());
        Self { edge, turn, vertices: None, attractors, stretch, most_vertices, flat: false, fidelity: None }
    }

    /// With every length multiplied by `factor`.
    pub fn refined(mut self, factor: f64, dimension: usize) -> Self {
        (self.edge, self.turn) = (self.edge * factor, self.turn * factor);
        self.vertices = self.vertices.map(|count| (count as f64 / factor.powi(dimension as i32 - 1)).round() as usize);
        for (_, share) in self.attractors.iter_mut() {
            *share *= factor;
        }
        self.fidelity.iter_mut().for_each(|fidelity| fidelity.coarseness *= factor);
        self
    }

    /// The thickness of the shell that stands for a sheet of this size.
    pub fn thickness(&self, size: f64) -> f64 {
        self.fidelity.map_or(SKIN * size, |own| (own.thickness * own.coarseness.powi(3)).max(THINNEST) * own.length)
    }

    pub fn edge_at(&self, point: Vec3) -> f64 {
        let near_attractor = |(attractor, share): &(Vec3, f64)| share * (self.stretch * (point - attractor)).norm();
        let least = if self.edge.is_finite() { 1e-3 * self.edge } else { 0.0 };
        self.attractors.iter().map(near_attractor).fold(self.edge, f64::min).max(least)
    }
}

/// An attractor, as in `Sizing`, that asks for `edge` at a point of the surface.
pub fn attractor(point: Vec3, normal: Vec3, edge: f64) -> (Vec3, f64) {
    /// How fast edges may lengthen with the distance from a fine spot.
    const GRADING: f64 = 0.6;
    (point - normal * (edge / GRADING), GRADING)
}
