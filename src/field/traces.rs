//! The field at the sensors against time.

use crate::error::Result;
use crate::geometry::Vec3;
use crate::lanes::threads;
use crate::problem::Problem;

/// The field at the sensors, at evenly spaced times from 0. With `medium.density` it is the pressure.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Traces {
    /// The sensors, in the order of the scenario.
    pub names: Vec<String>,
    /// The time of each sample.
    pub times: Vec<f64>,
    /// The scattered field: one trace for each sensor.
    pub scattered: Vec<Vec<f64>>,
    /// The incident plus the scattered field.
    pub total: Vec<Vec<f64>>,
    /// What the reader of these traces should know: the warnings that the command prints.
    pub warnings: Vec<String>,
    /// The relative L2 error of the scattered traces together, where the run has estimated it.
    pub estimated_error: Option<f64>,
    /// The same for each sensor's scattered trace by itself. Empty without an estimate.
    pub scattered_errors: Vec<f64>,
    /// The same for each sensor's total trace.
    pub total_errors: Vec<f64>,
    /// Whether the run has checked its error and could not bring it within `solver.accuracy`. The first warning then says why.
    pub misses_accuracy: bool,
}

/// One sample of one sensor.
#[derive(Clone, Copy)]
pub struct Reading {
    pub sensor: usize,
    pub sample: usize,
    pub position: Vec3,
    pub time: f64,
}

/// At a place that is counted in samples, by a quintic through the nearest six.
pub fn between_samples(trace: &[f64], at: f64) -> f64 {
    let first = (at as usize).saturating_sub(2).min(trace.len().saturating_sub(6));
    // Newton's form: the forward differences, from the highest inward.
    let (samples, mut differences) = (&trace[first..trace.len().min(first + 6)], [0.0; 6]);
    differences[..samples.len()].copy_from_slice(samples);
    for order in 1..6 {
        (order..6).rev().for_each(|index| differences[index] -= differences[index - 1]);
    }
    let raised =
        |sum: f64, order: usize| differences[order] + sum * (at - (first + order) as f64) * (1.0 / (order + 1) as f64);
    (0..6).rev().fold(0.0, |sum, order| if order < samples.len() { raised(sum, order) } else { 0.0 })
}

impl Traces {
    /// The scattered trace of the sensor `name`.
    pub fn sensor(&self, name: &str) -> Option<&[f64]> {
        Some(&self.scattered[self.names.iter().position(|known| known == name)?])
    }

    pub(crate) fn of(&self, is_total: bool) -> &[Vec<f64>] {
        if is_total { &self.total } else { &self.scattered }
    }

    /// The field that a sensor would hear without the bodies.
    pub(crate) fn incident(&self, sensor: usize) -> Vec<f64> {
        self.total[sensor].iter().zip(&self.scattered[sensor]).map(|(total, scattered)| total - scattered).collect()
    }

    pub(crate) fn interval(&self) -> f64 {
        self.times.get(1).copied().unwrap_or(1.0)
    }

    /// The scattered field of a sensor at any time.
    pub(crate) fn interpolate(&self, sensor: usize, time: f64) -> f64 {
        between_samples(&self.scattered[sensor], self.times.get(1).map_or(0.0, |interval| time / interval))
    }

    /// The relative L2 distance of a run with fewer samples from this one, at that run's times. It is that of the scattered field, if there is one.
    pub(crate) fn distance(&self, other: &Self) -> f64 {
        let (end, mut squares) = (self.times.last().copied().unwrap_or(0.0), [0.0; 2]);
        let is_total = self.scattered.iter().flatten().all(|&value| value == 0.0);
        for (sensor, trace) in other.of(is_total).iter().enumerate() {
            for (&time, value) in other.times.iter().zip(trace).filter(|(time, _)| **time <= end) {
                let own = between_samples(&self.of(is_total)[sensor], time / self.interval());
                squares = [squares[0] + (value - own).powi(2), squares[1] + own * own];
            }
        }
        (squares[0] / squares[1].max(f64::MIN_POSITIVE)).sqrt()
    }

    pub(crate) fn empty(problem: &Problem) -> Self {
        let none = vec![Vec::new(); problem.sensors.len()];
        let names = problem.sensors.iter().map(|sensor| sensor.name.clone()).collect();
        Self { names, times: Vec::new(), scattered: none.clone(), total: none, ..Self::default() }
    }

    /// Adds the samples at `times`. `scattered` gives the field at the sensors that are in the fluid; within a body
    /// or behind a plane, the total field is zero. `incident` is that field at the `Problem::sensor_events`.
    pub(crate) fn extend(
        &mut self,
        problem: &Problem,
        times: &[f64],
        incident: &[f64],
        scattered: impl FnOnce(&[Reading]) -> Result<Vec<f64>>,
    ) -> Result<()> {
        let (sensors, first) = (problem.sensors.len(), self.times.len());
        let readings = threads::tabulate(times.len() * sensors, 512, |index| {
            let (sensor, time) = (index % sensors, times[index / sensors]);
            let position = problem.sensors[sensor].track.position(time);
            (Reading { sensor, sample: first + index / sensors, position, time }, problem.holds_fluid(position, time))
        });
        let outside: Vec<Reading> =
            readings.iter().filter_map(|&(reading, is_outside)| is_outside.then_some(reading)).collect();
        let mut values = scattered(&outside)?.into_iter();
        for ((Reading { sensor, .. }, is_outside), &incident) in readings.into_iter().zip(incident) {
            let value = if is_outside { values.next().unwrap_or(0.0) } else { -incident };
            self.scattered[sensor].push(value);
            self.total[sensor].push(value + incident);
        }
        self.times.extend(times);
        Ok(())
    }
}
