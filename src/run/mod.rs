//! A whole run: from a scenario to traces, and to a folder of results.

mod memory;
mod options;
mod pictures;
mod progress;
mod summary;
mod volume;

pub use options::{Backend, Options};
pub(crate) use progress::Progress;
pub(crate) use summary::Summary;

use crate::error::{Error, Result};
use crate::field::{Recorder, Traces};
use crate::kernels::Device;
use crate::march::{March, Resources, Solution};
use crate::output::{Folder, TraceFiles};
use crate::problem::Discretisation;
use crate::scenario::{Plan, Scenario, Study};
use crate::volume::Grid;
use pictures::Shot;
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

/// Sensors are evaluated after this many steps, or after a second if that comes first.
const STEPS_BETWEEN_RECORDS: usize = 256;

/// Solves a scenario and returns its sensor traces. Nothing is written.
pub fn solve(scenario: &Scenario, options: &Options) -> Result<Traces> {
    let options = &Options { pictures: false, ..options.clone() };
    options.in_pool(|| Run::new(&scenario.study()?, options).map_err(|error| scenario.locate(error))?.solve())
}

/// Solves a scenario into `folder`: traces, `summary.json` and pictures.
///
/// A run that fails part of the way keeps the traces up to there.
pub fn run(scenario: &Scenario, folder: impl AsRef<Path>, options: &Options) -> Result<Traces> {
    let folder = folder.as_ref();
    options.in_pool(|| run_into(scenario, folder, options).map(|(traces, _)| traces))
}

pub(crate) fn run_into(scenario: &Scenario, path: &Path, options: &Options) -> Result<(Traces, Summary)> {
    let started = Instant::now();
    let study = scenario.study()?;
    Folder::check_is_free(path, options.force)?;
    let mut run = Run::new(&study, options).map_err(|error| scenario.locate(error))?;
    run.summary.note_seconds("setup", started);
    let mut folder = Folder::create(path, options.force)?;
    let mut files = TraceFiles::create(&mut folder, &Traces::empty(&study.problem).names)?;
    let outcome = run.fill(&mut folder, &mut files, options);
    run.summary.note_rays(&study.problem.medium).inspect(|warning| run.progress.warn(warning));
    run.summary.finish(outcome.as_ref().err(), &folder.files, started);
    let written = folder.write_json("summary.json", &run.summary);
    let kept =
        |error: Error| Error::run(format!("{error}\nThe traces so far are in {}", path.join("sensors.csv").display()));
    let traces = outcome.map_err(kept)?;
    written.map(|()| (traces, run.summary))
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
        let shots = if options.pictures { pictures::shots(study) } else { Vec::new() };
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
}

impl<'a> Run<'a> {
    pub fn new(study: &'a Study, options: &Options) -> Result<Self> {
        let layout = Arc::new(Layout::new(study, options)?);
        let mut summary = Summary::new(study, &layout.mesh, options)?;
        let device = options.device()?;
        summary.note_device(&device);
        let progress = Progress::new(options.progress);
        summary.repairs.iter().for_each(|repair| progress.say(&format!("note: {repair}")));
        summary.warnings.iter().for_each(|warning| progress.warn(warning));
        Ok(Self { study, layout, device, progress, summary })
    }

    pub fn solve(&mut self) -> Result<Traces> {
        match &self.layout.clone().mesh {
            Mesh::Boundary(_) => self.march(&mut self.study.silent_solution()?, &mut |_, _| Ok(())),
            Mesh::Volume(grid) => Ok(self.march_volume(grid.clone(), &[], &mut |_| Ok(()))?.0),
        }
    }

    /// Solves, and writes everything but the summary.
    fn fill(&mut self, folder: &mut Folder, files: &mut TraceFiles, options: &Options) -> Result<Traces> {
        let Layout { mesh, shots } = &*self.layout.clone();
        let (traces, slices, started) = match mesh {
            Mesh::Boundary(_) => {
                let mut solution = self.study.silent_solution()?;
                let traces = self.march(&mut solution, &mut |_, traces| files.append(traces))?;
                let started = Instant::now();
                (traces, pictures::evaluate(&solution, shots, &self.device, &self.progress)?, started)
            }
            Mesh::Volume(grid) => {
                let (traces, slices) = self.march_volume(grid.clone(), shots, &mut |traces| files.append(traces))?;
                (traces, slices, Instant::now())
            }
        };
        if options.pictures {
            pictures::write(self.study, &traces, shots, &slices, &self.device, folder)?;
            self.summary.note_seconds("pictures", started);
        }
        Ok(traces)
    }

    /// Marches to the end, and hands the growing traces to `keep`, also when a step fails.
    pub fn march(
        &mut self,
        solution: &mut Solution,
        keep: &mut dyn FnMut(&Solution, &Traces) -> Result<()>,
    ) -> Result<Traces> {
        let started = Instant::now();
        let assembled = |share: f64| self.progress.show("assembling", share);
        let resources = Resources {
            device: self.device.clone(),
            weight_memory: self.summary.memory.for_weights,
            assembled: &assembled,
        };
        let mut march = March::new(solution, &resources)?;
        self.summary.note_seconds("assembly", started);
        let started = Instant::now();
        let mut recorder = Recorder::new(solution, &self.device)?;
        self.summary.note_seconds("sensors", started);
        while !solution.is_finished() {
            let (started, mut outcome) = (Instant::now(), Ok(()));
            for _ in 0..STEPS_BETWEEN_RECORDS {
                let share = solution.known_steps() as f64 / solution.grid.clock.steps as f64;
                outcome = self.progress.show("marching", share).and_then(|()| march.advance(solution));
                if outcome.is_err() || solution.is_finished() || started.elapsed().as_secs() >= 1 {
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
