//! The time that each way of summing takes, in seconds of one thread.
//!
//! Each time is a count of operations, multiplied by their rates in `fitted/table.rs`.

use super::footprint::{band_bytes, banded_lags, lags_heard};
use super::reach::{Couples, lag_across, share_within};
use crate::geometry::{Body, Order};
use crate::grid::{Division, FACE, HALO, LEVELS, WIDTH, wave_bytes};
use crate::incident::{Emitter, Wave};
use crate::kernels::{Excerpt, History, MAX_DEGREE};
use crate::medium::MAX_PANELS;
use crate::problem::{Discretisation, Problem};
use crate::summation::split::domain::Domain;
use crate::summation::split::emitters::points_per_element;
use crate::summation::split::far_history::MOST_DAMPING;
use crate::summation::stored::distant::DISTANT_BLOCKS;
use crate::summation::stored::schedule::Rates;
use crate::summation::stored::tail::Tail;
use crate::summation::stored::tier::LONGEST_BLOCK;
use std::ops::Range;
use std::sync::Arc;

/// About that of an unsteady body's paths. Beyond degree d, a motion of Mach number M and frequency ω leaves a speed of
/// M (ωT/4)^d / d! over a window of length T.
fn path_degree(problem: &Problem, mesh: &Discretisation, body: &Body) -> usize {
    let (sweep, speed) = (&body.sweep, problem.medium().surface_speed());
    let crossing = 2.0 * sweep.radius / (speed - sweep.center_speed).max(1e-3 * speed);
    let window = (1.5 * crossing).min(2.0 * (lags_heard(mesh) + 2.0) * mesh.clock.step);
    let mut left = sweep.top_speed / speed;
    let suffices = |&degree: &usize| {
        left *= 0.25 * sweep.frequency * window / degree as f64;
        left < 0.1 * mesh.wall_accuracy(problem)
    };
    (1..MAX_DEGREE).find(suffices).unwrap_or(MAX_DEGREE)
}

/// For pairs of up to so many `lags`.
fn pair_seconds(problem: &Problem, mesh: &Discretisation, lags: f64) -> f64 {
    let fitted = &problem.fitted;
    let kind_of = |body: &Arc<Body>| {
        usize::from(body.motion.pure_translation().is_none()) + usize::from(!body.motion.is_steady())
    };
    let kind = mesh.bodies.iter().map(kind_of).max().unwrap_or(0);
    let unsteady = mesh.bodies.iter().filter(|body| !body.motion.is_steady());
    let degree = unsteady.map(|body| path_degree(problem, mesh, body)).max().unwrap_or(4);
    let in_3d = [fitted.pair_translating, fitted.pair_spinning, fitted.pair_unsteady][kind];
    let of_motion = if problem.dimension == 2 && kind > 0 { fitted.pair_planar } else { in_3d };
    let uniform = of_motion + fitted.pair_degree * (degree as f64 - 4.0);
    let Some(variation) = &problem.medium().variation else { return uniform };
    let across = mesh.bodies.iter().map(|body| 1.5 * body.sweep.radius).fold(0.0, f64::max);
    let panels =
        (across.min(lags * mesh.clock.step * problem.medium().speed) / variation.panels.near).clamp(1.0, MAX_PANELS);
    // A moving source takes two chords to find, and a Newton ray costs about ten.
    let chords = if variation.field.bends_rays() { 10.0 } else { 2.0 - f64::from(mesh.is_at_rest()) };
    uniform + fitted.pair_panel * panels * chords
}

/// The targets of a row.
fn targets(problem: &Problem) -> f64 {
    1.0 + f64::from(problem.has_inner_targets())
}

/// The points of the far rule that a row has in each pass, if it hears every element.
fn far_points(problem: &Problem, mesh: &Discretisation) -> f64 {
    let is_linear = mesh.bodies[0].surface.order == Order::Linear && mesh.equation.basis.is_smooth();
    mesh.elements() as f64 * if problem.dimension == 2 || is_linear { 3.0 } else { 6.0 }
}

/// For a row that hears `share` of the surface over so many `lags`, and has `near` sets of near rules. Each pair takes
/// `handling` beside its kernel.
fn row_seconds(problem: &Problem, mesh: &Discretisation, [share, near]: [f64; 2], lags: f64, handling: f64) -> f64 {
    // A short list holds packs that its reach only touches.
    let far = far_points(problem, mesh) * (1.4 * share).min(1.0);
    let (points, passes) = match problem.dimension {
        2 => (far + 30.0 * near, lags + 8.0),
        // A slab is tested once more for each step that a point can stay in it.
        _ if !mesh.equation.basis.is_smooth() => {
            (far + 300.0 * near, (1.0 / (1.0 - problem.analysis.mach).max(0.1)).ceil())
        }
        _ => (far + 450.0 * near, 1.0),
    };
    targets(problem)
        * passes
        * (points * (pair_seconds(problem, mesh, lags) + handling) + problem.fitted.job * mesh.bodies.len() as f64)
}

/// The seconds of each way of getting one layer's weights.
pub fn rates(problem: &Problem, mesh: &Discretisation, couples: Couples) -> Rates {
    let fitted = &problem.fitted;
    let (rows, steps, near) = (mesh.node_count() as f64, mesh.clock.steps as f64, couples.near_share(mesh));
    let (lags, within) = (lags_heard(mesh).min(steps), |lags: f64| couples.share_within(problem, mesh, lags));
    let (heard, block) = (within(lags_heard(mesh).min(1e12)), mesh.split().map_or(LONGEST_BLOCK, |split| split.block));
    let mean_lags = mesh.split().map_or(0.5 * steps, |split| lags - 0.5 * split.block as f64);
    // A body that only others hear mostly has half the points. Short lists are bound by other work.
    let is_thinned = couples == Couples::Unsteady && problem.dimension == 3 && mesh.split().is_none();
    let points = if is_thinned { 0.5 + 0.5 * near } else { 1.0 };
    let of_rows = |share: f64, lags: f64, handling: f64| {
        rows * row_seconds(problem, mesh, [share, near], lags, handling) * points
    };
    // In 2D the passes over a point add into one line of weights, which stays in the cache.
    let pair_scatter = fitted.pair_scatter * if problem.dimension == 2 { 0.4 } else { 1.0 };
    let banded = |reach: f64| {
        let [early, all] = band_bytes(problem, mesh, couples, reach);
        let scattering =
            of_rows(within(reach.min(1e12)), lags, pair_scatter) - of_rows(within(reach.min(1e12)), lags, 0.0);
        let near_rules =
            near * if problem.is_steady() { fitted.near_rules } else { fitted.near_rules + fitted.near_paths };
        [
            rows * near_rules + of_rows(heard, lags, 0.0) + scattering + fitted.byte_stored * all,
            fitted.byte_applied * all + fitted.byte_read * (all + 2.0 * early) / block as f64,
        ]
    };
    let has_distant_pairs = problem.dimension == 3
        && mesh.equation.basis.is_smooth()
        && problem.medium().variation.is_none()
        && mesh.split().is_none();
    let distant = || {
        let ([making, applying], reach) = (banded(banded_lags(problem, mesh)), banded_lags(problem, mesh));
        let of_tier = |(index, &block): (usize, &usize)| {
            let [from, to] = [index, index + 1]
                .map(|tier| DISTANT_BLOCKS.get(tier).map_or(1e12, |&first| reach + (first - DISTANT_BLOCKS[0]) as f64));
            (within(to) - within(from))
                * (fitted.distant_step + (fitted.distant_block + pair_seconds(problem, mesh, lags)) / block as f64)
        };
        let of_pair: f64 = DISTANT_BLOCKS.iter().enumerate().map(of_tier).sum();
        [making, applying + rows * targets(problem) * far_points(problem, mesh) * points * of_pair]
    };
    let pairs = if mesh.split().is_some() { within(mean_lags) } else { heard };
    let recent = mesh.equation.basis.recent_slots() as f64;
    let on_the_fly =
        of_rows(pairs, mean_lags, fitted.pair_contraction) + of_rows(within(recent), recent, fitted.pair_scatter);
    let kept = [banded(lags_heard(mesh)), if has_distant_pairs { distant() } else { [f64::INFINITY; 2] }];
    Rates { on_the_fly, kept, new_matrix: rows * fitted.new_matrix }
}

/// For one value of the forces and the propellers among some waves.
pub fn incident_seconds<'a>(problem: &Problem, waves: impl Iterator<Item = &'a Wave>, with_wakes: bool) -> f64 {
    let points =
        waves.filter(|wave| !wave.is_monopole()).map(|wave| wave.propeller().map_or(1, |own| own.points.len()));
    let in_3d = if with_wakes { 4.0 } else { 1.0 };
    problem.fitted.compact_point * points.sum::<usize>() as f64 * if problem.dimension == 2 { 40.0 } else { in_3d }
}

/// All of a march but its pairs.
pub fn rest_of_march_seconds(problem: &Problem, mesh: &Discretisation) -> f64 {
    let fitted = &problem.fitted;
    let (rows, steps) = (mesh.node_count() as f64, mesh.clock.steps as f64);
    let far = mesh.split().map_or(0.0, |&splitting| {
        far_seconds(problem, mesh, &Domain::new(problem, mesh, splitting, &[]), rows * targets(problem) * steps)
    });
    let is_line = |wave: &&Wave| problem.dimension == 2 && matches!(wave.emitter, Emitter::Point(_));
    let evaluated = problem.incident.waves.iter().filter(|wave| !problem.repeats_on_bodies(wave));
    let of_sources = incident_seconds(problem, evaluated, problem.incident.is_potential);
    let of_target = fitted.row
        + if mesh.is_at_rest() { 0.0 } else { fitted.moving_row }
        + fitted.line_source * problem.incident.waves.iter().filter(is_line).count() as f64;
    mesh.equation.layers.len() as f64 * (far + rows * steps * targets(problem) * of_target)
        + rows * steps * targets(problem) * of_sources
        + rows
            * steps
            * fitted.matrix_entry
            * (10.0 + rows * share_within(problem, mesh, 1.0 + mesh.equation.basis.recent_slots() as f64))
}

/// For so many readings of one layer's field, each over every pair.
pub fn direct_seconds(problem: &Problem, mesh: &Discretisation, readings: f64) -> f64 {
    let points = if problem.dimension == 2 { 6.0 * 0.25 * mesh.clock.steps as f64 } else { 12.0 };
    readings
        * points
        * (problem.planes.images().len() * mesh.elements()) as f64
        * (pair_seconds(problem, mesh, f64::INFINITY) + problem.fitted.pair_contraction)
}

/// For so many `assemblies` of a filter of one layer, and `readings` through filters, which share a `tail` with these slots.
pub fn filter_seconds(
    problem: &Problem,
    mesh: &Discretisation,
    [assemblies, readings]: [f64; 2],
    tail: Option<Range<usize>>,
) -> f64 {
    if assemblies + readings == 0.0 {
        return 0.0;
    }
    // In 3D a node is heard while sound crosses its elements, and for the four steps of a spline.
    let taps = match tail {
        _ if problem.dimension == 3 => 12 * problem.planes.images().len(),
        Some(slots) => slots.start,
        None => mesh.clock.steps / 2,
    };
    // In 2D a filter has every lag of the run, where a reading has half of them on average.
    direct_seconds(problem, mesh, assemblies * if problem.dimension == 2 { 4.0 } else { 2.0 })
        + readings * (taps * mesh.node_count()) as f64 * problem.fitted.filter_tap
}

/// The seconds for so many readings over the pairs of the near history alone, for readings close to a body.
pub fn near_seconds(problem: &Problem, mesh: &Discretisation, domain: &Domain, readings: f64) -> f64 {
    let lags = domain.splitting.near_slots() as f64;
    readings
        * 2.0
        * row_seconds(problem, mesh, [share_within(problem, mesh, lags), 1.0], lags, problem.fitted.pair_contraction)
        / targets(problem)
}

fn emitters(mesh: &Discretisation, domain: &Domain) -> f64 {
    let counts = mesh.bodies.iter().map(|body| body.element_count() * points_per_element(body, domain.grid.spacing));
    counts.sum::<usize>() as f64
}

/// For the steps of a grid that has no sources.
pub fn free_seconds(problem: &Problem, domain: &Domain) -> f64 {
    let (cells, sides) = (&domain.grid, &domain.grid.shape[..problem.dimension]);
    let inner: f64 = sides.iter().skip(1).map(|&side| (side - 2 * HALO) as f64).product::<f64>() * sides[0] as f64;
    let thickness = |axis: usize| if axis == 0 { FACE } else { cells.layer - HALO };
    let in_layer: f64 = sides.iter().enumerate().map(|(axis, &side)| 2.0 * thickness(axis) as f64 / side as f64).sum();
    let smoothing = f64::from(domain.splitting.damping / MOST_DAMPING).min(1.0) / domain.levels_per_block as f64;
    cells.clock.steps as f64
        * inner
        * (problem.fitted.cell * (1.0 + smoothing) + problem.fitted.layer_cell * in_layer + speed_seconds(problem))
}

/// A speed that varies in both space and time is worked out in every cell at every step.
fn speed_seconds(problem: &Problem) -> f64 {
    let field = problem.medium().variation.as_ref().map(|variation| &variation.field);
    let unsteady = field.filter(|field| field.depends_on_time() && (0..3).any(|axis| field.value.uses(axis)));
    unsteady.map_or(0.0, |field| problem.fitted.speed_operation * field.value.length() as f64)
}

/// For one layer's grid over the whole run, with so many readings.
pub fn far_seconds(problem: &Problem, mesh: &Discretisation, domain: &Domain, readings: f64) -> f64 {
    let fitted = &problem.fitted;
    let (cells, across, levels) = (&domain.grid, problem.dimension as i32 - 1, domain.grid.clock.steps as f64);
    let shell = mesh.area() / cells.spacing.powi(across) * (2.0 * domain.local_radius(0.6) + 7.0);
    let width = domain.splitting.source_width as f64;
    let spreading = fitted.grid_point + fitted.spread_row * width.powi(across) * (width + 7.0) / 8.0;
    let of_local_field = (fitted.near_field_cell + speed_seconds(problem)) * shell.min(cells.cell_count())
        + spreading * emitters(mesh, domain);
    // The filter, and adding and clearing, take about as long as two steps.
    let is_still = mesh.is_at_rest() && !problem.medium().varies_in_time();
    let of_motion = if is_still { 0.0 } else { fitted.moving_point * emitters(mesh, domain) };
    let of_level = of_local_field * (domain.local_levels() + 2) as f64 / domain.levels_per_block as f64 + of_motion;
    // Fixed targets are sampled once at each level, and others from several levels at each reading.
    let (samples, depth) =
        if domain.levels_kept < LEVELS { (readings * levels / mesh.clock.steps as f64, 1) } else { (readings, LEVELS) };
    let of_sample = fitted.grid_point + fitted.sampled_row * (depth * WIDTH.pow(across as u32)) as f64;
    free_seconds(problem, domain) + levels * of_level + samples * problem.planes.images().len() as f64 * of_sample
}

/// The memory of one layer's grid, with its points and its near history, on the one of so many ranks that has the most.
pub fn far_bytes(mesh: &Discretisation, domain: &Domain, ranks: usize) -> f64 {
    let (is_still, part) =
        (mesh.is_at_rest(), Division::new(&domain.grid, ranks, domain.splitting.source_width).largest_part());
    let levels = if is_still { 1 } else { domain.local_levels() + domain.levels_per_block };
    // The surface is not spread evenly over the parts, and one that moves passes through many.
    let of_surface = (if is_still { 2.0 } else { 8.0 } * part.cell_count() / domain.grid.cell_count()).min(1.0);
    wave_bytes(&part, domain.levels_kept)
        + of_surface * emitters(mesh, domain) * (if is_still { 500 } else { 240 } + 60 * levels) as f64
        + (8 * mesh.node_count() * domain.levels_per_block) as f64
}

/// The memory of one layer's history: its newest entries, and those that the march and the sensors can hear, on one of
/// so many ranks.
pub fn history_bytes(problem: &Problem, mesh: &Discretisation, ranks: usize) -> f64 {
    let (nodes, steps, front) =
        (mesh.node_count(), mesh.clock.steps, lag_across(problem, mesh, &problem.sensor_points()));
    let heard = match Tail::slots(problem, mesh, front) {
        _ if problem.dimension == 3 => front,
        Some(tail) => tail.start,
        None => steps,
    };
    let of_march = mesh.split().map_or(heard, |split| 2 * split.near_slots());
    // In 3D each rank sums its share of the elements for the sensors.
    let of_sensors = nodes.div_ceil(if problem.dimension == 3 { ranks } else { 1 });
    History::bytes(nodes, steps)
        + Excerpt::bytes(of_sensors, heard.min(steps))
        + Excerpt::bytes(nodes, of_march.min(steps))
}
