//! How a boundary scheme sums its rows, and what that will cost.

use super::advice::for_fewer_unknowns;
use super::memory::Memory;
use crate::error::Result;
use crate::field::Recorder;
use crate::kernels::History;
use crate::problem::{Discretisation, Problem};
use crate::summation::{Engine, Footprint};

/// Assembling for reuse costs as much as about this many fresh steps.
const STEPS_PER_ASSEMBLY: f64 = 4.0;

#[derive(Clone)]
pub struct BoundaryPlan {
    pub grid: Discretisation,
    pub engine: Engine,
}

impl BoundaryPlan {
    /// For a discretisation that is newly chosen, or that of a checkpoint.
    pub fn on(problem: &Problem, grid: Discretisation) -> Self {
        let span = problem.steady_span() / grid.clock.step;
        let engine = if span >= STEPS_PER_ASSEMBLY { Engine::Stored { span: span as usize } } else { Engine::Fresh };
        Self { grid, engine }
    }

    /// A rough measure of the time, in updates of one cell of a grid.
    pub fn work(&self, problem: &Problem) -> f64 {
        let (unknowns, steps) = (self.grid.unknowns() as f64, self.grid.clock.steps as f64);
        // In 2D each pair is a line, whose length grows with the run.
        let lines = if problem.dimension == 2 { 0.1 * steps } else { 1.0 };
        steps * unknowns * unknowns * lines * self.engine.work_per_pair()
    }

    pub fn memory(&self, problem: &Problem, limit: usize) -> Result<Memory> {
        // The program, its threads and the scenario.
        const FIXED_BYTES: f64 = 60e6;
        let (grid, layers) = (&self.grid, self.grid.equation.layers.len() as f64);
        let Footprint { working, kept, optional } = self.engine.footprint(problem, grid);
        let (traces, histories) =
            (Recorder::bytes(problem, grid), layers * History::bytes(grid.unknowns(), grid.clock.steps));
        let of_meshes = layers * (working + kept);
        let remedy = || {
            let bodies = problem.obstacles.iter().zip(&grid.bodies);
            match bodies.max_by_key(|(_, body)| body.nodes().len()) {
Some((obstacle, body)) if of_meshes > traces.max(histories) => for_fewer_unknowns(problem, obstacle, body.nodes().len() as f64),
_ if traces > histories => "Most of it is for the traces. Use fewer sensors, shorten `time.end`, or lengthen a given `time.step`".into(),
_ => "Most of it is for the surface's history. Shorten `time.end`".into(),
}
        };
        let mut memory =
            Memory::within(limit, FIXED_BYTES + traces + histories + of_meshes, layers * optional, remedy)?;
        memory.for_weights += (layers * kept) as usize;
        Ok(memory)
    }
}
