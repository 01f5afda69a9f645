//! Where on a body the weights change most.

use crate::geometry::{Body, Pose, spaced};
use crate::problem::{Discretisation, Problem};
use nalgebra::SVector;

const TIMES: usize = 65;
const MOST_NODES: usize = 2000;
/// The order of the differences in time. A high one passes over the slow changes that a polynomial follows.
const ORDER: usize = 4;
/// An even sample of a body's pairs sees a change that covers this share of it.
const WIDESPREAD: f64 = 0.25;

/// The nodes that change at least half as briskly as any, if they are few.
pub fn restless_nodes(problem: &Problem, mesh: &Discretisation, body: &Body) -> Option<Vec<usize>> {
    let (medium, surface) = (problem.medium(), &body.surface);
    if medium.variation.is_none() && !body.motion.has_map() {
        return None;
    }
    let times = spaced(mesh.clock.time(0), mesh.clock.time(mesh.clock.steps), TIMES);
    let poses: Vec<_> = times.map(|time| (time, body.motion.at(time))).collect();
    let wavenumber = mesh.bandwidth / medium.surface_speed();
    let change = |node: usize| {
        let state = |(time, pose): &(f64, Pose)| {
            let (position, area) = pose.carry(surface.nodes[node], surface.normals[node]);
            let (phase, speed) = (wavenumber * position, medium.speed_at(position, *time) / medium.speed);
            SVector::from([phase.x, phase.y, phase.z, area.x, area.y, area.z, speed])
        };
        let mut states: Vec<_> = poses.iter().map(state).collect();
        for _ in 0..ORDER {
            states = states.windows(2).map(|pair| pair[1] - pair[0]).collect();
        }
        states.iter().map(SVector::norm).fold(0.0, f64::max)
    };
    let nodes = (0..surface.nodes.len()).step_by(surface.nodes.len().div_ceil(MOST_NODES));
    let changes: Vec<(usize, f64)> = nodes.map(|node| (node, change(node))).collect();
    let most = changes.iter().map(|&(_, change)| change).fold(0.0, f64::max);
    let restless: Vec<usize> =
        changes.iter().filter(|(_, change)| *change >= 0.5 * most).map(|&(node, _)| node).collect();
    (!restless.is_empty() && (restless.len() as f64) < WIDESPREAD * changes.len() as f64).then_some(restless)
}
