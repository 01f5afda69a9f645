//! Sensor traces, recorded as the solution becomes known.

use super::carried::Carried;
use super::evaluator::{Evaluator, finite, row_at};
use super::listening::{Listening, steps_in_stretch};
use super::ripple::run_out;
use super::traces::{Reading, Traces};
use crate::device::Device;
use crate::error::{OnProgress, Result};
use crate::kernels::{Quadrature, Row};
use crate::lanes::threads;
use crate::march::Solution;
use crate::parallel::Compute;
use crate::summation::Multipoles;

/// Progress is reported after about this many readings that are summed pair by pair.
const PORTION: usize = 4096;
/// The same for those that an expansion serves.
const DISTANT_PORTION: usize = 1 << 15;
/// The same under losses, whose work the readings of one sensor share.
const EXCESS_PORTION: usize = 1 << 18;

pub struct Recorder {
    times: Vec<f64>,
    samples_per_step: usize,
    /// The sensors that an expansion serves.
    distant: Option<(Vec<usize>, Multipoles)>,
    carried: Vec<Carried>,
    /// For the others.
    evaluator: Evaluator,
    /// The most samples that it records at a time.
    stretch: usize,
    /// Whether it waits for so many, because a few would take nearly as long.
    is_patient: bool,
    pub traces: Traces,
}

impl Recorder {
    pub fn new(solution: &Solution, compute @ Compute { device, .. }: &Compute) -> Result<Self> {
        let Solution { problem, mesh, .. } = solution;
        let listening = Listening::plan(problem, mesh);
        let (interval, domain) = (listening.interval, listening.receivers.domain(problem, mesh));
        // A GPU sums every pair in less time than the host would filter, but for the whole past of a 2D run.
        let has_filters = domain.is_none() && (problem.dimension == 2 || matches!(device, Device::Cpu(_)));
        let filtered = if has_filters { &listening.carried[..] } else { &[] };
        let carried = Carried::by_region(solution, filtered, listening.samples_per_step, compute)?;
        let multipoles = listening.receivers.expansion.map(|own| Multipoles::new(own, mesh, &problem.planes));
        let beyond = (run_out(problem, mesh) as f64 * mesh.clock.step / interval) as usize;
        Ok(Self {
            times: (0..problem.samples_until_end(interval) + beyond).map(|index| index as f64 * interval).collect(),
            samples_per_step: listening.samples_per_step,
            evaluator: Evaluator::new(solution, problem.medium(), Quadrature::Sensor, (domain, None), compute)?,
            stretch: if problem.incident.strata.is_some() {
                usize::MAX / 2
            } else {
                ((steps_in_stretch(mesh) as f64 * mesh.clock.step / interval) as usize).max(1)
            },
            is_patient: multipoles.is_some()
                || problem.incident.excess.is_some()
                || problem.incident.strata.is_some()
                || carried.iter().any(|own| !own.is_kept),
            distant: Some(listening.distant).zip(multipoles),
            carried,
            traces: Traces::empty(problem),
        })
    }

    fn samples_in_portion(&self) -> usize {
        let served = self.distant.as_ref().map_or(0, |own| own.0.len())
            + self.carried.iter().map(|own| own.sensors.len()).sum::<usize>();
        // The others' readings take memory too.
        PORTION.div_ceil((self.traces.names.len() - served + served / 16).max(1))
    }

    /// A march that records this often reports its progress often enough for the sensors too.
    pub fn steps_in_portion(&self) -> usize {
        self.samples_in_portion().div_ceil(self.samples_per_step)
    }

    /// Whether it needs only the near history of the history after each `keep_up`.
    pub fn needs_only_near_history(&self, solution: &Solution) -> bool {
        match self.traces.names.is_empty() {
            // The check then listens afterwards, at places of its own.
            true => !solution.problem.solver.check_error && solution.problem.incident.excess.is_none(),
            // An expansion reads whole blocks, and the losses read far back.
            false => {
                self.evaluator.takes_in_history()
                    && self.distant.is_none()
                    && solution.problem.incident.excess.is_none()
            }
        }
    }

    /// Call it after `catch_up`, which reads nothing while no sample is due or all the sensors lie within bodies.
    pub fn keep_up(&mut self, solution: &Solution) -> Result<()> {
        self.carried.iter_mut().try_for_each(|carried| carried.keep_up(solution))?;
        if self.traces.names.is_empty() { Ok(()) } else { self.evaluator.keep_up(solution) }
    }

    /// Records the samples that the solution now determines. With many sensors the latest ones may wait for more, unless they `are_due`
    /// or the march is over. `recorded` hears of the share that is done, and may stop the work by an error.
    pub fn catch_up(&mut self, solution: &Solution, are_due: bool, recorded: OnProgress) -> Result<()> {
        let waiting = self.distant.as_ref().filter(|_| !solution.is_finished());
        let served = waiting.map_or(usize::MAX, |(_, multipoles)| multipoles.steps_served(solution.histories[0].len()));
        let (steps, ahead) = (solution.known_steps().min(served), solution.problem.lookahead());
        let known = self.times.partition_point(|&time| solution.step_for_reading(time + ahead) < steps);
        // Strata take as long for one sample as for all.
        let are_due = are_due && solution.problem.incident.strata.is_none();
        let least = if self.is_patient && !are_due && !solution.is_finished() { self.stretch } else { 1 };
        while self.traces.times.len() + least <= known {
            let samples = self.traces.times.len()..known.min(self.traces.times.len() + self.stretch);
            let done = |share: f64| recorded((samples.start as f64 + share * samples.len() as f64) / known as f64);
            let times = self.times[samples.clone()].to_vec();
            self.record(solution, &times, &done)?;
        }
        Ok(())
    }

    /// For each sensor, the scattered field at those of the `times` that a filter or the expansion serves.
    fn served(&mut self, solution: &Solution, times: &[f64], done: OnProgress) -> Result<Vec<Vec<Option<f64>>>> {
        let mut values = vec![Vec::new(); self.traces.names.len()];
        for carried in &mut self.carried {
            let found = carried.values(solution, times, done)?;
            carried.sensors.iter().zip(found).for_each(|(&sensor, found)| values[sensor] = found);
        }
        let Some((sensors, multipoles)) = &mut self.distant else { return Ok(values) };
        let together = DISTANT_PORTION.div_ceil(times.len()).max(32);
        for (index, some) in sensors.chunks(together).enumerate() {
            done((index * together) as f64 / sensors.len() as f64)?;
            let rows = threads::tabulate(some.len() * times.len(), 512, |index| {
                let (track, time) =
                    (&solution.problem.sensors[some[index / times.len()]].track, times[index % times.len()]);
                row_at(solution, track.position(time), time)
            });
            for (&sensor, sums) in some.iter().zip(multipoles.sums(&solution.histories, &rows)?.chunks(times.len())) {
                values[sensor] = sums.iter().copied().map(Some).collect();
            }
        }
        multipoles.retire();
        Ok(values)
    }

    fn record(&mut self, solution: &Solution, times: &[f64], done: OnProgress) -> Result<()> {
        let share = if self.is_patient { 0.5 } else { 0.0 };
        let (served, first) = (self.served(solution, times, &|own| done(share * own))?, self.traces.times.len());
        let (Solution { problem, .. }, portion) = (solution, self.samples_in_portion());
        let sensors = problem.sensors.len();
        let portion = match (&problem.incident.strata, &problem.incident.excess) {
            (Some(_), _) => times.len(),
            (_, Some(_)) => portion.max(EXCESS_PORTION.div_ceil(sensors.max(1))),
            _ => portion,
        };
        for (index, some) in times.chunks(portion).enumerate() {
            let done = |own: f64| {
                done(share + (1.0 - share) * ((index * portion) as f64 + own * some.len() as f64) / times.len() as f64)
            };
            let (events, start) = (done(0.0).map(|()| problem.sensor_events(some))?, first + index * portion);
            let [excess, incident] = self.evaluator.additions(solution, (&events, sensors), true, &done)?;
            let known = |reading: &Reading| served[reading.sensor].get(reading.sample - first).copied().flatten();
            self.traces.extend(problem, some, &incident, |readings| {
                let others = readings.iter().filter(|reading| known(reading).is_none());
                let rows: Vec<Row> = others.map(|reading| row_at(solution, reading.position, reading.time)).collect();
                let mut sums = self.evaluator.of_rows(solution, &rows)?.into_iter();
                let value = |own: &Reading| {
                    let lossless = known(own).or_else(|| sums.next()).unwrap_or(0.0);
                    finite(
                        problem,
                        lossless + excess[(own.sample - start) * sensors + own.sensor],
                        (own.position, own.time),
                    )
                };
                readings.iter().map(value).collect()
            })?;
        }
        Ok(())
    }
}
