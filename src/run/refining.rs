//! A run that misses its accuracy marches again by a finer plan, for as long as that helps and the time limit allows.

use super::checking::is_unstable;
use super::log::Log;
use super::pace::slowness;
use super::session::Run;
use crate::error::{Failure, Result, percent, two_digits};
use crate::field::{Estimate, Traces};
use crate::march::Solution;
use crate::plan::{Brief, Plan, finer};
use crate::problem::{AccuracyOf, Counters, Problem, SummationName};
use std::time::{Duration, Instant};

/// Without a given limit, refining may take so many seconds, or else so many times as long as the first attempt.
const USUAL_LIMIT: [f64; 2] = [120.0, 6.0];
/// A finer run has helped if it leaves at most this share of the error. Two in a row that have not end the refining.
const HELPS: f64 = 0.8;
/// If the split has this share of the error, the next run sums directly where it can.
const OF_SPLIT: f64 = 0.3;
/// A finer run whose error is so many times the coarser one's has met rounding or growth, and is dropped.
const WORSE: f64 = 1.5;

/// Where the attempts of a run are kept.
pub trait Keeper {
    /// Marches a solution to its end, by the plan that the run has then. One that `is_finer` leaves the earlier result as it is.
    fn march(&mut self, run: &mut Run, solution: &mut Solution, is_finer: bool) -> Result<Traces>;

    /// The finer run that an earlier process has begun, if any.
    fn begun(&mut self, _: &Run) -> Result<Option<Solution>> {
        Ok(None)
    }

    /// The finer run is over. If its `traces` are given it takes the place of the earlier result, and else it is dropped.
    fn settle(&mut self, _: &Run, _traces: Option<&Traces>) -> Result<()> {
        Ok(())
    }
}

/// Keeps nothing but what is returned.
pub struct InMemory;

impl Keeper for InMemory {
    fn march(&mut self, run: &mut Run, solution: &mut Solution, _: bool) -> Result<Traces> {
        run.march(solution, &run.plan.clone().boundary()?.engine, &mut |_, _| Ok(()))
    }
}

/// The error that the accuracy is asked of. A scenario that has chosen geometric acoustics asks it of that model's field.
fn judged(problem: &Problem, estimate: &Estimate) -> f64 {
    let error = match problem.solver.accuracy_of {
        AccuracyOf::EachTotal if !problem.sensors.is_empty() => {
            estimate.by_sensor(true).into_iter().fold(0.0, f64::max)
        }
        _ => estimate.overall(),
    };
    let is_chosen = problem.solver.summation == SummationName::Direct && estimate.overall() > 0.0;
    if is_chosen { error * (1.0 - (estimate.parts.model / estimate.overall()).powi(2)).max(0.0).sqrt() } else { error }
}

/// The error at the sensors that are listed one by one, beside arrays. They should be as right as they would be without those.
fn of_single_sensors(problem: &Problem, estimate: &Estimate) -> f64 {
    let single = || (0..problem.sensors.len()).filter(|&sensor| !problem.sensors[sensor].is_in_array);
    // No finer run lowers a model's error.
    if estimate.parts.model == 0.0 && single().count() < problem.sensors.len() { estimate.among(single()) } else { 0.0 }
}

/// A finished march, and the time that it took with its check.
struct Attempt {
    solution: Solution,
    traces: Traces,
    /// None if it could not be estimated.
    error: Option<f64>,
    /// The same as it is `judged`. The other is more if that `of_single_sensors` is, for which a run refines but does not fail.
    promised: f64,
    /// This machine's seconds for each of the plan's.
    pace: f64,
}

impl Run<'_> {
    /// Finishes a solution, checks it, and refines it if need be. It goes on with an `earlier` solution, if there is one.
    pub fn solve_checked(&mut self, earlier: Option<Solution>, keeper: &mut dyn Keeper) -> Result<(Solution, Traces)> {
        let solution = earlier.map_or_else(|| self.silent_solution(), Ok)?;
        let (mut best, accuracy) = (self.attempt(solution, keeper, false)?, self.study.problem.solver.accuracy);
        let usual = Duration::from_secs_f64(USUAL_LIMIT[0].max(USUAL_LIMIT[1] * best.pace * self.plan.seconds));
        let (started, limit, mut futile) = (Instant::now(), self.time_limit.unwrap_or(usual), 0);
        while let Some(error) = best.error.filter(|&error| error > self.plan.safe_share(&self.study.problem) * accuracy)
        {
            let outcome = match futile {
                2.. => {
                    Err("finer runs do not lower it. Look for a jump in a signal or a motion, or loosen the accuracy"
                        .into())
                }
                _ => self.refine(&best, error, limit.saturating_sub(started.elapsed()), keeper)?,
            };
            match outcome {
                Ok(finer) => (futile, best) = (if finer.error > Some(HELPS * error) { futile + 1 } else { 0 }, finer),
                Err(_) if best.promised <= accuracy => break,
                Err(cause) => {
                    self.log.miss = Some(format!(
                        "the estimated error is {}, which misses `solver.accuracy` of {}: {cause}",
                        percent(best.promised),
                        percent(accuracy)
                    ));
                    break;
                }
            }
        }
        // A medium's model error falls slowly, and its estimate counts on no order.
        let is_of_medium = self.study.problem.medium().variation.is_some()
            && self.log.estimate.as_ref().is_some_and(|estimate| estimate.parts.split > estimate.parts.mesh_and_step);
        let doubt = match best.error {
            None => Some(
                "no run to compare it with could be made. See the warnings, or give more --memory or --time-limit"
                    .into(),
            ),
            // The estimate takes for granted that the error falls.
            Some(error) if futile >= 2 && !is_of_medium && error == best.promised => {
                Some(format!("its estimate of {} does not fall in finer runs. Loosen the accuracy", percent(error)))
            }
            Some(_) => self.study.problem.diagnostics.counters().faults(accuracy).into_iter().next(),
        };
        if let Some(cause) = doubt.filter(|_| self.plan.checks_error) {
            self.log.miss.get_or_insert(format!("the error is not known, and may miss `solver.accuracy`: {cause}"));
        }
        Ok((best.solution, best.traces))
    }

    fn attempt(&mut self, mut solution: Solution, keeper: &mut dyn Keeper, is_finer: bool) -> Result<Attempt> {
        let (started, is_whole) = (Instant::now(), solution.known_steps() == 0);
        let (traces, marched) = (keeper.march(self, &mut solution, is_finer)?, Instant::now());
        if self.plan.checks_error {
            let limit = self
                .time_limit
                .map_or(USUAL_LIMIT[0].max(USUAL_LIMIT[1] * self.plan.seconds), |limit| limit.as_secs_f64());
            self.log.estimate = self.estimate(&mut solution, &traces, limit)?;
            self.log.note_seconds("check", marched);
        }
        // The time of a small run is mostly its preparation, which does not grow with the plan's seconds.
        let measured =
            if is_whole { started.elapsed().as_secs_f64() / self.plan.seconds.max(1e-9) } else { f64::INFINITY };
        // The trial takes some milliseconds, which a quick run would notice.
        let is_measured = is_whole && (self.plan.seconds > 1.0 || started.elapsed().as_secs_f64() < 0.5);
        let [pace] = self.comm.fold([if is_measured { measured } else { measured.min(1.3 * slowness()) }], f64::max)?;
        let (problem, estimate) = (&self.study.problem, self.log.estimate.as_ref());
        let promised = estimate.map_or(0.0, |estimate| judged(problem, estimate));
        let error = estimate.map(|estimate| promised.max(of_single_sensors(problem, estimate)));
        Ok(Attempt { solution, traces, error, promised, pace })
    }

    /// The plan that should mend an `error`, and its state. The inner error says why there is none.
    fn next_plan(
        &mut self,
        error: f64,
        keeper: &mut dyn Keeper,
    ) -> Result<Result<(Plan, Option<Solution>), &'static str>> {
        let (problem, own) = (&self.study.problem, self.plan.clone());
        let begun = keeper
            .begun(self)?
            .filter(|begun| own.boundary().is_ok_and(|own| begun.mesh.refinement < own.mesh.refinement));
        if let Some(begun) = begun {
            return Ok(Ok((Plan::keeping(&self.brief, &begun.mesh)?, Some(begun))));
        }
        let parts = self.log.estimate.as_ref().map(|estimate| estimate.parts).unwrap_or_default();
        if problem.solver.summation != SummationName::Direct && parts.model > problem.solver.accuracy {
            return Ok(Err("the run began without the split, which this medium needs. Start it afresh"));
        }
        // In a uniform medium the direct sum has none of the split's errors, most of which no finer cell removes.
        let is_free = problem.solver.summation == SummationName::Auto && problem.medium().variation.is_none();
        if is_free
            && !problem.incident.is_refracted
            && parts.split > OF_SPLIT * error
            && own.boundary()?.mesh.splitting.is_some()
        {
            let direct = Brief { summation: SummationName::Direct, ..self.brief.clone() };
            if let Ok(plan) = finer(&direct, own.boundary()?, 0.0) {
                self.brief = direct;
                return Ok(Ok((plan, None)));
            }
        }
        Ok(finer(&self.brief, own.boundary()?, error).map(|plan| (plan, None)))
    }

    /// The attempt that takes the place of the `best` one, within the time that is `left`. The inner error says why there is none.
    fn refine(
        &mut self,
        best: &Attempt,
        error: f64,
        left: Duration,
        keeper: &mut dyn Keeper,
    ) -> Result<Result<Attempt, String>> {
        let started = Instant::now();
        let (plan, begun) = match self.next_plan(error, keeper)? {
            Ok(next) => next,
            Err(cause) => return Ok(Err(cause.into())),
        };
        let done = begun.as_ref().map_or(0.0, |begun| begun.known_steps() as f64 / begun.mesh.clock.steps as f64);
        let (seconds, unknowns) = (best.pace * plan.seconds * (1.0 - done).max(0.0), plan.unknowns());
        let cost = format!("about {} s", two_digits(seconds.max(0.1)));
        if self.comm.any(seconds >= left.as_secs_f64())? {
            return Ok(Err(format!(
                "a finer run would take {cost}, which is beyond the time limit. Raise --time-limit"
            )));
        }
        let size = if unknowns > 0 { format!("{unknowns} unknowns and ") } else { String::new() };
        let note = format!(
            "the estimated error was {}, so the run is repeated with {size}{} steps",
            percent(error),
            plan.clock().steps
        );
        self.progress.say(&format!("note: {note}, which takes {cost}"));
        let notes = self.log.repeats.iter().cloned().chain([note]).collect();
        let (log, diagnostics) = (
            Log { seconds: self.log.seconds.clone(), repeats: notes, ..Log::default() },
            &self.study.problem.diagnostics,
        );
        let counters = std::mem::take(&mut *diagnostics.counters());
        let coarser: (_, _, Counters) =
            (std::mem::replace(&mut self.plan, plan.into()), std::mem::replace(&mut self.log, log), counters);
        self.log.note_seconds("setup", started);
        self.deadline = started.checked_add(left);
        let outcome =
            begun.map_or_else(|| self.silent_solution(), Ok).and_then(|solution| self.attempt(solution, keeper, true));
        self.deadline = None;
        let outcome = match outcome {
            Ok(finer) if finer.error.is_some_and(|own| own < WORSE * error) => {
                return keeper.settle(self, Some(&finer.traces)).map(|()| Ok(finer));
            }
            Err(failed) if failed.failure() == Some(Failure::OutOfTime) => {
                Ok(Err("a finer run was stopped at the time limit. Raise --time-limit, and go on with --resume".into()))
            }
            Err(failed) if !is_unstable(&failed) => Err(failed),
            _ => keeper
                .settle(self, None)
                .map(|()| Err("a finer run was worse, through rounding or growth. Loosen the accuracy".into())),
        };
        let seconds = std::mem::take(&mut self.log.seconds);
        (self.plan, self.log, *diagnostics.counters()) = coarser;
        self.log.seconds = seconds;
        outcome
    }
}
