//! A finished run that can still be asked for its field.

use super::options::Options;
use super::recording::{load_finished, run_into, unfinished};
use super::refining::InMemory;
use super::results::{Findings, Products};
use super::session::Run;
use crate::error::{Error, Result};
use crate::field::{Estimate, Traces, at_events, marched_time, on_surfaces};
use crate::geometry::Vec3;
use crate::march::Solution;
use crate::output::{Folder, Report, file_name, read_both_traces, sensor_plot};
use crate::plan::{LEAST_GPU_WORK, Plan};
use crate::scenario::{Scenario, Study};
use crate::store;
use crate::summation::direct_seconds;
use std::path::Path;
use std::sync::Arc;

/// A scenario with its solution: the traces, and the field anywhere else.
pub struct Solved {
    pub(crate) study: Study,
    /// None for `volume`.
    solution: Option<Solution>,
    traces: Traces,
    products: Outputs,
}

enum Outputs {
    /// Those of a folder: its report, and its tables of results.
    Written(String, Tables),
    /// What they are made from on request: the plan, the estimate and the settings.
    Unwritten(Arc<Plan>, Option<Estimate>, Vec<(&'static str, String)>),
}

/// The name and the text of each CSV file.
type Tables = Vec<(String, String)>;

/// Those among the `files` of a folder that hold results. The traces are known apart.
fn read_tables(folder: &Path, files: &[String]) -> Tables {
    let is_result = |name: &&String| {
        name.ends_with(".csv")
            && !name.starts_with("sensors")
            && !name.starts_with("input-")
            && **name == file_name(name)
    };
    files
        .iter()
        .filter(is_result)
        .filter_map(|name| Some((name.clone(), std::fs::read_to_string(folder.join(name)).ok()?)))
        .collect()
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
    ///
    /// ```
    /// # use echofront::{Options, Scenario, Solved};
    /// let solved = Solved::new(&Scenario::load("doppler-fixed")?, &Options::default())?;
    /// assert!(!solved.traces().misses_accuracy);
    /// # Ok::<(), echofront::Error>(())
    /// ```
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
            let settings = run.summary().lines_of_run();
            let products = Outputs::Unwritten(run.plan.clone(), run.log.estimate.take(), settings);
            drop(run);
            Ok(Self { study, solution, traces, products })
        })
    }

    /// Solves into a folder, as [`run`](crate::run) does.
    ///
    /// ```no_run
    /// # use echofront::{Options, Scenario, Solved};
    /// let solved = Solved::run(&Scenario::load("barrier")?, "runs/barrier", &Options::default())?;
    /// println!("{:?}", solved.traces().estimated_error);
    /// # Ok::<(), echofront::Error>(())
    /// ```
    pub fn run(scenario: &Scenario, folder: impl AsRef<Path>, options: &Options) -> Result<Self> {
        let folder = folder.as_ref();
        let (traces, _) = options.in_pool(|| run_into(scenario, folder, options))?;
        Ok(Self { traces, ..Self::open(folder, options)? })
    }

    /// Reads the folder of a finished run. Its traces have the eight digits of its tables.
    ///
    /// ```no_run
    /// # use echofront::{Options, Solved};
    /// let solved = Solved::open("runs/barrier", &Options::default())?;
    /// println!("{:?}", solved.traces().names);
    /// # Ok::<(), echofront::Error>(())
    /// ```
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
            let files: Vec<String> = serde_json::from_value(summary["files"].clone()).unwrap_or_default();
            let products = match std::fs::read_to_string(folder.join("report.html")) {
                Ok(page) => Outputs::Written(page, read_tables(folder, &files)),
                Err(_) => {
                    let brief = options.brief(&study)?;
                    let plan =
                        solution.as_ref().map_or_else(|| study.plan(&brief), |own| Plan::keeping(&brief, &own.mesh))?;
                    Outputs::Unwritten(plan.into(), None, Vec::new())
                }
            };
            Ok(Self { study, solution, traces, products })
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
    ///
    /// ```
    /// # use echofront::{Options, Scenario, Solved};
    /// let solved = Solved::new(&Scenario::load("doppler-fixed")?, &Options::default())?;
    /// let values = solved.field(&[([0.0, 0.0, 3.0], 2.5), ([0.0; 3], 2.5)], &Options::default())?;
    /// assert!(values[0].total.is_finite() && values[1].total.is_nan());
    /// # Ok::<(), echofront::Error>(())
    /// ```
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
    ///
    /// ```
    /// # use echofront::{Options, Scenario, Solved};
    /// let solved = Solved::new(&Scenario::load("doppler-fixed")?, &Options::default())?;
    /// let surface = solved.surface(1.0, &Options::default())?;
    /// assert_eq!(surface.total.len(), surface.points.len());
    /// # Ok::<(), echofront::Error>(())
    /// ```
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

    /// Writes the results into a temporary folder, with pictures or else with all the tables, and hands that to `then`.
    fn in_scratch<T>(
        &self,
        (plan, estimate, pictures): (&Plan, Option<&Estimate>, bool),
        options: &Options,
        then: impl FnOnce(&mut Folder, Findings) -> Result<T> + Send,
    ) -> Result<T>
    where
        T: Send,
    {
        let scratch = tempfile::tempdir().map_err(|cause| Error::writing(&std::env::temp_dir(), cause))?;
        options.in_pool(|| {
            let (Self { study, solution, traces, .. }, mut folder) = (self, Folder::open(scratch.path())?);
            let (solution, device, progress) = (solution.as_ref(), &options.device(true)?, &options.progress());
            let products = Products {
                study,
                plan,
                solution,
                traces,
                estimate,
                slice_sets: &[],
                slices: &[],
                device,
                pictures,
                progress,
            };
            products.write_results(&mut folder, !pictures).and_then(|findings| then(&mut folder, findings))
        })
    }

    /// The results that the scenario's `output` asks for, such as `levels.csv`: the name and the text of each table of a run folder, but for the traces.
    ///
    /// ```
    /// # use echofront::{Options, Scenario, Solved};
    /// let solved = Solved::new(&Scenario::load("barrier")?, &Options::default())?;
    /// let tables = solved.tables(&Options::default())?;
    /// assert!(tables.iter().any(|(name, text)| name == "levels.csv" && text.contains("garden")));
    /// # Ok::<(), echofront::Error>(())
    /// ```
    pub fn tables(&self, options: &Options) -> Result<Vec<(String, String)>> {
        match &self.products {
            Outputs::Written(_, tables) => Ok(tables.clone()),
            Outputs::Unwritten(plan, estimate, _) => {
                self.in_scratch((plan, estimate.as_ref(), false), options, |folder, _| {
                    Ok(read_tables(&folder.path, &folder.files))
                })
            }
        }
    }

    /// The report, as one HTML page. Without a folder it has only the scene, and what the sensors have heard.
    ///
    /// ```
    /// # use echofront::{Options, Scenario, Solved};
    /// let solved = Solved::new(&Scenario::load("doppler-fixed")?, &Options::default())?;
    /// assert!(solved.report()?.contains("<h2>Results</h2>"));
    /// # Ok::<(), echofront::Error>(())
    /// ```
    pub fn report(&self) -> Result<String> {
        let (plan, estimate, settings) = match &self.products {
            Outputs::Written(page, _) => return Ok(page.clone()),
            Outputs::Unwritten(plan, estimate, settings) => (plan, estimate.as_ref(), settings.clone()),
        };
        self.in_scratch((plan, estimate, true), &Options::default(), |folder, Findings { notes, tables }| {
            if !self.traces.names.is_empty() {
                folder.write_png("sensors.png", &sensor_plot(&self.study, &self.traces).draw())?;
            }
            // No file stays beside it.
            folder.files.clear();
            let (study, &Traces { ref warnings, misses_accuracy, estimated_error, .. }) = (&self.study, &self.traces);
            Report {
                study,
                settings,
                warnings: warnings.clone(),
                misses_accuracy,
                estimated_error,
                tables: &tables,
                notes: &notes,
            }
            .write(folder)?;
            std::fs::read_to_string(folder.path.join("report.html"))
                .map_err(|cause| Error::writing(&folder.path, cause))
        })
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
