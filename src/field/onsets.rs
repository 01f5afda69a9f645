//! When the surfaces begin to sound.

use super::wavefront::Emission;
use crate::error::Result;
use crate::march::Solution;

/// Where and when a sample of the nodes begins to sound, made early by the time that sound takes between them.
pub fn onsets(solution: &Solution) -> Result<Vec<Emission>> {
    let (grid, history) = (&solution.grid, &solution.histories[0]);
    let (mut peak, mut first) = (0f32, vec![None; history.nodes()]);
    for index in 0..history.len() {
        peak = history.entry(index as isize)?.iter().fold(peak, |peak, value| peak.max(value.abs()));
    }
    for index in 0..history.len() {
        for (first, value) in first.iter_mut().zip(history.entry(index as isize)?.iter()) {
            *first = first.or((value.abs() > 1e-3 * peak).then(|| grid.clock.time(index)));
        }
    }
    let mut emissions = Vec::new();
    for body in &grid.bodies {
        let stride = body.surface.nodes.len().div_ceil(200);
        let lead = 2.0 * grid.clock.step + 0.2 * body.sweep.radius / solution.problem.medium.range[0];
        for (&node, first) in body.surface.nodes.iter().zip(&first[body.nodes()]).step_by(stride) {
            emissions.extend(first.map(|time| (body.motion.at(time).position(node), time - lead)));
        }
    }
    Ok(emissions)
}
