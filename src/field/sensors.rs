//! Sensor traces, recorded as the solution becomes known.

use super::Evaluator;
use crate::error::Result;
use crate::geometry::Vec3;
use crate::kernels::{Device, Quadrature};
use crate::march::Solution;
use crate::problem::{Method, Problem};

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

impl Traces {
    /// The scattered trace of the sensor `name`.
    pub fn sensor(&self, name: &str) -> Option<&[f64]> {
        Some(&self.scattered[self.names.iter().position(|known| known == name)?])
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
        scattered: impl FnOnce(&[(Vec3, f64)]) -> Result<Vec<f64>>,
    ) -> Result<()> {
        let mut events = Vec::new();
        for &time in times {
            let clearance = problem.clearance_at(time);
            let positions = problem.sensors.iter().map(|sensor| sensor.track.position(time));
            events.extend(positions.map(|position| (position, time, clearance(position) > problem.skin())));
        }
        let outside: Vec<_> = events.iter().filter(|event| event.2).map(|&(position, time, _)| (position, time)).collect();
        let mut values = scattered(&outside)?.into_iter();
        for (index, (position, time, is_outside)) in events.into_iter().enumerate() {
            let incident = problem.incident.value(position, time);
            let value = if is_outside { values.next().unwrap_or(0.0) } else { -incident };
            self.scattered[index % self.names.len()].push(value);
            self.total[index % self.names.len()].push(value + incident);
        }
        self.times.extend(times);
        Ok(())
    }
}

/// Times from 0 to the end, `step` apart or, where the Doppler effect or a plot needs it, a whole fraction of it.
pub fn sample_times(problem: &Problem, step: f64) -> Vec<f64> {
    let compression = (1.0 / (1.0 - problem.mach())).min(4.0).max(200.0 * step / problem.end);
    let step = if problem.solver.scheme == Method::Slab { step } else { step / (compression - 1e-6).ceil() };
    (0..=(problem.end / step + 1e-6) as usize).map(|index| index as f64 * step).collect()
}

pub struct Recorder {
    evaluator: Evaluator,
    times: Vec<f64>,
    pub traces: Traces,
}

impl Recorder {
    pub fn new(solution: &Solution, device: &Device) -> Self {
        Self {
            evaluator: Evaluator::new(solution, Quadrature::Sensor, device),
            times: sample_times(&solution.problem, solution.grid.clock.step),
            traces: Traces::empty(&solution.problem),
        }
    }

    /// Records every sample that the solution now determines.
    pub fn catch_up(&mut self, solution: &Solution) -> Result<()> {
        let known = self.times.partition_point(|&time| solution.grid.clock.step_after(time) < solution.known_steps());
        let new = &self.times[self.traces.times.len()..known];
        self.traces.extend(&solution.problem, new, |events| self.evaluator.values(solution, events))
    }
}
