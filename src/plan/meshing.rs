//! The elements of one body.

use super::demand::Demand;
use super::foci::{foci, pattern_wavenumber};
use crate::error::{Error, Result};
use crate::geometry::{Body, Mat3, Order, Sizing, Sweep, rest_frame_stretch};
use crate::problem::{Law, Obstacle};

pub const MAX_UNKNOWNS: usize = 200_000;

/// The body with the kind of element that needs the fewest nodes.
pub fn mesh_body(demand: &Demand, first_node: usize) -> Result<Body> {
    let obstacle = demand.obstacle();
    let with = |order: Order| discretise(demand, order, first_node);
    match demand.problem.solver.elements {
        Some(order) => with(order),
        None if demand.basis.has_flat_elements() => with(Order::Linear),
        None if obstacle.solid.shape.own_vertices().is_none() || obstacle.element_size.is_some() => {
            with(Order::Quadratic)
        }
        // A mesh that is finer than the signal needs is cheaper with linear elements.
        None => match (with(Order::Linear), with(Order::Quadratic)) {
            (Ok(linear), Ok(quadratic)) if linear.surface.nodes.len() < quadratic.surface.nodes.len() => Ok(linear),
            (linear, Err(_)) => linear,
            (_, quadratic) => quadratic,
        },
    }
}

fn discretise(demand: &Demand, order: Order, first_node: usize) -> Result<Body> {
    let (problem, Obstacle { solid, sweep, .. }) = (demand.problem, demand.obstacle());
    let stretch = solid
        .motion
        .pure_translation()
        .map_or(Mat3::identity(), |velocity| rest_frame_stretch(velocity / problem.medium.speed));
    let nodes_per_vertex = if order == Order::Linear { 1 } else { 2 * problem.dimension - 2 };
    let sizing = sizing(demand, order, stretch, (MAX_UNKNOWNS - first_node) / nodes_per_vertex);
    let too_many = || {
        let cause = format!(
            "it needs more than {MAX_UNKNOWNS} unknowns. {}. Check the units, lengthen the signal, coarsen a mesh from a file, or loosen `solver.accuracy`",
            demand.wavelengths().0
        );
        Error::at_key(format!("obstacles.{}", demand.index), cause)
    };
    let expected = sizing.vertices.map_or_else(|| solid.facets.vertices_for(sizing.edge), |count| count as f64);
    if expected > sizing.most_vertices as f64 {
        return Err(too_many());
    }
    let surface = solid.shape.discretise(solid.center, &sizing, order);
    if surface.vertex_count > sizing.most_vertices {
        return Err(too_many());
    }
    let sweep = Sweep { samples: Vec::new(), ..sweep.clone() };
    Ok(Body { surface, motion: solid.motion.clone(), sweep, first_node, stretch })
}

fn sizing(demand: &Demand, order: Order, stretch: Mat3, most_vertices: usize) -> Sizing {
    let (problem, obstacle, law) = (demand.problem, demand.obstacle(), demand.laws(order).space);
    // A feature of size R, such as a radius of curvature or the distance to a source, acts as a wavenumber of 3 or 4
    // over R. These factors and the cap on the scale are set by hand, so that bodies with an enclosed source, whose
    // field is known exactly, meet the accuracy.
    let radians = Law { scale: law.scale.min(9.0), ..law }.radians_within(demand.tolerance);
    let share_of_feature = radians * if order == Order::Linear { 0.35 } else { 0.25 };
    let mut sizing = Sizing {
        edge: demand.edge(order).min(radians / pattern_wavenumber(problem, obstacle)),
        turn: share_of_feature.min(0.8),
        vertices: obstacle.vertices,
        foci: foci(problem, demand.index).into_iter().map(|focus| (focus, share_of_feature)).collect(),
        stretch,
        most_vertices,
        flat: demand.basis.has_flat_elements(),
    };
    if let Some(edge) = obstacle.element_size {
        sizing = Sizing { edge, turn: f64::INFINITY, foci: Vec::new(), stretch: Mat3::identity(), ..sizing };
    }
    if problem.refinement < 1.0 && obstacle.solid.shape.own_vertices().is_some() {
        // A mesh that is finer than needed must be refined too, or a comparison would show nothing.
        let facets = &obstacle.solid.facets;
        let own_edge =
            (facets.vertices_for(1.0) / facets.vertex_count as f64).powf(1.0 / (problem.dimension - 1) as f64);
        sizing.edge = sizing.edge.min(0.8 * own_edge);
    }
    sizing.refined(problem.refinement, problem.dimension)
}

/// The edge of equal elements that would cover the body as its own do, in its rest frame and at its largest.
pub fn typical_edge(body: &Body) -> f64 {
    let surface = &body.surface;
    let squares = surface.elements.iter().map(|element| {
        let [a, b, c] = surface.corners(element).map(|corner| body.stretch * corner);
        ((a - b).norm_squared() + (b - c).norm_squared() + (c - a).norm_squared()) / surface.dimension as f64
    });
    let (sum, count) = squares.fold((0.0, 0.0), |(sum, count), square| (sum + square * square, count + square));
    (sum / count).sqrt() * body.sweep.stretch[1]
}
