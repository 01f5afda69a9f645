//! The rotor of the first release: a round hub, and ellipsoidal blades that stand just clear of it.

use crate::geometry::{Mat3, Rotor, Triangles, Vec3, edges_of, undirected, unit_sphere};
use nalgebra::Rotation3;

/// Curved triangles on this many vertices follow each part to 0.1 %.
const VERTICES: usize = 56;

pub fn loose_rotor(Rotor { blades, radius, hub_radius, chord, thickness, pitch }: Rotor) -> Triangles {
    let (root, ball) = (1.15 * hub_radius, unit_sphere(VERTICES));
    // The spiral's poles go to the blade's root and tip.
    let blade = Mat3::from_columns(&[Vec3::y() * chord, Vec3::z() * thickness, Vec3::x() * (radius - root)]) * 0.5;
    let blades = (0..blades).map(|index| {
        let turn = Rotation3::from_euler_angles(pitch, 0.0, std::f64::consts::TAU * index as f64 / blades as f64);
        (turn * Vec3::x() * 0.5 * (radius + root), turn * blade)
    });
    let mut mesh = Triangles::default();
    for (center, shape) in blades.chain([(Vec3::zeros(), Mat3::identity() * hub_radius)]) {
        let first = mesh.vertices.len();
        mesh.vertices.extend(ball.vertices.iter().map(|unit| center + shape * unit));
        for &face in &ball.faces {
            mesh.faces.push(face.map(|vertex| first + vertex));
            for edge in edges_of(face) {
                let middle = center + shape * ball.middle(edge).normalize();
                mesh.middles.insert(undirected(edge.map(|end| first + end)), middle);
            }
        }
    }
    mesh
}
