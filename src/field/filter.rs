//! A sensor that moves with the bodies under steady motion sees the history through fixed weights.

use crate::error::Result;
use crate::geometry::Vec3;
use crate::kernels::{Assembler, Band, Extent, Moments, Row, Tail, Target};
use crate::march::Solution;
use std::sync::OnceLock;

/// One layer's weights: each node with its first slot and its band, and the coefficients of the tail.
type Weights = (Vec<(u32, usize, Vec<f32>)>, Vec<f32>);

/// The weights for samples that lie the same share of a step before one.
pub struct Filter(Vec<Weights>);

/// The compressed history that all the filters share, with its moments for each layer.
pub struct SharedTail(pub Tail, pub Vec<Moments>);

impl super::Evaluator {
    /// The filter of the event at `position` and `time`, which must lie within the run's last step.
    pub fn filter(&mut self, solution: &Solution, position: Vec3, time: f64, tail: Option<&Tail>) -> Result<Filter> {
        let (step, unknowns, mut layers) = (solution.grid.clock.steps, solution.grid.unknowns(), Vec::new());
        let assembler = Assembler::new(unknowns, step + 2);
        for (potential, kernels) in &mut self.layers {
            let row = Row { step, targets: vec![Target { position, time, weight: 1.0, anchor: None }] };
            let (batch, found) = (potential.batch(&mut [row].into_iter(), Extent::Whole, 1)?, OnceLock::new());
            kernels.taps(&batch, &|row, taps| {
                let (mut bands, mut coefficients) = (Vec::new(), vec![0.0; unknowns * tail.map_or(0, Tail::rank)]);
                assembler.row(&batch, row, taps, |band| {
                    let head = tail.map_or(band, |tail| band.within([0, tail.first_slot - 1]));
                    bands.push((head.node, head.first_slot, head.weights.to_vec()));
                    tail.into_iter().for_each(|tail| tail.fit(band, &mut coefficients));
                });
                found.get_or_init(|| (bands, coefficients));
            })?;
            layers.push(found.into_inner().unwrap_or_default());
        }
        Ok(Filter(layers))
    }
}

impl Filter {
    /// With a tail, the steps must not decrease from call to call.
    pub fn apply(&self, solution: &Solution, step: usize, mut tail: Option<&mut SharedTail>) -> f64 {
        let (newest, mut sum) = (solution.scheme().newest(step), 0.0);
        for (index, ((bands, coefficients), layer)) in self.0.iter().zip(&solution.layers).enumerate() {
            sum += bands
                .iter()
                .map(|&(node, first_slot, ref weights)| {
                    f64::from(layer.history.dot(Band { node, first_slot, weights }, newest))
                })
                .sum::<f64>();
            if let Some(SharedTail(tail, moments)) = &mut tail {
                tail.advance(&mut moments[index], &layer.history, newest);
                sum += moments[index].dot(coefficients);
            }
        }
        sum
    }
}
