//! When a wave first reaches a surface, anywhere on it.
//!
//! The point that the front meets first may lie in the middle of a face. The surface is put where it is at the earliest
//! arrival known so far, and the pieces nearest to the source are halved until they are small. No point is faster than
//! sound, so once none is inside the front at that time, none was reached before.

use super::field::Incident;
use super::wave::{Emitter, Wave};
use crate::geometry::rules::Parameter;
use crate::geometry::{Chart, Motion, Pose, Surface, Vec3, bounding_ball, nearest_on};

/// So many of the nearest pieces are followed through so many halvings.
const FOLLOWED: usize = 16;
const HALVINGS: usize = 6;
/// A `map` may bend a flat face, which is first cut into pieces up to this share of the body's radius.
const LARGEST_BENT_PIECE: f64 = 0.1;
const MOST_ROUNDS: usize = 30;

/// A triangle of an element's parameters. In 2D it is a segment, which repeats its second corner.
#[derive(Clone, Copy)]
struct Piece<'a> {
    chart: &'a Chart,
    corners: [Parameter; 3],
}

impl Piece<'_> {
    fn halves(self) -> Vec<Self> {
        let [a, b, c] = self.corners;
        let [ab, bc, ca] = [a + b, b + c, c + a].map(|sum| 0.5 * sum);
        let quarters = [[a, ab, ca], [ab, b, bc], [ca, bc, c], [ab, bc, ca]];
        let parts = if b == c { vec![[a, ab, ab], [ab, b, b]] } else { quarters.to_vec() };
        parts.into_iter().map(|corners| Self { corners, ..self }).collect()
    }

    fn points(&self) -> [Vec3; 3] {
        self.corners.map(|corner| self.chart.at(corner).0)
    }

    /// Itself, or its parts if it has an edge above `longest`.
    fn cut_to(self, longest: f64) -> Vec<Self> {
        let [a, b, c] = self.points();
        if [a - b, b - c, c - a].iter().any(|edge| edge.norm() > longest) {
            return self.halves().into_iter().flat_map(|part| part.cut_to(longest)).collect();
        }
        vec![self]
    }

    /// The point of the body at rest that the `pose` puts nearest to where the wave was at its time `emitted`, with its
    /// distance from there. For a plane wave, that is the distance along its direction.
    fn nearest(&self, pose: &Pose, wave: &Wave, emitted: f64) -> (f64, Vec3) {
        let points = self.points();
        match &wave.emitter {
            Emitter::Plane(direction) => {
                let along = points.map(|point| (direction.dot(&pose.position(point)), point));
                along.into_iter().fold(along[0], |best, own| if own.0 < best.0 { own } else { best })
            }
            Emitter::Point(track) => {
                let source = track.position(emitted);
                let weights = nearest_on(&points.map(|point| pose.position(point)), source).0;
                let point = self.chart.at((0..3).map(|corner| weights[corner] * self.corners[corner]).sum()).0;
                ((pose.position(point) - source).norm(), point)
            }
        }
    }
}

impl Incident {
    /// When the time `emitted` of a wave's signal first reaches a `surface`, given at rest, that has this `motion`.
    /// It is NaN if the motion is not defined then.
    pub fn first_arrival(&self, wave: &Wave, emitted: f64, surface: &Surface, motion: &Motion) -> f64 {
        let corners = [0, 1, surface.dimension - 1].map(|corner| surface.node_parameter(corner));
        let mut pieces: Vec<Piece> = surface.elements.iter().map(|own| Piece { chart: &own.chart, corners }).collect();
        if motion.has_map() {
            let longest = LARGEST_BENT_PIECE * bounding_ball(&surface.nodes).1;
            pieces = pieces.into_iter().flat_map(|piece| piece.cut_to(longest)).collect();
        }
        let arrival = |point: Vec3| self.arrival_time(wave, emitted, |time| motion.at(time).position(point));
        let mut first = surface.nodes.first().map_or(f64::INFINITY, |&node| arrival(node));
        for _ in 0..if first.is_finite() { MOST_ROUNDS } else { 0 } {
            let pose = motion.at(first);
            let earlier = arrival(nearest_point(&pieces, &|piece| piece.nearest(&pose, wave, emitted)));
            let gain = first - earlier;
            first = first.min(earlier);
            if motion.is_at_rest() || gain.is_nan() || gain < 1e-4 * wave.time_scale {
                break;
            }
        }
        first
    }
}

/// The point of all `pieces` with the least distance. `nearest` gives that of one piece, as if it were flat.
fn nearest_point<'a>(pieces: &[Piece<'a>], nearest: &dyn Fn(&Piece) -> (f64, Vec3)) -> Vec3 {
    let closest = |pieces: &mut dyn Iterator<Item = Piece<'a>>| {
        let mut kept: Vec<((f64, Vec3), Piece)> = Vec::new();
        for piece in pieces {
            let own = nearest(&piece);
            kept.insert(kept.partition_point(|(other, _)| other.0 <= own.0 || own.0.is_nan()), (own, piece));
            kept.truncate(FOLLOWED);
        }
        kept
    };
    let mut kept = closest(&mut pieces.iter().copied());
    for _ in 0..HALVINGS {
        kept = closest(&mut kept.iter().flat_map(|(_, piece)| piece.halves()));
    }
    kept.first().map_or(Vec3::zeros(), |((_, point), _)| *point)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formula::Expr;
    use crate::geometry::{Deformation, Image, Order, Triangles, spaced};
    use crate::incident::{Kind, Pulse, Signal, Track};

    #[test]
    fn no_point_of_a_moving_surface_is_reached_before_the_first_arrival() {
        let mut random = fastrand::Rng::with_seed(26);
        let mut vector = |size: f64| Vec3::from_fn(|_, _| size * (2.0 * random.f64() - 1.0));
        let signal = Signal::new(Pulse::Ricker { frequency: 1.0 }, 1.0, 0.0, (1.0, 1), 10.0);
        let incident = Incident {
            excess: None,
            strata: None,
            waves: Vec::new(),
            speed: 1.0,
            is_refracted: false,
            is_potential: false,
            is_pressure: false,
            dimension: 3,
        };
        for case in 0..60 {
            let vertices: Vec<Vec3> = (0..4).map(|_| vector(3.0)).collect();
            let faces = vec![[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]];
            let mesh = Triangles { vertices, faces, groups: vec![0; 4], ..Triangles::default() };
            let surface = Surface::of_triangles(&mesh, Order::Linear, true);
            let [x, y, z] = [0, 1, 2].map(Expr::variable);
            let deformation = match case % 3 {
                0 => Deformation::similar(None, Vec3::zeros(), Vec3::zeros()),
                1 => Deformation::similar(None, vector(0.05), vector(0.2)),
                _ => Deformation::map([x.clone(), y.clone(), z + (x.clone() * x + y.clone() * y) * 0.2]),
            };
            let motion = Motion::new(3, Vec3::zeros(), deformation);
            let (point, path) = (vector(3.0), Motion::translation(3, vector(0.3)));
            let track = Track { point, motion: path, follows: None, image: Image::real() };
            let emitter =
                if case % 4 == 0 { Emitter::Plane(vector(1.0).normalize()) } else { Emitter::Point(track.into()) };
            let wave = Wave::new((emitter, Kind::Monopole), &signal, [1.0, 1.0, 0.0], 10.0, false);
            let mesh =
                spaced(0.0, 1.0, 61).flat_map(|u| spaced(0.0, 1.0, 61).map(move |v| Parameter::new(u, v * (1.0 - u))));
            let points = mesh.flat_map(|at| surface.elements.iter().map(move |own| own.chart.at(at).0));
            let arrivals =
                points.map(|point| incident.arrival_time(&wave, 0.5, |time| motion.at(time).position(point)));
            let (sampled, found) =
                (arrivals.fold(f64::INFINITY, f64::min), incident.first_arrival(&wave, 0.5, &surface, &motion));
            assert!(found < sampled + 1e-3 && found > sampled - 0.06, "case {case}: {found} for {sampled}");
        }
    }
}
