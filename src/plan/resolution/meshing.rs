//! The elements of one body.

use super::demand::Demand;
use super::forecast::check_least_memory;
use super::patches::mesh_for_pattern;
use super::steps::least_courant;
use crate::analysis::{attractors, reads_slope, room_around, under_sensors};
use crate::error::{Error, Result};
use crate::geometry::{Body, Fidelity, Mat3, Order, Sizing, attractor, rest_frame_stretch};
use crate::plan::advice::{for_fewer_unknowns, keeps_vertices};
use crate::plan::brief::Brief;
use crate::problem::{Obstacle, PowerLaw};

/// Memory sets the limit long before this one, which keeps the numbers of nodes and weights within 32 bits.
pub const MAX_UNKNOWNS: usize = 50_000_000;

/// A forecast meshes no body that takes the nodes beyond the first of these. One of about the second stands in for it.
const STAND_IN: [f64; 2] = [2e5, 2e4];

/// The body with the kind of element that needs the fewest nodes. `step` is the one that the accuracy asks for.
pub fn mesh_body(brief: &Brief, demand: &Demand, step: f64, first_node: usize) -> Result<Body> {
    let (obstacle, with) = (demand.obstacle, |order: Order| discretise(brief, demand, order, step, first_node));
    match demand.problem.solver.elements {
        Some(order) => with(order),
        None if demand.equation.basis.has_flat_elements() => with(Order::Linear),
        None if !keeps_vertices(demand.problem, obstacle) || obstacle.element_size.is_some() => with(Order::Quadratic),
        // A mesh that is finer than the signal needs is cheaper with linear elements.
        None => match (with(Order::Linear), with(Order::Quadratic)) {
            (Ok(linear), Ok(quadratic)) if linear.nodes().len() < quadratic.nodes().len() => Ok(linear),
            (linear, Err(_)) => linear,
            (_, quadratic) => quadratic,
        },
    }
}

fn discretise(brief: &Brief, demand: &Demand, order: Order, step: f64, first_node: usize) -> Result<Body> {
    let (problem, Obstacle { solid, .. }) = (demand.problem, demand.obstacle);
    let stretch = solid
        .motion
        .pure_translation()
        .map_or(Mat3::identity(), |velocity| rest_frame_stretch(velocity / problem.medium().speed));
    let nodes_per_vertex = if order == Order::Linear { 1 } else { 2 * problem.dimension - 2 };
    let sizing = sizing(brief, demand, order, step, stretch, (MAX_UNKNOWNS - first_node) / nodes_per_vertex);
    let too_many = |vertices: f64| {
        let own = solid
            .shape
            .own_vertices()
            .filter(|&own| keeps_vertices(problem, demand.obstacle) && own > MAX_UNKNOWNS - first_node);
        let unknowns = own.map_or(vertices * nodes_per_vertex as f64, |own| own as f64);
        let (size, remedy) = (demand.wavelengths().0, for_fewer_unknowns(problem, demand.obstacle, unknowns));
        Error::at_key(
            format!("obstacles.{}", demand.obstacle.index),
            format!("the run needs more than {MAX_UNKNOWNS} unknowns. {size}. {remedy}"),
        )
    };
    let nodes = &solid.facets.nodes;
    let kept = nodes.iter().filter(|&&node| solid.keeps(node)).count() as f64 / nodes.len() as f64;
    let expected = kept * sizing.vertices.map_or_else(|| solid.facets.vertices_for(sizing.edge), |count| count as f64);
    if expected > sizing.most_vertices as f64 {
        return Err(too_many(expected));
    }
    let nodes = expected * nodes_per_vertex as f64;
    check_least_memory(brief, demand, first_node as f64 + nodes)?;
    let is_plain = demand.exposure().pattern.is_none() && !keeps_vertices(problem, demand.obstacle);
    let fineness = match brief.is_forecast && is_plain && first_node as f64 + nodes > STAND_IN[0] {
        true => (nodes / STAND_IN[1]).powf(1.0 / (problem.dimension - 1) as f64).max(1.0) as usize,
        false => 1,
    };
    let sizing = sizing.refined(fineness as f64, problem.dimension);
    let surface = match &demand.exposure().pattern {
        Some(pattern) if demand.obstacle.vertices.is_none() && demand.obstacle.element_size.is_none() => {
            mesh_for_pattern(demand, pattern, sizing.clone(), order, brief.refinement)
        }
        _ => solid.discretise(&sizing, order),
    };
    if surface.vertex_count > sizing.most_vertices {
        return Err(too_many(surface.vertex_count as f64));
    }
    Ok(Body::new(surface, solid.motion.clone(), demand.sweep(), first_node, stretch).standing_in(fineness))
}

fn sizing(brief: &Brief, demand: &Demand, order: Order, step: f64, stretch: Mat3, most_vertices: usize) -> Sizing {
    let (problem, obstacle, law) = (demand.problem, demand.obstacle, demand.edge_law(order));
    // A feature of size R, such as a radius of curvature or the distance to a source, acts as a wavenumber of 3 or 4
    // over R. These factors and the cap on the scale are set by hand, so that bodies with an enclosed source, whose
    // field is known exactly, meet the accuracy.
    let radians = PowerLaw { scale: law.scale.min(9.0), ..law }.radians_within(demand.tolerance);
    let share_of_feature = radians * if order == Order::Linear { 0.35 } else { 0.25 };
    // The longest edge of a mesh is about 1.4 times the typical one.
    let (edge, swelling) = (demand.edge(order, brief.refinement), 1.4 * problem.sweep(obstacle).stretch[1]);
    let stable_edge =
        step * problem.slowest_beside(obstacle) / (swelling * least_courant(brief, order, swelling * edge));
    let attractors = attractors(problem, obstacle.index).into_iter().map(|attractor| (attractor, share_of_feature));
    let (accuracy, length) = (problem.accuracy_at_walls(), demand.exposure().field_length);
    let is_meshed_anew = obstacle.solid.shape.is_remeshed() || !obstacle.solid.trim.is_empty();
    let room = if is_meshed_anew { room_around(problem, obstacle.index) } else { f64::INFINITY };
    let thickness = obstacle.boundary.sheet_thickness(accuracy);
    let mut sizing = Sizing {
        edge: edge.min(stable_edge),
        turn: share_of_feature.min(0.8),
        vertices: obstacle.vertices,
        attractors: attractors.collect(),
        stretch,
        most_vertices,
        flat: demand.equation.basis.has_flat_elements(),
        fidelity: Some(Fidelity { length, thickness, accuracy, room, coarseness: 1.0 }),
    };
    // On the wall a sensor reads the interpolated density, whose error is an order lower than that of its integrals. That of its
    // slope is lower by one more.
    let local_edge = sizing.edge.min(sizing.turn * obstacle.solid.ball.1);
    let near_sensors = under_sensors(problem, obstacle, 0.3 * local_edge);
    let near_edge = local_edge * if reads_slope(problem, obstacle) { 0.25 } else { 0.5 };
    sizing.attractors.extend(near_sensors.into_iter().map(|(point, normal)| attractor(point, normal, near_edge)));
    if let Some(edge) = obstacle.element_size {
        sizing = Sizing { edge, turn: f64::INFINITY, attractors: Vec::new(), stretch: Mat3::identity(), ..sizing };
    }
    if brief.refinement < 1.0 && keeps_vertices(problem, obstacle) {
        // A mesh that is finer than needed must be refined too, or a comparison would show nothing.
        let facets = &obstacle.solid.facets;
        let own_edge =
            (facets.vertices_for(1.0) / facets.vertex_count as f64).powf(1.0 / (problem.dimension - 1) as f64);
        sizing.edge = sizing.edge.min(0.8 * own_edge);
    }
    sizing.refined(brief.refinement, problem.dimension)
}

/// The edge of equal elements that would cover the body as its own do, in its rest frame and at its largest.
pub fn typical_edge(body: &Body) -> f64 {
    let surface = &body.surface;
    let squares = surface.elements.iter().map(|element| {
        let [a, b, c] = surface.corners(element).map(|corner| body.stretch * corner);
        ((a - b).norm_squared() + (b - c).norm_squared() + (c - a).norm_squared()) / surface.dimension as f64
    });
    let (sum, count) = squares.fold((0.0, 0.0), |(sum, count), square| (sum + square * square, count + square));
    (sum / count).sqrt() * body.sweep.stretch[1] / body.fineness as f64
}
