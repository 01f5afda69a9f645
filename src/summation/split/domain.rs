//! Where the grid of the split stands, and its step.

use super::grazing::{ends_among, widen};
use crate::geometry::{Vec3, bounds, spaced};
use crate::grid::{FACE, Grid, LEVELS, Stencil, padded_shape};
use crate::incident::Wave;
use crate::medium::{Medium, spread};
use crate::problem::{Clock, Discretisation, Problem, SILENT_ENTRIES, Splitting};

/// With fewer levels in a block, there would be too few to interpolate from.
const LEAST_LEVELS: usize = 4;

#[derive(Clone)]
pub struct Domain {
    pub splitting: Splitting,
    /// Level 0 is one step of the march before its start.
    pub grid: Grid,
    pub levels_per_block: usize,
    /// Fixed targets are sampled at each level as it comes, and need only 2. Others need `LEVELS` at a time.
    pub levels_kept: usize,
    /// In cells, how far sound goes in the time of a local field.
    local_path: f64,
    /// In cells, how far it reaches beyond that.
    tails: f64,
}

impl Domain {
    /// A box around the bodies' paths, the `listeners`, their images, and the medium that matters to them. Without listeners it is
    /// that of the mesh.
    pub fn new(problem: &Problem, mesh: &Discretisation, mut splitting: Splitting, listeners: &[Vec3]) -> Self {
        let (h, clock) = (splitting.spacing, mesh.clock);

        let local_steps = (splitting.block + splitting.ramp + SILENT_ENTRIES) as f64;
        let local_path = local_steps * clock.step * problem.medium().range[1] / h;
        // Cutting off the sources' tails leaves a static field behind in 2D, where cells are cheap, and a room sums it up.
        let tails = if problem.dimension == 2 {
            8.0
        } else if problem.analysis.magnification > 1.0 {
            4.0
        } else {
            0.0
        };
        // The layer sets in gently, so a local field may reach a little way into it.
        let room = (local_path - 2.0).max(1.0 + 0.5 * splitting.source_width as f64) * h + tails * h;
        let sources = problem.planes.unfold(&sounding_points(problem, mesh));
        let [low, high] = bounds(&sources);
        let mut points = vec![low.add_scalar(-room), high.add_scalar(room)];
        let with_images = problem.planes.unfold(listeners);
        points.extend(with_images.iter().flat_map(|point| [-3.0, 3.0].map(|cells| point.add_scalar(cells * h))));
        let mut corners = problem.heard_region(points);
        let is_grazed = widen(problem, &mut corners, [&sources, &with_images], 6.0 * h);
        if is_grazed.contains(&true) {
            splitting.layer = FACE;
        }
        let [low, high] = corners;
        let dimension = problem.dimension;
        let cells = |axis: usize| ((high[axis] - low[axis]) / h).ceil().min(1e9) as usize + 2 * splitting.layer;
        let shape = padded_shape(dimension, [0, 1, 2].map(|axis| if axis < dimension { cells(axis) } else { 1 }));
        let first = |axis: usize| 0.5 * (low[axis] + high[axis] - (shape[axis] - 1) as f64 * h);
        let origin = Vec3::from_fn(|axis, _| if axis < dimension { first(axis) } else { 0.0 });
        let (fastest, duration) = (fastest_within(problem, [low, high]), splitting.block as f64 * clock.step);
        let levels_per_block =
            ((duration * fastest / (most_courant(problem) * h)).ceil().min(1e6) as usize).max(LEAST_LEVELS);
        let step = duration / levels_per_block as f64;
        let grid = Grid {
            dimension,
            shape,
            beyond: Default::default(),
            origin,
            spacing: h,
            clock: Clock {
                start: clock.start - clock.step,
                step,
                steps: (clock.steps / splitting.block + 1) * levels_per_block,
            },
            courant: fastest * step / h,
            steps_per_sample: 1,
            layer: splitting.layer,
            is_grazed,
            // In 2D the layer and the tails take 48 cells that are no part of the scene.
            span: if dimension == 2 { shape[0].saturating_sub(48).max(48) } else { shape[0] },
            // A plan weighs many domains, so only one that runs has its stencil tuned.
            stencil: Stencil::fitted(splitting.stencil_band),
        };
        let is_fixed = listeners.is_empty() && mesh.is_at_rest();
        Self { splitting, grid, levels_per_block, levels_kept: if is_fixed { 2 } else { LEVELS }, local_path, tails }
    }

    /// In cells, how far from its sources a local field is followed when a share of its time has passed.
    pub fn local_radius(&self, share: f64) -> f64 {
        share * self.local_path + 2.0 - share + self.tails
    }

    /// The levels over which a block's local field sounds.
    pub fn local_levels(&self) -> usize {
        let Splitting { block, ramp, .. } = self.splitting;
        (block + ramp + SILENT_ENTRIES) * self.levels_per_block / block
    }
}

/// The largest cΔt/h. Where the speed varies, the stencil cannot make up for the error in time, and needs room up to its limit.
pub fn most_courant(problem: &Problem) -> f64 {
    if problem.medium().variation.is_none() { 0.76 } else { 0.68 }
}

pub fn stencil_for(medium: &Medium, band: f64, courant: f64, dimension: usize) -> Stencil {
    if medium.variation.is_none() { Stencil::tuned(band, courant, dimension) } else { Stencil::fitted(band) }
}

fn sounding_points(problem: &Problem, mesh: &Discretisation) -> Vec<Vec3> {
    let times = |count: usize| spaced(mesh.clock.start, problem.end, count);
    let is_still = mesh.is_at_rest();
    let sounding: Vec<usize> = (0..mesh.bodies.len()).filter(|&body| mesh.equation.sounds_on(body)).collect();
    let ends = |time: f64| {
        let placed = sounding.iter().map(|&body| &mesh.bodies[body]).flat_map(|body| {
            let pose = body.motion.at(time);
            body.surface.nodes.iter().map(move |&node| pose.position(node))
        });
        ends_among(&placed.collect::<Vec<_>>())
    };
    let mut points: Vec<Vec3> = times(9).take(if is_still { 1 } else { 9 }).flat_map(ends).collect();
    points.extend(sounding.iter().flat_map(|&body| &problem.analysis.sweeps[body].samples).map(|own| own.position));
    for track in problem.incident.waves.iter().filter(|_| problem.incident.is_refracted).flat_map(Wave::tracks) {
        points.extend(times(257).map(|time| track.position(time)));
    }
    points
}

fn fastest_within(problem: &Problem, [low, high]: [Vec3; 2]) -> f64 {
    let speed_at = |index: usize| {
        // The faces come up often, because extremes tend to lie there.
        let [a, b, c, d, ..] = spread(index).map(|share| (1.2 * share - 0.1).clamp(0.0, 1.0));
        let position = low + (high - low).component_mul(&Vec3::new(a, b, c));
        problem.medium().speed_at(position, problem.analysis.onset + d * problem.duration())
    };
    let samples = if problem.medium().variation.is_some() { 4000 } else { 0 };
    (0..samples).map(speed_at).filter(|speed| speed.is_finite()).fold(problem.medium().range[1], f64::max)
}

/// About the error that no finer cell removes: through the march alone, or at sensors that read the grid. At rest it is
/// the layer's echo, and otherwise the short waves that moving sources shed. It is measured against the direct sum, at rest and
/// at Mach 0.2 to 0.6.
pub fn error_floor(problem: &Problem, is_read: bool) -> f64 {
    let in_dimension = if problem.dimension == 2 { 0.5 } else { 1.0 };
    let for_mach = match (is_read, problem.has_inner_targets()) {
        (true, true) => 0.045,
        (true, false) => 0.018 * in_dimension,
        (false, _) => 0.008 * in_dimension,
    };
    // A pressure that is a rate weighs those short waves more.
    let of_motion = for_mach * problem.analysis.mach * if problem.incident.is_potential { 5.0 } else { 1.0 };
    // The layer's echo is a share of the field on the walls, of which a small hard body sends out little.
    (3e-4 / (3.0 * problem.analysis.echo_gain()).min(1.0) + of_motion) * problem.analysis.magnification.sqrt()
}
