//! An even triangulation of the unit sphere with any number of vertices.

use crate::geometry::space::Vec3;
use crate::geometry::triangulation::edges::edges_of;
use crate::geometry::triangulation::triangles::Triangles;
use std::collections::BTreeSet;

/// The convex hull of `count` ≥ 4 points on a Fibonacci spiral, which has 2 · `count` − 4 triangles.
pub fn unit_sphere(count: usize) -> Triangles {
    let golden_angle = std::f64::consts::PI * (3.0 - 5f64.sqrt());
    let vertices: Vec<Vec3> = (0..count)
        .map(|index| {
            let height = 1.0 - (2 * index + 1) as f64 / count as f64;
            let (sine, cosine) = (golden_angle * index as f64).sin_cos();
            let radius = (1.0 - height * height).sqrt();
            Vec3::new(radius * cosine, radius * sine, height)
        })
        .collect();
    let plane = |face: [usize; 3]| {
        let [a, b, c] = face.map(|corner| vertices[corner]);
        let normal = (b - a).cross(&(c - a)).normalize();
        // With the polar angle at which its circumcircle ends.
        (face, normal, normal.dot(&a), normal.z.acos() + normal.dot(&a).acos())
    };
    let (mut open, mut faces) = (vec![plane([0, 1, 2]), plane([0, 2, 1])], Vec::new());
    for (index, point) in vertices.iter().enumerate().skip(3) {
        let (mut seen_edges, polar_angle) = (BTreeSet::new(), point.z.acos());
        open.retain(|&(face, normal, offset, end)| {
            let visible = normal.dot(point) > offset;
            // Later points lie lower, so a face whose circumcircle ends above this point is final.
            let finished = end < polar_angle - 1e-9;
            if visible {
                seen_edges.extend(edges_of(face));
            } else if finished {
                faces.push(face);
            }
            !visible && !finished
        });
        let horizon = seen_edges.iter().filter(|&&[a, b]| !seen_edges.contains(&[b, a]));
        open.extend(horizon.map(|&[a, b]| plane([a, b, index])));
    }
    faces.extend(open.iter().map(|(face, ..)| face));
    Triangles { vertices, faces, ..Triangles::default() }
}
