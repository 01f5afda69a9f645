//! When the surfaces begin to sound.

use super::wavefront::Emission;
use crate::error::Result;
use crate::march::Solution;

/// Where and when a sample of the nodes begins to sound. Each is made early enough to stand for the nodes around it too.
pub fn onsets(solution: &Solution) -> Result<Vec<Emission>> {
    let (mesh, history) = (&solution.mesh, &solution.histories[0]);
    let (mut peak, mut first) = (0f32, vec![None; history.nodes()]);
    for index in 0..history.len() {
        peak = history.entry(index as isize)?.iter().fold(peak, |peak, value| peak.max(value.abs()));
    }
    for index in 0..history.len() {
        for (first, value) in first.iter_mut().zip(history.entry(index as isize)?.iter()) {
            *first = first.or((value.abs() > 1e-3 * peak).then(|| mesh.clock.time(index)));
        }
    }
    let mut emissions = Vec::new();
    for body in &mesh.bodies {
        let (nodes, slowest) = (&body.surface.nodes, solution.problem.medium().range[0]);
        let sounding = nodes.iter().zip(&first[body.nodes()]).filter_map(|(&node, first)| Some((node, (*first)?)));
        let all: Vec<Emission> = sounding.map(|(node, time)| (body.motion.at(time).position(node), time)).collect();
        let mut sample: Vec<Emission> = all.iter().copied().step_by(all.len().div_ceil(200).max(1)).collect();
        for &(position, time) in &all {
            let distance = |own: &Emission| (own.0 - position).norm();
            if let Some(nearest) = sample.iter_mut().min_by(|a, b| distance(a).total_cmp(&distance(b))) {
                nearest.1 = nearest.1.min(time - distance(nearest) / slowest);
            }
        }
        let lead = 2.0 * mesh.clock.step + body.longest_edge / slowest;
        emissions.extend(sample.into_iter().map(|(position, time)| (position, time - lead)));
    }
    Ok(emissions)
}
