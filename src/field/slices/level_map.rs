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
/// The others take so many readings at a time, so that those of one point share the work for the losses.
const MOST_EVENTS: usize = 1 << 21;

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
        let has_strata = problem.incident.strata.is_some();
        let is_distant =
            |point: &Vec3| has_strata || evaluator.multipoles.as_ref().is_some_and(|own| own.serves(*point));
        let (distant, near): (Vec<usize>, Vec<usize>) =
            (0..points.len()).partition(|&point| is_distant(&points[point]));
        let (share, outline) = (if distant.is_empty() { 0.0 } else { 0.5 }, problem.outline_at(time));
        let mut add = |point: usize, value: f64| {
            sums[point] = [sums[point][0] + (value / self.reference).powi(2), sums[point][1] + 1.0]
        };
        // An expansion and strata take all the times of a point for little more than one.
        let together = if has_strata { (8 * MOST_EVENTS).div_ceil(times.len()) } else { DISTANT_POINTS };
        let distant: Vec<usize> = distant.into_iter().filter(|&point| outline(points[point]) >= gap).collect();
        for (index, some) in distant.chunks(together).enumerate() {
            let done = |_| done(share * (index * together) as f64 / distant.len() as f64);
            let places = &points;
            let events: Vec<_> =
                some.iter().flat_map(|&point| times.iter().map(move |&time| (places[point], time))).collect();
            let rows = || threads::map(&events, 512, |&(position, time)| row_at(solution, position, time));
            let found = done(0.0).and_then(|()| {
                evaluator.multipoles.as_mut().map(|own| own.sums(&solution.histories, &rows())).transpose()
            })?;
            let [excess, incident] = evaluator.additions(solution, (&events, events.len()), true, &done)?;
            for (index, lossless) in found.unwrap_or(vec![0.0; events.len()]).into_iter().enumerate() {
                add(some[index / times.len()], lossless + excess[index] + incident[index]);
            }
        }
        let stays = problem.obstacles.iter().all(|own| own.solid.motion.pure_translation() == Some(-problem.wind));
        let together = (MOST_EVENTS / near.len().max(1)).max(1);
        for (part, some) in times.chunks(together).enumerate().filter(|_| !near.is_empty()) {
            let done = |index: usize, own: f64| {
                done(share + (1.0 - share) * ((part * together + index) as f64 + own) / times.len() as f64)
            };
            let mut frames: Vec<(f64, Vec<usize>)> = Vec::new();
            for &time in some {
                if outside.is_empty() || !stays {
                    let outline = problem.outline_at(time);
                    let is_outside = threads::map(&near, 64, |&point| outline(points[point]) >= gap);
                    outside = near
                        .iter()
                        .zip(is_outside)
                        .filter_map(|(&point, is_outside)| is_outside.then_some(point))
                        .collect();
                }
                frames.push((solution.nearest_time(time), outside.clone()));
            }
            let places = |(time, outside): &(f64, Vec<usize>)| {
                outside.iter().map(|&point| problem.in_fluid(points[point], *time)).collect::<Vec<_>>()
            };
            let events: Vec<_> =
                frames.iter().flat_map(|frame| places(frame).into_iter().map(|place| (place, frame.0))).collect();
            let [excess, incident] = evaluator.additions(solution, (&events, events.len()), true, &|_| done(0, 0.0))?;
            let mut additions = excess.into_iter().zip(incident).map(|(a, b)| a + b);
            for (index, frame) in frames.iter().enumerate() {
                let found = evaluator.at_time(solution, &places(frame), frame.0, &|own| done(index, own))?;
                frame
                    .1
                    .iter()
                    .zip(found)
                    .zip(&mut additions)
                    .for_each(|((&point, lossless), addition)| add(point, lossless + addition));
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
