//! How fast the error falls as the elements and the step shrink.

use super::advice::keeps_vertices;
use super::warnings::has_bare_edges;
use crate::analysis::{reads_slope, under_sensors};
use crate::geometry::{Body, Order};
use crate::problem::{Discretisation, Obstacle, Problem};
use std::sync::Arc;

/// The companion's elements and step over the run's. Its work is then a quarter or less.
pub const COARSER: f64 = 1.6;
/// The order of the error at a right-angled edge that the mesh is not graded towards: twice the power 2/3 of the density there.
const ORDER_AT_EDGES: f64 = 4.0 / 3.0;
/// The order of the split's errors that do not fall with its cell alone, in a uniform and in a varying medium. The first leaves
/// about as much of the distance as an error does that is new in each run. The second is that of the model of a thin layer.
pub const ORDERS_OF_SPLIT: [f64; 2] = [2.0, 1.6];

/// The order at which the error is taken to fall. It is set against some thousand scenes with exact answers, so that about
/// nineteen estimates in twenty are above four fifths of the true error; see docs/validation.md.
pub fn order_of(problem: &Problem, mesh: &Discretisation) -> f64 {
    let of_body = |(obstacle, body): (&Obstacle, &Arc<Body>)| {
        let (boundary, step) = (&obstacle.boundary, mesh.clock.step);
        let exposure = &problem.analysis.exposures[obstacle.index];
        let mach = body.sweep.top_speed / problem.medium().surface_speed();
        let orders = [
            // The waves ahead of a fast wall are far shorter than those that it meets.
            (true, 3.8 - 0.8 * mach.min(1.0)),
            // The rows of a hard wall weigh the provisional coefficients, and absorb less within a body that moves.
            (boundary.has_rows_inside(), 3.2 - mach.min(1.0)),
            // The strips along edges, and the distance from the shape, are sized for an error of about the third order.
            (body.surface.is_remeshed, 3.3),
            // Sound that is reflected again takes on the error of each wall.
            (!exposure.is_convex, 3.3),
            // The walls shift the waves that they meet, up to the frequencies at which both runs fail.
            (!body.motion.is_steady(), 3.0),
            // Sound crosses it within a step, and depends on the density's newest slope.
            (problem.medium().surface_speed() * step > obstacle.solid.ball.1, 2.5),
            // See `Demand::step_for_spring`.
            (
                exposure.spring.is_some_and(|own| step > own.crossing)
                    && !mesh.equation.solves_for_scattered(obstacle.index),
                1.0,
            ),
            // Close to the wall, the slope of the density has the error of one place within an element, which changes from mesh to mesh.
            (
                reads_slope(problem, obstacle) && !under_sensors(problem, obstacle, 0.3 * body.longest_edge).is_empty(),
                2.6,
            ),
            // An admittance that is too quick for the step takes the trapezoidal rule.
            (boundary.admittances().any(|wall| !wall.takes_fourth_order(COARSER * step)), 2.0),
            // The two sides of a closed foil have triangles that do not match, which adds an error that changes from mesh to mesh.
            (exposure.is_foil() && !obstacle.solid.shape.has_sheets(), 1.7),
            (body.surface.order == Order::Linear, problem.fitted.order_linear),
            (keeps_vertices(problem, obstacle) && has_bare_edges(obstacle, body), ORDER_AT_EDGES),
        ];
        orders.into_iter().filter(|(applies, _)| *applies).map(|(_, order)| order).fold(f64::INFINITY, f64::min)
    };
    problem.obstacles.iter().zip(&mesh.bodies).map(of_body).fold(4.0, f64::min)
}

/// The share of the accuracy up to which an estimate is believed, if a finer run costs little. Each cause that lowers the order
/// also makes the error fall less evenly, so the share falls with it: from 0.9 at the order 3.8 to 0.7 at 3.2.
pub fn believed_share(problem: &Problem, mesh: &Discretisation) -> f64 {
    let order = if problem.medium().variation.is_some() { ORDERS_OF_SPLIT[1] } else { order_of(problem, mesh) };
    (0.7 + (order - 3.2) / 3.0).clamp(0.7, 0.9)
}
