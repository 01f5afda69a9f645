//! Some steps whose weights are blended from a few assemblies.

use std::ops::Range;
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq)]
pub struct Panel {
    pub steps: Range<usize>,
    /// The steps of its assemblies. Without any, its pairs are evaluated on the fly.
    pub knots: Vec<usize>,
    /// None if the weights follow the polynomial through the knots.
    pub blending: Option<Arc<Blending>>,
}

/// The share of each assembly, at some steps in rising order.
#[derive(Debug, PartialEq)]
pub struct Blending {
    pub steps: Vec<usize>,
    pub shares: Vec<Vec<f64>>,
}

/// Lagrange's weights of the `knots` at a step.
pub fn lagrange(knots: &[usize], step: usize) -> Vec<f64> {
    let factor = |own: usize, other: usize| (step as f64 - other as f64) / (own as f64 - other as f64);
    let share = |&own: &usize| knots.iter().filter(|&&other| other != own).map(|&other| factor(own, other)).product();
    knots.iter().map(share).collect()
}

impl Panel {
    pub fn new(steps: Range<usize>, knots: Vec<usize>) -> Self {
        Self { steps, knots, blending: None }
    }

    /// Each assembly's share in the weights of a step.
    pub fn shares(&self, step: usize) -> Vec<f64> {
        let Some(Blending { steps, shares }) = self.blending.as_deref() else { return lagrange(&self.knots, step) };
        let first = steps.partition_point(|&own| own <= step).saturating_sub(2).min(steps.len().saturating_sub(4));
        let weights = lagrange(&steps[first..steps.len().min(first + 4)], step);
        let share = |knot: usize| weights.iter().zip(&shares[first..]).map(|(weight, own)| weight * own[knot]).sum();
        (0..self.knots.len()).map(share).collect()
    }
}
