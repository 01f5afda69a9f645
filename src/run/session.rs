//! A study with the means to solve it.

use super::layout::{Layout, Mesh};
use super::options::Options;
use super::progress::{Progress, with_heartbeat};
use super::summary::Summary;
use crate::device::Device;
use crate::error::Result;
use crate::field::{Recorder, Traces};
use crate::march::{March, Solution};
use crate::scenario::Study;
use crate::summation::{Engine, Resources};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// Sensors are evaluated after this many steps, or after a second if that comes first.
const STEPS_BETWEEN_RECORDS: usize = 256;

/// A study with the means to solve it.
pub struct Run<'a> {
    pub study: &'a Study,
    pub layout: Arc<Layout>,
    pub device: Device,
    pub progress: Progress,
    pub summary: Summary,
    record_interval: Duration,
}

impl<'a> Run<'a> {
    pub fn new(study: &'a Study, options: &Options) -> Result<Self> {
        Self::continuing(study, None, options)
    }

    /// On the meshes of an `earlier` solution, if there is one.
    pub fn continuing(study: &'a Study, earlier: Option<&Solution>, options: &Options) -> Result<Self> {
        let layout = Arc::new(Layout::new(study, earlier, options)?);
        let mut summary = Summary::new(study, &layout, options)?;
        let device = options.device()?;
        summary.note_device(&device);
        let progress = Progress::new(options.progress);
        for repair in summary.repairs.iter() {
            progress.say(&format!("note: {repair}"));
        }
        for warning in summary.warnings.iter() {
            progress.warn(warning);
        }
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
        let traces = match &self.layout.clone().mesh {
            Mesh::Boundary(plan) => self.march(
                &mut Solution::silent(self.study.problem.clone(), plan.grid.clone()),
                plan.engine,
                &mut |_, _| Ok(()),
            ),
            Mesh::Volume(grid) => self.march_volume(grid.clone(), &[], &mut |_| Ok(())).map(|(traces, _)| traces),
        };
        self.report_lapses();
        Ok(Traces { warnings: self.summary.warnings.clone(), ..traces? })
    }

    /// Call it once, when the work is over.
    pub fn report_lapses(&mut self) {
        for warning in self.summary.note_lapses(&self.study.problem) {
            self.progress.warn(&warning);
        }
    }

    /// Marches to the end, and hands the growing traces to `keep`, also when a step fails.
    pub fn march(
        &mut self,
        solution: &mut Solution,
        engine: Engine,
        keep: &mut dyn FnMut(&Solution, &Traces) -> Result<()>,
    ) -> Result<Traces> {
        let started = Instant::now();
        let mut recorder =
            with_heartbeat(self.progress.is_on(), "preparing the sensors", || Recorder::new(solution, &self.device))?;
        let recorded = recorder.catch_up(solution, &|share| self.progress.show("sensors", share));
        recorded.and(keep(solution, &recorder.traces))?;
        self.summary.note_seconds("sensors", started);
        if solution.is_finished() {
            return Ok(recorder.traces);
        }
        let (started, assembled) = (Instant::now(), |share: f64| self.progress.show("assembling", share));
        let mut march = March::new(
            solution,
            engine,
            &Resources {
                device: self.device.clone(),
                weight_memory: self.summary.memory.for_weights,
                assembled: &assembled,
            },
        )?;
        self.summary.note_seconds("assembly", started);
        while !solution.is_finished() {
            let (started, mut outcome) = (Instant::now(), Ok(()));
            for _ in 0..recorder.steps_in_portion().min(STEPS_BETWEEN_RECORDS) {
                let share = solution.known_steps() as f64 / solution.grid.clock.steps as f64;
                outcome = self.progress.show("marching", share).and_then(|()| march.advance(solution));
                if outcome.is_err() || solution.is_finished() || started.elapsed() >= self.record_interval {
                    break;
                }
            }
            self.summary.note_seconds("march", started);
            let started = Instant::now();
            let recorded = recorder.catch_up(solution, &|_| Ok(())).and_then(|()| keep(solution, &recorder.traces));
            self.summary.note_seconds("sensors", started);
            outcome.and(recorded)?;
        }
        Ok(recorder.traces)
    }
}
