//! A whole run: from a scenario to traces, and to a folder of results.

mod memory;
mod options;
mod products;
mod progress;
mod recording;
mod shots;
mod summary;
mod volume;

pub use options::{Backend, Options};
pub(crate) use progress::{Progress, interrupt};
pub(crate) use recording::{check_origin, render_into, run_into};
pub(crate) use summary::Summary;

use crate::error::Result;
use crate::field::{Recorder, Traces};
use crate::kernels::Device;
use crate::march::{March, Resources, Solution};
use crate::problem::Discretisation;
use crate::scenario::{Format, Plan, Scenario, Study};
use crate::volume::Grid;
use shots::Shot;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// Sensors are evaluated after this many steps, or after a second if that comes first.
const STEPS_BETWEEN_RECORDS: usize = 256;

/// Solves a scenario and returns its sensor traces. Nothing is written.
pub fn solve(scenario: &Scenario, options: &Options) -> Result<Traces> {
    let options = &Options { pictures: false, ..options.clone() };
    options.in_pool(|| Run::new(&scenario.study()?, options).map_err(|error| scenario.locate(error))?.solve())
}

/// Solves a scenario into `folder`: traces, `summary.json`, the solution, pictures and a report.
///
/// A run that fails part of the way keeps the traces up to there, and a checkpoint for [`Options::resume`].
pub fn run(scenario: &Scenario, folder: impl AsRef<Path>, options: &Options) -> Result<Traces> {
    let folder = folder.as_ref();
    options.in_pool(|| run_into(scenario, folder, options).map(|(traces, _)| traces))
}

pub(crate) enum Mesh {
    Boundary(Discretisation),
    Volume(Grid),
}

/// What a run computes on, and the slices that it takes.
struct Layout {
    mesh: Mesh,
    shots: Vec<Shot>,
}

impl Layout {
    fn new(study: &Study, options: &Options) -> Result<Self> {
        let is_exported = study.output.formats.iter().any(|format| matches!(format, Format::Vtk | Format::Npz));
        let shots = if options.pictures || is_exported { shots::shots(study) } else { Vec::new() };
        let mesh = match &study.plan {
            Plan::Boundary(grid) => Mesh::Boundary(grid.clone()),
            Plan::Volume(spacing) => {
                let corners: Vec<_> = shots.iter().flat_map(|shot| shot.frame.points([2, 2])).collect();
                let times: Vec<f64> =
                    study.output.slices.iter().flat_map(|request| request.times.iter().copied()).collect();
                Mesh::Volume(Grid::new(&study.problem, *spacing, &corners, &times)?)
            }
        };
        Ok(Self { mesh, shots })
    }
}

/// A study with the means to solve it.
pub(crate) struct Run<'a> {
    study: &'a Study,
    layout: Arc<Layout>,
    device: Device,
    progress: Progress,
    summary: Summary,
    record_interval: Duration,
}

impl<'a> Run<'a> {
    pub fn new(study: &'a Study, options: &Options) -> Result<Self> {
        Self::continuing(study, None, options)
    }

    /// On the meshes of an `earlier` solution, if there is one.
    fn continuing(study: &'a Study, earlier: Option<&Solution>, options: &Options) -> Result<Self> {
        let mut layout = Layout::new(study, options)?;
        earlier.into_iter().for_each(|solution| layout.mesh = Mesh::Boundary(solution.grid.clone()));
        let layout = Arc::new(layout);
        let mut summary = Summary::new(study, &layout.mesh, options)?;
        let device = options.device()?;
        summary.note_device(&device);
        let progress = Progress::new(options.progress);
        summary.repairs.iter().for_each(|repair| progress.say(&format!("note: {repair}")));
        summary.warnings.iter().for_each(|warning| progress.warn(warning));
        Ok(Self {
            study,
            layout,
            device,
            progress,
            summary,
            record_interval: options.checkpoint_interval.min(Duration::from_secs(1)),
        })
    }

    pub fn solve(&mut self) -> Result<Traces> {
        match &self.layout.clone().mesh {
            Mesh::Boundary(_) => self.march(&mut self.study.silent_solution()?, &mut |_, _| Ok(())),
            Mesh::Volume(grid) => Ok(self.march_volume(grid.clone(), &[], &mut |_| Ok(()))?.0),
        }
    }

    /// Marches to the end, and hands the growing traces to `keep`, also when a step fails.
    pub fn march(
        &mut self,
        solution: &mut Solution,
        keep: &mut dyn FnMut(&Solution, &Traces) -> Result<()>,
    ) -> Result<Traces> {
        let started = Instant::now();
        let mut recorder = Recorder::new(solution, &self.device)?;
        recorder.catch_up(solution).and_then(|()| keep(solution, &recorder.traces))?;
        self.summary.note_seconds("sensors", started);
        if solution.is_finished() {
            return Ok(recorder.traces);
        }
        let (started, assembled) = (Instant::now(), |share: f64| self.progress.show("assembling", share));
        let mut march = March::new(
            solution,
            &Resources {
                device: self.device.clone(),
                weight_memory: self.summary.memory.for_weights,
                assembled: &assembled,
            },
        )?;
        self.summary.note_seconds("assembly", started);
        while !solution.is_finished() {
            let (started, mut outcome) = (Instant::now(), Ok(()));
            for _ in 0..STEPS_BETWEEN_RECORDS {
                let share = solution.known_steps() as f64 / solution.grid.clock.steps as f64;
                outcome = self.progress.show("marching", share).and_then(|()| march.advance(solution));
                if outcome.is_err() || solution.is_finished() || started.elapsed() >= self.record_interval {
                    break;
                }
            }
            self.summary.note_seconds("march", started);
            let started = Instant::now();
            let recorded = recorder.catch_up(solution).and_then(|()| keep(solution, &recorder.traces));
            self.summary.note_seconds("sensors", started);
            outcome.and(recorded)?;
        }
        Ok(recorder.traces)
    }
}
