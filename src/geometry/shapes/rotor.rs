//! A rotor about the z axis: twisted blades with airfoil sections, on a round hub.

use super::airfoil::{lofted, section};
use super::sphere::unit_sphere;
use crate::geometry::mend::{Mending, mend};
use crate::geometry::space::{Vec3, spaced};
use crate::geometry::triangulation::triangles::Triangles;
use nalgebra::Rotation3;
use std::f64::consts::{FRAC_PI_2, TAU};

const SECTIONS: usize = 36;
const HUB_VERTICES: usize = 2000;
/// The height of the mean line over the chord.
const CAMBER: f64 = 0.02;

pub struct Rotor {
    pub blades: usize,
    pub radius: f64,
    pub hub_radius: f64,
    /// The largest along the blade.
    pub chord: f64,
    /// At the root.
    pub thickness: f64,
    /// In radians, at three quarters of the radius.
    pub pitch: f64,
}

impl Rotor {
    /// None if the parts cannot be united.
    pub fn mesh(&self) -> Option<Triangles> {
        let mut mesh = unit_sphere(HUB_VERTICES);
        mesh.transform(|unit| self.hub_radius * unit);
        let spans: Vec<f64> = spaced(0.0, FRAC_PI_2, SECTIONS).map(f64::sin).collect();
        let blade = lofted(&spans, |span, angle| self.place(span, angle));
        for index in 0..self.blades {
            let (turn, first) =
                (Rotation3::new(Vec3::z() * TAU * index as f64 / self.blades as f64), mesh.vertices.len());
            mesh.vertices.extend(blade.vertices.iter().map(|vertex| turn * vertex));
            mesh.faces.extend(blade.faces.iter().map(|face| face.map(|vertex| first + vertex)));
        }
        mend(&mesh, &Mending::default()).ok().filter(|united| united.faults.is_empty()).map(|united| united.mesh)
    }

    /// On the blade along x. `span` runs from 0 at the root to 1 at the tip, and `angle` around the section from its trailing edge.
    fn place(&self, span: f64, angle: f64) -> Vec3 {
        let (root, [along, half]) = (0.4 * self.hub_radius, section(angle));
        let radius = root + span * (self.radius - root);
        // An ellipse, cut off at 0.4 of the chord.
        let chord = self.chord * (1.0 - 0.84 * (2.0 * span - 1.0).powi(2)).sqrt();
        let thickness = self.thickness * (1.0 - 0.7 * span);
        let height = 4.0 * CAMBER * chord * along * (1.0 - along) + thickness * half;
        // Every section advances by the same distance in a turn.
        let pitch = (0.75 * self.radius * self.pitch.sin()).atan2(radius * self.pitch.cos());
        let point = Rotation3::new(Vec3::x() * pitch) * Vec3::new(radius, chord * (0.4 - along), height);
        // Bent back onto the circle of its radius, as far as a narrow blade would be.
        Vec3::new(radius * radius / radius.hypot(point.y * radius / self.radius), point.y, point.z)
    }
}
