//! The known density of a single layer, which is −∂ₙ of the scattered field.
//!
//! On a hard body that solves for the scattered field it is (∂ₙ + Vₙ/c² ∂ₜ) of the incident field. A wall that vibrates
//! with the velocity v adds ρ ∂v/∂t.

use super::collocation::Collocation;
use super::nodal::Nodal;
use super::solution::Solution;
use crate::error::Result;
use std::sync::Arc;

/// A node of a patch that vibrates.
struct VibratingNode {
    /// The node's row on this rank.
    row: usize,
    body: usize,
    patch: usize,
    /// Counted on its body.
    node: usize,
    /// The patch's share of the surface around the node.
    share: f64,
}

pub struct NormalDerivative {
    points: Arc<Collocation>,
    vibrating: Vec<VibratingNode>,
}

impl NormalDerivative {
    pub fn new(Solution { problem, mesh, .. }: &Solution, points: &Arc<Collocation>) -> Self {
        let mut vibrating = Vec::new();
        for (body, (obstacle, meshed)) in problem.obstacles.iter().zip(&mesh.bodies).enumerate() {
            for (patch, _) in obstacle.boundary.vibrations() {
                for (node, share) in meshed.shares_of_patch(patch) {
                    let Ok(row) = points.share.row_of(node) else { continue };
                    vibrating.push(VibratingNode { row, body, patch, node: node - meshed.first_node, share });
                }
            }
        }
        Self { points: points.clone(), vibrating }
    }

    /// The density at every node.
    pub fn at(&self, Solution { problem, mesh, .. }: &Solution, step: usize) -> Result<Nodal> {
        let time = mesh.clock.time(step);
        let mut density = self.points.incident_derivative(time);
        for &VibratingNode { row, body, patch, node, share } in &self.vibrating {
            let (point, motion) = (mesh.bodies[body].surface.nodes[node], &mesh.bodies[body].motion);
            density[row] += share * problem.wall_drive(body, patch, point, time, 1e-2 * mesh.clock.step);
            if !density[row].is_finite() {
                return Err(problem.data_not_finite(problem.on_ground(motion.at(time).position(point), time), time));
            }
        }
        Ok(self.points.share.gather(&density)?.resize_vertically(mesh.node_count(), 0.0))
    }
}
