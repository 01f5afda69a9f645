//! A sensor that moves with the bodies under steady motion sees the history through fixed weights.

use crate::error::Result;
use crate::geometry::Vec3;
use crate::kernels::{Assembler, Extent, Row, Target};
use crate::march::Solution;
use std::sync::OnceLock;

/// A node, its first slot, and its weights from the oldest slot to that one.
type Band = (u32, usize, Vec<f32>);

/// The bands of each layer, for samples that lie the same share of a step before one.
pub struct Filter(Vec<Vec<Band>>);

impl super::Evaluator {
    /// The filter of the event at `position` and `time`, which must lie within the run's last step.
    pub fn filter(&mut self, solution: &Solution, position: Vec3, time: f64) -> Result<Filter> {
        let (step, mut layers) = (solution.grid.clock.steps, Vec::new());
        let assembler = Assembler::new(solution.grid.unknowns(), step + 2);
        for (potential, kernels) in &mut self.layers {
            let row = Row { step, targets: vec![Target { position, time, weight: 1.0, anchor: None }] };
            let (batch, found) = (potential.batch(&mut [row].into_iter(), Extent::Whole, 1)?, OnceLock::new());
            kernels.taps(&batch, &|row, taps| {
                let mut bands = Vec::new();
                assembler.row(&batch, row, taps, |node, first, weights| {
                    bands.push((node, first, weights.iter().rev().copied().collect()))
                });
                found.get_or_init(|| bands);
            })?;
            layers.push(found.into_inner().unwrap_or_default());
        }
        Ok(Filter(layers))
    }
}

impl Filter {
    pub fn apply(&self, solution: &Solution, step: usize) -> f64 {
        let newest = solution.scheme().newest(step) as isize;
        let bands = self
            .0
            .iter()
            .zip(&solution.layers)
            .flat_map(|(bands, layer)| bands.iter().map(move |band| (band, &layer.history)));
        bands
            .map(|((node, first, weights), history)| f64::from(history.dot(*node, newest - *first as isize, weights)))
            .sum()
    }
}
