//! Sensor traces, recorded as the solution becomes known.

use super::evaluator::{Evaluator, Receivers, row_at};
use super::skin::targets_for;
use super::traces::{Reading, Traces};
use crate::device::Device;
use crate::error::{OnProgress, Result};
use crate::geometry::Vec3;
use crate::kernels::{Quadrature, Row};
use crate::lanes::threads;
use crate::march::Solution;
use crate::parallel::Compute;
use crate::problem::{Discretisation, Problem, Sensor};
use crate::summation::{Filtered, Series, Tail, lag_across};
use std::sync::Arc;

/// Progress is reported after about this many readings.
const PORTION: usize = 4096;

/// The time between two samples: a step or, where the Doppler effect or a plot needs it, a whole fraction of it.
/// A given step that the march does not take is the interval as it is.
pub fn sample_interval(problem: &Problem, mesh: &Discretisation) -> f64 {
    if let Some(given) = problem.step.filter(|&given| given != mesh.clock.step && mesh.equation.basis.is_smooth()) {
        return given;
    }
    let mach =
        if problem.sensors.iter().all(|sensor| problem.carries(&sensor.track)) { 0.0 } else { problem.analysis.mach };
    let compression = (1.0 / (1.0 - mach))
        .min(4.0)
        .max(150.0 * mesh.clock.step / problem.end)
        .max(problem.analysis.sensor_band.unwrap_or(0.0) * mesh.clock.step / 1.5);
    let per_step = if mesh.equation.basis.is_smooth() { (compression - 1e-6).ceil() } else { 1.0 };
    mesh.clock.step / per_step
}

/// The readings of the sensors that move with the bodies. Each sensor has a row for each of a step's samples.
struct Carried {
    problem: Arc<Problem>,
    mesh: Discretisation,
    /// In rising order.
    sensors: Vec<usize>,
    samples_per_step: usize,
    /// So many of a step's last samples belong to the next, because their readings look ahead.
    deferred: usize,
}

impl Series for Carried {
    fn count(&self) -> usize {
        self.sensors.len() * self.samples_per_step
    }

    fn rows(&self, step: usize) -> Vec<Row> {
        threads::tabulate(self.count(), 64, |index| self.row(index, step))
    }
}

impl Carried {
    fn row(&self, index: usize, step: usize) -> Row {
        let (sensor, samples_before) =
            (self.sensors[index / self.samples_per_step], index % self.samples_per_step + self.deferred);
        let time =
            self.mesh.clock.time(step) - self.mesh.clock.step * samples_before as f64 / self.samples_per_step as f64;
        let targets = targets_for(&self.problem, &self.mesh, self.problem.sensors[sensor].track.position(time), time);
        Row { step, targets, in_series: Some(index) }
    }

    /// The number of a reading's row, if it has one.
    fn index_of(&self, reading: &Reading, step: usize) -> Option<usize> {
        let rank = self.sensors.binary_search(&reading.sensor).ok()?;
        let before = ((self.mesh.clock.time(step) - reading.time) / self.mesh.clock.step * self.samples_per_step as f64)
            .round() as usize;
        let before = before.checked_sub(self.deferred)?;
        (step > 0 && before < self.samples_per_step).then_some(rank * self.samples_per_step + before)
    }
}

pub struct Recorder {
    evaluator: Evaluator,
    times: Vec<f64>,
    carried: Carried,
    pub traces: Traces,
}

impl Recorder {
    pub fn new(solution: &Solution, compute @ Compute { device, .. }: &Compute) -> Result<Self> {
        let Solution { problem, mesh, .. } = solution;
        let interval = sample_interval(problem, mesh);
        let times: Vec<f64> =
            (0..=(problem.end / interval + 1e-6) as usize).map(|index| index as f64 * interval).collect();
        let samples_per_step = ((mesh.clock.step / interval).round() as usize).max(1);
        // A filter costs as much as several steps' readings, and needs samples that keep their place within the step.
        let ratio = (mesh.clock.step / interval).max(interval / mesh.clock.step);
        let pays = 8 * samples_per_step < times.len() && (ratio - ratio.round()).abs() < 1e-12 * ratio;
        // A GPU sums every pair in less time than the host would filter, but for the whole past of a 2D run.
        let pays = pays && !mesh.bodies.is_empty() && (problem.dimension == 2 || matches!(device, Device::Cpu(_)));
        let domain = Self::receivers(problem, mesh).domain(problem, mesh);
        let mut sensors: Vec<usize> = (0..problem.sensors.len())
            .filter(|&sensor| pays && domain.is_none() && problem.carries(&problem.sensors[sensor].track))
            .collect();
        let places: Vec<Vec3> = sensors.iter().map(|&sensor| problem.sensors[sensor].track.position(0.0)).collect();
        let tail_slots = Tail::slots(problem, mesh, lag_across(problem, mesh, &places));
        sensors.truncate(
            Filtered::most_rows(problem, mesh, tail_slots.as_ref().map(|slots| slots.start)) / samples_per_step,
        );
        let deferred = (problem.reading_shift(1.0) * samples_per_step as f64).ceil() as usize;
        let carried = Carried { problem: problem.clone(), mesh: mesh.clone(), sensors, samples_per_step, deferred };
        let evaluator = if carried.sensors.is_empty() {
            Evaluator::new(solution, problem.medium(), Quadrature::Sensor, domain, compute)?
        } else {
            Evaluator::with_filters(solution, &carried, &Tail::new(tail_slots, mesh.node_count()), compute)?
        };
        Ok(Self { evaluator, times, carried, traces: Traces::empty(problem) })
    }

    pub fn receivers(problem: &Problem, mesh: &Discretisation) -> Receivers {
        let samples = mesh.horizon.until / sample_interval(problem, mesh);
        // A filter takes a fortieth of the time of a sum on the fly.
        let share =
            |sensor: &Sensor| if problem.carries(&sensor.track) && problem.sensors.len() < 32 { 0.027 } else { 1.0 };
        let per_sample = if problem.incident.is_potential { 2.0 } else { 1.0 };
        let readings = samples * per_sample * problem.sensors.iter().map(share).sum::<f64>();
        Receivers { points: problem.sensor_points(), readings, is_measured: true }
    }

    /// The memory of the traces: the scattered and the total field, and the times. A check keeps their errors, and those of its companions.
    pub fn bytes(problem: &Problem, mesh: &Discretisation) -> f64 {
        let columns = if problem.solver.check_error { 7 } else { 2 } * problem.sensors.len() + 1;
        (problem.end / sample_interval(problem, mesh)) * (columns * size_of::<f64>()) as f64
    }

    fn samples_in_portion(&self) -> usize {
        PORTION.div_ceil(self.traces.names.len().max(1))
    }

    /// A march that records this often reports its progress often enough for the sensors too.
    pub fn steps_in_portion(&self) -> usize {
        self.samples_in_portion().div_ceil(self.carried.samples_per_step)
    }

    /// Whether it needs only the near history of the history after each `keep_up`.
    pub fn needs_only_near_history(&self) -> bool {
        match self.traces.names.is_empty() {
            // The check then listens afterwards, at places of its own.
            true => !self.carried.problem.solver.check_error,
            false => self.evaluator.takes_in_history(),
        }
    }

    /// Call it after `catch_up`, which reads nothing while no sample is due or all the sensors lie within bodies.
    pub fn keep_up(&mut self, solution: &Solution) -> Result<()> {
        if self.traces.names.is_empty() { Ok(()) } else { self.evaluator.keep_up(solution) }
    }

    /// Records every sample that the solution now determines. `recorded` hears of the share that is done, and may stop
    /// the work by an error.
    pub fn catch_up(&mut self, solution: &Solution, recorded: OnProgress) -> Result<()> {
        let known = self.times.partition_point(|&time| solution.step_for_reading(time) < solution.known_steps());
        let row_of = |reading: &Reading| {
            let row = row_at(solution, reading.position, reading.time);
            Row { in_series: self.carried.index_of(reading, row.step), ..row }
        };
        for times in self.times[self.traces.times.len()..known].chunks(self.samples_in_portion()) {
            recorded(self.traces.times.len() as f64 / known as f64)?;
            let sensors = &solution.problem.sensors;
            let events =
                times.iter().flat_map(|&time| sensors.iter().map(move |sensor| (sensor.track.position(time), time)));
            let refracted = self.evaluator.refracted(solution, &events.collect::<Vec<_>>())?;
            self.traces.extend(&solution.problem, times, &refracted, |readings| {
                self.evaluator.of_rows(solution, &readings.iter().map(row_of).collect::<Vec<_>>())
            })?;
        }
        Ok(())
    }
}
