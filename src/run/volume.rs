//! A run of the `volume` scheme. It keeps no history, so sensors and slices are taken as it goes.

use super::session::Run;
use crate::error::Result;
use crate::field::{Quantity, Slice, SliceSet, Traces, medium_for};
use crate::grid::Grid;
use crate::volume::Volume;
use std::time::Instant;

/// Cells along each axis from which sensors and pictures interpolate.
const SENSOR_WIDTH: usize = 6;
const PICTURE_WIDTH: usize = 4;

/// Hears of the traces as they grow, also when a step fails.
type KeepTraces<'a> = &'a mut dyn FnMut(&Traces) -> Result<()>;
/// The traces, and each set's slices.
type Marched = (Traces, Vec<Vec<Slice>>);

impl Run<'_> {
    pub fn march_volume(&mut self, grid: &Grid, slice_sets: &[SliceSet], keep: KeepTraces) -> Result<Marched> {
        self.on_device(&mut |run| run.march_volume_on(grid.clone(), slice_sets, keep))
    }

    fn march_volume_on(&mut self, grid: Grid, slice_sets: &[SliceSet], keep: KeepTraces) -> Result<Marched> {
        let (problem, clock, started) = (&self.study.problem, grid.clock, Instant::now());
        let step_of = |time: f64| ((time - clock.start) / clock.step).round() as usize;
        let interval = clock.step * grid.steps_per_sample as f64;
        let times: Vec<f64> =
            (0..=(problem.end / interval + 1e-6) as usize).map(|index| index as f64 * interval).collect();
        let (mut traces, mut slices) =
            (Traces::empty(problem), slice_sets.iter().map(|_| Vec::new()).collect::<Vec<_>>());
        let (mut volume, mut kept) = (Volume::new(problem.clone(), grid, &self.device)?, Instant::now());
        let mut take_step = |volume: &mut Volume, traces: &mut Traces| {
            let due = &times[traces.times.len()..times.partition_point(|&time| step_of(time) <= volume.step)];
            if !due.is_empty() {
                traces.extend(problem, due, &problem.incident.heard(&problem.sensor_events(due)), |readings| {
                    volume.values_at(&readings.iter().map(|r| r.position).collect::<Vec<_>>(), SENSOR_WIDTH)
                })?;
            }
            for (set, slices) in
                slice_sets.iter().zip(&mut slices).filter(|(set, _)| set.request.quantity != Quantity::Speed)
            {
                while let Some(&time) = set.times.get(slices.len()).filter(|&&time| step_of(time) <= volume.step) {
                    let (time, spacing) = (if volume.step == 0 { time } else { volume.time() }, volume.grid.spacing);
                    let medium = medium_for(problem, &set.frame, time.max(clock.step))?;
                    slices.push(set.request.sample((problem, &medium), (set.frame, time, spacing), |points| {
                        let lit = points.iter().filter(|_| set.request.quantity == Quantity::Total);
                        let incident = problem.incident.heard(&lit.map(|&point| (point, time)).collect::<Vec<_>>());
                        let mut values = volume.values_at(points, PICTURE_WIDTH)?;
                        values.iter_mut().zip(incident).for_each(|(value, incident)| *value += incident);
                        Ok(values)
                    })?);
                }
            }
            self.progress.show("marching", volume.step as f64 / clock.steps as f64)?;
            volume.advance()
        };
        while volume.step <= clock.steps {
            let outcome = take_step(&mut volume, &mut traces);
            if outcome.is_err() || volume.step > clock.steps || kept.elapsed().as_secs() >= 1 {
                outcome.and(keep(&traces))?;
                kept = Instant::now();
            }
        }
        self.log.note_seconds("march", started);
        Ok((traces, slices))
    }
}
