//! What the two unknowns of a fluid body would be under the incident wave alone. They are known where it solves for the scattered field.

use super::collocation::Collocation;
use super::nodal::Nodal;
use super::solution::Solution;
use crate::geometry::rules;
use crate::lanes::threads;
use crate::problem::Density;

/// u and w at every node and a step, and zero on the other bodies. None if no body needs them.
///
/// w is c times the integral of the normal derivative over time, and goes on from its value at the step before.
pub fn incident_traces(solution: &Solution, points: &Collocation, step: usize) -> Option<[Nodal; 2]> {
    let Solution { problem, mesh, carried, .. } = solution;
    let before = &carried[mesh.equation.layers.iter().position(|layer| layer.density == Density::Incident(1))?];
    let (time, length) = (mesh.clock.time(step), problem.medium().speed * mesh.clock.step);
    let mut traces = [0; 2].map(|_| Nodal::zeros(mesh.node_count()));
    for index in problem.fluid_bodies().map(|own| own.index).filter(|&own| mesh.equation.solves_for_scattered(own)) {
        let (body, pose) = (&mesh.bodies[index], mesh.bodies[index].motion.at(time));
        let rule = rules::on_element(2, 3).into_iter();
        let rule: Vec<_> =
            rule.map(|(at, weight)| (points.moment(index, time - at.x * mesh.clock.step), weight)).collect();
        let found = threads::tabulate(body.surface.nodes.len(), 16, |node| {
            let slope: f64 =
                rule.iter().map(|(moment, weight)| weight * points.incident_slope(body, node, moment)).sum();
            let earlier = before.get(body.first_node + node).map_or(0.0, |&value| f64::from(value));
            [problem.incident.value(pose.position(body.surface.nodes[node]), time), earlier + length * slope]
        });
        for (node, [field, integral]) in body.nodes().zip(found) {
            (traces[0][node], traces[1][node]) = (field, integral);
        }
    }
    Some(traces)
}
