//! The known layer's density on walls that vibrate: −∂ₙ of the field.

use super::solution::Solution;
use super::stepper::Nodal;
use crate::error::Result;

struct Patch {
    /// Its body, and its number there.
    place: (usize, usize),
    /// Its unknowns, each with its share of the surface around that.
    nodes: Vec<(usize, f64)>,
}

pub struct Vibrating(Vec<Patch>);

impl Vibrating {
    pub fn new(Solution { problem, grid, .. }: &Solution) -> Self {
        let mut patches = Vec::new();
        for (index, (obstacle, body)) in problem.obstacles.iter().zip(&grid.bodies).enumerate() {
            let own = obstacle.boundary.wall().into_iter().flat_map(|wall| wall.vibrations());
            patches.extend(own.map(|(patch, _)| Patch { place: (index, patch), nodes: body.shares_of_patch(patch) }));
        }
        Self(patches)
    }

    /// Adds it at a time.
    pub fn add_to(&self, density: &mut Nodal, Solution { problem, grid, .. }: &Solution, time: f64) -> Result<()> {
        for Patch { place, nodes } in &self.0 {
            let body = &grid.bodies[place.0];
            for &(unknown, share) in nodes {
                let point = body.surface.nodes[unknown - body.first_node];
                density[unknown] += share * problem.wall_drive(*place, point, time, 1e-2 * grid.clock.step);
                if !density[unknown].is_finite() {
                    return Err(
                        problem.data_not_finite(problem.on_ground(body.motion.at(time).position(point), time), time)
                    );
                }
            }
        }
        Ok(())
    }
}
