//! `summary.json`, and the same figures as `check` prints them.

use super::layout::{Layout, Mesh};
use super::options::Options;
use super::shots::audiences;
use super::together::Exchanges;
use crate::device::Device;
use crate::error::{Error, Result, percent, short};
use crate::field::Traces;
use crate::geometry::Order;
use crate::lanes::Precision;
use crate::plan::{Memory, checks_error, in_words, model_error, summation_warnings};
use crate::problem::{Extrapolation, Lapses, Problem, Solver, Units};
use crate::scenario::Study;
use crate::summation::Domain;
use crate::volume::Volume;
use serde::Serialize;
use serde_json::{Map, Value};
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

const FORMAT_VERSION: u32 = 1;

#[derive(Serialize)]
pub struct BodySummary {
    name: String,
    /// Those of the file, where the shape has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    vertices_before_refinement: Option<usize>,
    vertices: usize,
    elements: usize,
    order: &'static str,
    longest_edge: f64,
    /// The largest distance of the elements from a shape that was remeshed.
    #[serde(skip_serializing_if = "Option::is_none")]
    deviation: Option<f64>,
}

#[derive(Serialize)]
struct GridSummary {
    shape: Vec<usize>,
    cell_size: f64,
}

#[derive(Serialize)]
struct SplitSummary {
    shape: Vec<usize>,
    cell_size: f64,
    step: f64,
    /// In steps of the march.
    ramp: usize,
    block: usize,
}

#[derive(Serialize)]
struct Rays {
    traced: u64,
    unconverged: u64,
}

#[derive(Serialize)]
pub struct Summary {
    version: u32,
    echofront: &'static str,
    /// The rules by which the input files were read; see `Edition`.
    input_edition: u64,
    pub name: String,
    status: &'static str,
    error: Option<String>,
    dimension: usize,
    solver: Solver,
    pub obstacles: Vec<BodySummary>,
    #[serde(skip_serializing_if = "Option::is_none")]
    grid: Option<GridSummary>,
    pub unknowns: usize,
    /// Of one thread on the reference machine, for the march and the sensors.
    #[serde(rename = "estimated_seconds")]
    pub work: f64,
    pub steps: usize,
    pub step: f64,
    /// `time.step`, where the march takes another.
    #[serde(skip_serializing_if = "Option::is_none")]
    sample_interval: Option<f64>,
    start: f64,
    end: f64,
    resolved_frequency: f64,
    mach: f64,
    pub expected_model_error: f64,
    /// From a coarser companion run, without the model error.
    pub estimated_error: Option<f64>,
    /// The size of the elements and the step, over that which the laws chose.
    refinement: f64,
    /// None where the march sums every pair.
    split: Option<SplitSummary>,
    #[serde(skip_serializing_if = "Option::is_none")]
    rays: Option<Rays>,
    /// What gave way in this process. A resumed run counts from its checkpoint.
    diagnostics: Lapses,
    #[serde(skip_serializing_if = "Option::is_none")]
    extrapolation: Option<Extrapolation>,
    weights_reused: bool,

    pub memory: Memory,
    pub backend: &'static str,
    adapter: Option<String>,
    /// The threads and the memory are those of each rank.
    threads: usize,
    pub ranks: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub exchanges: Option<Exchanges>,
    pub seconds: Map<String, Value>,
    pub warnings: Vec<String>,
    /// For each table, which column served as what.
    columns: Vec<String>,
    /// What was changed in the input files.
    pub repairs: Vec<String>,
    /// What the reader of the output files should know.
    pub notes: Vec<String>,
    /// See `Report::tables`.
    #[serde(skip)]
    pub tables: Vec<Vec<Vec<String>>>,
    #[serde(skip)]
    units: Units,
    pictures: bool,
    #[serde(skip)]
    pub checks_error: bool,
    pub files: Vec<String>,
}

impl Summary {
    /// What a run of the study would be. Fails if it would not fit in memory.
    pub fn of(study: &Study, options: &Options) -> Result<Self> {
        Self::new(study, &Layout::new(study, None, options)?, options)
    }

    pub fn new(study: &Study, layout: &Layout, options: &Options) -> Result<Self> {
        let (problem, mesh, limit) = (&study.problem, &layout.mesh, layout.allowance);
        let plan = if let Mesh::Boundary(plan) = mesh { Some(plan) } else { None };
        let (memory, work, clock, bodies, cells) = match mesh {
            Mesh::Boundary(plan) => (
                plan.memory(problem, &audiences(&layout.shots, problem, &plan.grid), limit)?,
                plan.seconds(problem),
                plan.grid.clock,
                &plan.grid.bodies[..],
                None,
            ),
            Mesh::Volume(grid) => (
                Memory::of_volume_run(problem, grid, limit.bytes)?,
                Volume::seconds(problem, grid),
                grid.clock,
                &[][..],
                Some(grid),
            ),
        };
        let unknowns = cells.map_or_else(|| bodies.last().map_or(0, |body| body.nodes().end), |grid| grid.cells());
        let weights_reused = plan.is_some_and(|plan| plan.engine.reuses_weights());
        let mut warnings = study.warnings.clone();
        warnings.extend(plan.into_iter().flat_map(|plan| summation_warnings(problem, plan)));
        if memory.weights_kept < 1.0 {
            let (share, limit) = (100.0 * memory.weights_kept, in_words(memory.limit as f64));
            warnings.push(format!("about {share:.0} % of the weights fit in {limit}; the rest is recomputed. More --memory would be faster"));
        }
        let obstacles = problem.obstacles.iter().zip(bodies).map(|(obstacle, body)| BodySummary {
            name: obstacle.name.clone(),
            vertices_before_refinement: obstacle.solid.shape.own_vertices(),
            vertices: body.surface.vertex_count,
            elements: body.surface.elements.len(),
            order: if body.surface.order == Order::Linear { "linear" } else { "quadratic" },
            longest_edge: body.longest_edge,
            deviation: body.surface.is_remeshed.then_some(body.surface.deviation),
        });
        Ok(Self {
            version: FORMAT_VERSION,
            echofront: env!("CARGO_PKG_VERSION"),
            input_edition: study.edition.number(),
            name: study.name.clone(),
            status: "running",
            error: None,
            dimension: problem.dimension,
            solver: problem.solver.clone(),
            obstacles: obstacles.collect(),
            grid: cells
                .map(|grid| GridSummary { shape: grid.shape[..grid.dimension].to_vec(), cell_size: grid.spacing }),
            unknowns,
            work,
            steps: clock.steps,
            step: clock.step,
            sample_interval: problem.step.filter(|&given| given != clock.step),
            start: clock.start,
            end: problem.end,
            resolved_frequency: study.resolved_frequency,
            mach: (1e6 * problem.mach()).round() / 1e6,
            expected_model_error: plan.map_or(0.0, |plan| model_error(problem, &plan.grid)),
            estimated_error: None,
            refinement: plan.map_or(1.0, |plan| plan.grid.refinement),
            split: plan.and_then(|plan| plan.domain(problem)).map(|Domain { grid, splitting, .. }| SplitSummary {
                shape: grid.shape[..grid.dimension].to_vec(),
                cell_size: grid.spacing,
                step: grid.clock.step,
                ramp: splitting.ramp,
                block: splitting.block,
            }),
            rays: None,
            diagnostics: Lapses::default(),
            extrapolation: plan
                .map(|plan| &plan.grid.equation)
                .filter(|equation| equation.basis.is_smooth())
                .map(|equation| equation.extrapolation),
            weights_reused,

            memory,
            backend: "cpu",
            adapter: None,
            threads: rayon::current_num_threads(),
            ranks: limit.ranks,
            exchanges: None,
            seconds: Map::new(),
            warnings,
            notes: Vec::new(),
            tables: Vec::new(),
            units: study.output.units.clone(),
            pictures: options.pictures,
            checks_error: plan.is_some_and(|plan| checks_error(problem, &plan.grid)),
            columns: study.columns.clone(),
            repairs: study.remarks.clone(),
            files: Vec::new(),
        })
    }

    pub fn note_device(&mut self, device: &Device) {
        (self.backend, self.adapter) = match device {
            Device::Cpu(Precision::Simd) => ("cpu", None),
            Device::Cpu(Precision::Scalar) => ("reference", None),
            Device::Gpu(gpu) => ("gpu", Some(gpu.description.clone())),
        };
    }

    /// Goes on as the summary of a `finer` run, which resolves up to `frequency`.
    pub fn repeat_as(&mut self, finer: Self, frequency: f64, note: String) {
        let Self { seconds, notes, .. } = std::mem::replace(self, finer);
        (self.seconds, self.notes, self.resolved_frequency) = (seconds, [notes, vec![note]].concat(), frequency);
    }

    pub fn annotate(&self, traces: Traces) -> Traces {
        Traces { warnings: self.warnings.clone(), estimated_error: self.estimated_error, ..traces }
    }

    /// Adds the time since `started` to a stage.
    pub fn note_seconds(&mut self, stage: &str, started: Instant) {
        let before = self.seconds.get(stage).and_then(Value::as_f64).unwrap_or(0.0);
        self.seconds.insert(stage.into(), ((1e4 * (before + started.elapsed().as_secs_f64())).round() / 1e4).into());
    }

    /// Takes down what has given way so far, and returns the warnings about it.
    pub fn note_lapses(&mut self, problem: &Problem) -> Vec<String> {
        self.diagnostics = *problem.diagnostics.lapses();
        let mut warnings = self.diagnostics.warnings(problem.solver.accuracy);
        if let Some(variation) = &problem.medium.variation {
            let [traced, unconverged] = variation.field.rays.each_ref().map(|count| count.load(Relaxed));
            self.rays = (traced > 0).then_some(Rays { traced, unconverged });
            if unconverged > 0 {
                warnings.push(format!("{unconverged} of {traced} Newton rays did not converge, and keep the earliest path found. A smoother medium would help"));
            }
        }
        self.warnings.extend(warnings.clone());
        warnings
    }

    pub fn finish(&mut self, error: Option<&Error>, files: &[String], started: Instant) {
        self.note_seconds("total", started);
        (self.status, self.error) = (if error.is_some() { "failed" } else { "finished" }, error.map(Error::to_string));
        self.files = files.to_vec();
    }

    /// `lines`, with how the run went.
    pub fn lines_of_run(&self) -> Vec<(&'static str, String)> {
        let stages: Vec<String> = self
            .seconds
            .iter()
            .map(|(stage, seconds)| format!("{stage} {:.1}", seconds.as_f64().unwrap_or(0.0)))
            .collect();
        let mut lines = self.lines();
        lines.extend(self.estimated_error.map(|error| ("estimated error", percent(error))));
        lines.extend([
            ("backend", self.adapter.clone().unwrap_or_else(|| format!("{}, {} threads", self.backend, self.threads))),
            ("seconds", stages.join(", ")),
        ]);
        lines.extend(self.exchanges.map(|Exchanges { bytes_per_step, messages_per_step, seconds_waiting }| {
            let sent = format!("{} kB in {messages_per_step} messages", short(bytes_per_step as f64 / 1e3));
            ("exchanges", format!("a rank sent up to {sent} in a step, and waited up to {seconds_waiting:.1} s in all"))
        }));
        let Lapses { solves, iterations, most_iterations, .. } = self.diagnostics;
        if solves > 0 {
            lines.push((
                "iterations",
                format!("{:.1} for each solve, and at most {most_iterations}", iterations as f64 / solves as f64),
            ));
        }
        lines
    }

    /// The settings, as pairs of a heading and a value.
    pub fn lines(&self) -> Vec<(&'static str, String)> {
        let word = |value: Value| value.as_str().unwrap_or_default().to_string();
        let with = |unit: Option<String>| {
            move |value: f64| short(value) + &unit.as_ref().map_or(String::new(), |unit| format!(" {unit}"))
        };
        let [length, time, frequency] =
            [self.units.length.clone(), self.units.time.clone(), self.units.frequency()].map(with);
        let (scheme, formulation) =
            (word(serde_json::json!(self.solver.scheme)), word(serde_json::json!(self.solver.formulation)));
        let formulation = if self.grid.is_some() { "finite differences" } else { &formulation };
        let mut lines = vec![("scheme", format!("{scheme}, {formulation}, {}D", self.dimension))];
        lines.extend(self.obstacles.iter().map(|body| {
            let BodySummary { name, vertices_before_refinement, vertices, elements, order, longest_edge, deviation } =
                body;
            let before = vertices_before_refinement.filter(|before| before != vertices).map_or(String::new(), |n| {
                format!(" ({} from {n})", if deviation.is_some() { "remeshed" } else { "refined" })
            });
            let within =
                deviation.map_or(String::new(), |distance| format!(", within {} of the shape", length(distance)));
            (
                "obstacle",
                format!(
                    "{name}: {vertices} vertices{before}, {elements} {order} elements, edges up to {}{within}",
                    length(*longest_edge)
                ),
            )
        }));
        lines.extend(self.columns.iter().map(|uses| ("columns", uses.clone())));
        lines.extend(self.repairs.iter().map(|repair| ("changed", repair.clone())));
        let kind = match &self.grid {
            Some(GridSummary { shape, cell_size }) => format!("in a grid of {shape:?} cells of {}", length(*cell_size)),
            None => format!("with weights {}", if self.weights_reused { "reused" } else { "evaluated at every step" }),
        };
        if self.grid.is_none() {
            let split = |split: &SplitSummary| {
                format!(
                    "split, with a grid of {:?} cells of {}, a ramp of {} steps and blocks of {}",
                    split.shape,
                    length(split.cell_size),
                    split.ramp,
                    split.block
                )
            };
            lines.push(("summation", self.split.as_ref().map_or("direct".into(), split)));
        }
        lines.extend([
            ("unknowns", format!("{}, {kind}", self.unknowns)),
            (
                "step",
                format!(
                    "{} ({} steps from t = {} to {})",
                    time(self.step),
                    self.steps,
                    short(self.start),
                    time(self.end)
                ),
            ),
            (
                "highest resolved frequency",
                format!("{} at an accuracy of {}", frequency(self.resolved_frequency), self.solver.accuracy),
            ),
            ("Mach number", short(self.mach)),
            ("expected model error", format!("{:.1} %", 100.0 * self.expected_model_error)),
            (
                "memory",
                format!(
                    "about {}, and on a GPU up to {} of its own",
                    self.memory.in_words(),
                    in_words(self.memory.on_device as f64)
                ),
            ),
        ]);
        if self.ranks > 1 {
            lines.push(("ranks", format!("{}, each with that memory", self.ranks)));
        }
        if self.extrapolation == Some(Extrapolation::Passive) {
            lines.push(("order in time", "3, which is stable where walls trap the sound".into()));
        }
        if let Some(interval) = self.sample_interval {
            let fault = if interval < self.step { "short to be stable" } else { "long for the accuracy" };
            lines.push((
                "samples",
                format!("every {}, from `time.step`, which is too {fault} as a step of the march", time(interval)),
            ));
        }
        lines
    }
}
