//! Compresses the old history of a 2D run.
//!
//! Long after a front has passed, the weights of a body at rest or in translation are smooth in the lag, and a few
//! dozen decaying exponentials span them. Each exponential's sum over the history follows a recursion, so a step costs
//! the same however long the run is.

use super::{Band, History};
use nalgebra::{DMatrix, DVector, DVectorView};

/// Exponentials for each doubling of the time constant.
const DENSITY: f64 = 2.5;
/// Directions that the exponentials barely span are dropped. The fit is then good to about f32 rounding.
const SMALLEST_SINGULAR_VALUE: f64 = 1e-8;

pub struct Tail {
    pub first_slot: usize,
    decays: DVector<f64>,
    /// An orthonormal basis over the slots, the oldest first.
    basis: DMatrix<f32>,
    /// From the sums with the exponentials to those with the basis.
    transform: DMatrix<f64>,
}

/// The history as a tail sees it.
pub struct Moments {
    /// For each exponential and node.
    sums: DMatrix<f64>,
    /// How many entries the sums hold.
    entries: usize,
    /// For each node, the sums with the basis.
    pub values: Vec<f32>,
}

impl Tail {
    /// For pairs whose fronts arrive within `front` steps, in a run of `steps`. None if the run is too short to gain.
    pub fn new(front: usize, steps: usize) -> Option<Self> {
        let first_slot = 2 * front + 48;
        // The oldest slots lack the lags from before the start, and would spoil the fit.
        let length = Some(steps.checked_sub(first_slot + 8)?).filter(|&length| length > 2 * first_slot)?;
        let (shortest, longest) = (first_slot as f64 / 24.0, 2.0 * length as f64);
        let count = (DENSITY * (longest / shortest).log2()) as usize;
        let decays = DVector::from_fn(count, |index, _| (-1.0 / (shortest * (index as f64 / DENSITY).exp2())).exp());
        let svd = DMatrix::from_fn(length, count, |row, column| decays[column].powi((length - 1 - row) as i32))
            .svd(true, true);
        let rank = svd.rank(SMALLEST_SINGULAR_VALUE * svd.singular_values[0]);
        let inverse = DMatrix::from_diagonal(&svd.singular_values.rows(0, rank).map(f64::recip));
        Some(Self {
            first_slot,
            decays,
            basis: svd.u?.columns(0, rank).map(|value| value as f32),
            transform: inverse * svd.v_t?.rows(0, rank),
        })
    }

    pub fn rank(&self) -> usize {
        self.basis.ncols()
    }

    /// Writes a band's coefficients into its node's part of a row.
    pub fn fit(&self, band: Band, row: &mut [f32]) {
        let part = band.within([self.first_slot, self.first_slot + self.basis.nrows() - 1]);
        let Some(start) = (self.first_slot + self.basis.nrows()).checked_sub(part.first_slot + part.weights.len())
        else {
            return;
        };
        for (column, coefficient) in row[band.node as usize * self.rank()..][..self.rank()].iter_mut().enumerate() {
            *coefficient =
                self.basis.column(column).rows(start, part.weights.len()).dot(&DVectorView::from(part.weights));
        }
    }

    pub fn moments(&self, nodes: usize) -> Moments {
        Moments { sums: DMatrix::zeros(self.decays.len(), nodes), entries: 0, values: vec![0.0; nodes * self.rank()] }
    }

    /// Brings the moments forward to the step whose newest entry is `newest`.
    pub fn advance(&self, moments: &mut Moments, history: &History, newest: usize) {
        let wanted = (newest + 1).saturating_sub(self.first_slot);
        if wanted <= moments.entries {
            return;
        }
        for index in moments.entries..wanted {
            for (mut sums, value) in moments.sums.column_iter_mut().zip(history.entry(index as isize)) {
                sums.zip_apply(&self.decays, |sum, decay| {
                    *sum = if sum.abs() < 1e-30 { 0.0 } else { *sum * decay } + f64::from(value)
                });
            }
        }
        moments.entries = wanted;
        moments.values.iter_mut().zip(&(&self.transform * &moments.sums)).for_each(|(value, sum)| *value = *sum as f32);
    }
}

impl Moments {
    /// What the tail adds to a row with these coefficients.
    pub fn dot(&self, coefficients: &[f32]) -> f64 {
        DVectorView::from(&self.values[..]).dot(&DVectorView::from(coefficients)).into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_compressed_sum_equals_the_direct_one() {
        let (steps, mut random) = (5000, fastrand::Rng::with_seed(11));
        let (tail, mut history) = (Tail::new(30, steps).unwrap(), History::new(1, steps));
        (0..steps).for_each(|_| history.push([random.f32()]));
        let weights: Vec<f32> = (31..=steps).rev().map(|slot| 1.0 / ((slot * slot - 900) as f32).sqrt()).collect();
        let (band, mut row, mut moments) =
            (Band { node: 0, first_slot: 31, weights: &weights }, vec![0.0; tail.rank()], tail.moments(1));
        tail.fit(band, &mut row);
        for newest in [200, 1000, steps - 1] {
            tail.advance(&mut moments, &history, newest);
            let direct = history.dot(band.within([tail.first_slot, steps]), newest);
            assert!(
                (moments.dot(&row) / f64::from(direct) - 1.0).abs() < 1e-5 && tail.rank() < 32,
                "{} against {direct}",
                moments.dot(&row)
            );
        }
    }
}
