//! From `solver.accuracy` to the grid, the ramp and the block of the split.
//!
//! The margins here are set by hand against exact solutions and the direct sum, on spheres, circles, a cube and a torus.

use super::model_error::{cheap_age, mean_age};
use crate::geometry::{Vec3, bounds};
use crate::grid::FACE;
use crate::incident::{Emitter, Wave};
use crate::lanes::threads;
use crate::medium::spread;
use crate::plan::boundary::BoundaryPlan;
use crate::plan::warnings::normal_speed;
use crate::problem::{Discretisation, Excitation, PowerLaw, Problem, Splitting, steep_refinement};
use crate::summation::{Engine, most_courant, stencil_for};

/// A thin layer reflects up to 0.3 %, and drifts. The drift stays below 1e-4 while sound crosses so many cells.
const THIN_LAYER: usize = 11;
const THIN_LAYER_CELLS: f64 = 400.0;
/// The share of the accuracy that the grid may use.
const SHARE: f64 = 0.5;
/// In steps.
const LONG_RUN: usize = 400;
const LEAST_RAMP: f64 = 5.0;
/// In reflections.
const LINGERING: f64 = 4.0;
/// Where sound lingers, the frequencies that the step carries and the grid does not gain at each reflection. They decay with
/// cells up to so many times a step's path, with blocks up to so many steps, and with a ramp for this tolerance.
const WHERE_SOUND_LINGERS: (f64, usize, f64) = (1.3, 8, 1e-4);
const STENCIL_BANDS: [f64; 5] = [0.8, 1.1, 1.35, 1.6, 1.85];

/// A sound on the grid.
struct Heard<'a> {
    sound: &'a Excitation,
    /// The wavenumber for each unit of the signal's angular frequency.
    slowness: f64,
}

/// The error that the grid may have. Where walls can hold sound, a larger one would feed it at each bounce, and thin
/// hard walls magnify that.
fn tolerance(problem: &Problem, mesh: &Discretisation) -> f64 {
    let most = match (problem.reflects_once(), mesh.is_narrow) {
        (false, true) => 2e-3,
        (false, false) if mesh.clock.steps > LONG_RUN => 5e-3,
        _ => 1.0,
    };
    (SHARE * problem.accuracy_at_walls()).min(most)
}

/// The share of the shortest waves that a block takes away. The corners of a hard body feed them, so that under the least
/// damping they double in some hundreds of steps. Rectangles stayed bounded from 0.15 to 0.5.
fn damping(problem: &Problem, mesh: &Discretisation) -> f32 {
    if (problem.has_inner_targets() || !problem.reflects_once()) && mesh.clock.steps > LONG_RUN {
        0.25
    } else if problem.medium().variation.is_some() {
        0.15
    } else {
        0.03
    }
}

/// The largest Mach number of a wall along its normal. One that slides along itself shifts no frequency on the grid.
fn normal_mach(problem: &Problem) -> f64 {
    let moving = problem.obstacles.iter().filter(|obstacle| !obstacle.solid.motion.is_at_rest());
    (moving.map(|obstacle| normal_speed(problem, obstacle)).fold(0.0, f64::max) / problem.medium().surface_speed())
        .min(problem.analysis.mach)
}

/// A source that moves across the cells sheds short waves, unless its weights cut off sharply. Narrow ones need a
/// uniform medium, and gain nothing in 2D.
fn source_width(problem: &Problem) -> usize {
    let is_source_moving = |wave: &Wave| matches!(&wave.emitter, Emitter::Point(track) if !track.motion.is_at_rest());
    let sources_move = problem.incident.is_refracted && problem.incident.waves.iter().any(is_source_moving);
    let is_still = problem.analysis.mach < 5.0 * problem.solver.accuracy && !sources_move;
    match (problem.dimension, problem.medium().variation.is_none()) {
        (3, true) if is_still && problem.analysis.magnification > 1.0 => 8,
        (3, true) if is_still => 5,
        (3, true) => 7,
        _ if is_still => 8,
        (2, _) => 16,
        _ => 12,
    }
}

/// The box of the bodies, and in a varying medium of the sensors too, whose waves the grid must carry well.
fn scene(problem: &Problem) -> [Vec3; 2] {
    let mut points: Vec<Vec3> = problem.surface_samples().map(|sample| sample.position).collect();
    points.extend(problem.sensor_points().into_iter().filter(|_| problem.medium().variation.is_some()));
    bounds(&problem.planes.unfold(&points))
}

/// The least speed in the scene outside the bodies.
fn slowest_outside(problem: &Problem, [low, high]: [Vec3; 2]) -> f64 {
    let speed_at = |index: usize| {
        let [a, b, c, d, ..] = spread(index);
        let (position, time) =
            (low + (high - low).component_mul(&Vec3::new(a, b, c)), problem.analysis.onset + d * problem.duration());
        let is_outside =
            !problem.obstacles.iter().any(|obstacle| problem.is_inside(obstacle, problem.planes.fold(position), time));
        is_outside.then(|| problem.medium().speed_at(position, time)).filter(|&speed| speed > 0.0)
    };
    let samples = if problem.medium().variation.is_some() { 1000 } else { 0 };
    (0..samples).filter_map(speed_at).fold(problem.medium().surface_speed(), f64::min)
}

/// The largest cell at which the sounds keep their phase along `path`, and the stencil's band for it.
fn choose_cell(problem: &Problem, sounds: &[Heard], path: f64, tolerance: f64) -> (f64, f64) {
    /// The errors are tabulated at so many wavenumbers to a radian, up to 3.
    const SAMPLES: usize = 32;
    let points = PowerLaw { order: 8, scale: problem.fitted.split_cell };
    let for_points = |heard: &Heard| points.scale / (heard.sound.limit_for(points.order, tolerance) * heard.slowness);
    let mut cell = sounds.iter().map(for_points).fold(path, f64::min);
    let courant = most_courant(problem) * problem.medium().surface_speed() / problem.medium().range[1];
    // Over k⁴, so that long waves keep their small errors.
    let tables = threads::map(&STENCIL_BANDS, 1, |&band| {
        let stencil = stencil_for(problem.medium(), band, courant, problem.dimension);
        let wavenumbers = (0..3 * SAMPLES).map(|index| (index as f64 + 0.5) / SAMPLES as f64);
        (band, wavenumbers.map(|k| stencil.phase_error(k, courant, problem.dimension) / k.powi(4)).collect::<Vec<_>>())
    });
    loop {
        let error = |table: &[f64]| {
            let of_wave =
                |k: f64| table.get((k * SAMPLES as f64) as usize).map_or(1.0, |error| error * k.powi(4) * path / cell);
            let of_sound =
                |heard: &Heard| heard.sound.echo.mean(|omega| of_wave(omega * heard.slowness * cell).powi(2).min(1.0));
            sounds.iter().map(of_sound).fold(0.0, f64::max).sqrt()
        };
        let errors = tables.iter().map(|(band, table)| (error(table), *band));
        let (least, band) = errors.fold((f64::INFINITY, 1.0), |best, own| if own.0 < best.0 { own } else { best });
        if least <= tolerance || cell < 1e-9 * path {
            return (cell, band);
        }
        cell *= (tolerance / least).powf(0.12).clamp(0.5, 0.98);
    }
}

/// What the waves ask of the grid, whatever the mesh.
struct Waves {
    cell: f64,
    stencil_band: f64,
    /// By how much a moving wall shortens them.
    compression: f64,
}

impl Waves {
    fn of(problem: &Problem, tolerance: f64) -> Self {
        let ([low, high], mach) = (scene(problem), normal_mach(problem));
        // Only a part of a wall meets the whole compression of the waves ahead of it.
        let compression = (1.0 - mach).max(0.05).powf(-0.75);
        let (slowest, sliding) =
            (slowest_outside(problem, [low, high]) / compression, (1.0 + problem.analysis.mach) / (1.0 + mach));
        let mut sounds = Vec::new();
        for exposure in &problem.analysis.exposures {
            let doppler =
                |sound: &Excitation| (sound.doppler / sliding).max(sound.doppler.min(1.0)) * exposure.echo_shift;
            sounds.extend(exposure.sounds.iter().map(|sound| Heard { slowness: doppler(sound) / slowest, sound }));
        }
        // In a room the sound crosses the grid again and again.
        let path = (high - low).max() * if problem.room().is_some() { 2.0 } else { 0.5 };
        let (cell, stencil_band) = choose_cell(problem, &sounds, path, tolerance);
        Self { cell, stencil_band, compression }
    }
}

/// How often the sound that a room absorbs the least meets its walls. Zero in the open.
fn most_reflections(problem: &Problem, mesh: &Discretisation) -> f64 {
    let room = problem.analysis.reverberation.as_ref();
    room.map_or(0.0, |room| room.most_reflections(mesh.clock.step, problem.duration()))
}

/// Whether a room would sum up the split's error. In a hard box the static pressure drifts by 2 % of the sound in 200 reflections,
/// most of which no coarser run shows, and short waves may grow after some hundreds.
pub fn hardly_absorbs(problem: &Problem, mesh: &Discretisation) -> bool {
    const MOST_REFLECTIONS: f64 = 70.0;
    most_reflections(problem, mesh) > MOST_REFLECTIONS
}

/// Along each axis, the cells that the grid has at least.
pub fn least_cells(problem: &Problem) -> Vec<f64> {
    let ([low, high], cell) = (scene(problem), Waves::of(problem, SHARE * problem.accuracy_at_walls()).cell);
    (high - low).iter().take(problem.dimension).map(|side| side / cell + (2 * THIN_LAYER) as f64).collect()
}

/// The splitting under which the march takes the least time, and whose `mean_age` is within `age` if it can be.
pub fn choose_splitting(problem: &Problem, mesh: &Discretisation, age: f64) -> Splitting {
    let (tolerance, age) = (tolerance(problem, mesh), age.min(cheap_age(problem, mesh.clock.step)));
    let Waves { cell, stencil_band, compression } = Waves::of(problem, tolerance);
    let step_length = mesh.clock.step * problem.medium().surface_speed() / compression;
    let lingers = most_reflections(problem, mesh) > LINGERING && mesh.clock.steps > LONG_RUN;
    let (most_paths, longest_block, most) = if lingers { WHERE_SOUND_LINGERS } else { (f64::INFINITY, 16, 1.0) };
    let tolerance = tolerance.min(most);
    // The grid must tell the two sides of a body apart, however long the waves are.
    let radius =
        problem.obstacles.iter().map(|obstacle| obstacle.solid.ball.1).reduce(f64::max).unwrap_or(f64::INFINITY);
    // Walls that cross the cells shed short waves, whose share falls with a low power of the cell.
    let factor = if compression < 1.05 { steep_refinement(mesh.refinement) } else { mesh.refinement };
    let (cell, sharpness) = (
        (cell * factor).min(0.25 * radius * mesh.refinement).min(most_paths * step_length),
        0.75 * (1.0 / tolerance).ln(),
    );
    // Where the age counts, a shorter ramp takes more from the model error than it adds to the grid's. In 2D a longer one
    // costs little.
    let ramp_cells = sharpness * if age.is_finite() { 1.1 } else { [1.4, 1.15][problem.dimension - 2] };
    let base = Splitting {
        marches: true,
        spacing: cell,
        widest_spacing: cell,
        ramp: 0,
        sharpness,
        block: 0,
        stencil_band,
        point_band: 2.0,
        source_width: source_width(problem),
        layer: FACE,
        damping: damping(problem, mesh),
    };
    let with = |spacing: f64, block: usize| {
        let spare = 2.0 * (age / mesh.clock.step + 1e-6 - mean_age(&Splitting { block, ..base }));
        let ramp = (ramp_cells * spacing / step_length).ceil().min(spare.floor()).clamp(LEAST_RAMP, 4096.0);
        let spacing = spacing.min(ramp * step_length / ramp_cells);
        let is_short = problem.medium().range[1] * problem.duration() < THIN_LAYER_CELLS * spacing;
        let layer = if is_short && tolerance >= 1e-3 { THIN_LAYER } else { FACE };
        let splitting = Splitting { spacing, ramp: ramp as usize, block, layer, ..base };
        (block == 4 || (spare >= LEAST_RAMP && block <= longest_block)).then_some(splitting)
    };
    // A mesh that is much finer than the waves has too many pairs of the near history, unless the grid is finer too.
    let candidates =
        [1.0, 1.4, 2.0, 2.8, 4.0].into_iter().flat_map(|shrink| [4, 8, 16].map(|block| with(cell / shrink, block)));
    let mut candidates: Vec<Splitting> = candidates.flatten().collect();
    candidates.dedup();
    quickest(problem, mesh, &candidates).unwrap_or(base)
}

/// A schedule takes long to find, so all are first given that of one with a middling reach.
fn quickest(problem: &Problem, mesh: &Discretisation, candidates: &[Splitting]) -> Option<Splitting> {
    /// So many get a schedule of their own, if they are within this factor of the best and the march takes a second.
    const FINALISTS: (usize, f64) = (3, 1.15);
    let with_grid = |&splitting: &Splitting| Discretisation { splitting: Some(splitting), ..mesh.clone() };
    let middling = candidates.get(1).or(candidates.first())?;
    let shared = Engine::choose(problem, &with_grid(middling));
    let ranked = |candidates: &[Splitting], engine_of: &(dyn Fn(&Splitting) -> Engine + Sync)| {
        let mut timed = threads::map(candidates, 1, |splitting| {
            let plan = BoundaryPlan { mesh: with_grid(splitting), engine: engine_of(splitting) };
            (plan.march_seconds(problem), *splitting)
        });
        timed.sort_by(|a, b| a.0.total_cmp(&b.0));
        timed
    };
    let timed = ranked(candidates, &|_| shared.clone());
    let (least, best) = timed[0];
    let close = timed.iter().take(FINALISTS.0).filter(|(seconds, _)| *seconds <= FINALISTS.1 * least);
    let finalists: Vec<Splitting> = close.map(|&(_, splitting)| splitting).collect();
    if problem.is_steady() || least < 1.0 || finalists.len() < 2 {
        return Some(best);
    }
    let own = |splitting: &Splitting| match splitting == middling {
        true => shared.clone(),
        false => Engine::choose(problem, &with_grid(splitting)),
    };
    Some(ranked(&finalists, &own)[0].1)
}
