//! How a step's time grows with the unknowns, at a fixed number of nodes for each wavelength.

use crate::device::Device;
use crate::error::Result;
use crate::lanes::Precision;
use crate::march::{March, Solution};
use crate::plan::Allowance;
use crate::scenario::Scenario;
use crate::summation::Resources;
use cpu_time::ProcessTime;
use serde_json::json;

/// The split on a soft sphere, on the CPU.
pub struct Scaling {
    pub unknowns: usize,
    pub cells: usize,
    pub steps: usize,
    /// The processor's seconds for the assembly.
    pub assembly_seconds: f64,
    pub seconds_per_step: f64,
    pub estimated_bytes: usize,
}

impl Scaling {
    pub fn measure(unknowns: usize, steps: usize) -> Result<Self> {
        // At an accuracy of 1 % this pulse asks for about so many unknowns, and for a step of 0.23 of its width.
        let width = 5.2 / (unknowns as f64).sqrt();
        let scenario = json!({
            "medium": {"speed": 1},
            "obstacles": [{"shape": {"type": "sphere", "radius": 1}, "vertices": unknowns / 4 + 2}],
            "incident": [{"type": "plane", "direction": [1, 0, 0], "signal": {"type": "gaussian", "delay": 1.0 + 3.0 * width, "width": width}}],
            "time": {"end": 0.23 * width * steps as f64, "step": 0.23 * width},
            "solver": {"summation": "split"},
        });
        let study = Scenario::from_json(&scenario.to_string())?.study()?;
        let plan = study.boundary_plan()?;
        let (mut solution, started) = (Solution::silent(study.problem.clone(), plan.mesh.clone()), ProcessTime::now());
        let resources = Resources::unlimited(&Device::Cpu(Precision::Simd));
        let mut march = March::new(&solution, &plan.engine, &resources)?;
        let (assembly_seconds, started) = (started.elapsed().as_secs_f64(), ProcessTime::now());
        while !solution.is_finished() {
            march.advance(&mut solution)?;
        }
        Ok(Self {
            unknowns: plan.mesh.node_count(),
            cells: plan.domain(&study.problem).map_or(0, |domain| domain.grid.cells()),
            steps: plan.mesh.clock.steps,
            assembly_seconds,
            seconds_per_step: started.elapsed().as_secs_f64() / plan.mesh.clock.steps as f64,
            estimated_bytes: plan.memory(&study.problem, &[], Allowance::UNLIMITED)?.estimate,
        })
    }

    /// The power of the unknowns with which a step's time has grown since `first`.
    pub fn exponent(&self, first: &Self) -> f64 {
        (self.seconds_per_step / first.seconds_per_step).ln() / (self.unknowns as f64 / first.unknowns as f64).ln()
    }
}
