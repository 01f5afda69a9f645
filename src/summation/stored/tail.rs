//! Compresses the far history of a 2D run.
//!
//! Long after a front has passed, the weights of a body at rest or in translation are smooth in the lag, and a few
//! dozen decaying exponentials span them. Each exponential's sum over the history follows a recursion, so a step costs
//! the same however long the run is.

use crate::error::Result;
use crate::kernels::{Band, History};
use crate::problem::{Discretisation, Problem};
use nalgebra::{DMatrix, DVector, DVectorView};
use std::ops::Range;

/// Exponentials for each doubling of the time constant.
const DENSITY: f64 = 2.5;
/// Directions that the exponentials barely span are dropped. The fit is then good to about f32 rounding.
const SMALLEST_SINGULAR_VALUE: f64 = 1e-8;

/// The slots from `first_slot` on, and one layer's history as they see it.
#[derive(Clone)]
pub struct Tail {
    pub first_slot: usize,
    decays: DVector<f64>,
    /// An orthonormal basis over the slots, the oldest first.
    basis: DMatrix<f32>,
    /// From the sums with the exponentials to those with the basis.
    transform: DMatrix<f64>,
    /// The history's sum with each exponential, at each node.
    sums: DMatrix<f64>,
    /// How many entries the sums hold.
    entries: usize,
    /// The history's sums with the basis, node after node.
    moments: Vec<f32>,
}

/// A row's weights in the basis of its tail, node after node.
pub struct TailRow(Vec<f32>);

impl TailRow {
    pub fn bytes(&self) -> usize {
        size_of_val(&self.0[..])
    }
}

impl Tail {
    /// The slots to compress for pairs whose fronts arrive within `front` steps. None where the weights are not
    /// smooth in the lag, or the run is too short to gain.
    pub fn slots(problem: &Problem, mesh: &Discretisation, front: usize) -> Option<Range<usize>> {
        // The oldest slots lack the lags from before the start, and would spoil the fit.
        let slots = 2 * front + 48..mesh.clock.steps.saturating_sub(8);
        (problem.has_smooth_tail() && slots.len() > 2 * slots.start).then_some(slots)
    }

    /// Without `slots`, a tail that begins beyond every band and adds nothing.
    pub fn new(slots: Option<Range<usize>>, nodes: usize) -> Self {
        slots.and_then(|slots| Self::over(slots, nodes)).unwrap_or_else(|| Self {
            first_slot: usize::MAX / 2,
            decays: DVector::zeros(0),
            basis: DMatrix::zeros(0, 0),
            transform: DMatrix::zeros(0, 0),
            sums: DMatrix::zeros(0, 0),
            entries: 0,
            moments: Vec::new(),
        })
    }

    fn over(slots: Range<usize>, nodes: usize) -> Option<Self> {
        let (shortest, longest) = (slots.start as f64 / 24.0, 2.0 * slots.len() as f64);
        let (count, length) = ((DENSITY * (longest / shortest).log2()) as usize, slots.len());
        let decays = DVector::from_fn(count, |index, _| (-1.0 / (shortest * (index as f64 / DENSITY).exp2())).exp());
        let svd = DMatrix::from_fn(length, count, |row, column| decays[column].powi((length - 1 - row) as i32))
            .svd(true, true);
        let rank = svd.rank(SMALLEST_SINGULAR_VALUE * svd.singular_values[0]);
        let inverse = DMatrix::from_diagonal(&svd.singular_values.rows(0, rank).map(f64::recip));
        Some(Self {
            first_slot: slots.start,
            decays,
            basis: svd.u?.columns(0, rank).map(|value| value as f32),
            transform: inverse * svd.v_t?.rows(0, rank),
            sums: DMatrix::zeros(count, nodes),
            entries: 0,
            moments: vec![0.0; nodes * rank],
        })
    }

    /// Goes back to an empty history.
    pub fn restart(&mut self) {
        self.sums.fill(0.0);
        self.moments.fill(0.0);
        self.entries = 0;
    }

    pub fn is_empty(&self) -> bool {
        self.rank() == 0
    }

    fn rank(&self) -> usize {
        self.basis.ncols()
    }

    pub fn empty_row(&self) -> TailRow {
        TailRow(vec![0.0; self.moments.len()])
    }

    /// Writes a band's coefficients into its node's part of a row.
    #[inline]
    pub fn fit(&self, band: Band, row: &mut TailRow) {
        if self.rank() == 0 {
            return;
        }
        let past = self.first_slot + self.basis.nrows();
        let part = band.within([self.first_slot, past - 1]);
        let Some(start) = past.checked_sub(part.first_slot + part.weights.len()) else { return };
        for (column, coefficient) in row.0[band.node as usize * self.rank()..][..self.rank()].iter_mut().enumerate() {
            *coefficient =
                self.basis.column(column).rows(start, part.weights.len()).dot(&DVectorView::from(part.weights));
        }
    }

    /// Brings the moments forward to the step whose newest entry is `newest`.
    pub fn advance(&mut self, history: &History, newest: usize) -> Result<()> {
        let wanted = (newest + 1).saturating_sub(self.first_slot);
        if wanted <= self.entries {
            return Ok(());
        }
        for index in self.entries..wanted {
            for (mut sums, &value) in self.sums.column_iter_mut().zip(history.entry(index as isize)?.iter()) {
                sums.zip_apply(&self.decays, |sum, decay| {
                    *sum = if sum.abs() < 1e-30 { 0.0 } else { *sum * decay } + f64::from(value)
                });
            }
            self.entries += 1;
        }
        for (moment, sum) in self.moments.iter_mut().zip(&(&self.transform * &self.sums)) {
            *moment = *sum as f32;
        }
        Ok(())
    }

    /// What the tail adds to a row.
    pub fn dot(&self, row: &TailRow) -> f64 {
        DVectorView::from(&self.moments[..]).dot(&DVectorView::from(&row.0[..])).into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_compressed_sum_equals_the_direct_one() {
        let (steps, mut random) = (5000, fastrand::Rng::with_seed(11));
        let (mut tail, mut history) = (Tail::new(Some(108..steps - 8), 1), History::new(1));
        for _ in 0..steps {
            history.push([random.f32()]);
        }
        let weights: Vec<f32> = (31..=steps).rev().map(|slot| 1.0 / ((slot * slot - 900) as f32).sqrt()).collect();
        let (band, mut row) = (Band { node: 0, first_slot: 31, weights: &weights }, tail.empty_row());
        tail.fit(band, &mut row);
        for newest in [200, 1000, steps - 1] {
            tail.advance(&history, newest).unwrap();
            let term = |slot: usize| band.slot(slot) * history.entry((newest - slot) as isize).unwrap()[0];
            let direct: f32 = (tail.first_slot..=newest).rev().map(term).sum();
            let found = tail.dot(&row);
            assert!((found / f64::from(direct) - 1.0).abs() < 1e-5 && tail.rank() < 32, "{found} against {direct}");
        }
    }
}
