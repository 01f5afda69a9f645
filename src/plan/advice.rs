//! What would make a run smaller. Each remedy acts on the setting that governs the size.

use crate::grid::Grid;
use crate::problem::{Obstacle, Problem};

/// Beyond this a looser accuracy saves little, and gives no useful answer.
const LOOSEST_ACCURACY: f64 = 0.1;

/// For a body that has, or would have, so many `unknowns`.
pub fn for_fewer_unknowns(problem: &Problem, obstacle: &Obstacle, unknowns: f64) -> String {
    let name = &obstacle.name;
    match obstacle.solid.shape.own_vertices() {
        Some(own) if unknowns < 2.0 * own as f64 => format!(
            "`{name}` keeps the {own} vertices of its file at any accuracy. Decimate the mesh, or export it more coarsely"
        ),
        _ if obstacle.vertices.is_some() => format!("Give `{name}` fewer `vertices`"),
        _ if obstacle.element_size.is_some() => format!("Give `{name}` a larger `element_size`"),
        _ => for_a_coarser_choice(problem).into(),
    }
}

/// For a resolution that follows from the signal and the accuracy.
pub fn for_a_coarser_choice(problem: &Problem) -> &'static str {
    if problem.solver.accuracy < LOOSEST_ACCURACY {
        "Loosen `solver.accuracy`, or lower the signal's frequencies"
    } else {
        "Lower the signal's frequencies"
    }
}

/// For the grid of the split.
pub fn for_a_smaller_grid(problem: &Problem, grid: &Grid) -> String {
    let direct = if problem.incident.is_refracted {
        "give `medium.incident_speed` and set `solver.summation` to `direct`"
    } else {
        "set `solver.summation` to `direct`"
    };
    format!(
        "The grid of the split has {} cells, and covers the bodies' paths and, in a varying medium, the sensors and the slices. \
 Bring them closer together, shorten `time.end`, or {direct}",
        grid.sides()
    )
}
