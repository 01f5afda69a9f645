//! The slices that a run takes.

use super::progress::Progress;
use crate::device::Device;
use crate::error::Result;
use crate::field::{Audience, Evaluator, Frame, Quantity, Slice, SliceRequest, default_time, medium_for};
use crate::geometry::spaced;
use crate::kernels::Quadrature;
use crate::march::Solution;
use crate::problem::{Discretisation, Problem};
use crate::scenario::Study;
use crate::team::Team;
use std::collections::BTreeMap;

/// A request for slices, with its frame and its times settled.
#[derive(Clone)]
pub struct Shot {
    pub request: SliceRequest,
    pub frame: Frame,
    /// In rising order.
    pub times: Vec<f64>,
}

pub fn shots_of(study: &Study) -> Vec<Shot> {
    let shot = |request: &SliceRequest| {
        let mut times = match request.frames {
            // One period makes a film that loops.
            Some(frames) if let Some(period) = study.problem.period => {
                spaced(study.problem.end - period.length, study.problem.end, frames + 1).skip(1).collect()
            }
            Some(frames) => {
                spaced(study.problem.onset.clamp(0.0, study.problem.end), study.problem.end, frames).collect()
            }
            None if request.times.is_empty() => vec![default_time(&study.problem)],
            None => request.times.clone(),
        };
        times.sort_by(f64::total_cmp);
        Shot { request: request.clone(), frame: request.frame(&study.problem, times[times.len() - 1]), times }
    };
    study.output.slices.iter().map(shot).collect()
}

pub fn audiences(shots: &[Shot], problem: &Problem, grid: &Discretisation) -> Vec<Audience> {
    shots.iter().map(|shot| shot.request.audience(problem, grid, &shot.frame, shot.times.len())).collect()
}

/// Each shot's slices of the field.
pub fn evaluate(
    solution: &Solution,
    shots: &[Shot],
    means: (&Device, &Team),
    progress: &Progress,
) -> Result<Vec<Vec<Slice>>> {
    let (count, mut done) = (shots.iter().map(|shot| shot.times.len()).sum::<usize>(), 0);
    let of_shot = |Shot { request, frame, times }: &Shot| {
        if request.quantity == Quantity::Speed {
            return Ok(Vec::new());
        }
        let medium = medium_for(&solution.problem, frame, times[times.len() - 1].max(solution.grid.clock.step))?;
        let (problem, grid) = (&*solution.problem, &solution.grid);
        let domain = request.audience(problem, grid, frame, times.len()).domain(problem, grid);
        let mut evaluator = Evaluator::new(solution, &medium, Quadrature::Picture, domain, means)?;
        let last = solution.alike_within(request.window[1]);
        let request =
            &SliceRequest { window: request.window.map(|time| time + (last - request.window[1])), ..request.clone() };
        // The evaluator takes its times in rising order, which a period may change.
        let mut order: Vec<(f64, usize)> = times.iter().map(|&time| solution.alike_within(time)).zip(0..).collect();
        order.sort_by(|a, b| a.0.total_cmp(&b.0));
        let slice = |(time, index): (f64, usize)| {
            let show = |share: f64| progress.show("slices", (done as f64 + share) / count as f64);
            let evaluate = if request.quantity.is_level() { SliceRequest::level_map } else { SliceRequest::evaluate };
            let slice = show(0.0).and_then(|()| evaluate(request, solution, &mut evaluator, (*frame, time), &show));
            done += 1;
            Ok((index, slice?))
        };
        Ok(order.into_iter().map(slice).collect::<Result<BTreeMap<_, _>>>()?.into_values().collect())
    };
    shots.iter().map(of_shot).collect()
}
