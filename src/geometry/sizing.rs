//! How fine a surface must be.

use super::space::{Mat3, Vec3};

#[derive(Clone, Debug)]
pub struct Sizing {
    /// The typical edge length, measured after `stretch`.
    pub edge: f64,
    /// The largest turn of the normal across an element, in radians.
    pub turn: f64,
    /// Replaces `edge`, on shapes that can take any number of vertices.
    pub vertices: Option<usize>,
    /// Points, such as nearby sources, around which edges stay below a share of the distance.
    pub foci: Vec<(Vec3, f64)>,
    pub stretch: Mat3,
    /// Division stops soon after this many vertices, so that the caller can refuse cheaply.
    pub most_vertices: usize,
    /// Flat elements between the vertices, and equal steps in the angle on a curve, as the paper has them.
    pub flat: bool,
}

impl Sizing {
    pub fn uniform(edge: f64) -> Self {
        let stretch = Mat3::identity();
        Self {
            edge,
            turn: f64::INFINITY,
            vertices: None,
            foci: Vec::new(),
            stretch,
            most_vertices: 1 << 16,
            flat: false,
        }
    }

    /// With every length multiplied by `factor`.
    pub fn refined(mut self, factor: f64, dimension: usize) -> Self {
        (self.edge, self.turn) = (self.edge * factor, self.turn * factor);
        self.vertices = self.vertices.map(|count| (count as f64 / factor.powi(dimension as i32 - 1)).round() as usize);
        for (_, share) in self.foci.iter_mut() {
            *share *= factor;
        }
        self
    }

    pub fn edge_at(&self, point: Vec3) -> f64 {
        let near_focus = |(focus, share): &(Vec3, f64)| share * (self.stretch * (point - focus)).norm();
        self.foci.iter().map(near_focus).fold(self.edge, f64::min).max(if self.edge.is_finite() {
            1e-3 * self.edge
        } else {
            0.0
        })
    }
}
