//! The slices that a run takes.

use super::raster::Frame;
use super::slice::{Quantity, Slice, SliceRequest, default_time, medium_for};
use crate::error::{OnProgress, Result};
use crate::field::evaluator::Evaluator;
use crate::field::receivers::Receivers;
use crate::geometry::spaced;
use crate::kernels::Quadrature;
use crate::march::Solution;
use crate::parallel::Compute;
use crate::problem::{Discretisation, Problem};
use std::collections::BTreeMap;

/// A request for slices, with its frame and its times settled.
#[derive(Clone)]
pub struct SliceSet {
    pub request: SliceRequest,
    pub frame: Frame,
    /// In rising order.
    pub times: Vec<f64>,
}

impl SliceSet {
    /// For a run whose march goes on `until` this time.
    pub fn new(request: &SliceRequest, problem: &Problem, until: f64) -> Self {
        let mut times = match request.frames {
            // One period makes a film that loops.
            Some(frames) if let Some(period) = problem.analysis.period => {
                spaced(problem.end - period.length, problem.end, frames + 1).skip(1).collect()
            }
            Some(frames) => spaced(problem.analysis.onset.clamp(0.0, problem.end), problem.end, frames).collect(),
            None if request.times.is_empty() => vec![default_time(problem, until)],
            None => request.times.clone(),
        };
        times.sort_by(f64::total_cmp);
        Self { request: request.clone(), frame: request.frame(problem, times[times.len() - 1]), times }
    }
}

pub fn slice_receivers(slice_sets: &[SliceSet], problem: &Problem, mesh: &Discretisation) -> Vec<Receivers> {
    slice_sets.iter().map(|set| set.request.receivers(problem, mesh, &set.frame, &set.times)).collect()
}

/// The slices of each series. `done` hears of the share that is done, and may stop the work by an error.
pub fn evaluate_slices(
    solution: &Solution,
    slice_sets: &[SliceSet],
    compute: &Compute,
    done: OnProgress,
) -> Result<Vec<Vec<Slice>>> {
    let (count, mut finished) = (slice_sets.iter().map(|set| set.times.len()).sum::<usize>(), 0);
    let of_set = |SliceSet { request, frame, times }: &SliceSet| {
        if request.quantity == Quantity::Speed {
            return Ok(Vec::new());
        }
        let medium = medium_for(&solution.problem, frame, times[times.len() - 1].max(solution.mesh.clock.step))?;
        let (problem, mesh) = (&*solution.problem, &solution.mesh);
        let receivers = request.receivers(problem, mesh, frame, times);
        let ways = (receivers.domain(problem, mesh), receivers.expansion);
        let mut evaluator = Evaluator::new(solution, &medium, Quadrature::Picture, ways, compute)?;
        let last = solution.alike_within(request.window[1]);
        let request =
            &SliceRequest { window: request.window.map(|time| time + (last - request.window[1])), ..request.clone() };
        // The evaluator takes its times in rising order, which a period may change.
        let mut order: Vec<(f64, usize)> = times.iter().map(|&time| solution.alike_within(time)).zip(0..).collect();
        order.sort_by(|a, b| a.0.total_cmp(&b.0));
        let slice = |(time, index): (f64, usize)| {
            let show = |share: f64| done((finished as f64 + share) / count as f64);
            let evaluate = if request.quantity.is_level() { SliceRequest::level_map } else { SliceRequest::evaluate };
            let slice = show(0.0).and_then(|()| evaluate(request, solution, &mut evaluator, (*frame, time), &show));
            finished += 1;
            Ok((index, slice?))
        };
        Ok(order.into_iter().map(slice).collect::<Result<BTreeMap<_, _>>>()?.into_values().collect())
    };
    slice_sets.iter().map(of_set).collect()
}
