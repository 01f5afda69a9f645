//! Closed surfaces that a profile sweeps about the x axis.

use crate::geometry::space::Vec3;
use crate::geometry::triangulation::edges::undirected;
use crate::geometry::triangulation::triangles::Triangles;
use std::f64::consts::TAU;

/// Parabolas through so many sides follow a circle to 2e-5 of its radius.
const SIDES: usize = 24;

/// Each point of the `profile` is an x and a radius. Discs close its ends. Its faces may all face inward.
pub fn revolved(profile: &[[f64; 2]]) -> Triangles {
    let mut points = [&[[profile[0][0], 0.0]], profile, &[[profile[profile.len() - 1][0], 0.0]]].concat();
    points.dedup();
    let place = |[x, radius]: [f64; 2], side: f64| {
        let (sine, cosine) = (TAU * side / SIDES as f64).sin_cos();
        Vec3::new(x, radius * cosine, radius * sine)
    };
    let mut mesh = Triangles::default();
    mesh.vertices.extend(points.iter().flat_map(|&point| (0..SIDES).map(move |side| place(point, side as f64))));
    // A ring on the axis is one vertex, which lies at the side of its neighbour.
    let vertex = |(ring, side): (usize, usize)| ring * SIDES + if points[ring][1] > 0.0 { side % SIDES } else { 0 };
    for (ring, side) in (0..points.len() - 1).flat_map(|ring| (0..SIDES).map(move |side| (ring, side))) {
        let [a, b, c, d] = [(0, 0), (0, 1), (1, 1), (1, 0)].map(|(along, around)| (ring + along, side + around));
        for corners in
            [[a, b, c], [a, c, d]].into_iter().filter(|&[a, b, c]| vertex(a) != vertex(b) && vertex(b) != vertex(c))
        {
            for [from, to] in [0, 1, 2].map(|first| [corners[first], corners[(first + 1) % 3]]) {
                let [one, other] = [points[from.0], points[to.0]];
                let side = match (one[1] > 0.0, other[1] > 0.0) {
                    (true, true) => 0.5 * (from.1 + to.1) as f64,
                    (is_first, _) => (if is_first { from.1 } else { to.1 }) as f64,
                };
                let middle = place([0, 1].map(|axis| 0.5 * (one[axis] + other[axis])), side);
                mesh.middles.insert(undirected([vertex(from), vertex(to)]), middle);
            }
            mesh.faces.push(corners.map(vertex));
        }
    }
    mesh.compacted()
}
