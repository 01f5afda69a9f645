//! Closed surfaces through airfoil sections.

use crate::geometry::space::Vec3;
use crate::geometry::triangulation::triangles::Triangles;
use std::f64::consts::TAU;

/// Around a section.
const POINTS: usize = 56;

/// At an `angle` around a section from its trailing edge: the share of the chord behind the nose, and the height over the
/// thickness. It is NACA's four-digit form, with a closed trailing edge.
pub fn section(angle: f64) -> [f64; 2] {
    let along = 0.5 + 0.5 * angle.cos();
    let half = 1.4845 * along.sqrt() + along * (-0.63 + along * (-1.758 + along * (1.4215 - 0.518 * along)));
    [along, half.copysign(angle.sin())]
}

/// Through the sections at some `spans`, with flat ends. `place` takes a span and an angle.
pub fn lofted(spans: &[f64], place: impl Fn(f64, f64) -> Vec3) -> Triangles {
    let mut mesh = Triangles::default();
    for &span in spans {
        mesh.vertices.extend((0..POINTS).map(|point| place(span, TAU * point as f64 / POINTS as f64)));
    }
    let number = |section: usize, point: usize| section * POINTS + point % POINTS;
    for (section, point) in (0..spans.len() - 1).flat_map(|section| (0..POINTS).map(move |point| (section, point))) {
        let [a, b, c, d] = [(0, 0), (0, 1), (1, 1), (1, 0)].map(|(out, on)| number(section + out, point + on));
        // The diagonals of the two sides lie over each other, or the thin trailing edge would cross itself.
        mesh.faces.extend(if 2 * point < POINTS { [[a, b, c], [a, c, d]] } else { [[a, b, d], [b, c, d]] });
    }
    for (section, point) in
        [0, spans.len() - 1].into_iter().flat_map(|end| (0..POINTS / 2).map(move |point| (end, point)))
    {
        let [a, b, c, d] = [point, point + 1, POINTS - point - 1, POINTS - point].map(|point| number(section, point));
        mesh.faces.extend([[a, b, d], [b, c, d]].into_iter().filter(|[a, b, c]| a != c && a != b));
    }
    mesh
}

/// A straight wing around the origin, with its nose towards −x and its span along y. Its faces are not wound alike yet.
pub fn wing(chord: f64, span: f64, thickness: f64) -> Triangles {
    lofted(&[-0.5, -0.25, 0.0, 0.25, 0.5], |share, angle| {
        let [along, height] = section(angle);
        Vec3::new(chord * (along - 0.5), span * share, thickness * height)
    })
}
