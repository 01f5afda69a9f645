//! A quadrature point's path y(τ), and the retarded time at which its sound leaves for the target: c (t − τ) = |x − y(τ)|.

use crate::kernels::faults::{BEYOND_BOUNDS, UNCONVERGED};
use crate::kernels::paths::window::Power;
use crate::kernels::probe::Probe;
use crate::lanes::{Lane, Triple};
use nalgebra::Matrix3x4;

pub const MAX_ITERATIONS: usize = 12;
/// In steps. The iteration converges quadratically, so the lag that it then returns is good to rounding.
pub const LAST_CHANGE: f64 = 0.02;

/// The polynomials of the points from lane `first` of one pack.
pub struct Path<'a, L> {
    pub zero: L,
    pub powers: &'a [Power],
    pub first: usize,
    pub probe: &'a Probe,
}

/// A point at one time.
pub struct Source<L> {
    /// From the point to the target.
    pub offset: Triple<L>,
    pub velocity: Triple<L>,
    pub acceleration: Triple<L>,
    /// The outward normal times the quadrature weight.
    pub area: Triple<L>,
    pub area_rate: Triple<L>,
}

impl<L: Lane> Path<'_, L> {
    #[inline(always)]
    pub fn is_fixed(&self) -> bool {
        self.powers.len() == 1
    }

    #[inline(always)]
    fn vector(&self, Power(power): &Power, component: usize) -> Triple<L> {
        let (zero, first) = (self.zero, self.first);
        Triple {
            x: zero.load(&power[component][first..]),
            y: zero.load(&power[component + 1][first..]),
            z: zero.load(&power[component + 2][first..]),
        }
    }

    /// The vector that starts at `component`, `lag` steps before the target's time, and its first two rates.
    #[inline(always)]
    fn horner(&self, component: usize, lag: L) -> [Triple<L>; 3] {
        let rate = self.zero.splat(self.probe.phase_rate);
        let phase = (-lag).mul_add(rate, self.zero.splat(self.probe.phase));
        let degree = self.powers.len() - 1;
        let (mut value, mut slope, mut bend) =
            (self.vector(&self.powers[degree], component), Triple::all(self.zero), Triple::all(self.zero));
        for power in self.powers[..degree].iter().rev() {
            bend = bend.mul_add(phase, slope);
            slope = slope.mul_add(phase, value);
            value = value.mul_add(phase, self.vector(power, component));
        }
        [value, slope * rate, bend * (rate * rate * 2.0)]
    }

    #[inline(always)]
    pub fn source(&self, lag: L) -> Source<L> {
        let [position, velocity, acceleration] = self.horner(0, lag);
        let [area, area_rate, _] = self.horner(3, lag);
        let offset = Triple::splat(self.zero, self.probe.position) - position;
        Source { offset, velocity, acceleration, area, area_rate }
    }

    /// Whether, in a uniform medium, no point's sound from within the horizon has reached the target. An `Onward` map at
    /// the horizon saves reading the higher powers.
    #[inline(always)]
    pub fn is_unheard(&self, onward: Option<&Matrix3x4<f32>>) -> bool {
        let (zero, horizon) = (self.zero, self.zero.splat(self.probe.horizon));
        let position = match onward {
            Some(map) => {
                let Triple { x, y, z } = self.vector(&self.powers[0], 0);
                let [of_x, of_y, of_z, shift] = &map.data.0;
                let moved = Triple::splat(zero, *of_z).mul_add(z, Triple::splat(zero, *shift));
                Triple::splat(zero, *of_x).mul_add(x, Triple::splat(zero, *of_y).mul_add(y, moved))
            }
            None => self.horner(0, horizon)[0],
        };
        let offset = Triple::splat(zero, self.probe.position) - position;
        !L::any(offset.dot(offset).at_most(horizon * horizon))
    }

    /// The root of lag = distance(lag). Each iteration solves exactly for a point that keeps its present velocity,
    /// and falls back on bisection where that leaves the bracket. Returns the lag and the flags.
    #[inline(always)]
    pub fn retarded_lag(&self) -> (L, L) {
        let (zero, probe) = (self.zero, self.probe);
        let (target, horizon) = (Triple::splat(zero, probe.position), zero.splat(probe.horizon));
        if self.is_fixed() {
            return (horizon.min((target - self.vector(&self.powers[0], 0)).norm()), zero);
        }
        if self.powers.len() == 2 {
            let [position, velocity, _] = self.horner(0, zero);
            return (horizon.min(straight_lag(target - position, velocity, zero)), zero);
        }
        let (mut low, mut high) = (zero.splat(probe.least_lag), zero.splat(probe.most_lag));
        let (mut lag, mut miss) = (zero.splat(probe.likely_lag), zero);
        for _ in 0..MAX_ITERATIONS {
            let [position, velocity, _] = self.horner(0, lag);
            let next = horizon.min(straight_lag(target - position, velocity, lag));
            miss = (next - lag).abs();
            let is_short = lag.below(next);
            (low, high) = (L::select(is_short, lag, low), L::select(is_short, high, lag));
            let is_bracketed = (low - LAST_CHANGE).at_most(next) & next.at_most(high + LAST_CHANGE);
            let next = L::select(is_bracketed, next, (low + high) * 0.5);
            let change = (next - lag).abs();
            lag = next;
            if !L::any(zero.splat(LAST_CHANGE).below(change)) {
                break;
            }
        }
        (lag, unconverged(miss, LAST_CHANGE))
    }

    /// `BEYOND_BOUNDS` where a lag is.
    #[inline(always)]
    pub fn check_bounds(&self, lag: L) -> L {
        let (zero, probe) = (self.zero, self.probe);
        let is_within = zero.splat(probe.least_lag - 1.0).at_most(lag) & lag.at_most(zero.splat(probe.most_lag + 1.0));
        L::select(is_within, zero, zero.splat(BEYOND_BOUNDS))
    }
}

/// `UNCONVERGED` where the last iteration aimed well beyond the change at which it stops. Bisection also stops at the
/// end of a bracket that holds no root.
#[inline(always)]
pub fn unconverged<L: Lane>(miss: L, last_change: f64) -> L {
    L::select(miss.at_most(miss.splat(4.0 * last_change)), miss.splat(0.0), miss.splat(UNCONVERGED))
}

/// The retarded lag of a point in uniform motion that is at `offset` from the target `lag` steps earlier.
#[inline(always)]
pub fn straight_lag<L: Lane>(offset: Triple<L>, velocity: Triple<L>, lag: L) -> L {
    let present = velocity.mul_add(-lag, offset);
    let (along, contraction) = (present.dot(velocity), -velocity.dot(velocity) + 1.0);
    (along + along.mul_add(along, contraction * present.dot(present)).sqrt()) / contraction
}
