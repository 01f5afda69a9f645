//! Sensor traces, recorded as the solution becomes known.

use super::{
    Evaluator,
    filter::{Filter, SharedTail},
};
use crate::error::Result;
use crate::geometry::Vec3;
use crate::kernels::{Device, Quadrature};
use crate::march::Solution;
use crate::problem::{Method, Problem};
use std::collections::HashMap;

/// The field at the sensors, at evenly spaced times from 0.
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
}

/// One sample of one sensor.
#[derive(Clone, Copy)]
pub struct Reading {
    pub sensor: usize,
    pub position: Vec3,
    pub time: f64,
}

impl Traces {
    /// The scattered trace of the sensor `name`.
    pub fn sensor(&self, name: &str) -> Option<&[f64]> {
        Some(&self.scattered[self.names.iter().position(|known| known == name)?])
    }

    /// The scattered field of a sensor between its samples, by a quintic through the nearest six.
    pub(crate) fn interpolate(&self, sensor: usize, time: f64) -> f64 {
        let (trace, width) = (&self.scattered[sensor], self.times.len().min(6));
        let at = self.times.get(1).map_or(0.0, |interval| time / interval);
        let first = (at as usize).saturating_sub(2).min(trace.len() - width);
        let weight = |i: usize| {
            (first..first + width).filter(|&j| j != i).map(|j| (at - j as f64) / (i as f64 - j as f64)).product::<f64>()
        };
        (first..first + width).map(|i| trace[i] * weight(i)).sum()
    }

    pub(crate) fn empty(problem: &Problem) -> Self {
        let none = vec![Vec::new(); problem.sensors.len()];
        let names = problem.sensors.iter().map(|sensor| sensor.name.clone()).collect();
        Self { names, times: Vec::new(), scattered: none.clone(), total: none }
    }

    /// Adds the samples at `times`. `scattered` gives the field at the sensors that are outside the bodies; in or
    /// on one, the total field is zero.
    pub(crate) fn extend(
        &mut self,
        problem: &Problem,
        times: &[f64],
        scattered: impl FnOnce(&[Reading]) -> Result<Vec<f64>>,
    ) -> Result<()> {
        let mut readings = Vec::new();
        for &time in times {
            for (sensor, track) in problem.sensors.iter().map(|sensor| &sensor.track).enumerate() {
                let position = track.position(time);
                readings.push((
                    Reading { sensor, position, time },
                    !problem.obstacles.iter().any(|o| o.contains(position, time)),
                ));
            }
        }
        let outside: Vec<Reading> =
            readings.iter().filter_map(|&(reading, is_outside)| is_outside.then_some(reading)).collect();
        let mut values = scattered(&outside)?.into_iter();
        for (Reading { sensor, position, time }, is_outside) in readings {
            let incident = problem.incident.value(position, time);
            let value = if is_outside { values.next().unwrap_or(0.0) } else { -incident };
            self.scattered[sensor].push(value);
            self.total[sensor].push(value + incident);
        }
        self.times.extend(times);
        Ok(())
    }
}

/// Times from 0 to the end, `step` apart or, where the Doppler effect or a plot needs it, a whole fraction of it.
pub fn sample_times(problem: &Problem, step: f64) -> Vec<f64> {
    let mach = if problem.sensors.iter().all(|sensor| problem.carries(&sensor.track)) { 0.0 } else { problem.mach() };
    let compression = (1.0 / (1.0 - mach)).min(4.0).max(150.0 * step / problem.end);
    let step = if problem.solver.scheme == Method::Slab { step } else { step / (compression - 1e-6).ceil() };
    (0..=(problem.end / step + 1e-6) as usize).map(|index| index as f64 * step).collect()
}

/// Filters are kept for this many pairs of a node and a sensor's phase; further sensors are evaluated afresh.
const MOST_FILTER_BANDS: usize = 1 << 19;

pub struct Recorder {
    evaluator: Evaluator,
    times: Vec<f64>,
    samples_per_step: usize,
    /// By sensor, and by how many samples before a step the reading lies.
    filters: HashMap<(usize, usize), Filter>,
    tail: Option<SharedTail>,
    pub traces: Traces,
}

impl Recorder {
    pub fn new(solution: &Solution, device: &Device) -> Result<Self> {
        let (problem, clock) = (&solution.problem, solution.grid.clock);
        let [evaluator, mut filter_maker] = [Quadrature::Sensor, Quadrature::Filter]
            .map(|quadrature| Evaluator::new(solution, &problem.medium, quadrature, device));
        let (times, mut filters) = (sample_times(problem, clock.step), HashMap::new());
        let samples_per_step = times.get(1).map_or(1, |interval| (clock.step / interval).round() as usize);
        let carried = || problem.sensors.iter().enumerate().filter(|(_, sensor)| problem.carries(&sensor.track));
        let tail = solution.tail(&carried().map(|(_, sensor)| sensor.track.position(0.0)).collect::<Vec<_>>());
        let length = tail.as_ref().map_or(if problem.dimension == 2 { clock.steps } else { 0 }, |tail| tail.first_slot);
        let bands = solution.grid.unknowns() * samples_per_step * (1 + length / 64);
        for (index, sensor) in carried().take(MOST_FILTER_BANDS / bands).filter(|_| 8 * samples_per_step < times.len())
        {
            for phase in 0..samples_per_step {
                let time = clock.time(clock.steps) - clock.step * phase as f64 / samples_per_step as f64;
                filters.insert(
                    (index, phase),
                    filter_maker.filter(solution, sensor.track.position(time), time, tail.as_ref())?,
                );
            }
        }
        let tail = tail
            .map(|tail| (solution.layers.iter().map(|layer| tail.moments(layer.history.nodes())).collect(), tail))
            .map(|(moments, tail)| SharedTail(tail, moments));
        Ok(Self { evaluator, times, samples_per_step, filters, tail, traces: Traces::empty(problem) })
    }

    /// Records every sample that the solution now determines.
    pub fn catch_up(&mut self, solution: &Solution) -> Result<()> {
        let clock = solution.grid.clock;
        let known = self.times.partition_point(|&time| clock.step_after(time) < solution.known_steps());
        let filtered = |reading: &Reading| {
            let step = clock.step_after(reading.time);
            let phase =
                ((clock.time(step) - reading.time) / clock.step * self.samples_per_step as f64).round() as usize;
            if step == 0 {
                Some(0.0)
            } else {
                self.filters
                    .get(&(reading.sensor, phase))
                    .map(|filter| filter.apply(solution, step, self.tail.as_mut()))
            }
        };
        self.traces.extend(&solution.problem, &self.times[self.traces.times.len()..known], |readings| {
            let values: Vec<Option<f64>> = readings.iter().map(filtered).collect();
            let rest: Vec<_> = readings
                .iter()
                .zip(&values)
                .filter(|(_, value)| value.is_none())
                .map(|(r, _)| (r.position, r.time))
                .collect();
            let mut evaluated = self.evaluator.values(solution, &rest)?.into_iter();
            Ok(values.into_iter().filter_map(|value| value.or_else(|| evaluated.next())).collect())
        })
    }
}
