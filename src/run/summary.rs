//! `summary.json`. It only reports: nothing in a run depends on it.

use super::log::Log;
use super::options::Options;
use super::together::Exchanges;
use crate::device::Device;
use crate::error::{Error, Result};
use crate::field::{Estimate, Parts, Traces};
use crate::geometry::Order;
use crate::grid::Grid;
use crate::lanes::Precision;
use crate::plan::{Memory, Method, Plan};
use crate::problem::{Counters, Solver, Units};
use crate::scenario::Study;
use crate::store::FOLDER_VERSION;
use crate::summation::Domain;
use serde::Serialize;
use serde_json::{Map, Value};

#[derive(Serialize)]
pub struct BodySummary {
    pub name: String,
    /// The file's vertices, where the shape has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub vertices_before_refinement: Option<usize>,
    pub vertices: usize,
    pub elements: usize,
    pub order: &'static str,
    pub longest_edge: f64,
    /// The largest distance of the elements from a shape that was remeshed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub deviation: Option<f64>,
}

#[derive(Serialize)]
pub struct GridSummary {
    pub shape: Vec<usize>,
    pub cell_size: f64,
}

#[derive(Serialize)]
pub struct SplitSummary {
    #[serde(flatten)]
    pub grid: GridSummary,
    pub step: f64,
    /// In steps of the march.
    pub ramp: usize,
    pub block: usize,
}

#[derive(Serialize)]
pub struct Rays {
    pub traced: u64,
    pub unconverged: u64,
}

#[derive(Serialize)]
pub struct Summary {
    pub version: u32,
    pub echofront: &'static str,

    pub name: String,
    pub status: &'static str,
    pub error: Option<String>,
    pub dimension: usize,
    pub solver: Solver,
    pub obstacles: Vec<BodySummary>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub grid: Option<GridSummary>,
    pub unknowns: usize,
    /// The seconds of one thread on the reference machine, for the march and the sensors.
    pub estimated_seconds: f64,
    pub steps: usize,
    pub step: f64,
    /// `time.step`, where the march takes another.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sample_interval: Option<f64>,
    pub start: f64,
    pub end: f64,
    pub resolved_frequency: f64,
    pub mach: f64,
    pub expected_model_error: f64,
    /// The relative L2 error of the scattered field at all the sensors together, and where it comes from.
    pub estimated_error: Option<f64>,
    pub error_parts: Option<Parts>,
    /// That of each sensor's scattered and total field.
    pub scattered_errors: Vec<f64>,
    pub total_errors: Vec<f64>,
    /// If so, the first warning says why.
    pub misses_accuracy: bool,
    /// The size of the elements and the step, over that which the laws chose.
    pub refinement: f64,
    /// None where the march sums every pair.
    pub split: Option<SplitSummary>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rays: Option<Rays>,
    /// What gave way in this process. A resumed run counts from its checkpoint.
    pub diagnostics: Counters,
    pub weights_reused: bool,

    pub memory: Memory,
    pub backend: &'static str,
    pub adapter: Option<String>,
    /// The most bytes that the run has held on its GPU.
    device_bytes: Option<usize>,
    /// The threads and the memory are those of each rank.
    pub threads: usize,
    pub ranks: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub exchanges: Option<Exchanges>,
    pub seconds: Map<String, Value>,
    pub warnings: Vec<String>,
    /// For each table, which column served as what.
    pub columns: Vec<String>,
    /// What was changed in the input files.
    pub repairs: Vec<String>,
    /// What the reader of the output files should know.
    pub notes: Vec<String>,

    #[serde(skip)]
    pub units: Units,
    pub pictures: bool,

    pub files: Vec<String>,
}

impl Summary {
    /// What a run of the study would be. Fails if it would not fit in memory.
    pub fn of(study: &Study, options: &Options) -> Result<Self> {
        Ok(Self::of_plan(study, &study.plan(&options.brief(study)?)?, options))
    }

    /// The report of a run that has not begun.
    pub fn of_plan(study: &Study, plan: &Plan, options: &Options) -> Self {
        Self::new(study, plan, &Log::default(), options.allowance().ranks, options.pictures)
    }

    pub fn new(study: &Study, plan: &Plan, log: &Log, ranks: usize, pictures: bool) -> Self {
        let (problem, clock, boundary, [traced, unconverged]) =
            (&study.problem, plan.clock(), plan.boundary().ok(), study.problem.ray_counts());
        let bodies = problem.obstacles.iter().zip(boundary.iter().flat_map(|plan| &plan.mesh.bodies));
        let obstacles = bodies.map(|(obstacle, body)| BodySummary {
            name: obstacle.name.clone(),
            vertices_before_refinement: obstacle.solid.shape.own_vertices(),
            vertices: body.copies() * body.surface.vertex_count,
            elements: body.element_count(),
            order: if body.surface.order == Order::Linear { "linear" } else { "quadratic" },
            longest_edge: body.longest_edge,
            deviation: body.surface.is_remeshed.then_some(body.surface.deviation),
        });
        let of_grid =
            |grid: &Grid| GridSummary { shape: grid.shape[..grid.dimension].to_vec(), cell_size: grid.spacing };
        let of_split = |Domain { grid, splitting, .. }| SplitSummary {
            grid: of_grid(&grid),
            step: grid.clock.step,
            ramp: splitting.ramp,
            block: splitting.block,
        };
        // Without sensors, the check has listened at places of its own.
        let at_sensors = log.estimate.as_ref().filter(|_| !problem.sensors.is_empty());
        let by_sensor = |is_total: bool| at_sensors.map_or_else(Vec::new, |estimate| estimate.by_sensor(is_total));
        Self {
            version: FOLDER_VERSION,
            echofront: env!("CARGO_PKG_VERSION"),
            name: study.name.clone(),
            status: "running",
            error: None,
            dimension: problem.dimension,
            solver: problem.solver.clone(),
            obstacles: obstacles.collect(),
            grid: if let Method::Volume(grid) = &plan.method { Some(of_grid(grid)) } else { None },
            unknowns: plan.unknowns(),
            estimated_seconds: plan.seconds,
            steps: log.steps.unwrap_or(clock.steps),
            step: clock.step,
            sample_interval: problem.step.filter(|&given| given != clock.step),
            start: clock.start,
            end: problem.end,
            resolved_frequency: plan.resolved_frequency,
            mach: (1e6 * problem.analysis.mach).round() / 1e6,
            expected_model_error: plan.model_error,
            estimated_error: log.estimate.as_ref().map(Estimate::overall),
            error_parts: log.estimate.as_ref().map(|estimate| estimate.parts),
            scattered_errors: by_sensor(false),
            total_errors: by_sensor(true),
            misses_accuracy: log.miss.is_some(),
            refinement: boundary.map_or(1.0, |plan| plan.mesh.refinement),
            split: boundary.and_then(|plan| plan.domain(problem)).map(of_split),
            rays: (traced > 0).then_some(Rays { traced, unconverged }),
            diagnostics: *problem.diagnostics.counters(),
            weights_reused: boundary.is_some_and(|plan| plan.engine.reuses_weights()),
            memory: plan.memory,
            backend: "cpu",
            adapter: None,
            device_bytes: None,
            threads: rayon::current_num_threads(),
            ranks,
            exchanges: log.exchanges,
            seconds: log.seconds.clone(),
            warnings: [log.miss.as_slice(), &study.remarks.warnings, &plan.warnings, &log.warnings].concat(),
            columns: study.remarks.columns.clone(),
            repairs: study.remarks.changes.clone(),
            notes: [&log.repeats[..], &log.notes].concat(),
            units: study.output.units.clone(),
            pictures,
            files: Vec::new(),
        }
    }

    pub fn on(self, device: &Device) -> Self {
        match device {
            Device::Cpu(Precision::Simd) => self,
            Device::Cpu(Precision::Scalar) => Self { backend: "reference", ..self },
            Device::Gpu(gpu) => Self {
                backend: "gpu",
                adapter: Some(gpu.description.clone()),
                device_bytes: Some(gpu.peak_bytes()),
                ..self
            },
        }
    }

    /// The report of a run that has written these `files`, and has failed if there is an `error`.
    pub fn ended(self, error: Option<&Error>, files: &[String]) -> Self {
        let status = if error.is_some() { "failed" } else { "finished" };
        Self { status, error: error.map(Error::to_string), files: files.to_vec(), ..self }
    }

    pub fn annotate(&self, traces: Traces) -> Traces {
        let &Self { estimated_error, misses_accuracy, .. } = self;
        let (scattered_errors, total_errors) = (self.scattered_errors.clone(), self.total_errors.clone());
        Traces {
            warnings: self.warnings.clone(),
            estimated_error,
            scattered_errors,
            total_errors,
            misses_accuracy,
            ..traces
        }
    }

    /// That the run could not reach its accuracy, and why.
    pub fn miss(&self) -> Option<&str> {
        self.warnings.first().filter(|_| self.misses_accuracy).map(String::as_str)
    }
}
