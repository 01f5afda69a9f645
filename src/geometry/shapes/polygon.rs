//! A curve of straight segments, and its elements.

use super::sizing::{Remeshing, Sizing};
use crate::geometry::chart::Chart;
use crate::geometry::fault::{Fault, change};
use crate::geometry::remesh::{Span, remesh_curve, thicken_curve};
use crate::geometry::space::{Vec3, bounds};
use crate::geometry::surface::{Order, Surface};
use crate::geometry::triangulation::facets::Facets;

/// A corner that turns by more than this, in radians, makes the density singular, and gets graded elements.
const SHARP: f64 = 0.5;

#[derive(Clone, Debug)]
pub struct Polygon {
    /// With the fluid on the right, and without a repeat of the first.
    pub points: Vec<Vec3>,
    /// An open curve is a sheet.
    pub is_open: bool,
    /// None keeps every point.
    pub remeshing: Option<Remeshing>,
}

impl Polygon {
    /// The polygon through `points`, what was changed on the way, and why it cannot be used, if so.
    /// With `is_sheet` it is open, unless its last point is its first.
    pub fn new(mut points: Vec<Vec3>, is_sheet: bool) -> (Self, Vec<String>, Option<Fault>) {
        let ([low, high], given) = (bounds(&points), points.len());
        let tolerance = 1e-9 * (high - low).norm();
        points.dedup_by(|a, b| (*a - *b).norm() <= tolerance);
        let is_open = is_sheet && points.len() > 1 && (points[0] - points[points.len() - 1]).norm() > tolerance;
        while points.len() > 1 && (points[0] - points[points.len() - 1]).norm() <= tolerance {
            points.pop();
        }
        let mut polygon = Self { points, is_open, remeshing: None };
        let mut changes: Vec<String> =
            change("dropped", given - polygon.points.len(), "repeated points").into_iter().collect();
        if !is_open && polygon.area() < 0.0 {
            polygon.points.reverse();
            changes.push("reversed the points to run counterclockwise".into());
        }
        let remedy = "List the points in order around the body";
        let crossings = Fault::among("places where the curve crosses itself", remedy, polygon.crossings().into_iter());
        let is_empty = !is_open && polygon.area() <= tolerance * (high - low).norm() || !polygon.area().is_finite();
        let remedy = "Give at least three points around the body, or set `sheet` for a wall of no thickness";
        let fault = crossings.or(Fault::among("curve without any area", remedy, is_empty.then_some(low).into_iter()));
        (polygon, changes, fault)
    }

    pub fn segments(&self) -> impl Iterator<Item = [Vec3; 2]> {
        let all = self.points.iter().zip(self.points.iter().cycle().skip(1)).map(|(&from, &to)| [from, to]);
        all.take(self.points.len() - usize::from(self.is_open))
    }

    pub fn area(&self) -> f64 {
        0.5 * self.segments().map(|[from, to]| (from - self.points[0]).cross(&(to - from)).z).sum::<f64>()
    }

    fn crossings(&self) -> Vec<Vec3> {
        let segments: Vec<[Vec3; 3]> = self.segments().map(|[from, to]| [from, to, to]).collect();
        let (tree, mut found) = (Facets::new(segments.clone()), Vec::new());
        for (index, &[a, b, _]) in segments.iter().enumerate() {
            tree.overlapping(bounds([&a, &b]), |other| {
                let [c, d, _] = segments[other];
                let [along, across] =
                    [d - c, b - a].map(|direction| (c - a).cross(&direction).z / (b - a).cross(&(d - c)).z);
                let are_apart = other > index + 1 && (self.is_open || other + 1 < index + segments.len());
                let are_parallel = (b - a).cross(&(d - c)).z.abs() <= 1e-12 * (b - a).norm() * (d - c).norm();
                if are_apart && !are_parallel && (0.0..=1.0).contains(&along) && (0.0..=1.0).contains(&across) {
                    found.push(a.lerp(&b, along));
                }
            });
        }
        found
    }

    pub fn surface(&self, center: Vec3, sizing: &Sizing, order: Order) -> Surface {
        let [low, high] = bounds(&self.points);
        let size = (high - low).norm();
        let remeshed =
            self.new_spans(center, &Sizing { edge: sizing.edge.min(0.25 * sizing.turn * size), ..sizing.clone() });
        let is_remeshed = remeshed.is_some();
        let (mut spans, mut deviation) = remeshed.unwrap_or_else(|| (self.own_spans(center, sizing, size), 0.0));
        if self.is_open {
            (spans, deviation) =
                (thicken_curve(&spans, sizing.thickness(size)), deviation + 0.5 * sizing.thickness(size));
        }
        let chart = |span: &Span| match span.bulge.norm() > 1e-12 * size {
            true => Chart::Bow([span.ends[0], span.ends[1], span.at(0.5)]),
            false => Chart::Segment(span.ends),
        };
        Surface { is_remeshed, deviation, ..Surface::of_curve(spans.iter().map(chart).collect(), order) }
    }

    /// With their deviation, which is lowered until they do not cross. None where the curve keeps its points.
    fn new_spans(&self, center: Vec3, sizing: &Sizing) -> Option<(Vec<Span>, f64)> {
        let (fidelity, how) = sizing.fidelity.zip(self.remeshing).filter(|_| !sizing.flat)?;
        let chain =
            || self.points.iter().chain(self.points.first().filter(|_| !self.is_open)).map(|point| center + point);
        let attempt = |tightness: f64| {
            remesh_curve(chain().collect(), sizing, &fidelity, [tightness * fidelity.deviation(&how), how.crease_angle])
        };
        [1.0, 0.2, 0.04].into_iter().map(attempt).find(|(spans, _)| {
            let points = spans.iter().flat_map(|span| [0.0, 0.25, 0.5, 0.75].map(|share| span.at(share))).collect();
            Self { points, is_open: self.is_open, remeshing: None }.crossings().is_empty()
        })
    }

    /// Keeps every point, and divides the segments between them.
    fn own_spans(&self, center: Vec3, sizing: &Sizing, size: f64) -> Vec<Span> {
        let segments: Vec<[Vec3; 2]> = self.segments().map(|ends| ends.map(|end| center + end)).collect();
        let turns = segments
            .iter()
            .zip(segments.iter().cycle().skip(1))
            .filter(|([a, b], [c, d])| b != c || (b - a).angle(&(d - c)) > SHARP);
        let ends = turns.flat_map(|([_, end], [start, _])| [*end, *start]);
        let corners: Vec<Vec3> = ends.filter(|_| sizing.turn.is_finite() && !sizing.flat).take(400).collect();
        let longest = sizing.edge.min(sizing.turn * if self.is_open { 0.25 * size } else { self.area().abs().sqrt() });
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
                done.push(Span::straight([from, to]));
            }
        }
        done
    }
}
