//! The filters of a separation from step to step. They may use no later entry than their own, so they are fitted.

use crate::error::{Error, Result};
use crate::geometry::spaced;
use crate::incident::{Band, Separation};
use crate::lanes::threads;
use crate::problem::Clock;
use nalgebra::{Complex, DMatrix};
use std::f64::consts::PI;

/// The first taps are free. There are as few as will do, within these bounds.
const FREE_TAPS: [usize; 2] = [12, 384];
/// The exponentials of the tail for each doubling of the time constant.
const DENSITY: f64 = 2.0;
/// The least weight of a frequency. It keeps the gain near the true one beyond the band, so that no short wave is fed.
const LEAST_WEIGHT: f64 = 1e-3;
/// In radians a step. The fit is judged below this. What it misses above is an error of the step, which falls with that, and which the check finds.
const JUDGED: f64 = 0.5;
/// Its error over the separation's tolerance: what it aims at, and what is refused.
const MISSES: [f64; 2] = [2.0, 20.0];

/// Tap i of term m is `weights[(i, m)]` among the first `free` ones, plus Σₚ `weights[(free + p, m)]` `decays[p]`ⁱ.
pub struct Causal {
    pub free: usize,
    pub decays: Vec<f64>,
    pub weights: DMatrix<f64>,
}

impl Causal {
    /// By least squares over the band.
    pub fn fit(separation: &Separation, band: &Band, Clock { step, steps, .. }: Clock) -> Result<Self> {
        let lowest = band.probes.iter().map(|own| 0.25 * own[0] * step).fold(0.05, f64::min).max(0.5 / steps as f64);
        let constants =
            (0..).map(|index| 4.0 * (f64::from(index) / DENSITY).exp2()).take_while(|own| own * lowest < 2.0);
        let (decays, mut free): (Vec<f64>, _) = (constants.map(|own| (-1.0 / own).exp()).collect(), FREE_TAPS[0]);
        let mut best: Option<(f64, Self)> = None;
        while free <= FREE_TAPS[1] && best.as_ref().is_none_or(|(miss, _)| *miss > MISSES[0]) {
            let spacing = PI / (3 * free) as f64;
            let low = std::iter::successors(Some(0.5 * lowest), |own| Some(1.15 * own))
                .take_while(|own| 0.15 * own < spacing);
            let angles: Vec<f64> = low.chain(spaced(0.5 * spacing, PI, 3 * free)).collect();
            let gains = threads::map(&angles, 1, |angle| separation.gains(angle / step));
            let shares: Vec<f64> =
                angles.iter().map(|angle| band.share_above(angle / step) / (1.0 + (angle / JUDGED).powi(4))).collect();
            let part =
                |row: usize, value: Complex<f64>| [value.re, value.im][row % 2] * shares[row / 2].max(LEAST_WEIGHT);
            let basis = DMatrix::from_fn(2 * angles.len(), free + decays.len(), |row, column| {
                let back = Complex::from_polar(1.0, -angles[row / 2]);
                let of_tail = |decay: f64| (1.0 - decay) / (1.0 - decay * back);
                part(row, column.checked_sub(free).map_or_else(|| back.powu(column as u32), |own| of_tail(decays[own])))
            });
            let wanted = DMatrix::from_fn(basis.nrows(), separation.amplitudes.len(), |row, term| {
                part(row, gains[row / 2][term])
            });
            // The exponentials are nearly alike, and a little damping keeps their weights from growing and cancelling.
            let normal = basis.tr_mul(&basis) + DMatrix::identity(basis.ncols(), basis.ncols()) * 1e-10;
            let fitted = normal.cholesky().map(|own| own.solve(&basis.tr_mul(&wanted)));
            let Some(mut weights) = fitted else { break };
            let (misses, judged) =
                (&basis * &weights - &wanted, || (0..basis.nrows()).filter(|row| angles[row / 2] < JUDGED));
            let square = judged().map(|row| misses.row(row).norm_squared()).sum::<f64>()
                / judged().map(|row| shares[row / 2].powi(2)).sum::<f64>();
            let miss = (2.0 * square).sqrt() / separation.tolerance;
            decays.iter().enumerate().for_each(|(index, decay)| weights.row_mut(free + index).scale_mut(1.0 - decay));
            match &best {
                Some((least, _)) if miss > 0.8 * least && *least < MISSES[1] => break,
                Some((least, _)) if miss > *least => {}
                _ => best = Some((miss, Self { free, decays: decays.clone(), weights })),
            }
            free *= 2;
        }
        let cause = "the ground's impedance changes too quickly with the frequency for the march to follow it between the bodies. \
                     Give it more resistance, or loosen `solver.accuracy`";
        best.filter(|(miss, _)| *miss < MISSES[1]).map(|(_, filters)| filters).ok_or(Error::input(cause))
    }

    pub fn tap(&self, index: usize, term: usize) -> f64 {
        let tail = self
            .decays
            .iter()
            .zip(self.free..)
            .map(|(decay, row)| self.weights[(row, term)] * decay.powi(index as i32));
        tail.sum::<f64>() + if index < self.free { self.weights[(index, term)] } else { 0.0 }
    }

    /// What the entries so far add to each term `ahead` entries after the newest. The columns are for the newest `free` entries, the
    /// newest first, and then for the sum with each exponential.
    pub fn outlook(&self, ahead: usize, term: usize) -> impl Iterator<Item = f64> {
        let free = (ahead..ahead + self.free)
            .map(move |index| if index < self.free { self.weights[(index, term)] } else { 0.0 });
        free.chain(
            self.decays
                .iter()
                .zip(self.free..)
                .map(move |(decay, row)| self.weights[(row, term)] * decay.powi(ahead as i32)),
        )
    }
}
