//! A finished run that can still be asked for its field.

use super::options::Options;
use super::recording::{load_finished, run_into, unfinished};
use super::refining::InMemory;
use super::session::Run;
use crate::error::{Error, Result};
use crate::field::{Traces, at_events, marched_time, on_surfaces};
use crate::geometry::Vec3;
use crate::march::Solution;
use crate::output::{Folder, Report, read_both_traces, sensor_plot};
use crate::plan::LEAST_GPU_WORK;
use crate::scenario::{Scenario, Study};
use crate::store;
use crate::summation::direct_seconds;
use std::path::Path;

/// A scenario with its solution: the traces, and the field anywhere else.
pub struct Solved {
    pub(crate) study: Study,
    /// None for `volume`.
    solution: Option<Solution>,
    traces: Traces,
    page: Page,
}

enum Page {
    Written(String),
    /// The settings, from which it is made on request.
    Unwritten(Vec<(&'static str, String)>),
}

/// The field at one position and time. Both parts are NaN within a body and behind a plane.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct FieldValue {
    /// What the bodies add.
    pub scattered: f64,
    /// The incident plus the scattered field.
    pub total: f64,
}

/// The total field on the bodies, at one step of the march.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SurfaceField {
    /// The time of the step. In a periodic run it may be whole periods before the time that was asked for.
    pub time: f64,
    /// The nodes, as the ground sees them. In 2D z is 0.
    pub points: Vec<[f64; 3]>,
    /// The nodes at each element's corners: three in 3D, and two in 2D.
    pub cells: Vec<Vec<usize>>,
    /// At each node.
    pub total: Vec<f64>,
}

impl Solved {
    /// Solves as [`solve`](crate::solve) does.
    pub fn new(scenario: &Scenario, options: &Options) -> Result<Self> {
        let options = &Options { pictures: false, ..options.clone() };
        options.in_pool(|| {
            let study = scenario.study()?;
            let mut run = Run::new(&study, options)?;
            let (solution, traces) = if run.plan.boundary().is_ok() {
                let (solution, traces) = run.solve_checked(None, &mut InMemory)?;
                run.report_diagnostics();
                (Some(solution), run.summary().annotate(traces))
            } else {
                (None, run.solve()?)
            };
            let page = Page::Unwritten(run.summary().lines_of_run());
            drop(run);
            Ok(Self { study, solution, traces, page })
        })
    }

    /// Solves into a folder, as [`run`](crate::run) does.
    pub fn run(scenario: &Scenario, folder: impl AsRef<Path>, options: &Options) -> Result<Self> {
        let folder = folder.as_ref();
        let (traces, _) = options.in_pool(|| run_into(scenario, folder, options))?;
        Ok(Self { traces, ..Self::open(folder, options)? })
    }

    /// Reads the folder of a finished run. Its traces have the eight digits of its tables.
    pub fn open(folder: impl AsRef<Path>, options: &Options) -> Result<Self> {
        let folder = folder.as_ref();
        let (scenario, summary) = (store::load_scenario(folder)?, crate::output::read_summary(folder));
        if summary["status"] != "finished" {
            return Err(unfinished(folder));
        }
        options.in_pool(|| {
            let study = scenario.study()?;
            let load = || load_finished(folder, &study, options.brief(&study)?.horizon).map(|(solution, _)| solution);
            let solution = study.problem.solver.scheme.has_density().then(load).transpose()?;
            let traces = Traces {
                warnings: serde_json::from_value(summary["warnings"].clone()).unwrap_or_default(),
                estimated_error: summary["estimated_error"].as_f64(),
                scattered_errors: serde_json::from_value(summary["scattered_errors"].clone()).unwrap_or_default(),
                total_errors: serde_json::from_value(summary["total_errors"].clone()).unwrap_or_default(),
                misses_accuracy: summary["misses_accuracy"] == true,
                ..read_both_traces(folder, Traces::empty(&study.problem).names)?
            };
            let unwritten = |_| Page::Unwritten(Vec::new());
            let page = std::fs::read_to_string(folder.join("report.html")).map_or_else(unwritten, Page::Written);
            Ok(Self { study, solution, traces, page })
        })
    }

    /// The field at the scenario's sensors.
    pub fn traces(&self) -> &Traces {
        &self.traces
    }

    pub(super) fn into_traces(self) -> Traces {
        self.traces
    }

    fn solution(&self) -> Result<&Solution> {
        self.solution.as_ref().ok_or_else(|| {
            Error::input("`volume` keeps no field but that at the sensors. Add sensors, or use the `spline` scheme")
        })
    }

    /// The field at each position and time, as a sensor would read it there. In 2D z must be 0. `slab` takes the nearest step.
    pub fn field(&self, events: &[([f64; 3], f64)], options: &Options) -> Result<Vec<FieldValue>> {
        let solution @ Solution { problem, mesh, .. } = self.solution()?;
        let is_fit =
            |point: &[f64; 3]| point.iter().all(|own| own.abs() <= 1e30) && (problem.dimension == 3 || point[2] == 0.0);
        if let Some((point, _)) = events.iter().find(|(point, _)| !is_fit(point)) {
            return Err(Error::input(format!(
                "the position {point:?} is not in the scene. It must be finite, and in 2D its z is 0"
            )));
        }
        let events: Vec<(Vec3, f64)> = events.iter().map(|&(point, time)| (point.into(), time)).collect();
        options.in_pool(|| {
            let device = options.device(direct_seconds(problem, mesh, events.len() as f64) < LEAST_GPU_WORK)?;
            let progress = options.progress();
            let values = at_events(solution, &events, (&device, options.allowance().total()), &|share| {
                progress.show("field", share)
            })?;
            Ok(values.into_iter().map(|[scattered, total]| FieldValue { scattered, total }).collect())
        })
    }

    /// The total field on the bodies, at the step that is nearest to `time`.
    pub fn surface(&self, time: f64, options: &Options) -> Result<SurfaceField> {
        let solution @ Solution { problem, mesh, .. } = self.solution()?;
        let step = solution.nearest_step(marched_time(solution, time)?);
        let (time, total) =
            (mesh.clock.time(step), options.in_pool(|| on_surfaces(solution, step, &options.device(true)?))?);
        let cells = mesh.bodies.iter().flat_map(|body| {
            let corners = |element| {
                body.surface.corner_nodes(element)[..problem.dimension]
                    .iter()
                    .map(|node| node + body.first_node)
                    .collect()
            };
            body.surface.elements.iter().map(corners)
        });
        let points = mesh.positions(time).into_iter().map(|point| problem.on_ground(point, time).into()).collect();
        Ok(SurfaceField { time, points, cells: cells.collect(), total: total.into_iter().map(f64::from).collect() })
    }

    /// The report, as one HTML page. Without a folder its only picture is that of the sensors.
    pub fn report(&self) -> Result<String> {
        let settings = match &self.page {
            Page::Written(page) => return Ok(page.clone()),
            Page::Unwritten(settings) => settings.clone(),
        };
        let failed = |cause| Error::writing(&std::env::temp_dir(), cause);
        let scratch = tempfile::tempdir().map_err(failed)?;
        let mut folder = Folder::open(scratch.path())?;
        if !self.traces.names.is_empty() {
            folder.write_png("sensors.png", &sensor_plot(&self.study, &self.traces).draw())?;
        }
        let warnings = self.traces.warnings.clone();
        Report {
            study: &self.study,
            settings,
            warnings,
            misses_accuracy: self.traces.misses_accuracy,
            tables: &[],
            notes: &[],
        }
        .write(&mut folder)?;
        std::fs::read_to_string(scratch.path().join("report.html")).map_err(failed)
    }
}

impl std::fmt::Debug for Solved {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Solved")
            .field("name", &self.study.name)
            .field("sensors", &self.traces.names)
            .finish_non_exhaustive()
    }
}
