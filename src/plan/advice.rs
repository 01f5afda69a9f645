//! What would make a run smaller. Each remedy acts on the setting that governs the size.

use crate::problem::{Obstacle, Problem};
use crate::summation::Domain;

/// An accuracy that is looser than this saves little, and gives no useful answer.
const LOOSEST_ACCURACY: f64 = 0.1;

/// Whether a body is solved on the vertices of its file, and perhaps more.
pub fn keeps_vertices(problem: &Problem, obstacle: &Obstacle) -> bool {
    let is_flat = problem.solver.scheme.basis().is_some_and(|basis| basis.has_flat_elements());
    obstacle.solid.shape.own_vertices().is_some() && (is_flat || !obstacle.solid.shape.is_remeshed())
}

/// For a body that has, or would have, so many `unknowns`.
pub fn for_fewer_unknowns(problem: &Problem, obstacle: &Obstacle, unknowns: f64) -> String {
    let name = &obstacle.name;
    match obstacle.solid.shape.own_vertices() {
        Some(own) if keeps_vertices(problem, obstacle) && unknowns < 2.0 * own as f64 => format!(
            "`{name}` keeps the {own} vertices of its file at any accuracy. Leave `remesh` on, with the `spline` scheme"
        ),
        _ if obstacle.vertices.is_some() => format!("Give `{name}` fewer `vertices`"),
        _ if obstacle.element_size.is_some() => format!("Give `{name}` a larger `element_size`"),
        Some(_) => format!(
            "{}. If `{name}` has noise or small details, raise its `remesh.deviation`",
            for_a_coarser_choice(problem)
        ),
        None => for_a_coarser_choice(problem).into(),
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

/// For the grid of the split. `for_the_mesh` is the advice on the body with the most unknowns.
pub fn for_a_smaller_grid(problem: &Problem, domain: &Domain, for_the_mesh: String) -> String {
    let (grid, radius) =
        (&domain.grid, problem.obstacles.iter().map(|obstacle| obstacle.solid.ball.1).fold(0.0, f64::max));
    let size = format!("The grid of the split has {} cells", grid.sides());
    // The largest body with the margins that any grid has.
    let least_side = 2.0 * (radius / grid.spacing + domain.local_radius(1.0)) + 3.0 * grid.layer as f64;
    if grid.cell_count() < 2.0 * least_side.powi(grid.dimension as i32) {
        let follows_the_mesh = domain.splitting.spacing < domain.splitting.widest_spacing;
        return format!("{size}. {}", if follows_the_mesh { &for_the_mesh } else { for_a_coarser_choice(problem) });
    }
    let direct = if problem.incident.is_refracted {
        "give `medium.incident_speed` and set `solver.summation` to `direct`"
    } else {
        "set `solver.summation` to `direct`"
    };
    format!(
        "{size}, and covers the bodies' paths and, in a varying medium, the sensors and the slices. Bring them closer \
         together, shorten `time.end`, or {direct}"
    )
}
