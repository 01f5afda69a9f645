//! The state of a march: everything that the next step, or an evaluation of the field, needs.

use crate::error::Result;
use crate::geometry::Vec3;
use crate::kernels::History;
use crate::parallel::Compute;
use crate::problem::{Discretisation, Problem, TimeBasis};
use crate::summation::{Domain, Refracted};
use std::sync::Arc;

pub struct Solution {
    pub problem: Arc<Problem>,
    pub mesh: Discretisation,
    /// The history of the density, for each layer of the equation.
    pub histories: Vec<History>,
    /// For each layer, what the next step needs beside the history. Only the scheme's step reads it, and it is empty before the first.
    pub carried: Vec<Vec<f32>>,
    /// The largest boundary value so far.
    pub peak_data: f64,
}

impl Solution {
    /// The state before the first step.
    pub fn silent(problem: Arc<Problem>, mesh: Discretisation) -> Self {
        let histories = mesh.equation.layers.iter().map(|_| History::new(mesh.node_count())).collect();
        Self { carried: vec![Vec::new(); mesh.equation.layers.len()], histories, problem, mesh, peak_data: 0.0 }
    }

    /// The field of the sources that the medium refracts, if there are any, on a grid that holds the `listeners`.
    pub fn refracted(&self, listeners: &[Vec3], compute: &Compute) -> Result<Option<Refracted>> {
        let Self { problem, mesh, .. } = self;
        let start =
            |splitting| Refracted::new(problem, mesh, Domain::new(problem, mesh, splitting, listeners), compute);
        mesh.splitting.filter(|_| problem.incident.is_refracted).map(start).transpose()
    }

    pub fn basis(&self) -> TimeBasis {
        self.mesh.equation.basis
    }

    /// At step 0 all is silent, and each later step makes one entry final.
    pub fn next_step(&self) -> usize {
        self.histories[0].len() + 1
    }

    /// The steps at which the field can be evaluated are those below this.
    pub fn known_steps(&self) -> usize {
        self.basis().known_steps(self.histories[0].len())
    }

    /// The first step that tells what a sensor reads at a time.
    pub fn step_for_reading(&self, time: f64) -> usize {
        self.mesh.clock.step_after(time + self.problem.reading_shift(self.mesh.clock.step))
    }

    /// A time of the march at which the field is as it is at `time`.
    pub fn alike_within(&self, time: f64) -> f64 {
        let last = self.mesh.clock.time(self.mesh.clock.steps.saturating_sub(1)) - self.problem.lookahead();
        self.problem.analysis.period.map_or(time, |period| period.alike_before(time, last))
    }

    pub fn is_finished(&self) -> bool {
        self.known_steps() > self.mesh.clock.steps
    }

    /// The time nearest to `time` at which the field is defined.
    pub fn nearest_time(&self, time: f64) -> f64 {
        self.basis().nearest_time(self.mesh.clock, time)
    }

    pub fn nearest_step(&self, time: f64) -> usize {
        let clock = self.mesh.clock;
        (((time - clock.start) / clock.step).round() as usize).min(clock.steps)
    }

    /// The unknown density at every node at a known step.
    pub fn density(&self, step: usize) -> Result<Vec<f32>> {
        Ok(self.histories[0].around(step as isize)?.into_iter().map(|entries| self.basis().value(entries)).collect())
    }

    pub fn entry(&self, layer: usize, index: isize) -> Result<nalgebra::DVector<f64>> {
        Ok(self.histories[layer].entry(index)?.iter().map(|&value| f64::from(value)).collect::<Vec<_>>().into())
    }
}
