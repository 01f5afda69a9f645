//! A solution's field at any points and times.

use super::skin::targets_for;
use crate::device::Device;
use crate::error::{Error, Failure, Result, short};
use crate::geometry::{Vec3, place};
use crate::kernels::{Potential, Quadrature, Row, Target};
use crate::march::Solution;
use crate::medium::Medium;
use crate::summation::{Filtered, Fresh, Pairs, Series, Summation, Tail};
use std::sync::Arc;

/// Rows in one call of a summation at most, so that a device holds only a short span of the history.
const MOST_ROWS: usize = 2048;

pub struct Evaluator {
    pub medium: Arc<Medium>,
    layers: Vec<Box<dyn Summation>>,
}

fn pairs_of(solution: &Solution, layer: usize, medium: &Arc<Medium>, quadrature: Quadrature, device: &Device) -> Pairs {
    let potential = Potential::new(&solution.problem, &solution.grid, layer, medium.clone(), quadrature);
    Pairs::new(potential, solution.problem.dimension, device)
}

impl Evaluator {
    /// `medium` is the run's, or the same as surveyed for other targets.
    pub fn new(solution: &Solution, medium: &Arc<Medium>, quadrature: Quadrature, device: &Device) -> Self {
        let layer = |layer: usize| -> Box<dyn Summation> {
            Box::new(Fresh::new(pairs_of(solution, layer, medium, quadrature, device), solution.grid.unknowns()))
        };
        Self { medium: medium.clone(), layers: (0..solution.histories.len()).map(layer).collect() }
    }

    /// For sensors, with a filter for each row of `series`.
    pub fn with_filters(solution: &Solution, series: &dyn Series, tail: &Tail, device: &Device) -> Result<Self> {
        let (medium, grid) = (&solution.problem.medium, &solution.grid);
        let layer = |layer: usize| -> Result<Box<dyn Summation>> {
            let pairs = |quadrature| pairs_of(solution, layer, medium, quadrature, device);
            let fresh = Fresh::new(pairs(Quadrature::Sensor), grid.unknowns());
            Ok(Box::new(Filtered::new(fresh, pairs(Quadrature::Filter), series, grid, tail.clone())?))
        };
        Ok(Self { medium: medium.clone(), layers: (0..solution.histories.len()).map(layer).collect::<Result<_>>()? })
    }

    /// The scattered field at each position and time. `done` hears of the share that is done, and may stop the work by
    /// an error.
    pub fn values(
        &mut self,
        solution: &Solution,
        events: &[(Vec3, f64)],
        done: &dyn Fn(f64) -> Result<()>,
    ) -> Result<Vec<f64>> {
        let mut values = Vec::with_capacity(events.len());
        for portion in events.chunks(MOST_ROWS) {
            done(values.len() as f64 / events.len() as f64)?;
            let rows: Vec<Row> = portion.iter().map(|&(position, time)| row_at(solution, position, time)).collect();
            values.extend(self.of_rows(solution, &rows)?);
        }
        Ok(values)
    }

    pub fn of_rows(&mut self, solution: &Solution, rows: &[Row]) -> Result<Vec<f64>> {
        let mut values = vec![0.0; rows.len()];
        for (summation, history) in self.layers.iter_mut().zip(&solution.histories) {
            for (rows, values) in rows.chunks(MOST_ROWS).zip(values.chunks_mut(MOST_ROWS)) {
                for (value, sum) in values.iter_mut().zip(summation.sums(rows, history)?) {
                    *value += sum.potential;
                }
            }
        }
        let Some(row) = values.iter().position(|value| !value.is_finite()) else { return Ok(values) };
        let Target { position, time, .. } = rows[row].targets[0];
        let (place, time) = (place(position, solution.problem.dimension), short(time));
        let cause = format!(
            "the field is not finite at {place} at t = {time}. Check the formulas of the medium and the motion"
        );
        Err(Error::failed(Failure::NotFinite, cause))
    }
}

/// The row of one event. Where the field is defined at whole steps only, it takes the nearest.
pub fn row_at(solution: &Solution, position: Vec3, time: f64) -> Row {
    let (clock, time) = (solution.grid.clock, solution.nearest_time(time));
    let targets =
        if time > clock.start { targets_for(&solution.problem, clock.step, position, time) } else { Vec::new() };
    Row { step: clock.step_after(time), targets, in_series: None }
}
