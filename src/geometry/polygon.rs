//! A closed curve of straight segments.

use super::chart::Chart;
use super::locator::BoxTree;
use super::repair::{Fault, change};
use super::sizing::Sizing;
use super::space::{Vec3, bounds};
use super::surface::{Order, Surface};

/// A corner that turns by more than this, in radians, makes the density singular, and gets graded elements.
const SHARP: f64 = 0.5;

#[derive(Clone, Debug)]
pub struct Polygon {
    /// Counterclockwise, without a repeat of the first.
    pub points: Vec<Vec3>,
}

impl Polygon {
    /// The polygon through `points`, what was changed on the way, and why it cannot be used, if so.
    pub fn new(mut points: Vec<Vec3>) -> (Self, Vec<String>, Option<Fault>) {
        let ([low, high], given) = (bounds(&points), points.len());
        let tolerance = 1e-9 * (high - low).norm();
        points.dedup_by(|a, b| (*a - *b).norm() <= tolerance);
        while points.len() > 1 && (points[0] - points[points.len() - 1]).norm() <= tolerance {
            points.pop();
        }
        let mut polygon = Self { points };
        let mut changes: Vec<String> =
            change("dropped", given - polygon.points.len(), "repeated points").into_iter().collect();
        if polygon.area() < 0.0 {
            polygon.points.reverse();
            changes.push("reversed the points to run counterclockwise".into());
        }
        let crossings = Fault::among(
            "places where the curve crosses itself",
            "List the points in order around the body",
            polygon.crossings().into_iter(),
        );
        let is_empty = polygon.area() <= tolerance * (high - low).norm() || !polygon.area().is_finite();
        let fault = crossings.or(Fault::among(
            "curve without any area",
            "Give at least three points around the body",
            is_empty.then_some(low).into_iter(),
        ));
        (polygon, changes, fault)
    }

    pub fn segments(&self) -> impl Iterator<Item = [Vec3; 2]> {
        self.points.iter().zip(self.points.iter().cycle().skip(1)).map(|(&from, &to)| [from, to])
    }

    pub fn area(&self) -> f64 {
        0.5 * self.segments().map(|[from, to]| (from - self.points[0]).cross(&(to - from)).z).sum::<f64>()
    }

    fn crossings(&self) -> Vec<Vec3> {
        let segments: Vec<[Vec3; 3]> = self.segments().map(|[from, to]| [from, to, to]).collect();
        let (tree, mut found) = (BoxTree::new(&segments), Vec::new());
        for (index, &[a, b, _]) in segments.iter().enumerate() {
            tree.overlapping(bounds([&a, &b]), |other| {
                let [c, d, _] = segments[other];
                let [along, across] =
                    [d - c, b - a].map(|direction| (c - a).cross(&direction).z / (b - a).cross(&(d - c)).z);
                let are_apart = other > index + 1 && other + 1 < index + segments.len();
                let are_parallel = (b - a).cross(&(d - c)).z.abs() <= 1e-12 * (b - a).norm() * (d - c).norm();
                if are_apart && !are_parallel && (0.0..=1.0).contains(&along) && (0.0..=1.0).contains(&across) {
                    found.push(a.lerp(&b, along));
                }
            });
        }
        found
    }

    /// Keeps every point, and divides the segments between them.
    pub fn surface(&self, center: Vec3, sizing: &Sizing, order: Order) -> Surface {
        let segments: Vec<[Vec3; 2]> = self.segments().map(|ends| ends.map(|end| center + end)).collect();
        let turns = segments
            .iter()
            .zip(segments.iter().cycle().skip(1))
            .filter(|([a, b], [_, c])| (b - a).angle(&(c - b)) > SHARP);
        let corners: Vec<Vec3> = turns
            .map(|([_, corner], _)| *corner)
            .filter(|_| sizing.turn.is_finite() && !sizing.flat)
            .take(200)
            .collect();
        let longest = sizing.edge.min(sizing.turn * self.area().sqrt());
        let limit = |point: Vec3| {
            corners
                .iter()
                .map(|corner| 2.0 * sizing.turn * (corner - point).norm() + 0.02 * sizing.turn * longest)
                .fold(sizing.edge_at(point).min(longest), f64::min)
        };
        let (mut waiting, mut done) = (segments.iter().rev().copied().collect::<Vec<_>>(), Vec::new());
        while let Some([from, to]) = waiting.pop() {
            let middle = 0.5 * (from + to);
            if (to - from).norm() > limit(middle) && done.len() <= sizing.most_vertices {
                waiting.extend([[middle, to], [from, middle]]);
            } else {
                done.push([from, to]);
            }
        }
        Surface::new(
            2,
            order,
            done.iter()
                .enumerate()
                .map(|(index, &ends)| ([index, (index + 1) % done.len(), 0], Chart::Segment(ends)))
                .collect(),
        )
    }
}
