//! A run's estimate of its own error, and its repetition on another mesh.

use super::layout::{Layout, Mesh};
use super::options::Options;
use super::session::Run;
use super::summary::Summary;
use crate::error::{Error, Failure, Result, percent};
use crate::field::{Traces, share_above};
use crate::geometry::spaced;
use crate::march::Solution;
use crate::plan::{BoundaryPlan, companion, finer, may_be_remeshed, on_other_mesh};
use crate::problem::{Lapses, Problem, Sensor};
use std::sync::Arc;
use std::time::Instant;

/// Traces below this share of the data on the surfaces hold no echo yet.
const SILENCE: f64 = 1e-7;

/// A signal itself may leave this share above the band of its run.
const LEAST_RIPPLE: f64 = 5e-3;

/// A run tries so many further companions, if they grow.
const SPARE_COMPANIONS: usize = 2;

fn is_unstable(error: &Error) -> bool {
    matches!(error.failure(), Some(Failure::Growth | Failure::SingularSystem))
}

fn has_echo(solution: &Solution, traces: &Traces) -> bool {
    traces.scattered.iter().flatten().any(|value| value.abs() > SILENCE * solution.peak_data)
}

/// The share of a pressure that is jitter of the weights or of the grid, if that misses the accuracy. It does not converge,
/// so a companion run does not show it.
fn ripple(solution: &Solution, traces: &Traces) -> Option<f64> {
    let Solution { problem, grid, .. } = solution;
    let jitters = problem.incident.is_potential && (grid.split().is_some() || !problem.is_steady_in_all_images());
    let speed_of = |sensor: &Sensor| {
        spaced(0.0, problem.end, 9).map(|time| sensor.track.velocity(time, grid.clock.step).norm()).fold(0.0, f64::max)
    };
    let shifts = problem.sensors.iter().filter(|sensor| jitters && !problem.carries(&sensor.track));
    let fastest = shifts.map(speed_of).reduce(f64::max);
    let doppler = fastest.map_or(1.0, |speed| (1.0 + speed / problem.medium.speed) / (1.0 - problem.mach()));
    let share = |traces_of: &[Vec<f64>]| share_above(traces_of, traces.interval(), doppler * grid.bandwidth);
    (jitters && has_echo(solution, traces))
        .then(|| share(&traces.scattered).max(share(&traces.total)))
        .filter(|&share| share > problem.solver.accuracy.max(LEAST_RIPPLE))
}

impl Run<'_> {
    /// Solves, checks, and repeats as long as that helps. `volume` leaves no solution.
    pub fn solve_checked(&mut self, options: &Options) -> Result<(Option<Solution>, Traces)> {
        loop {
            let Mesh::Boundary(plan) = &self.layout.clone().mesh else {
                return self.solve().map(|traces| (None, traces));
            };
            let (solution, traces) = match self.march_afresh(plan) {
                Err(error) if self.remeshes(&error, options) => continue,
                outcome => outcome?,
            };
            if !self.refines(&solution, &traces, options)? {
                self.report_lapses();
                return Ok((Some(solution), self.summary.annotate(traces)));
            }
        }
    }

    /// Notes the error of a finished march. True if the run has taken a finer layout, on which it must march again.
    pub fn refines(&mut self, solution: &Solution, traces: &Traces, options: &Options) -> Result<bool> {
        let ripple = ripple(solution, traces);
        let tolerated = self.study.problem.solver.accuracy.max(ripple.unwrap_or(0.0));
        let is_refined = self.checks_and_refines((solution, traces), tolerated, options)?;
        if let Some(ripple) = ripple.filter(|_| !is_refined) {
            self.summary.estimated_error = self.summary.estimated_error.map(|error| error.hypot(ripple));
            self.warn(format!(
                "the pressure has a ripple of about {} above the frequencies of the sound, which finer elements do not \
                 remove. It is less for a signal without a mean, such as `ricker`, and under the `direct` summation",
                percent(ripple)
            ));
        }
        Ok(is_refined)
    }

    pub fn warn(&mut self, warning: String) {
        self.progress.warn(&warning);
        self.summary.warnings.push(warning);
    }

    fn checks_and_refines(
        &mut self,
        (solution, traces): (&Solution, &Traces),
        tolerated: f64,
        options: &Options,
    ) -> Result<bool> {
        let layout = self.layout.clone();
        let Mesh::Boundary(plan) = &layout.mesh else { return Ok(false) };
        if !self.summary.checks_error || !has_echo(solution, traces) {
            return Ok(false);
        }
        let started = Instant::now();
        let estimate = self.estimate(plan, traces, 0, options)?;
        self.summary.note_seconds("check", started);
        self.summary.estimated_error = estimate.ok();
        let warning = match estimate {
            Err(cause) => format!("the error could not be estimated, because {cause}. `echofront verify` measures it"),
            Ok(error) if error <= tolerated => return Ok(false),
            Ok(error) => match self.refine(plan, error, options) {
                Ok(()) => return Ok(true),
                Err(cause) => format!(
                    "the estimated error is {}, which misses `solver.accuracy`. The run was not refined further, because {cause}. \
                     `echofront verify` measures the error more closely",
                    percent(error)
                ),
            },
        };
        self.warn(warning);
        Ok(false)
    }

    /// The inner error says why there is no estimate.
    fn estimate(
        &mut self,
        plan: &BoundaryPlan,
        traces: &Traces,
        failures: usize,
        options: &Options,
    ) -> Result<Result<f64, &'static str>> {
        let problem = &self.study.problem;
        let coarser = match companion(&self.to_plan(), plan, failures, self.layout.allowance.total()) {
            Ok(coarser) => coarser,
            Err(cause) => return Ok(Err(cause)),
        };
        let layout = Layout::of_plan(self.study, &coarser.plan, Vec::new(), self.layout.allowance);
        let (Mesh::Boundary(other), Ok(summary)) = (&layout.mesh, Summary::new(self.study, &layout, options)) else {
            return Ok(Err("a coarser run does not fit in memory"));
        };
        // The figures of the run itself are set aside meanwhile.
        let (own, lapses) = (std::mem::replace(&mut self.summary, summary), *problem.diagnostics.lapses());
        let mut solution = Solution::silent(problem.clone(), other.grid.clone());
        let outcome = self.march_alone(&mut solution, &other.engine, &mut |_, _| Ok(()));
        (self.summary, *problem.diagnostics.lapses()) = (own, lapses);
        self.note_device();
        match outcome {
            Ok(other) => Ok(Ok(coarser.share * traces.distance(&other))),
            Err(error) if !is_unstable(&error) => Err(error),
            Err(_) if failures < SPARE_COMPANIONS && may_be_remeshed(problem, plan) => {
                self.estimate(plan, traces, failures + 1, options)
            }
            Err(_) => Ok(Err("a coarser run is unstable")),
        }
    }

    /// The problem from which further plans are made.
    fn to_plan(&self) -> Problem {
        Problem { is_wary: self.failures > 0, ..(*self.study.problem).clone() }
    }

    /// True if the march has grown, and the run has taken another mesh, on which it must march again.
    pub fn remeshes(&mut self, error: &Error, options: &Options) -> bool {
        let (started, layout) = (Instant::now(), self.layout.clone());
        let (Mesh::Boundary(plan), true) = (&layout.mesh, is_unstable(error)) else { return false };
        self.failures += 1;
        let other = on_other_mesh(&self.to_plan(), plan, self.failures - 1, layout.allowance.total());
        let cause = format!("the march was unstable on a mesh of {} unknowns", plan.grid.node_count());
        other.is_some_and(|other| self.take_plan(other, &cause, started, options).is_ok())
    }

    fn refine(&mut self, plan: &BoundaryPlan, error: f64, options: &Options) -> Result<(), &'static str> {
        let started = Instant::now();
        let finer = finer(&self.to_plan(), plan, error, self.layout.allowance.total())?;
        let cause = format!("the estimated error was {}", percent(error));
        self.take_plan(finer, &cause, started, options).map_err(|_| "a finer run does not fit in memory")
    }

    /// The plan comes with its highest resolved frequency. Making it has taken the time since `started`.
    fn take_plan(
        &mut self,
        (plan, frequency): (BoundaryPlan, f64),
        cause: &str,
        started: Instant,
        options: &Options,
    ) -> Result<()> {
        let layout = Layout::of_plan(self.study, &plan, self.layout.shots.clone(), self.layout.allowance);
        let summary = Summary::new(self.study, &layout, options)?;
        let note = format!("{cause}, so the run was repeated with {} unknowns", summary.unknowns);
        self.progress.say(&format!("note: {note}"));
        self.summary.repeat_as(summary, frequency, note);
        self.note_device();
        self.summary.note_seconds("setup", started);
        (self.layout, *self.study.problem.diagnostics.lapses()) = (Arc::new(layout), Lapses::default());
        Ok(())
    }
}
