//! Assemblies at the states that a scene comes back to.
//!
//! The weights within a body follow from its speeds, its shape and the medium around it, whatever the time. So those of a few times
//! can add up to those of all. Their shares are fitted to half of the sampled pairs, and judged by the others.

use super::drift::Drift;
use super::panel::{Blending, Panel};
use super::sample::Response;
use crate::summation::pivots::Pivots;
use std::ops::Range;

/// The assemblies of a panel are all held at once.
const MOST_STATES: usize = 10;
/// The share of the drift's tolerance that is used. The error keeps its sign for longer than that of a polynomial does.
const OF_TOLERANCE: f64 = 0.6;
/// Each response is fitted together with a constant. So heavy a one makes the shares add up to 1.
const CONSTANT: f32 = 100.0;

/// Both halves have close pairs and others, which alternate.
fn is_judged(pair: usize) -> bool {
    pair % 4 >= 2
}

/// The panel of some `times` of a drift, if so few states serve it.
pub fn panel_of_states(drift: &Drift, times: Range<usize>) -> Option<Panel> {
    let wide = times.start.saturating_sub(2)..drift.times().min(times.end + 2);
    drift.is_smooth(wide.clone()).then_some(())?;
    let (responses, tolerance) = (&drift.responses[wide.clone()], OF_TOLERANCE * drift.tolerance);
    let with_size = |pair: usize| (pair, responses.iter().map(|own| own[pair][4]).fold(f32::INFINITY, f32::min));
    let fitted: Vec<_> = (0..responses[0].len()).filter(|&pair| !is_judged(pair)).map(with_size).collect();
    let vector = |responses: &Vec<Response>| {
        let parts = fitted.iter().flat_map(|&(pair, size)| responses[pair][..4].iter().map(move |part| part / size));
        parts.chain([CONSTANT]).collect()
    };
    let mut pivots = Pivots::new(responses.iter().map(vector));
    while pivots.chosen.len() < MOST_STATES && pivots.worst() > 0.0 {
        pivots.extend();
        if f64::from(pivots.worst()) > fitted.len() as f64 * tolerance.powi(2) {
            continue;
        }
        let (knots, shares): (Vec<usize>, _) =
            (pivots.chosen.iter().map(|own| wide.start + own).collect(), shares_of(&pivots));
        let mut each = wide.clone().zip(&shares);
        if each.all(|(time, shares)| drift.is_close(time, (&knots, shares), tolerance, is_judged)) {
            let blending = Blending { steps: wide.map(|time| drift.step(time)).collect(), shares };
            let knots = knots.iter().map(|&time| drift.step(time)).collect();
            return Some(Panel { steps: drift.steps(times), knots, blending: Some(blending.into()) });
        }
    }
    None
}

/// At each time, the share of each chosen one.
fn shares_of(pivots: &Pivots) -> Vec<Vec<f64>> {
    let factors = pivots.factors();
    let shares_at = |time: usize| {
        let sum: f64 = factors.iter().map(|own| f64::from(own[time])).sum();
        factors.iter().map(|own| f64::from(own[time]) / sum).collect()
    };
    (0..factors[0].len()).map(shares_at).collect()
}
