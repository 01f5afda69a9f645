//! The time that each way of summing takes, in seconds of one thread.
//!
//! The rates are set by hand from profiles of spheres and circles on the machine of docs/performance.md. They choose
//! between the summations, so they are constants: the same scenario makes the same choice everywhere.

use super::domain::Domain;
use super::emitters::points_per_element;
use super::engine::Engine;
use super::reach::{lag_across, share_heard, share_within};
use super::stored::Stored;
use super::tail::Tail;
use crate::geometry::{Body, Order};
use crate::grid::wave_bytes;
use crate::kernels::{Excerpt, History};
use crate::medium::{MAX_PANELS, TravelTime};
use crate::problem::{Discretisation, Problem, Rows};
use std::sync::Arc;

/// For a target and a quadrature point: the kernel for bodies at rest, in translation and otherwise.
const PAIR: [f64; 3] = [2.2e-9, 3.2e-9, 12e-9];
/// What a pair adds for each panel of a chord, and for a sum over the history.
const PANEL: f64 = 30e-9;
const CONTRACTION: f64 = 5e-9;
/// For an entry of the step's matrix, over all the iterations.
const SOLVE: f64 = 12e-9;
/// For a byte of stored weights: to make it, and to apply it once, in blocks of 32 steps.
const STORE: f64 = 1.1e-9;
const APPLY: f64 = 1.3e-11;
/// For a row in a step: its targets, its data and its part of the solve.
const ROW: f64 = 0.5e-6;
/// For a cell in a step of the grid, and for a point that is spread or sampled in 3D.
const CELL: f64 = 2.0e-9;
const POINT: f64 = 90e-9;

/// For pairs of up to so many `lags`.
fn pair_seconds(problem: &Problem, grid: &Discretisation, lags: f64) -> f64 {
    let kind_of = |body: &Arc<Body>| {
        usize::from(!body.motion.is_at_rest()) + usize::from(body.motion.pure_translation().is_none())
    };
    let kind = grid.bodies.iter().map(kind_of).max().unwrap_or(0);
    let Some(variation) = &problem.medium.variation else { return PAIR[kind] };
    let across = grid.bodies.iter().map(|body| 1.5 * body.sweep.radius).fold(0.0, f64::max);
    let panels =
        (across.min(lags * grid.clock.step * problem.medium.speed) / variation.panels.near).clamp(1.0, MAX_PANELS);
    // A moving source takes two chords to find, and a Newton ray costs about five.
    let chords = if variation.field.travel_time == TravelTime::Newton { 5.0 } else { 1.0 + f64::from(kind > 0) };
    PAIR[kind] + PANEL * panels * chords
}

fn elements(grid: &Discretisation) -> f64 {
    grid.bodies.iter().map(|body| body.surface.elements.len()).sum::<usize>() as f64
}

/// The quadrature points of a row that hears `share` of the surface and, in 2D, lines over so many steps.
fn points_of_row(problem: &Problem, grid: &Discretisation, share: f64, lags: f64) -> f64 {
    let is_inside = problem.obstacles.iter().any(|obstacle| obstacle.boundary.rows() != Rows::Outside);
    let targets = if is_inside { 2.0 } else { 1.0 };
    let far = if problem.dimension == 2 {
        3.0 * elements(grid)
    } else {
        elements(grid) * if grid.bodies[0].surface.order == Order::Linear { 4.0 } else { 6.0 }
    };
    targets * if problem.dimension == 2 { (far * share + 30.0) * (lags + 8.0) } else { 1.3 * far * share + 450.0 }
}

pub fn march_seconds(problem: &Problem, grid: &Discretisation, engine: Engine) -> f64 {
    let (rows, steps) = (grid.unknowns() as f64, grid.clock.steps as f64);
    let lags = grid.split().map_or(steps, |split| split.young_slots() as f64);
    let pass = |share: f64, lags: f64| {
        rows * points_of_row(problem, grid, share, lags)
            * (pair_seconds(problem, grid, lags) + if engine.reuses_weights() { 0.0 } else { CONTRACTION })
    };
    let young = match engine {
        Engine::Fresh => {
            let mean_lags = if grid.split().is_some() { lags } else { 0.5 * steps };
            steps * (pass(share_heard(problem, grid), mean_lags) + 2.0 * pass(share_within(problem, grid, 2.0), 2.0))
        }
        Engine::Stored { span } => {
            let footprint = Stored::footprint(problem, grid);
            let (bytes, assemblies) = (footprint.kept + footprint.optional, (steps / span as f64).ceil().max(1.0));
            let slowdown = grid.split().map_or(1.0, |split| 1.0 + 20.0 / split.block as f64);
            assemblies * (pass(share_heard(problem, grid), lags) + STORE * bytes) + steps * APPLY * slowdown * bytes
        }
    };
    let old = grid.split().map_or(0.0, |&splitting| {
        old_seconds(problem, grid, &Domain::new(problem, grid, splitting, &[]), rows * steps)
    });
    grid.equation.layers.len() as f64 * (young + old)
        + rows * steps * (ROW + SOLVE * rows * share_within(problem, grid, 3.0))
}

/// For so many readings of the field, each over every pair.
pub fn direct_seconds(problem: &Problem, grid: &Discretisation, readings: f64) -> f64 {
    let points = if problem.dimension == 2 { 6.0 * 0.25 * grid.clock.steps as f64 } else { 12.0 };
    readings * points * elements(grid) * (pair_seconds(problem, grid, f64::INFINITY) + CONTRACTION)
}

/// The same over the young pairs alone, for readings close to a body.
pub fn young_seconds(problem: &Problem, grid: &Discretisation, domain: &Domain, readings: f64) -> f64 {
    let lags = domain.splitting.young_slots() as f64;
    readings
        * 2.0
        * points_of_row(problem, grid, share_within(problem, grid, lags), lags)
        * (pair_seconds(problem, grid, lags) + CONTRACTION)
}

fn emitters(grid: &Discretisation, domain: &Domain) -> f64 {
    let counts =
        grid.bodies.iter().map(|body| body.surface.elements.len() * points_per_element(body, domain.grid.spacing));
    counts.sum::<usize>() as f64
}

/// For one layer's grid over the whole run, with so many readings.
pub fn old_seconds(problem: &Problem, grid: &Discretisation, domain: &Domain, readings: f64) -> f64 {
    let (cells, dimension) = (&domain.grid, problem.dimension);
    let in_layer: f64 = cells.shape[..dimension].iter().map(|&side| 1.5 * cells.layer as f64 / side as f64).sum();
    let shell =
        grid.area() / cells.spacing.powi(dimension as i32 - 1) * (2.0 * domain.burst_radius(0.7).max(7.0) + 8.0);
    let point = if dimension == 2 { 0.3 * POINT } else { POINT };
    let is_still = grid.is_at_rest();
    let wider = (domain.splitting.source_width as f64 / 8.0).powi(2 * dimension as i32 - 3);
    let of_burst = CELL * shell.min(cells.cell_count()) + point * emitters(grid, domain) * wider;
    // A speed that varies in both space and time is worked out in every cell at every step.
    let field = problem.medium.variation.as_ref().map(|variation| &variation.field);
    let is_unsteady = field.is_some_and(|field| field.depends_on_time() && (0..3).any(|axis| field.value.uses(axis)));
    let of_level = CELL
        * cells.cell_count()
        * (1.0 + in_layer + 1.0 / domain.levels_per_block as f64 + if is_unsteady { 2.5 } else { 0.0 })
        + of_burst * domain.burst_levels() as f64 / domain.levels_per_block as f64
        + if is_still { 0.0 } else { POINT * emitters(grid, domain) };
    cells.clock.steps as f64 * of_level + 1.5 * point * readings
}

/// The memory of one layer's grid, with its points and its young history.
pub fn old_bytes(grid: &Discretisation, domain: &Domain) -> f64 {
    let is_still = grid.is_at_rest();
    let levels = if is_still { 1 } else { domain.burst_levels() + domain.levels_per_block };
    wave_bytes(&domain.grid, domain.levels_kept)
        + emitters(grid, domain) * (240 + 48 * levels) as f64
        + (8 * grid.unknowns() * domain.levels_per_block) as f64
}

/// The memory of one layer's history: its newest entries, and those that the march and the sensors can hear.
pub fn history_bytes(problem: &Problem, grid: &Discretisation) -> f64 {
    let (nodes, steps, front) =
        (grid.unknowns(), grid.clock.steps, lag_across(problem, grid, &problem.sensor_points()));
    let heard = match Tail::slots(problem, grid, front) {
        _ if problem.dimension == 3 => front,
        Some(tail) => tail.start,
        None => steps,
    };
    let of_march = grid.split().map_or(heard, |split| 2 * split.young_slots());
    History::bytes(nodes, steps)
        + [heard, of_march].map(|lags| Excerpt::bytes(nodes, lags.min(steps))).iter().sum::<f64>()
}
