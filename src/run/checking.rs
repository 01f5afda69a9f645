//! A run's estimate of its own error, and its repetition on a finer mesh.

use super::log::Log;
use super::session::Run;
use crate::error::{Error, Failure, Result, percent};
use crate::field::{Traces, share_above};
use crate::geometry::spaced;
use crate::march::Solution;
use crate::plan::{BoundaryPlan, Plan, companion, finer};
use crate::problem::{Counters, Sensor};
use std::time::Instant;

/// Traces below this share of the data on the surfaces hold no echo yet.
const SILENCE: f64 = 1e-7;

/// A signal itself may leave this share above the band of its run.
const LEAST_RIPPLE: f64 = 5e-3;

/// Marches a solution to its end by the plan that the run has then.
type March<'a> = &'a mut dyn FnMut(&mut Run, &mut Solution) -> Result<Traces>;

fn is_unstable(error: &Error) -> bool {
    matches!(error.failure(), Some(Failure::Growth | Failure::SingularSystem))
}

fn has_echo(solution: &Solution, traces: &Traces) -> bool {
    traces.scattered.iter().flatten().any(|value| value.abs() > SILENCE * solution.peak_data)
}

/// The share of a pressure that is jitter of the weights or of the grid, if that misses the accuracy. It does not converge,
/// so a companion run does not show it.
fn ripple(solution: &Solution, traces: &Traces) -> Option<f64> {
    let Solution { problem, mesh, .. } = solution;
    let jitters = problem.incident.is_potential && (mesh.split().is_some() || !problem.is_steady_in_all_images());
    let speed_of = |sensor: &Sensor| {
        spaced(0.0, problem.end, 9).map(|time| sensor.track.velocity(time, mesh.clock.step).norm()).fold(0.0, f64::max)
    };
    let shifts = problem.sensors.iter().filter(|sensor| jitters && !problem.carries(&sensor.track));
    let fastest = shifts.map(speed_of).reduce(f64::max);
    let doppler = fastest.map_or(1.0, |speed| (1.0 + speed / problem.medium().speed) / (1.0 - problem.analysis.mach));
    let share = |traces_of: &[Vec<f64>]| share_above(traces_of, traces.interval(), doppler * mesh.bandwidth);
    (jitters && has_echo(solution, traces))
        .then(|| share(&traces.scattered).max(share(&traces.total)))
        .filter(|&share| share > problem.solver.accuracy.max(LEAST_RIPPLE))
}

impl Run<'_> {
    /// Lets `march` finish a solution, checks it, and repeats both by a finer plan for as long as that helps.
    /// The first attempt goes on with an `earlier` solution, if there is one.
    pub fn solve_checked(&mut self, mut earlier: Option<Solution>, march: March) -> Result<(Solution, Traces)> {
        loop {
            let mut solution = earlier.take().map_or_else(|| self.silent_solution(), Ok)?;
            let traces = march(self, &mut solution)?;
            if !self.refines(&solution, &traces)? {
                return Ok((solution, traces));
            }
        }
    }

    /// Notes the error of a finished march. True if the run has taken a finer plan, by which it must march again.
    pub(super) fn refines(&mut self, solution: &Solution, traces: &Traces) -> Result<bool> {
        let (plan, ripple) = (self.plan.clone(), ripple(solution, traces));
        if plan.checks_error && has_echo(solution, traces) {
            let started = Instant::now();
            let estimate = self.estimate(plan.boundary()?, traces)?;
            self.log.note_seconds("check", started);
            self.log.estimated_error = estimate.ok();
            match (estimate, Instant::now()) {
                (Err(cause), _) => self.warn(format!("the error could not be estimated, because {cause}. `echofront verify` measures it")),
                (Ok(error), _) if error <= solution.problem.solver.accuracy.max(ripple.unwrap_or(0.0)) => {}
                (Ok(error), started) => match finer(&self.brief, plan.boundary()?, error) {
                    Ok(finer) => {
                        self.take_plan(finer, &format!("the estimated error was {}", percent(error)), started);
                        return Ok(true);
                    }
                    Err(cause) => self.warn(format!(
                        "the estimated error is {}, which misses `solver.accuracy`. The run was not refined further, because {cause}. \
                         `echofront verify` measures the error more closely",
                        percent(error)
                    )),
                },
            }
        }
        if let Some(ripple) = ripple {
            self.log.estimated_error = self.log.estimated_error.map(|error| error.hypot(ripple));
            self.warn(format!(
                "the pressure has a ripple of about {} above the frequencies of the sound, which finer elements do not \
                 remove. It is less for a signal without a mean, such as `ricker`, and under the `direct` summation",
                percent(ripple)
            ));
        }
        Ok(false)
    }

    /// The error of the `traces` of `plan`. The inner error says why there is no estimate.
    fn estimate(&mut self, plan: &BoundaryPlan, traces: &Traces) -> Result<Result<f64, &'static str>> {
        let (problem, (coarser, share)) = match companion(&self.brief, plan) {
            Ok(found) => (&self.study.problem, found),
            Err(cause) => return Ok(Err(cause)),
        };
        let engine = coarser.boundary()?.engine.clone();
        // The figures of the run itself are set aside meanwhile.
        let counters = *problem.diagnostics.counters();
        let aside = (std::mem::replace(&mut self.plan, coarser.into()), std::mem::take(&mut self.log), counters);
        let outcome = self.march_alone(&mut self.silent_solution()?, &engine, &mut |_, _| Ok(()));
        (self.plan, self.log, *problem.diagnostics.counters()) = aside;
        match outcome {
            Ok(other) => Ok(Ok(share * traces.distance(&other))),
            Err(error) if !is_unstable(&error) => Err(error),
            Err(_) => Ok(Err("a coarser run is unstable")),
        }
    }

    /// Making the plan has taken the time since `started`.
    fn take_plan(&mut self, plan: Plan, cause: &str, started: Instant) {
        let Log { seconds, notes, .. } = std::mem::take(&mut self.log);
        self.log = Log { seconds, notes, ..Log::default() };
        self.note(format!("{cause}, so the run was repeated with {} unknowns", plan.unknowns()));
        self.log.note_seconds("setup", started);
        (self.plan, *self.study.problem.diagnostics.counters()) = (plan.into(), Counters::default());
    }
}
