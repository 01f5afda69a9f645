//! Curved elements for a chain of points in the plane.

use super::patch::Patch;
use crate::geometry::shapes::sizing::{Fidelity, Sizing};
use crate::geometry::space::Vec3;

/// The largest bulge over the length of an element.
const MOST_BULGE: f64 = 0.12;

/// A parabola from one point to another.
#[derive(Clone, Copy)]
pub struct Span {
    pub ends: [Vec3; 2],
    pub bulge: Vec3,
}

impl Span {
    pub fn straight(ends: [Vec3; 2]) -> Self {
        Self { ends, bulge: Vec3::zeros() }
    }

    fn patch(&self) -> Patch {
        let [from, to] = self.ends;
        Patch { corners: [from, to, to], bulges: [self.bulge; 3] }.edge(0)
    }

    pub fn at(&self, share: f64) -> Vec3 {
        self.patch().at([1.0 - share, share, 0.0])
    }

    fn halves(&self) -> [Self; 2] {
        [[self.ends[0], self.at(0.5)], [self.at(0.5), self.ends[1]]].map(|ends| Self { ends, bulge: 0.25 * self.bulge })
    }
}

/// Points with the length along the chain to each.
struct Chain {
    points: Vec<Vec3>,
    lengths: Vec<f64>,
}

impl Chain {
    fn total(&self) -> f64 {
        self.lengths[self.lengths.len() - 1]
    }

    fn at(&self, length: f64) -> Vec3 {
        let index = self.lengths.partition_point(|&known| known <= length).clamp(1, self.points.len() - 1);
        let share = (length - self.lengths[index - 1]) / (self.lengths[index] - self.lengths[index - 1]);
        self.points[index - 1].lerp(&self.points[index], share)
    }

    /// The points strictly between two lengths.
    fn between(&self, [from, to]: [f64; 2]) -> std::ops::Range<usize> {
        let start = self.lengths.partition_point(|&known| known <= from);
        start..self.lengths.partition_point(|&known| known < to).max(start)
    }

    /// The parabola that encloses the same area as this part of the chain, and how far it lies from it.
    fn span(&self, part: [f64; 2]) -> (Span, f64) {
        let ends @ [from, to] = part.map(|length| self.at(length));
        let points = [&[from], &self.points[self.between(part)], &[to]].concat();
        let area: f64 = points.windows(2).map(|pair| 0.5 * (pair[0] - from).cross(&(pair[1] - from)).z).sum();
        let span = Span { ends, bulge: 1.5 * area / (to - from).norm_squared() * (to - from).cross(&Vec3::z()) };
        let samples =
            points.windows(2).flat_map(|pair| [0.0, 0.25, 0.5, 0.75].map(|share| pair[0].lerp(&pair[1], share)));
        (span, samples.map(|point| span.patch().distance(point)).fold(0.0, f64::max))
    }

    /// The lengths at which the chain turns by more than `angle`, both at a point and over `reach` to either side of it,
    /// which noise does not. Each comes with its turn, positive to the left. The ends of an open chain turn right round.
    fn corners(&self, is_open: bool, angle: f64, reach: f64) -> Vec<(f64, f64)> {
        let (last, total) = (self.points.len() - 1, self.total());
        let turn = |[a, b, c]: [Vec3; 3]| (b - a).cross(&(c - b)).z.atan2((b - a).dot(&(c - b)));
        let at = |length: f64| self.at(if is_open { length.clamp(0.0, total) } else { length.rem_euclid(total) });
        let corner = |index: usize| {
            let length = self.lengths[index];
            if is_open && (index == 0 || index == last) {
                return Some((length, std::f64::consts::PI));
            }
            let own = turn([(index + last - 1) % last, index, index % last + 1].map(|index| self.points[index]));
            (own.abs().min(turn([length - reach, length, length + reach].map(at)).abs()) > angle)
                .then_some((length, own))
        };
        (0..=last).filter_map(corner).collect()
    }
}

/// Elements for a chain, and their largest distance from it. A closed chain repeats its first point.
pub fn remesh_curve(
    points: Vec<Vec3>,
    sizing: &Sizing,
    fidelity: &Fidelity,
    [allowed, crease_angle]: [f64; 2],
) -> (Vec<Span>, f64) {
    let is_open = points[0] != points[points.len() - 1];
    let mut lengths = vec![0.0];
    points.windows(2).for_each(|pair| lengths.push(lengths[lengths.len() - 1] + (pair[1] - pair[0]).norm()));
    let chain = Chain { points, lengths };
    let corners = chain.corners(is_open, crease_angle, (3.0 * allowed).min(0.01 * chain.total()));
    let mut stops: Vec<f64> = [0.0, chain.total()].into_iter().chain(corners.iter().map(|corner| corner.0)).collect();
    stops.sort_by(f64::total_cmp);
    stops.dedup();
    // A curve costs little, so its corners get narrower elements than the edges of a surface, the concave ones too.
    let finest = |length: f64| {
        let corner = corners.binary_search_by(|corner| corner.0.total_cmp(&length)).map(|index| corners[index].1);
        corner.map_or(f64::INFINITY, |turn| 0.4 * fidelity.strip_width(turn.abs()))
    };
    let (radius, mut spans, mut deviation) = (chain.total() / std::f64::consts::TAU, Vec::new(), 0f64);
    // Elements lengthen by this share of their distance from a corner.
    let grading = (2.0 * sizing.turn).min(fidelity.coarseness);
    for ends in stops.windows(2) {
        let mut waiting = vec![[ends[0], ends[1]]];
        while let Some(part @ [from, to]) = waiting.pop() {
            let ((span, gap), middle) = (chain.span(part), 0.5 * (from + to));
            let graded = (finest(ends[0]) + grading * (from - ends[0])).min(finest(ends[1]) + grading * (ends[1] - to));
            let chord = (sizing.stretch * (span.ends[1] - span.ends[0])).norm();
            let is_long = chord.max(to - from) > (1.2 * sizing.edge_at(chain.at(middle))).min(graded);
            let bulge = (MOST_BULGE * chord).min(radius * sizing.turn.powi(2) / 8.0);
            let fits = gap <= allowed && span.bulge.norm() <= bulge && chord > 0.5 * (to - from);
            if (fits && !is_long) || spans.len() > sizing.most_vertices || to - from < 1e-9 * radius {
                deviation = deviation.max(gap);
                spans.push(span);
                continue;
            }
            // Cutting at the chain's own points ends with its own segments, which fit exactly.
            let own = chain.lengths[chain.between(part)]
                .iter()
                .copied()
                .min_by_key(|length| (length - middle).abs().to_bits());
            let stop = own.filter(|length| !is_long || (length - middle).abs() < 0.1 * (to - from)).unwrap_or(middle);
            waiting.extend([[stop, to], [from, stop]]);
        }
    }
    (spans, deviation)
}

/// An open chain as a thin closed one, counterclockwise, whose sides meet at its ends.
pub fn thicken_curve(spans: &[Span], thickness: f64) -> Vec<Span> {
    let spans = if let [only] = spans { &only.halves()[..] } else { spans };
    let right = |span: &Span| (span.ends[1] - span.ends[0]).cross(&Vec3::z()).normalize();
    let mitre =
        |joint: usize| match (joint.checked_sub(1).map(|before| right(&spans[before])), spans.get(joint).map(right)) {
            (Some(before), Some(after)) => (before + after) / (1.0 + before.dot(&after)).max(0.1),
            _ => Vec3::zeros(),
        };
    let moved = |index: usize, side: f64| {
        [0, 1].map(|end| spans[index].ends[end] + 0.5 * side * thickness * mitre(index + end))
    };
    let out = (0..spans.len()).map(|index| Span { ends: moved(index, 1.0), ..spans[index] });
    let back =
        (0..spans.len()).rev().map(|index| Span { ends: [1, 0].map(|end| moved(index, -1.0)[end]), ..spans[index] });
    out.chain(back).collect()
}
