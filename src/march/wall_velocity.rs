//! The velocity of walls that yield, as w = ρc v = Y u. Then ∂ₙu = ẇ/c, and the field gains the layer −S[ẇ]/c.
//!
//! The admittance does not change in time, so it acts on the coefficients of the spline as it does on the spline.

use super::nodal::Nodal;
use super::solution::Solution;
use crate::error::Result;
use crate::problem::Recurrence;
use nalgebra::Complex;

/// One patch that yields.
struct Zone {
    recurrences: Vec<Recurrence>,
    /// The nodes of the patch, each with the patch's share of the surface around it.
    nodes: Vec<(usize, f64)>,
    /// For each node and pole, the state at `WallVelocity::step` without that step's own input.
    states: Vec<Complex<f64>>,
}

/// At a step, w = `gains` u + `memory`.
pub struct WallVelocity {
    pub gains: Nodal,
    zones: Vec<Zone>,
    step: usize,
}

impl WallVelocity {
    pub fn new(solution: &Solution) -> Self {
        let Solution { problem, mesh, .. } = solution;
        let (mut gains, mut zones) = (Nodal::zeros(mesh.node_count()), Vec::new());
        for (obstacle, body) in problem.obstacles.iter().zip(&mesh.bodies) {
            let wall = obstacle.boundary.wall().filter(|wall| wall.constant_admittance().is_none());
            for (patch, admittance) in wall.into_iter().flat_map(|wall| wall.admittances()) {
                let (recurrences, nodes) = (admittance.recurrences(mesh.clock.step), body.shares_of_patch(patch));
                let gain = admittance.direct + recurrences.iter().map(|own| own.inputs[0].re).sum::<f64>();
                nodes.iter().for_each(|&(unknown, share)| gains[unknown] += share * gain);
                zones.push(Zone { states: vec![Complex::ZERO; nodes.len() * recurrences.len()], recurrences, nodes });
            }
        }
        zones.retain(|zone| !zone.states.is_empty());
        Self { gains, zones, step: 0 }
    }

    /// What the entries before `step` add. The states follow from the history alone, so a resumed run finds the same.
    pub fn memory(&mut self, solution: &Solution, step: usize) -> Result<Nodal> {
        while self.step < step && !self.zones.is_empty() {
            let [u1, u2, u3] = solution.entries_before(0, self.step + 1)?;
            for Zone { recurrences, nodes, states } in &mut self.zones {
                for (&(node, _), states) in nodes.iter().zip(states.chunks_mut(recurrences.len())) {
                    for (Recurrence { decay, inputs: [b0, b1, b2, b3] }, state) in recurrences.iter().zip(states) {
                        *state = decay * (*state + b0 * u1[node]) + b1 * u1[node] + b2 * u2[node] + b3 * u3[node];
                    }
                }
            }
            self.step += 1;
        }
        let mut memory = Nodal::zeros(self.gains.len());
        for Zone { recurrences, nodes, states } in &self.zones {
            for (&(node, share), states) in nodes.iter().zip(states.chunks(recurrences.len())) {
                memory[node] += share * states.iter().map(|state| state.re).sum::<f64>();
            }
        }
        Ok(memory)
    }
}
