//! The sensors that move with the bodies. Each has a filter for each of a step's samples.

use super::evaluator::row_at;
use super::listening::tail_and_kept_rows;
use super::regions::Regions;
use super::skin::targets_for;
use crate::error::{OnProgress, Result};
use crate::kernels::{Potential, Quadrature, Row, Selection};
use crate::lanes::threads;
use crate::march::Solution;
use crate::parallel::{Communicator, Compute};
use crate::problem::Clock;
use crate::summation::{Filtered, Pairs, Selected, Tail};
use std::collections::BTreeMap;
use std::ops::Range;

/// Those of one region.
pub struct Carried {
    pub sensors: Vec<usize>,
    /// Whether every filter is kept. If not, a call costs much the same however few steps it takes.
    pub is_kept: bool,
    clock: Clock,
    samples_per_step: usize,
    /// So many of a step's last samples belong to the next, because their readings look ahead.
    deferred: usize,
    region: (usize, Regions),
    /// The layers of that, each with its number.
    layers: Vec<(usize, Selected<Filtered>)>,
    /// If each rank sums its share of the elements.
    comm: Option<Communicator>,
}

impl Carried {
    /// For the `sensors` of each region that has any.
    pub fn by_region(
        solution: &Solution,
        sensors: &[usize],
        samples_per_step: usize,
        compute: &Compute,
    ) -> Result<Vec<Self>> {
        let (mut groups, Solution { problem, mesh, .. }) = (BTreeMap::<usize, Vec<usize>>::new(), solution);
        for &sensor in sensors {
            let targets = targets_for(problem, mesh, problem.sensors[sensor].track.position(0.0), 0.0);
            groups.entry(Regions::of_row(solution, &Row { step: 0, targets })).or_default().push(sensor);
        }
        groups
            .iter()
            .map(|(&region, sensors)| Self::new(solution, (region, sensors), samples_per_step, compute))
            .collect()
    }

    fn new(
        solution: &Solution,
        (region, sensors): (usize, &[usize]),
        samples_per_step: usize,
        compute: &Compute,
    ) -> Result<Self> {
        let (Solution { problem, mesh, .. }, clock) = (solution, solution.mesh.clock);
        let deferred = (problem.reading_shift(1.0) * samples_per_step as f64).ceil() as usize;
        let rows = threads::tabulate(sensors.len() * samples_per_step, 64, |index| {
            let samples_before = index % samples_per_step + deferred;
            let time = clock.time(clock.steps) - clock.step * samples_before as f64 / samples_per_step as f64;
            let position = problem.sensors[sensors[index / samples_per_step]].track.position(time);
            Row { step: clock.steps, targets: targets_for(problem, mesh, position, time) }
        });
        let ((slots, kept), selection) =
            (tail_and_kept_rows(problem, mesh, sensors), Selection::share(problem, mesh, &compute.comm));
        let tail = Tail::new(slots, mesh.node_count());
        let layer = |layer: usize| {
            let potential = Potential::new(
                problem,
                mesh,
                layer,
                mesh.equation.medium_of(layer).clone(),
                Quadrature::Filter,
                None,
                selection.clone(),
            );
            let pairs = Pairs::new(potential, problem.dimension, &compute.device);
            let filtered = Filtered::new(pairs, (rows.clone(), kept), mesh, tail.clone())?;
            Ok((layer, Selected::new(filtered.into(), selection.clone())))
        };
        Ok(Self {
            sensors: sensors.to_vec(),
            is_kept: rows.len() <= kept,
            clock,
            samples_per_step,
            deferred,
            region: (region, Regions::new(solution)),
            layers: (0..solution.histories.len())
                .filter(|&own| mesh.equation.layers[own].region == region)
                .map(layer)
                .collect::<Result<_>>()?,
            comm: selection.map(|_| compute.comm.clone()),
        })
    }

    /// Which of a sensor's filters serves a sample's `time` at its `step`, if any does.
    fn filter_at(&self, time: f64, step: usize) -> Option<usize> {
        let before = ((self.clock.time(step) - time) / self.clock.step * self.samples_per_step as f64).round() as usize;
        before.checked_sub(self.deferred).filter(|&before| step > 0 && before < self.samples_per_step)
    }

    /// For each sensor, the scattered field at those of the `times` that its filters serve.
    pub fn values(&mut self, solution: &Solution, times: &[f64], done: OnProgress) -> Result<Vec<Vec<Option<f64>>>> {
        let steps: Vec<usize> =
            times.iter().map(|&time| solution.step_for_reading(solution.nearest_time(time))).collect();
        let span = steps[0]..steps[steps.len() - 1] + 1;
        let (sums, places): (_, Vec<_>) = (
            self.sums(solution, span.clone(), done)?,
            times
                .iter()
                .zip(steps)
                .map(|(&time, step)| Some((self.filter_at(time, step)?, step - span.start)))
                .collect(),
        );
        let ((region, regions), is_nested) = (&self.region, solution.mesh.equation.regions.len() > 1);
        let of_sensor = |(sums, &sensor): (&[Vec<f64>], &usize)| {
            let row = |time: f64| row_at(solution, solution.problem.sensors[sensor].track.position(time), time);
            let lacking = |time: f64| if is_nested { regions.lacking(solution, *region, &row(time)) } else { 0.0 };
            let values = places.iter().zip(times);
            values.map(|(place, &time)| place.map(|(filter, step)| sums[filter][step] + lacking(time))).collect()
        };
        Ok(sums.chunks(self.samples_per_step).zip(&self.sensors).map(of_sensor).collect())
    }

    fn sums(&mut self, solution: &Solution, steps: Range<usize>, done: OnProgress) -> Result<Vec<Vec<f64>>> {
        let mut all = vec![vec![0.0; steps.len()]; self.sensors.len() * self.samples_per_step];
        for (number, layer) in &mut self.layers {
            let mut sums = layer
                .with_history(&solution.histories[*number])
                .and_then(|(own, history)| own.sums(history, steps.clone(), done))?
                .concat();
            if let Some(comm) = &self.comm {
                sums = comm.add_up(&sums)?;
            }
            all.iter_mut().flatten().zip(sums).for_each(|(total, sum)| *total += sum);
        }
        Ok(all)
    }

    /// A rank takes in its share of the newest entries, so that the history may forget them.
    pub fn keep_up(&mut self, solution: &Solution) -> Result<()> {
        self.layers
            .iter_mut()
            .try_for_each(|(number, layer)| layer.with_history(&solution.histories[*number]).map(drop))
    }
}
