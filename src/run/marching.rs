//! The loop of a run's march: steps, and between them the sensors and the checkpoints.

use super::progress::with_heartbeat;
use super::session::{Keep, Run};
use super::together::{Exchanges, check_same_march};
use crate::device::Device;
use crate::error::{Error, Failure, Result};
use crate::field::{Recorder, Traces, has_settled};
use crate::march::{March, Solution};
use crate::plan::clock_for;
use crate::problem::SILENT_ENTRIES;
use crate::summation::{Engine, Resources, SHELF_OVER_RUN};
use std::time::Instant;

/// Sensors are evaluated after this many steps, or after the run's `record_interval` if that comes first.
const STEPS_BETWEEN_RECORDS: usize = 256;
/// The steps between two records where ranks forget the history after each record, so that none of it goes to their disks.
const STEPS_BETWEEN_FORGETTING: usize = 64;

impl Run<'_> {
    /// The recorder of a march that has settled early is made for the steps that were planned, so that it gives the same bits again.
    fn recorder(&self, solution: &mut Solution) -> Result<Recorder> {
        let clock = solution.mesh.clock;
        if solution.problem.analysis.period.is_some() && solution.is_finished() {
            solution.mesh.clock = clock_for(&solution.problem, clock.step, solution.mesh.horizon.until)?;
        }
        let recorder =
            with_heartbeat(self.progress.is_on(), "preparing the sensors", || Recorder::new(solution, &self.compute()));
        solution.mesh.clock = clock;
        recorder
    }

    /// How many of the newest entries the ranks beside the leader keep, if not all. A march that the CPU takes over needs all.
    fn entries_kept(&self, solution: &Solution, recorder: &Recorder) -> Option<usize> {
        let may_start_again = self.hands_over && matches!(self.device, Device::Gpu(_));
        let forgets = !self.comm.is_alone()
            && !solution.problem.has_enclosure()
            && self.is_saved
            && !may_start_again
            && recorder.needs_only_near_history(solution);
        solution.mesh.split().filter(|_| forgets).map(|split| split.near_slots() + split.block + SILENT_ENTRIES)
    }

    /// Records what is known, and assembles for the rest, if there is any.
    fn prepare(&mut self, solution: &mut Solution, engine: &Engine, keep: Keep) -> Result<(Recorder, Option<March>)> {
        check_same_march(&self.comm, solution, engine)?;
        let started = Instant::now();
        let mut recorder = self.recorder(solution)?;
        let recorded = recorder.catch_up(solution, true, &|share| self.progress.show("sensors", share));
        recorded.and(keep(solution, &recorder.traces))?;
        self.log.note_seconds("sensors", started);
        if solution.is_finished() {
            return Ok((recorder, None));
        }
        let first =
            self.entries_kept(solution, &recorder).map_or(0, |kept| solution.histories[0].len().saturating_sub(kept));
        if !self.comm.leads() {
            solution.histories.iter_mut().try_for_each(|history| history.take_over(first))?;
        }
        let (started, assembled) = (Instant::now(), |share: f64| self.progress.show("assembling", share));
        let (memory, is_on_cpu) = (self.plan.memory, matches!(self.device, Device::Cpu(_)));
        let shelf = self.shelf.as_deref().filter(|_| is_on_cpu && memory.estimate <= memory.limit / SHELF_OVER_RUN);
        let resources =
            Resources { compute: self.compute(), weight_memory: memory.for_weights, shelf, assembled: &assembled };
        let march = March::new(solution, engine, &resources)?;
        self.log.note_seconds("assembly", started);
        Ok((recorder, Some(march)))
    }

    pub(super) fn march_on(&mut self, solution: &mut Solution, engine: &Engine, keep: Keep) -> Result<Traces> {
        let comm = self.comm.clone();
        let (mut recorder, march) = comm.agree(self.prepare(solution, engine, keep))?;
        let Some(mut march) = march else { return Ok(recorder.traces) };
        let (sent, known_steps, kept) = (comm.sent(), solution.known_steps(), self.entries_kept(solution, &recorder));
        let between_records = if kept.is_some() { STEPS_BETWEEN_FORGETTING } else { STEPS_BETWEEN_RECORDS };
        let most_steps = recorder.steps_in_portion().min(between_records);
        // Whether the traces repeat is asked at fixed steps, so that a resumed run stops where the whole one would.
        let (period, step) = (solution.problem.analysis.period, solution.mesh.clock.step);
        let between_looks = period.map_or(usize::MAX, |period| ((period.length / step) as usize).max(8));
        march.period = between_looks;
        while !solution.is_finished() {
            if solution.next_step().is_multiple_of(between_looks) && has_settled(&solution.problem, &recorder.traces) {
                solution.mesh.clock.steps = solution.next_step();
            }
            let started = Instant::now();
            // The first step shows what the layers carry, and so how their checkpoint is laid out.
            let most_steps = if self.is_saved && solution.known_steps() == known_steps { 1 } else { most_steps };
            let outcome = comm.agree(self.take_steps(&mut march, solution, [most_steps, between_looks]));
            self.log.note_seconds("march", started);
            let started = Instant::now();
            // The last samples of many sensors can take a while.
            let show = |share| if solution.is_finished() { self.progress.show("sensors", share) } else { Ok(()) };
            let recorded = recorder
                .catch_up(solution, solution.next_step().is_multiple_of(between_looks), &show)
                .and_then(|()| kept.map_or(Ok(()), |_| recorder.keep_up(solution)))
                .and_then(|()| keep(solution, &recorder.traces));
            self.log.note_seconds("sensors", started);
            outcome.and(comm.agree(recorded))?;
            if let Some(kept) = kept.filter(|_| !comm.leads()) {
                solution
                    .histories
                    .iter_mut()
                    .for_each(|history| history.forget_before(history.len().saturating_sub(kept)));
            }
        }
        self.log.exchanges = Exchanges::since(&comm, sent, solution.known_steps() - known_steps)?;
        Ok(recorder.traces)
    }

    /// At least one, until the sensors are due. That is after the `most` steps, and at each multiple of the `period`.
    fn take_steps(&self, march: &mut March, solution: &mut Solution, [most, period]: [usize; 2]) -> Result<()> {
        let (started, first) = (Instant::now(), solution.next_step());
        while solution.next_step() < first + most {
            self.progress.show("marching", solution.known_steps() as f64 / solution.mesh.clock.steps as f64)?;
            // The ranks' clocks differ. And no rank gets past this unless all do, so all stop at one step.
            if self.comm.any(solution.next_step() > first && started.elapsed() >= self.record_interval)? {
                break;
            }
            if self.deadline.map_or(Ok(false), |deadline| self.comm.any(Instant::now() > deadline))? {
                return Err(Error::failed(Failure::OutOfTime, "the time limit is reached"));
            }
            march.advance(solution)?;
            if solution.is_finished() || solution.next_step().is_multiple_of(period) {
                break;
            }
        }
        Ok(())
    }
}
