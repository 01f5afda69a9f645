//! The level of the total field all over a slice.

use super::raster::{Frame, Raster};
use super::slice::{Quantity, Slice, SliceRequest, discs};
use crate::error::{OnProgress, Result};
use crate::field::evaluator::Evaluator;
use crate::field::meters::levels::decibels;
use crate::geometry::Vec3;
use crate::lanes::threads;
use crate::march::Solution;

/// The quietest level, in decibels below the loudest.
const DEPTH: f64 = 120.0;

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
        for (index, &time) in times.iter().enumerate() {
            if index == 0
                || problem.obstacles.iter().any(|own| own.solid.motion.pure_translation() != Some(-problem.wind))
            {
                let outline = problem.outline_at(time);
                let is_outside = threads::map(&points, 64, |&point| outline(point) >= gap);
                outside = (0..points.len()).filter(|&point| is_outside[point]).collect();
            }
            let (time, done) =
                (solution.nearest_time(time), |share: f64| done((index as f64 + share) / times.len() as f64));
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
        let clearance = frame.sample(frame.shape(self.pixels), problem.outline_at(time));
        let discs = discs(problem, &frame, time);
        Ok(Slice { frame, time, quantity: self.quantity, field, clearance, fronts: Vec::new(), discs })
    }
}
