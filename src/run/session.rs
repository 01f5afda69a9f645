//! A study with its plan and the means to carry that out.

use super::log::Log;
use super::options::{Backend, Options};
use super::progress::Progress;
use super::summary::Summary;
use super::together::pool_counters;
use crate::device::Device;
use crate::error::{Failure, Result};
use crate::field::{Traces, has_ripple, remove_ripple};
use crate::lanes::Precision;
use crate::march::Solution;
use crate::parallel::{Communicator, Compute};
use crate::plan::{Brief, Method, Plan};
use crate::scenario::Study;
use crate::store::identity_of_scene;
use crate::summation::{Engine, Shelf};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// Hears of the solution and the traces as they grow, also when a step fails.
pub type Keep<'a> = &'a mut dyn FnMut(&mut Solution, &Traces) -> Result<()>;

pub struct Run<'a> {
    pub study: &'a Study,
    pub brief: Brief<'a>,
    pub plan: Arc<Plan>,
    pub device: Device,
    /// Every rank takes the same course through a run. What only one of them knows must not change that.
    pub comm: Communicator,
    pub progress: Progress,
    pub log: Log,
    /// Whether a finished march is saved, so that the ranks can read its history again.
    pub is_saved: bool,
    pub(super) pictures: bool,
    pub(super) shelf: Option<Arc<Shelf>>,
    pub(super) record_interval: Duration,
    /// The time that it may spend on refining itself, if that is given, and when a finer march must stop.
    pub(super) time_limit: Option<Duration>,
    pub(super) deadline: Option<Instant>,
    /// Whether the CPU takes over from a GPU that fails.
    pub(super) hands_over: bool,
    /// The warning that the CPU has taken over. It outlasts the log, which a companion or a repeated run replaces.
    handover: Option<String>,
}

impl<'a> Run<'a> {
    pub fn new(study: &'a Study, options: &Options) -> Result<Self> {
        let brief = options.brief(study)?;
        Self::with_plan(study, study.plan(&brief)?, brief, options)
    }

    /// `plan` was made for `brief`.
    pub fn with_plan(study: &'a Study, plan: Plan, brief: Brief<'a>, options: &Options) -> Result<Self> {
        let (device, progress) = (options.device(!plan.is_worth_a_gpu)?, options.progress());
        study.remarks.changes.iter().for_each(|change| progress.say(&format!("note: {change}")));
        study.remarks.warnings.iter().chain(&plan.warnings).for_each(|warning| progress.warn(warning));
        if let Some(shelf) = &options.shelf {
            shelf.begin_run(identity_of_scene(study)?);
        }
        // To record the sensors, the host waits until a GPU has run dry.
        let between_records = Duration::from_secs(if matches!(device, Device::Gpu(_)) { 10 } else { 1 });
        Ok(Self {
            study,
            brief,
            plan: plan.into(),
            device,
            comm: options.comm.clone(),
            progress,
            log: Log::default(),
            is_saved: false,
            pictures: options.pictures,
            shelf: options.shelf.clone(),
            record_interval: options.checkpoint_interval.min(between_records),
            time_limit: options.time_limit,
            deadline: None,
            hands_over: options.backend == Backend::Auto && options.adapter.is_none(),
            handover: None,
        })
    }

    /// The report of the run as it stands.
    pub fn summary(&self) -> Summary {
        let mut summary =
            Summary::new(self.study, &self.plan, &self.log, self.brief.allowance.ranks, self.pictures).on(&self.device);
        summary.warnings.extend(self.handover.clone());
        summary
    }

    pub fn compute(&self) -> Compute {
        Compute { device: self.device.clone(), comm: self.comm.clone() }
    }

    pub fn warn(&mut self, warning: String) {
        if !self.log.is_aside {
            self.progress.warn(&warning);
        }
        self.log.warnings.push(warning);
    }

    pub fn note(&mut self, note: String) {
        if !self.log.is_aside {
            self.progress.say(&format!("note: {note}"));
        }
        self.log.notes.push(note);
    }

    /// Warns of what has given way. Call it once, when the work is over.
    pub fn report_diagnostics(&mut self) {
        self.study.problem.diagnostic_warnings().into_iter().for_each(|warning| self.warn(warning));
    }

    /// Solves by the plan as it is, with no check of the error.
    pub fn solve(&mut self) -> Result<Traces> {
        let traces = match &self.plan.clone().method {
            Method::Boundary(plan) => self.march(&mut self.silent_solution()?, &plan.engine, &mut |_, _| Ok(())),
            Method::Volume(grid) => self.march_volume(grid, &[], &mut |_| Ok(())).map(|(traces, _)| traces),
        };
        self.report_diagnostics();
        Ok(self.summary().annotate(traces?))
    }

    /// The state of the plan before its first step.
    pub fn silent_solution(&self) -> Result<Solution> {
        Ok(Solution::silent(self.study.problem.clone(), self.plan.boundary()?.mesh.clone()))
    }

    /// Does `work`, and does it again on the CPU if that takes over. It must be fit to be repeated after an error.
    /// It ends in the same way on every rank.
    pub fn on_device<T>(&mut self, work: &mut dyn FnMut(&mut Self) -> Result<T>) -> Result<T> {
        let outcome = work(self);
        let outcome = self.comm.agree(outcome);
        let pooled = pool_counters(&self.comm, &self.study.problem);
        match outcome.and_then(|value| pooled.map(|()| value)) {
            Err(error) if self.hands_over && error.failure() == Some(Failure::Device) => {
                let warning =
                    format!("{}. The CPU has taken over", error.to_string().split(". ").next().unwrap_or_default());
                self.progress.warn(&warning);
                (self.device, self.hands_over, self.handover) = (Device::Cpu(Precision::Simd), false, Some(warning));
                self.on_device(work)
            }
            outcome => outcome,
        }
    }

    /// Marches to the horizon, and carries the traces on from there to the end. If they `has_ripple`, `keep` hears them
    /// before that is removed.
    pub fn march(&mut self, solution: &mut Solution, engine: &Engine, keep: Keep) -> Result<Traces> {
        let mut traces = self.march_alone(solution, engine, keep)?;
        self.carry_on(solution, &mut traces)?;
        self.log.steps = Some(solution.mesh.clock.steps);
        keep(solution, &traces)?;
        if has_ripple(&solution.problem, &solution.mesh) {
            remove_ripple(&solution.problem, &solution.mesh, &mut traces);
        }
        Ok(traces)
    }

    /// Marches to the horizon, and no further.
    pub fn march_alone(&mut self, solution: &mut Solution, engine: &Engine, keep: Keep) -> Result<Traces> {
        self.on_device(&mut |run| run.march_on(solution, engine, keep))
    }
}
