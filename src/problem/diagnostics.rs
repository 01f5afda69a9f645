//! What has given way so far in the work on a problem. Nothing may do so in silence.

use crate::error::short;
use serde::Serialize;
use std::sync::{Mutex, MutexGuard, PoisonError};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Counters {
    /// Evaluations of pairs whose retarded time did not converge.
    pub unconverged_retarded_times: u64,
    /// Pairs whose lag lay outside the bounds that were set for it, and which a sum may thus have dropped.
    pub pairs_beyond_lag_bounds: u64,
    /// Pairs whose Doppler factor was cut off, because the medium made the source look sonic.
    pub clamped_doppler_factors: u64,
    /// The largest error of the polynomials that stand for a motion, as a Mach number.
    pub motion_fit_error: f64,
    /// Nodes of hard bodies that are too thin there, over a whole element, for a point inside.
    pub missing_inner_points: usize,
    pub solves: u64,
    /// The iterations of GMRES, in all the solves and in the longest.
    pub iterations: u64,
    pub most_iterations: u64,
    /// The density over the size that its data suggest, if it was still rising steadily when the run ended.
    pub final_growth: Option<f64>,
}

#[derive(Debug, Default)]
pub struct Diagnostics(Mutex<Counters>);

impl Diagnostics {
    pub fn counters(&self) -> MutexGuard<'_, Counters> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn note_solve(&self, iterations: u64) {
        let mut counters = self.counters();
        counters.solves += 1;
        counters.iterations += iterations;
        counters.most_iterations = counters.most_iterations.max(iterations);
    }
}

impl Counters {
    /// A well-posed step takes about ten.
    const MANY_ITERATIONS: u64 = 200;

    /// What has spoilt the sums in a way that a companion run would share.
    pub fn faults(&self, accuracy: f64) -> Vec<String> {
        let counts = [
            (
                self.unconverged_retarded_times,
                "retarded times did not converge. Smooth the motion or the medium, or lower the Mach number",
            ),
            (
                self.pairs_beyond_lag_bounds,
                "pairs lay beyond the bounds on their travel time, and may be missing from the sums. Smooth the medium, or lower the Mach number",
            ),
            (
                self.clamped_doppler_factors,
                "pairs looked sonic in the medium's model, and had their Mach number clamped at 0.98. Lower the Mach number, or use the `volume` scheme",
            ),
        ];
        let counted = counts.into_iter().filter(|&(count, _)| count > 0);
        let mut faults: Vec<_> =
            counted.map(|(count, words)| format!("{count} {words}. `echofront verify` measures the effect")).collect();
        if self.motion_fit_error > accuracy {
            let error = short(self.motion_fit_error);
            faults.push(format!("a motion is followed only to a Mach number of {error}, which is worse than `solver.accuracy`. Smooth the motion"));
        }
        faults
    }

    pub fn warnings(&self, accuracy: f64) -> Vec<String> {
        let mut warnings = self.faults(accuracy);
        if self.missing_inner_points > 0 {
            warnings.push(format!(
                "{} nodes of hard bodies have no room for a point inside, so interior resonances may ring there. Thicken the thinnest parts",
                self.missing_inner_points
            ));
        }
        if self.most_iterations > Self::MANY_ITERATIONS {
            let most = self.most_iterations;
            warnings.push(format!("a step took {most} iterations, so its system is ill-conditioned. Look for slivers, narrow gaps and thin parts, or shorten `time.step`"));
        }
        if let Some(factor) = self.final_growth.map(short) {
            warnings.push(format!(
                "the density was {factor} times its data and still rising when the run ended. That is a sharp resonance or an instability; `echofront verify` tells which"
            ));
        }
        warnings
    }
}
