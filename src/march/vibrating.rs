//! The known layer's density on walls that vibrate: −∂ₙ of the field.

use super::share::Share;
use super::solution::Solution;
use super::stepper::Nodal;
use crate::error::Result;

struct Patch {
    /// Its body, and its number there.
    place: (usize, usize),
    /// Its rows on this rank, each with its unknown and with the patch's share of the surface around that.
    nodes: Vec<(usize, (usize, f64))>,
}

pub struct Vibrating(Vec<Patch>);

impl Vibrating {
    pub fn new(Solution { problem, grid, .. }: &Solution, rows: &Share) -> Self {
        let mut patches = Vec::new();
        for (index, (obstacle, body)) in problem.obstacles.iter().zip(&grid.bodies).enumerate() {
            let own = obstacle.boundary.wall().into_iter().flat_map(|wall| wall.vibrations());
            let nodes =
                |patch| body.shares_of_patch(patch).into_iter().filter_map(|own| Some((rows.row_of(own.0).ok()?, own)));
            patches.extend(own.map(|(patch, _)| Patch { place: (index, patch), nodes: nodes(patch).collect() }));
        }
        Self(patches)
    }

    /// Adds it at a time.
    pub fn add_to(&self, density: &mut Nodal, Solution { problem, grid, .. }: &Solution, time: f64) -> Result<()> {
        for Patch { place, nodes } in &self.0 {
            let body = &grid.bodies[place.0];
            for &(row, (unknown, share)) in nodes {
                let point = body.surface.nodes[unknown - body.first_node];
                density[row] += share * problem.wall_drive(*place, point, time, 1e-2 * grid.clock.step);
                if !density[row].is_finite() {
                    return Err(
                        problem.data_not_finite(problem.on_ground(body.motion.at(time).position(point), time), time)
                    );
                }
            }
        }
        Ok(())
    }
}
