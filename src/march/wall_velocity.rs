//! The velocity of walls that yield, as w = ρc v = Y u. Then ∂ₙu = ẇ/c, and the field gains the layer −S[ẇ]/c.

use super::nodal::Nodal;
use super::solution::Solution;
use crate::geometry::{Body, Order};
use crate::kernels::flushed;
use crate::lanes::threads;
use crate::problem::Recurrence;
use nalgebra::Complex;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// The least resistance, over ρc, that a resonator has for waves as short as the elements. They radiate nothing, so the
/// elements' error would otherwise make some of them grow. A resolved wave feels it only to the elements' order.
const RESISTANCE_TO_SHORT_WAVES: f64 = 0.01;

/// One patch that yields.
pub struct Zone {
    pub recurrences: Vec<Recurrence>,
    /// The nodes of the patch, each with the patch's share of the surface around it.
    pub nodes: Vec<(usize, f64)>,
    /// For each pole, the share of its states' roughness that a step takes away.
    pub smoothing: Vec<f64>,
    /// For each node, the weights of the states in its roughness, by their places in `nodes`.
    pub roughness: Vec<BTreeMap<usize, f64>>,
}

impl Zone {
    /// To take it away draws the middle of each edge and the mean of its ends towards each other. A linear edge has its first end for a middle.
    fn roughness_among(body: &Body, nodes: &[(usize, f64)]) -> Vec<BTreeMap<usize, f64>> {
        const EXCESS: [f64; 3] = [-0.5, -0.5, 1.0];
        let (places, corners): (BTreeMap<usize, usize>, _) =
            (nodes.iter().map(|node| node.0 - body.first_node).zip(0..).collect(), body.surface.dimension);
        let sides = if corners == 2 { 1 } else { 3 };
        let edges = body.surface.elements.iter().flat_map(|element| (0..sides).map(move |side| (element, side)));
        let within = edges.filter_map(|(element, side)| {
            let place = |local: usize| places.get(&(element.nodes[local] as usize)).copied();
            let (a, b) = (place(side)?, place((side + 1) % corners)?);
            let middle = if body.surface.order == Order::Linear { a.min(b) } else { place(corners + side)? };
            Some([a.min(b), a.max(b), middle])
        });
        let mut roughness = vec![BTreeMap::new(); nodes.len()];
        for edge in within.collect::<BTreeSet<_>>() {
            for (own, other) in (0..3).flat_map(|own| (0..3).map(move |other| (own, other))) {
                *roughness[edge[own]].entry(edge[other]).or_default() += EXCESS[own] * EXCESS[other];
            }
        }
        roughness
    }

    /// The `states` run node after node.
    fn smooth(&self, states: &mut [Complex<f64>]) {
        let count = self.recurrences.len();
        for (pole, &share) in self.smoothing.iter().enumerate().filter(|own| *own.1 > 0.0) {
            let rough: Vec<_> = states.iter().skip(pole).step_by(count).copied().collect();
            for (state, weights) in states.iter_mut().skip(pole).step_by(count).zip(&self.roughness) {
                *state -= share * weights.iter().map(|(&other, &weight)| weight * rough[other]).sum::<Complex<f64>>();
            }
        }
    }
}

/// At a step, w = `gains` u + `memory`, where u is the unknown.
pub struct WallVelocity {
    pub gains: Nodal,
    pub zones: Vec<Zone>,
    /// The bodies that yield, and whose unknown is the scattered field. The incident one is added to it.
    lacking_incident: Vec<Arc<Body>>,
}

impl WallVelocity {
    pub fn new(solution: &Solution) -> Self {
        let Solution { problem, mesh, .. } = solution;
        let (mut gains, mut zones) = (Nodal::zeros(mesh.node_count()), Vec::new());
        let mut lacking_incident = Vec::new();
        for (obstacle, body) in problem.obstacles.iter().zip(&mesh.bodies) {
            let is_scattered = mesh.equation.solves_for_scattered(obstacle.index);
            let wall = obstacle.boundary.wall().filter(|wall| is_scattered || wall.constant_admittance().is_none());
            lacking_incident
                .extend((is_scattered && obstacle.boundary.admittances().next().is_some()).then(|| body.clone()));
            for (patch, admittance) in wall.into_iter().flat_map(|wall| wall.admittances()) {
                let (recurrences, nodes) = (admittance.recurrences(mesh.clock.step), body.shares_of_patch(patch));
                let gain = admittance.direct + recurrences.iter().map(|own| own.inputs[0].re).sum::<f64>();
                nodes.iter().for_each(|&(unknown, share)| gains[unknown] += share * gain);
                // A resistance r moves a resonator's pole by −r |residue|/2.
                let lacking = |[pole, residue]: &[Complex<f64>; 2]| {
                    let rate = 0.5 * RESISTANCE_TO_SHORT_WAVES * residue.norm() + pole.re;
                    if pole.im == 0.0 { 0.0 } else { (rate * mesh.clock.step).clamp(0.0, 0.1) }
                };
                let (smoothing, roughness) =
                    (admittance.poles.iter().map(lacking).collect(), Zone::roughness_among(body, &nodes));
                zones.push(Zone { recurrences, nodes, smoothing, roughness });
            }
        }
        zones.retain(|zone| !zone.recurrences.is_empty());
        Self { gains, zones, lacking_incident }
    }

    pub fn lacks_incident(&self) -> bool {
        !self.lacking_incident.is_empty()
    }

    /// What the unknown lacks of the total field at each node, `age` steps before a `step`. A march begins in silence.
    pub fn incident(&self, Solution { problem, mesh, .. }: &Solution, step: usize, age: usize) -> Nodal {
        let mut values = Nodal::zeros(self.gains.len());
        for body in self.lacking_incident.iter().filter(|_| step > age) {
            let time = mesh.clock.time(step - age);
            let pose = body.motion.at(time);
            let own = threads::map(&body.surface.nodes, 64, |&node| problem.incident.value(pose.position(node), time));
            values.as_mut_slice()[body.nodes()].copy_from_slice(&own);
        }
        values
    }

    /// What the steps before and the incident field add to w, and the states of the poles without the step's own input. It takes the `past` values of u,
    /// the newest first, and the `states` of the step before. A state is two numbers, and a missing one is zero.
    pub fn memory(&self, solution: &Solution, step: usize, past: &[f32], states: &[f32]) -> (Nodal, Vec<f32>) {
        let (count, mut before) = (self.gains.len(), states.as_chunks::<2>().0.iter());
        let incident = [0, 1, 2, 3].map(|age| self.incident(solution, step, age));
        let (mut memory, mut after) = (self.gains.component_mul(&incident[0]), Vec::with_capacity(states.len()));
        for zone @ Zone { recurrences, nodes, .. } in &self.zones {
            let mut states: Vec<Complex<f64>> = Vec::with_capacity(nodes.len() * recurrences.len());
            for &(node, _) in nodes {
                let [u1, u2, u3] = [0, 1, 2].map(|age| f64::from(past[age * count + node]) + incident[age + 1][node]);
                for Recurrence { decay, inputs: [b0, b1, b2, b3] } in recurrences {
                    let [re, im] = before.next().map_or([0.0; 2], |parts| parts.map(f64::from));
                    states.push(decay * (Complex::new(re, im) + b0 * u1) + b1 * u1 + b2 * u2 + b3 * u3);
                }
            }
            zone.smooth(&mut states);
            for (&(node, share), states) in nodes.iter().zip(states.chunks(recurrences.len())) {
                memory[node] += share * states.iter().map(|state| state.re).sum::<f64>();
            }
            after.extend(states.iter().flat_map(|state| [state.re, state.im]).map(|part| flushed(part as f32)));
        }
        (memory, after)
    }
}
