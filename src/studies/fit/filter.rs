//! Designs the filter of `march/filter.rs`. docs/method.md states the problem.
//!
//! A wave exp(iθk) in the values becomes H(τ, θ) exp(iθk) in the spline at the lag τ, in steps. A perfect filter would have
//! H = exp(−iθτ). The design minimises the error of H and its slope, and a penalty that grows from round to round
//! enforces that no wave gains between two walls.

use crate::march::{Filter, TAPS};
use crate::summation::splines_at;
use nalgebra::{Complex, DMatrix, DVector};
use std::f64::consts::PI;

type C = Complex<f64>;

/// The width of the Gaussian pulse whose error counts, in steps.
const PULSE_WIDTH: f64 = 5.0;
/// The depths of a hard wall's inner targets, in steps. The depth 0 stands for a soft wall.
const DEPTHS: [f64; 7] = [0.0, 0.25, 0.5, 0.625, 0.75, 0.875, 1.0];
/// The least loss of a bounce: the factors of (2 sin θ/2)⁴ and of (sin θ/2)¹⁰. It outweighs what curvature and the elements add.
const LOSS: [f64; 2] = [0.009, 0.55];
/// For the coefficients c(k+1), c(k−1) and the final one: the row, and its first tap.
const FREE_ROWS: [[usize; 2]; 3] = [[0, 0], [2, 0], [3, 1]];
const FREE_NUMBERS: usize = 3 * (TAPS - 3) - 1;

/// The filter that is exact for quadratics and passes through the newest value, with these multiples of third differences added.
fn filter_with(free: &DVector<f64>) -> Filter {
    let (mut filter, mut free) = (Filter::default(), free.iter());
    for [row, first] in FREE_ROWS {
        // A quadratic p has the coefficient p(t) − p''/6 at the time t, which is counted from the first tap.
        let t = (1 + first) as f64 - row as f64;
        let lagrange = [0.5 * (t + 1.0) * (t + 2.0), -t * (t + 2.0), 0.5 * t * (t + 1.0)];
        for (tap, (value, curvature)) in (first..).zip(lagrange.into_iter().zip([1.0, -2.0, 1.0])) {
            filter[row][tap] = value - curvature / 6.0;
        }
        for (start, multiple) in (first..TAPS - 3).zip(&mut free) {
            filter[row][start..].iter_mut().zip([1.0, -3.0, 3.0, -1.0]).for_each(|(tap, sign)| *tap += sign * multiple);
        }
    }
    filter[1] = std::array::from_fn(|tap| (6.0 * f64::from(tap == 0) - filter[0][tap] - filter[2][tap]) / 4.0);
    filter
}

/// H and ∂H/∂τ as functions of the lag, for a wave that turns by `theta` radians in a step.
fn response(filter: &Filter, theta: f64) -> impl Fn(f64) -> [C; 2] {
    let back = C::from_polar(1.0, -theta);
    let rows = filter.map(|taps| taps.iter().rev().fold(C::ZERO, |sum, tap| sum * back + tap));
    let slots: [C; 12] = std::array::from_fn(|slot| rows[slot.min(3)] * back.powi((slot as i32 - 3).max(0)));
    move |lag| {
        let (first, [values, slopes]) = splines_at(-lag);
        let sum = |weights: [f64; 4]| {
            let entries = (first..=1).zip(weights);
            entries.map(|(entry, weight)| weight * slots[(1 - entry) as usize]).sum::<C>()
        };
        [sum(values), -sum(slopes)]
    }
}

/// The weighted errors of a delay and of its slope.
fn errors(filter: &Filter) -> Vec<f64> {
    let mut errors = Vec::new();
    for theta in (0..24).map(|index| (f64::from(index) + 0.5) * PI / 24.0) {
        let (at, spectrum) = (response(filter, theta), (-(0.5 * theta * PULSE_WIDTH).powi(2)).exp());
        // The slope at no lag alone sets the error of a thin wall.
        errors.push(0.5 * spectrum * (at(0.0)[1] + C::I * theta));
        for lag in (0..16).map(|index| (f64::from(index) + 0.5) / 4.0) {
            let ([value, slope], exact) = (at(lag), C::from_polar(1.0, -theta * lag));
            // The errors of the first two lags largely cancel over a smooth wall.
            let weight = (spectrum + 1e-4) * if lag < 2.0 { 0.5 } else { 1.0 };
            errors.extend([weight * (value - exact), 0.5 * weight * (slope + C::I * theta * exact)]);
        }
    }
    errors.iter().flat_map(|error| [error.re, error.im]).collect()
}

/// The sizes of what a plane wall's row hears from a parallel one at the distance `gap`, and from itself. Their ratio is
/// the gain of a bounce.
fn bounce(at: &impl Fn(f64) -> [C; 2], gap: f64, depth: f64) -> [f64; 2] {
    [gap, 0.0].map(|lag| (at(lag)[0] - 0.5 * at(lag + 2.0 * depth)[0]).norm())
}

/// By how much each bounce exceeds the gain that it may have. Long waves lose little, and so count for more.
fn excesses(filter: &Filter) -> Vec<f64> {
    let mut excesses = Vec::new();
    for theta in (1..=32).map(|index| f64::from(index) * PI / 32.0) {
        let (at, sine) = (response(filter, theta), (0.5 * theta).sin());
        for gap in (1..32).map(|index| f64::from(index) / 8.0) {
            let loss = LOSS[0] * (2.0 * sine).powi(4) * (gap / 3.0).min(1.0).powi(2)
                + LOSS[1] * sine.powi(10) * (2.0 * gap).min(1.0);
            let excess = |[other, own]: [f64; 2]| (other - own / (1.0 + loss)) * (1.0 + theta.powi(-4));
            excesses.extend(DEPTHS.map(|depth| excess(bounce(&at, gap, depth))));
        }
    }
    excesses
}

/// By the method of Gauss and Newton.
pub fn design_filter() -> Filter {
    const NUDGE: f64 = 1e-6;
    let mut free = DVector::zeros(FREE_NUMBERS);
    let first_excess = errors(&filter_with(&free)).len();
    for penalty in [0.0].into_iter().chain((-6..=4).map(|power| 10f64.powf(0.5 * f64::from(power)))) {
        let terms = |free: &DVector<f64>| {
            let filter = filter_with(free);
            let all = errors(&filter).into_iter().chain(excesses(&filter).into_iter().map(|own| penalty * own));
            DVector::from(all.collect::<Vec<f64>>())
        };
        // A bounce that loses enough does not count.
        let counting = |terms: &DVector<f64>| -> Vec<usize> {
            (0..terms.len()).filter(|&index| index < first_excess || terms[index] > 0.0).collect()
        };
        let cost = |terms: DVector<f64>| terms.select_rows(&counting(&terms)).norm();
        for _ in 0..30 {
            let now = terms(&free);
            let rows = counting(&now);
            let column = |index: usize| {
                let nudge = DVector::from_fn(FREE_NUMBERS, |own, _| if own == index { NUDGE } else { 0.0 });
                (terms(&(&free + &nudge)) - terms(&(&free - &nudge))).select_rows(&rows) / (2.0 * NUDGE)
            };
            let slopes = DMatrix::from_columns(&(0..FREE_NUMBERS).map(column).collect::<Vec<_>>());
            let Ok(step) = slopes.svd(true, true).solve(&now.select_rows(&rows), 0.0) else { break };
            let (before, mut trials) = (cost(now), (0..20).map(|halvings| &step * 0.5f64.powi(halvings)));
            let Some(step) = trials.find(|step| cost(terms(&(&free - step))) < before) else { break };
            free -= &step;
            if step.amax() < 1e-8 {
                break;
            }
        }
    }
    filter_with(&free)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::march::FILTER;

    #[test]
    #[ignore = "slow"]
    fn the_design_gives_the_filter_in_use() {
        let (designed, in_use) = (design_filter(), FILTER.as_flattened());
        assert!(designed.as_flattened().iter().zip(in_use).all(|(a, b)| (a - b).abs() < 1e-5), "{designed:?}");
    }

    #[test]
    fn the_filter_is_exact_for_quadratics_and_no_wave_gains_between_two_walls() {
        let mut random = fastrand::Rng::with_seed(28);
        for _ in 0..20_000 {
            let (theta, gap, depth) = (0.05 + (PI - 0.05) * random.f64(), 6.0 * random.f64(), random.f64());
            let at = response(&FILTER, theta);
            let [other, own] = bounce(&at, gap, depth);
            assert!(other <= own * (1.0 + 1e-8), "θ = {theta}, a gap of {gap}, a depth of {depth}: {}", other / own);
            assert!((at(0.0)[0] - 1.0).norm() < 1e-8);
            assert!((at(gap)[0] - C::from_polar(1.0, -theta * gap)).norm() < 0.1 * theta.powi(3));
        }
    }
}
