//! How a boundary scheme sums its rows, and what that will cost.

use super::advice::{for_a_smaller_grid, for_fewer_unknowns};
use super::memory::{Allowance, Memory};
use crate::error::Result;
use crate::field::{Listening, Receivers};
use crate::problem::{Discretisation, Problem};
use crate::summation::{Domain, Engine, Footprint, far_bytes, free_seconds, history_bytes, incident_seconds};

const FOR_SHORTER_TRACES: &str =
    "Most of it is for the traces. Use fewer sensors, shorten `time.end`, or lengthen a given `time.step`";

#[derive(Clone)]
pub struct BoundaryPlan {
    pub mesh: Discretisation,
    pub engine: Engine,
}

impl BoundaryPlan {
    /// For a discretisation that is newly chosen, or that of a checkpoint.
    pub fn on(problem: &Problem, mesh: Discretisation) -> Self {
        Self { engine: Engine::choose(problem, &mesh), mesh }
    }

    /// An order at which the error falls under refinement. It errs low.
    pub fn convergence_order(&self, problem: &Problem) -> f64 {
        let basis = self.mesh.equation.basis;
        let orders = self.mesh.bodies.iter().map(|body| basis.convergence_order(body.surface.order, &problem.fitted));
        orders.fold(f64::INFINITY, f64::min)
    }

    pub fn march_seconds(&self, problem: &Problem) -> f64 {
        let of_sources = problem.incident.is_refracted.then(|| self.domain(problem)).flatten();
        let of_sources = of_sources.map_or(0.0, |domain| free_seconds(problem, &domain));
        let (mesh, layers) = (&self.mesh, self.mesh.equation.layers.len());
        if mesh.bodies.is_empty() {
            return of_sources;
        }
        let of_medium = self.engine.seconds(problem, mesh);
        // Each layer has the rows and the sources of its own region only.
        let of_layer = |layer: usize| {
            let share = mesh.nodes_of_region(mesh.equation.layers[layer].region) as f64 / mesh.node_count() as f64;
            let of_view =
                |(problem, mesh): (Problem, Discretisation)| Engine::choose(&problem, &mesh).seconds(&problem, &mesh);
            mesh.view_of(problem, layer).map_or(of_medium, of_view) * share * share / layers as f64
        };
        let of_layers = if mesh.equation.regions.len() > 1 { (0..layers).map(of_layer).sum() } else { of_medium };
        of_layers + of_sources
    }

    /// The seconds of one thread, for the march and the sensors.
    pub fn seconds(&self, problem: &Problem) -> f64 {
        let mesh = &self.mesh;
        let of_sources = problem.sensors.len() as f64
            * mesh.clock.steps as f64
            * incident_seconds(problem, problem.incident.waves.iter(), false);
        if mesh.bodies.is_empty() {
            let domain = Listening::plan(problem, mesh).receivers.domain(problem, mesh);
            return of_sources + domain.map_or(0.0, |domain| free_seconds(problem, &domain));
        }
        let of_sensors = Listening::plan(problem, mesh).receivers.seconds(problem, mesh);
        // Each response is marched once or twice.
        let marches = if mesh.horizon.response_time.is_some() { 1 + 2 * problem.signals.len() } else { 1 };
        // Most scenes settle within a few periods.
        let period = problem.analysis.period;
        let share =
            period.map_or(1.0, |period| ((period.earliest + 8.0 * period.length) / mesh.horizon.until).min(1.0));
        share * (marches as f64 * (self.march_seconds(problem) + of_sensors) + of_sources)
    }

    /// The split's grid for the march, if it has one.
    pub fn domain(&self, problem: &Problem) -> Option<Domain> {
        self.mesh.split().map(|&splitting| Domain::new(problem, &self.mesh, splitting, &[]))
    }

    /// Each layer of the medium has a grid of its own, and so have refracted sources.
    fn grids(&self, problem: &Problem) -> f64 {
        (self.mesh.equation.fluid_layers() + usize::from(problem.incident.is_refracted)) as f64
    }

    /// The memory of the rank which needs the most. `pictures` are the receivers that come after the march.
    pub fn memory(
        &self,
        problem: &Problem,
        pictures: &[Receivers],
        Allowance { bytes: limit, ranks }: Allowance,
    ) -> Result<Memory> {
        // The program, its threads and the scenario.
        const FIXED_BYTES: f64 = 60e6;
        // On a GPU: the table of an assembly, and the tasks, paths and results of the march and the sensors. For each node, its
        // elements, a step's vectors, and the copies of the history.
        const KERNEL_BYTES: [f64; 2] = [350e6, 6e3];
        let (mesh, layers) = (&self.mesh, self.mesh.equation.layers.len() as f64);
        let listening = Listening::plan(problem, mesh);
        if mesh.bodies.is_empty() {
            let domains = pictures.iter().chain([&listening.receivers]).filter_map(|own| own.domain(problem, mesh));
            let largest = domains.max_by(|a, b| a.grid.cell_count().total_cmp(&b.grid.cell_count()));
            let (of_grid, traces) =
                (largest.as_ref().map_or(0.0, |own| far_bytes(mesh, own, ranks)), listening.bytes_of_traces(problem));
            return Memory::within(limit, FIXED_BYTES + traces + of_grid, 0.0, || {
                let cause = |domain: Domain| {
                    format!(
                        "Its grid has {} cells. Bring the sensors and the slices closer, or let the speed vary with the height alone, without a wind",
                        domain.grid.sides()
                    )
                };
                largest.filter(|_| of_grid > traces).map_or(FOR_SHORTER_TRACES.into(), cause)
            });
        }
        let Footprint { working, kept, optional } =
            self.engine.footprint(problem, mesh).of_rank(mesh.node_count(), ranks);
        let (traces, histories) = (listening.bytes_of_traces(problem), layers * history_bytes(problem, mesh, ranks));
        let of_pictures = pictures.iter().flat_map(|own| &own.expansion).map(|own| own.bytes(mesh, mesh.clock.steps));
        let histories = histories + of_pictures.fold(listening.working_bytes(problem, mesh), f64::max);
        let of_meshes = layers * (working + kept);
        let bytes = |domain: &Domain| self.grids(problem) * far_bytes(mesh, domain, ranks);
        let marching: Vec<Domain> =
            self.domain(problem).into_iter().chain(listening.receivers.domain(problem, mesh)).collect();
        let later: Vec<Domain> = pictures.iter().filter_map(|receivers| receivers.domain(problem, mesh)).collect();
        let views = (0..mesh.equation.layers.len()).filter_map(|layer| mesh.view_of(problem, layer));
        let within = views.filter_map(|(problem, mesh)| {
            Some(far_bytes(&mesh, &Domain::new(&problem, &mesh, *mesh.split()?, &[]), ranks))
        });
        let of_grids = later.iter().map(bytes).fold(marching.iter().map(bytes).chain(within).sum(), f64::max);
        let remedy = || {
            let largest = problem.obstacles.iter().zip(&mesh.bodies).max_by_key(|(_, body)| body.nodes().len());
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
        let of_kernels = KERNEL_BYTES[0] + KERNEL_BYTES[1] * mesh.node_count() as f64;
        memory.on_device =
            (of_grids + layers * (of_kernels + self.engine.device_bytes(problem, mesh) / ranks as f64)) as usize;
        Ok(memory)
    }
}
