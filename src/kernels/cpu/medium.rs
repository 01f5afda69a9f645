//! Pairs in a medium whose speed varies: chords, corrected or replaced by tabulated Newton rays.

use super::retarded::{Path, Source, unconverged};
use crate::kernels::faults::CLAMPED;
use crate::kernels::paths::rays::RayTable;
use crate::kernels::quadrature::points::Basis;
use crate::lanes::{Lane, PACK, Triple};
use crate::medium::{Event, Ray, Tracer};

pub const MEDIUM_ITERATIONS: usize = 8;
/// In steps. Newton's method then leaves an error of the order of its square times the path's curvature.
pub const MEDIUM_LAST_CHANGE: f64 = 0.03;

/// The floor of 1 + dη/dτ. A chord's gradient can exceed a true ray's, and would make a subsonic source look sonic.
pub const LEAST_DOPPLER: f64 = 0.02;

/// The medium for the lanes of one path.
pub struct Propagation<'a, 'b, L> {
    pub tracer: &'a mut Tracer<'b, L>,
    /// The table's values in each lane, and whether they replace the chord's or add to them.
    tabulated: Option<([L; 5], bool)>,
}

impl<'a, 'b, L: Lane> Propagation<'a, 'b, L> {
    #[inline(always)]
    pub fn new(tracer: &'a mut Tracer<'b, L>, path: &Path<L>, table: Option<&RayTable>, basis: &Basis) -> Self {
        let Some(table) = table else { return Self { tracer, tabulated: None } };
        let mut values = [[0f32; PACK]; 5];
        #[expect(clippy::needless_range_loop, reason = "a lane is a column of `values`, not a row")]
        for lane in 0..L::WIDTH {
            let mut sum = [0f32; 8];
            for (&node, value) in basis.nodes[path.first + lane].iter().zip(basis.values[path.first + lane]) {
                let entry = table.entries[node as usize - table.first_node];
                sum = std::array::from_fn(|index| sum[index] + value * entry[index]);
            }
            for index in 0..5 {
                values[index][lane] = sum[index];
            }
        }
        let mut lanes = [path.zero; 5];
        for index in 0..5 {
            lanes[index] = path.zero.load(&values[index]);
        }
        Self { tracer, tabulated: Some((lanes, table.is_whole)) }
    }

    #[inline(always)]
    pub fn ray(&mut self, path: &Path<L>, offset: Triple<L>, lag: L) -> Ray<L> {
        let (zero, probe) = (path.zero, path.probe);
        let target = Event::splat(zero, (probe.place, probe.time, probe.speed));
        let Some(([x, y, z, slowness, amplitude], is_whole)) = self.tabulated else {
            return self.tracer.chord(&target, offset, lag);
        };
        let ray =
            if is_whole { self.tracer.bare(&target, offset, lag) } else { self.tracer.chord(&target, offset, lag) };
        // The table holds rays in the plane, of which a line's point at a height sees the level share.
        let is_planar = self.tracer.chords.field.dimension == 2;
        let level = if is_planar { Triple { z: zero, ..offset }.norm() / offset.norm() } else { zero.splat(1.0) };
        let bend = Triple { x, y, z }.mul_add(level, ray.bend);
        Ray { slowness: ray.slowness + slowness, amplitude: ray.amplitude + amplitude, bend, ..ray }
    }

    /// Whether one ray serves at every lag.
    #[inline(always)]
    pub fn is_settled(&self, path: &Path<L>) -> bool {
        path.is_fixed() && !self.tracer.chords.drifts()
    }

    /// The root of lag = η(lag) by Newton's method from `guess`, the ray there, and the flags.
    #[inline(always)]
    pub fn retarded(&mut self, path: &Path<L>, guess: L) -> (L, Ray<L>, L) {
        let (zero, horizon) = (path.zero, path.zero.splat(path.probe.horizon));
        let (mut low, mut high) = (zero.splat(path.probe.least_lag), zero.splat(path.probe.most_lag));
        let (mut lag, mut ray) = (guess.max(low).min(high), Ray::uniform(zero));
        let (mut miss, mut factor) = (zero, zero);
        for _ in 0..MEDIUM_ITERATIONS {
            let source = path.source(lag);
            ray = self.ray(path, source.offset, lag);
            let distance = source.offset.norm();
            let excess = ray.slowness.mul_add(distance, -lag);
            if self.is_settled(path) {
                return (horizon.min(lag + excess), ray, zero);
            }
            (low, high) = (L::select(zero.below(excess), lag, low), L::select(zero.below(excess), high, lag));
            factor = doppler(&ray, &source, distance);
            let next = horizon.min(lag + excess / factor);
            miss = (next - lag).abs();
            let is_bracketed = (low - MEDIUM_LAST_CHANGE).at_most(next) & next.at_most(high + MEDIUM_LAST_CHANGE);
            let next = L::select(is_bracketed, next, (low + high) * 0.5);
            let change = (next - lag).abs();
            lag = next.max(zero);
            if !L::any(zero.splat(MEDIUM_LAST_CHANGE).below(change)) {
                break;
            }
        }
        let clamped =
            L::select(factor.at_most(zero.splat(LEAST_DOPPLER)) & lag.below(horizon), zero.splat(CLAMPED), zero);
        (lag, ray, unconverged(miss, MEDIUM_LAST_CHANGE) + clamped)
    }
}

/// −∇η at the source.
#[inline(always)]
pub fn momentum<L: Lane>(ray: &Ray<L>, offset: Triple<L>, distance: L) -> Triple<L> {
    offset.mul_add(ray.slowness / distance, ray.bend)
}

/// 1 + dη/dτ along the source's path.
#[inline(always)]
pub fn doppler<L: Lane>(ray: &Ray<L>, source: &Source<L>, distance: L) -> L {
    (ray.drift - momentum(ray, source.offset, distance).dot(source.velocity) + 1.0).max(distance.splat(LEAST_DOPPLER))
}
