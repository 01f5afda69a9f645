//! How a boundary scheme sums its rows, and what that will cost.

use super::advice::{for_a_smaller_grid, for_fewer_unknowns};
use super::memory::{Allowance, Memory};
use crate::error::Result;
use crate::field::{Audience, Recorder};
use crate::problem::{Discretisation, Problem};
use crate::summation::{
    Domain, Engine, Footprint, direct_seconds, free_seconds, history_bytes, incident_seconds, old_bytes, old_seconds,
    young_seconds,
};

const FOR_SHORTER_TRACES: &str =
    "Most of it is for the traces. Use fewer sensors, shorten `time.end`, or lengthen a given `time.step`";

#[derive(Clone)]
pub struct BoundaryPlan {
    pub grid: Discretisation,
    pub engine: Engine,
}

impl BoundaryPlan {
    /// For a discretisation that is newly chosen, or that of a checkpoint.
    pub fn on(problem: &Problem, grid: Discretisation) -> Self {
        Self { engine: Engine::choose(problem, &grid), grid }
    }

    /// An order at which the error falls under refinement. It errs low.
    pub fn convergence_order(&self, problem: &Problem) -> f64 {
        let orders = self
            .grid
            .bodies
            .iter()
            .map(|body| self.grid.equation.basis.convergence_order(body.surface.order, &problem.fitted));
        orders.fold(f64::INFINITY, f64::min)
    }

    pub fn march_seconds(&self, problem: &Problem) -> f64 {
        let of_sources = self.domain(problem).filter(|_| problem.incident.is_refracted);
        self.engine.seconds(problem, &self.grid) + of_sources.map_or(0.0, |domain| free_seconds(problem, &domain))
    }

    /// The seconds of one thread, for the march and the sensors.
    pub fn seconds(&self, problem: &Problem) -> f64 {
        let (grid, audience) = (&self.grid, Recorder::audience(problem, &self.grid));
        let (readings, layers) = (audience.readings, grid.equation.layers.len() as f64);
        let of_sources = problem.sensors.len() as f64
            * grid.clock.steps as f64
            * incident_seconds(problem, problem.incident.waves.iter(), false);
        if grid.bodies.is_empty() {
            return of_sources;
        }
        let of_sensors = match audience.domain(problem, grid) {
            // About one reading in four is taken to lie within reach of the young sound.
            Some(domain) => {
                layers
                    * (old_seconds(problem, grid, &domain, readings)
                        + young_seconds(problem, grid, &domain, 0.25 * readings))
                    + if problem.incident.is_refracted { free_seconds(problem, &domain) } else { 0.0 }
            }
            None => layers * direct_seconds(problem, grid, readings),
        };
        // Each response is marched once or twice.
        let marches = if grid.horizon.response_time.is_some() { 1 + 2 * problem.signals.len() } else { 1 };
        // Most scenes settle within a few periods.
        let share = problem
            .analysis
            .period
            .map_or(1.0, |period| ((period.earliest + 8.0 * period.length) / grid.horizon.until).min(1.0));
        share * (marches as f64 * (self.march_seconds(problem) + of_sensors) + of_sources)
    }

    /// The split's grid for the march, if it has one.
    pub fn domain(&self, problem: &Problem) -> Option<Domain> {
        self.grid.split().map(|&splitting| Domain::new(problem, &self.grid, splitting, &[]))
    }

    /// Each layer has a grid of its own, and so have refracted sources.
    fn grids(&self, problem: &Problem) -> f64 {
        (self.grid.equation.layers.len() + usize::from(problem.incident.is_refracted)) as f64
    }

    /// The memory of the rank which needs the most. `pictures` are the audiences that come after the march.
    pub fn memory(
        &self,
        problem: &Problem,
        pictures: &[Audience],
        Allowance { bytes: limit, ranks }: Allowance,
    ) -> Result<Memory> {
        // The program, its threads and the scenario.
        const FIXED_BYTES: f64 = 60e6;
        // On a GPU, the tasks, paths and results of the march and the sensors.
        const KERNEL_BYTES: f64 = 200e6;
        let (grid, layers) = (&self.grid, self.grid.equation.layers.len() as f64);
        if grid.bodies.is_empty() {
            return Memory::within(limit, FIXED_BYTES + Recorder::bytes(problem, grid), 0.0, || {
                FOR_SHORTER_TRACES.into()
            });
        }
        let Footprint { working, kept, optional } =
            self.engine.footprint(problem, grid).of_rank(grid.node_count(), ranks);
        let (traces, histories) = (Recorder::bytes(problem, grid), layers * history_bytes(problem, grid, ranks));
        let of_meshes = layers * (working + kept);
        let bytes = |domain: &Domain| self.grids(problem) * old_bytes(grid, domain, ranks);
        let marching: Vec<Domain> =
            self.domain(problem).into_iter().chain(Recorder::audience(problem, grid).domain(problem, grid)).collect();
        let later: Vec<Domain> = pictures.iter().filter_map(|audience| audience.domain(problem, grid)).collect();
        let of_grids = later.iter().map(bytes).fold(marching.iter().map(bytes).sum(), f64::max);
        let remedy = || {
            let largest = problem.obstacles.iter().zip(&grid.bodies).max_by_key(|(_, body)| body.nodes().len());
            let for_the_mesh =
                largest.map(|(obstacle, body)| for_fewer_unknowns(problem, obstacle, body.nodes().len() as f64));
            match marching.iter().chain(&later).max_by(|a, b| bytes(a).total_cmp(&bytes(b))) {
                Some(domain) if of_grids > of_meshes.max(traces).max(histories) => {
                    for_a_smaller_grid(problem, domain, for_the_mesh.unwrap_or_default())
                }
                _ if of_meshes > traces.max(histories) => for_the_mesh.unwrap_or_default(),
                _ if traces > histories => FOR_SHORTER_TRACES.into(),
                _ => "Most of it is for the part of the surface's history that is heard. Shorten `time.end`".into(),
            }
        };
        let mut memory =
            Memory::within(limit, FIXED_BYTES + traces + histories + of_meshes + of_grids, layers * optional, remedy)?;
        memory.for_weights += (layers * kept) as usize;
        memory.on_device =
            (of_grids + layers * (KERNEL_BYTES + self.engine.device_bytes(problem, grid) / ranks as f64)) as usize;
        Ok(memory)
    }
}
