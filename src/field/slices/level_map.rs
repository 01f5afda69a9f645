//! The level of the total field all over a slice.

use super::raster::{Frame, Raster};
use super::slice::{Quantity, Slice, SliceRequest, discs, fluid_outlines};
use crate::error::{OnProgress, Result};
use crate::field::evaluator::{Evaluator, row_at};
use crate::field::meters::levels::decibels;
use crate::geometry::Vec3;
use crate::lanes::threads;
use crate::march::Solution;

/// The quietest level, in decibels below the loudest.
const DEPTH: f64 = 120.0;
/// An expansion takes so many points at a time.
const DISTANT_POINTS: usize = 512;

impl SliceRequest {
    /// The bodies are drawn where they are at `time`. For `done`, see `Evaluator::values`.
    pub fn level_map(
        &self,
        solution: &Solution,
        evaluator: &mut Evaluator,
        (frame, time): (Frame, f64),
        done: OnProgress,
    ) -> Result<Slice> {
        let Solution { problem, mesh, .. } = solution;
        let (shape, times) = (self.shape(problem, mesh, &frame), self.level_times(mesh));
        let (points, gap) = (frame.points(shape), 0.02 * frame.size[0] / shape[0] as f64);
        // At each point, the sum of the squares, and how often it was in the fluid.
        let (mut sums, mut outside) = (vec![[0.0; 2]; points.len()], Vec::new());
        let is_distant = |point: &Vec3| evaluator.multipoles.as_ref().is_some_and(|own| own.serves(*point));
        let (distant, near): (Vec<usize>, Vec<usize>) =
            (0..points.len()).partition(|&point| is_distant(&points[point]));
        let (share, outline) = (if distant.is_empty() { 0.0 } else { 0.5 }, problem.outline_at(time));
        // An expansion takes all the times of a point for little more than one.
        if let Some(multipoles) = &mut evaluator.multipoles {
            let distant: Vec<usize> = distant.into_iter().filter(|&point| outline(points[point]) >= gap).collect();
            for (index, some) in distant.chunks(DISTANT_POINTS).enumerate() {
                done(share * (index * DISTANT_POINTS) as f64 / distant.len() as f64)?;
                let event = |index: usize| (points[some[index / times.len()]], times[index % times.len()]);
                let rows = threads::tabulate(some.len() * times.len(), 512, |index| {
                    row_at(solution, event(index).0, event(index).1)
                });
                let found = multipoles.sums(&solution.histories, &rows)?;
                let squares = threads::tabulate(rows.len(), 512, |index| {
                    ((found[index] + problem.incident.heard(event(index).0, event(index).1)) / self.reference).powi(2)
                });
                for (&point, squares) in some.iter().zip(squares.chunks(times.len())) {
                    sums[point] = [squares.iter().sum(), times.len() as f64];
                }
            }
        }
        for (index, &time) in times.iter().enumerate() {
            if index == 0
                || problem.obstacles.iter().any(|own| own.solid.motion.pure_translation() != Some(-problem.wind))
            {
                let outline = problem.outline_at(time);
                let is_outside = threads::map(&near, 64, |&point| outline(points[point]) >= gap);
                outside = near
                    .iter()
                    .zip(is_outside)
                    .filter_map(|(&point, is_outside)| is_outside.then_some(point))
                    .collect();
            }
            let (time, done) = (solution.nearest_time(time), |own: f64| {
                done(share + (1.0 - share) * (index as f64 + own) / times.len() as f64)
            });
            let places: Vec<Vec3> = outside.iter().map(|&point| problem.in_fluid(points[point], time)).collect();
            let found = evaluator.at_time(solution, &places, (time, true), &done)?;
            let incident = threads::map(&places, 64, |&place| problem.incident.heard(place, time));
            for ((&point, found), incident) in outside.iter().zip(found).zip(incident) {
                sums[point] = [sums[point][0] + ((found + incident) / self.reference).powi(2), sums[point][1] + 1.0];
            }
        }
        let duration = if self.quantity == Quantity::Exposure { self.window[1] - self.window[0] } else { 1.0 };
        let levels: Vec<f64> = sums.iter().map(|[squares, count]| decibels(duration * squares / count)).collect();
        let mut sorted: Vec<f64> = levels.iter().copied().filter(|level| level.is_finite()).collect();
        sorted.sort_unstable_by(|a, b| b.total_cmp(a));
        // The near field of a source has no bound.
        let rank = (problem.near_field_share() * sorted.len() as f32) as usize;
        let most = sorted.get(rank).map_or(0.0, |level| (level + 10.0).min(sorted[0]));
        let bounded = |level: &f64| {
            if level.is_nan() || *level == f64::INFINITY { f32::NAN } else { level.clamp(most - DEPTH, most) as f32 }
        };
        let mut field = Raster { shape, values: levels.iter().map(bounded).collect() };
        field.fill_holes();
        let clearance = frame.sample(frame.shape(self.pixels), outline);
        let discs = discs(problem, &frame, time);
        Ok(Slice {
            frame,
            time,
            quantity: self.quantity,
            field,
            clearance,
            fronts: fluid_outlines(problem, &frame, time),
            discs,
        })
    }
}
