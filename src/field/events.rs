//! The scattered and the total field at places and times that a caller names after the march.

use super::evaluator::Evaluator;
use super::receivers::Receivers;
use super::slices::slice::surveyed_for;
use crate::device::Device;
use crate::error::{Error, OnProgress, Result, short};
use crate::geometry::Vec3;
use crate::kernels::Quadrature;
use crate::lanes::threads;
use crate::march::Solution;
use crate::parallel::Compute;
use crate::summation::far_bytes;

/// The time of the march that stands for one of the run.
pub fn marched_time(solution: &Solution, time: f64) -> Result<f64> {
    let end = solution.problem.end;
    if !(0.0..=end * (1.0 + 1e-6)).contains(&time) {
        let (time, end) = (short(time), short(end));
        return Err(Error::input(format!("the time {time} is outside the run. Keep it between 0 and {end}")));
    }
    let own = solution.nearest_time(solution.alike_within(time.min(end)));
    if solution.step_for_reading(own + solution.problem.lookahead()) >= solution.known_steps() {
        return Err(Error::input(format!(
            "the march ended before t = {}, and only the sensors went on, by convolution. Add a sensor, or set `solver.convolution` to false",
            short(time)
        )));
    }
    Ok(own)
}

/// `events` are positions as the ground sees them, with times. Within a body or behind a plane both fields are NaN. A grid may
/// take `memory` bytes, and `done` hears of the share that is done.
pub fn at_events(
    solution: &Solution,
    events: &[(Vec3, f64)],
    (device, memory): (&Device, usize),
    done: OnProgress,
) -> Result<Vec<[f64; 2]>> {
    let Solution { problem, mesh, .. } = solution;
    let in_fluid = |&(position, time): &(Vec3, f64)| {
        marched_time(solution, time).map(|time| (problem.in_fluid(position, time), time))
    };
    let events: Vec<(Vec3, f64)> = events.iter().map(in_fluid).collect::<Result<_>>()?;
    let is_outside = threads::map(&events, 64, |&(position, time)| problem.holds_fluid(position, time));
    // An evaluator takes its times in rising order.
    let mut order: Vec<usize> = (0..events.len()).filter(|&index| is_outside[index]).collect();
    order.sort_by(|&a, &b| events[a].1.total_cmp(&events[b].1));
    let (sorted, mut values): (Vec<_>, _) =
        (order.iter().map(|&index| events[index]).collect(), vec![[f64::NAN; 2]; events.len()]);
    let Some(&(_, last)) = sorted.last() else { return Ok(values) };
    let target = |[share, _]: [f64; 2], _| Some(sorted.get((share * sorted.len() as f64) as usize)?.0);
    let medium = surveyed_for(problem, &problem.surroundings(&target, last.max(mesh.clock.step)))?;
    let points = sorted.iter().map(|event| event.0).collect();
    let receivers = Receivers { points, readings: sorted.len() as f64, is_measured: true, ..Receivers::default() };
    let domain = receivers.domain(problem, mesh);
    if let Some(domain) = domain.as_ref().filter(|domain| far_bytes(mesh, domain, 1) > memory as f64) {
        let cause = format!(
            "these points need a grid of {} cells, which does not fit in memory. Keep them nearer to the bodies",
            domain.grid.sides()
        );
        return Err(Error::input(cause));
    }
    let mut evaluator = Evaluator::new(solution, &medium, Quadrature::Sensor, (domain, None), &Compute::alone(device))?;
    let lossless = evaluator.values(solution, &sorted, done)?;
    let [excess, incident] = evaluator.additions(solution, (&sorted, sorted.len()), true, &|_| done(1.0))?;
    for (rank, index) in order.into_iter().enumerate() {
        values[index] = [0.0, incident[rank]].map(|own| lossless[rank] + excess[rank] + own);
    }
    Ok(values)
}
