//! The rotor of stored runs up to `Edition::Second`: a round hub, and ellipsoidal blades that stand just clear of it.

use super::edges::{edges_of, undirected};
use super::rotor::Rotor;
use super::space::{Mat3, Vec3};
use super::sphere::unit_sphere;
use super::triangles::Triangles;
use nalgebra::Rotation3;

/// Curved triangles on this many vertices follow each part to 0.1 %.
const VERTICES: usize = 56;

impl Rotor {
    pub fn loose_mesh(&self) -> Triangles {
        let (root, ball) = (1.15 * self.hub_radius, unit_sphere(VERTICES));
        // The spiral's poles go to the blade's root and tip.
        let blade =
            Mat3::from_columns(&[Vec3::y() * self.chord, Vec3::z() * self.thickness, Vec3::x() * (self.radius - root)])
                * 0.5;
        let blades = (0..self.blades).map(|index| {
            let turn = Rotation3::from_euler_angles(
                self.pitch,
                0.0,
                std::f64::consts::TAU * index as f64 / self.blades as f64,
            );
            (turn * Vec3::x() * 0.5 * (self.radius + root), turn * blade)
        });
        let mut mesh = Triangles::default();
        for (center, shape) in blades.chain([(Vec3::zeros(), Mat3::identity() * self.hub_radius)]) {
            let first = mesh.vertices.len();
            mesh.vertices.extend(ball.vertices.iter().map(|unit| center + shape * unit));
            for &face in &ball.faces {
                mesh.faces.push(face.map(|vertex| first + vertex));
                mesh.middles.extend(edges_of(face).map(|edge| {
                    (undirected(edge.map(|end| first + end)), center + shape * ball.middle(edge).normalize())
                }));
            }
        }
        mesh
    }
}
