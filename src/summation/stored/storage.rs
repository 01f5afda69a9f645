//! Where and how the assemblies of one layer are kept.

use super::assembly::{Assembly, Scope};
use super::on_cpu::Stored;
use super::on_gpu::Resident;
use super::panel::Panel;
use super::schedule::Rates;
use super::tail::Tail;
use crate::device::Device;
use crate::error::{OnProgress, Result};
use crate::kernels::Row;
use crate::lanes::Precision;
use crate::problem::{Discretisation, Problem};
use crate::summation::estimate::reach::lag_across;
use crate::summation::pairs::Pairs;
use crate::summation::resources::Resources;

pub struct Storage {
    /// The scope of the whole run.
    scope: Scope,
    rates: Rates,
    device: Device,
}

impl Storage {
    /// A storage that may take `share` of the layer's memory.
    pub fn new(problem: &Problem, mesh: &Discretisation, rates: Rates, share: f64, resources: &Resources) -> Self {
        let (nodes, last_step, front) = (mesh.node_count(), mesh.clock.steps, lag_across(problem, mesh, &[]));
        let (last_lag, last_slot, tail) = match mesh.split() {
            Some(split) => (split.near_slots(), split.near_slots(), Tail::new(None, nodes)),
            None => {
                // In 2D sound keeps arriving after the front.
                let last_lag = if problem.dimension == 2 { last_step + 2 } else { front.min(last_step + 2) };
                let tail = Tail::new(Tail::slots(problem, mesh, front), nodes);
                (last_lag, (last_lag + 3).min(tail.first_slot - 1), tail)
            }
        };
        let scope = Scope {
            nodes,
            basis: mesh.equation.basis,
            last_step,
            last_lag,
            last_slot,
            tail,
            block: mesh.split().map(|split| split.block),
            accuracy: problem.solver.accuracy,
            memory: (share * resources.weight_memory as f64) as usize / mesh.equation.layers.len(),
        };
        Self { scope, rates, device: resources.compute.device.clone() }
    }

    /// For a term of the losses' excess. Its pairs are heard once, in 2D too, and are all kept in bands on the host.
    pub fn for_excess(mut self, front: usize) -> Self {
        let last_lag = front.min(self.scope.last_step + 2);
        self.scope = Scope { last_lag, last_slot: last_lag + 3, tail: Tail::new(None, self.scope.nodes), ..self.scope };
        (self.rates.kept[1], self.device) = ([f64::INFINITY; 2], Device::Cpu(Precision::Simd));
        self
    }

    /// The entry that slot 0 holds at a `step`.
    pub fn newest(&self, step: usize) -> usize {
        self.scope.basis.newest(step)
    }

    /// The `rows` are those of a knot of the panel.
    pub fn assemble(
        &self,
        pairs: &mut Pairs,
        rows: Vec<Row>,
        panel: &Panel,
        progress: OnProgress,
    ) -> Result<Box<dyn Assembly>> {
        let (last_step, memory) = (panel.steps.end - 1, self.scope.memory / panel.knots.len());
        let scope = Scope { nodes: pairs.potential.nodes, last_step, memory, ..self.scope.clone() };
        if let Device::Gpu(gpu) = &self.device
            && let Some(assembly) = Resident::assemble(gpu, pairs, &rows, &scope, progress)?
        {
            return Ok(Box::new(assembly));
        }
        let has_distant_pairs =
            matches!(self.device, Device::Cpu(Precision::Simd)) && self.rates.prefers_distant(panel.steps.len());
        Ok(Box::new(Stored::assemble(pairs, rows, (scope, has_distant_pairs), progress)?))
    }
}
