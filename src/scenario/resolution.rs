//! From `solver.accuracy` to element sizes and the time step.
//!
//! The error at the angular frequency ω is modelled as (ωΔt/a)^p in time and (ωh/cb)^q in space. The step and the edge
//! length are the largest for which each, averaged over the signal's spectrum, stays within its share of the accuracy.
//! The constants are fitted to the exact solutions in the tests, with a margin.

use crate::error::{Error, Result, short};
use crate::geometry::{Body, Mat3, Order, Shape, Sizing, Vec3, rest_frame_stretch, spaced};
use crate::incident::{Emitter, Spectrum, Wave};
use crate::kernels::Clock;
use crate::problem::{Boundary, Discretisation, Method, Obstacle, Problem};
use std::{f64::consts::TAU, sync::Arc};

pub const MAX_UNKNOWNS: usize = 200_000;
pub const MAX_STEPS: usize = 4_000_000;
const MIN_STEPS: f64 = 32.0;
/// The share of the accuracy that time and space may each use.
const SHARE: f64 = 0.5;

fn tolerance(problem: &Problem) -> f64 {
    // The weaker coupling that a varying medium needs raises the discretisation error by half.
    SHARE * problem.solver.accuracy / if problem.coupling() < 3.0 { 1.5 } else { 1.0 }
}

/// The error is (ω · size/`scale`)^`order`, with the size as a time.
#[derive(Clone, Copy)]
pub struct Law {
    pub order: i32,
    pub scale: f64,
}

/// Quadratic elements fail steeply as the waves approach two nodes.
const NYQUIST: Law = Law { order: 8, scale: 7.0 };

fn time_law(problem: &Problem, obstacle: &Obstacle) -> Law {
    match (problem.solver.scheme, &obstacle.boundary) {
        (Method::Slab, _) => Law { order: 2, scale: 2.0 },
        (_, Boundary::Hard) => Law { order: 4, scale: 1.2 },
        // Where elements are smaller than a step, more of the weight rests on the extrapolated coefficient.
        _ if obstacle.solid.shape.own_vertices().is_some() => Law { order: 4, scale: 1.3 },
        _ => Law { order: 4, scale: 1.6 },
    }
}

fn space_law(problem: &Problem, obstacle: &Obstacle, order: Order) -> Law {
    match (order, problem.dimension, &obstacle.boundary) {
        (Order::Linear, ..) if problem.solver.scheme == Method::Slab => Law { order: 2, scale: 4.0 },
        (Order::Linear, _, Boundary::Hard) => Law { order: 2, scale: 2.2 },
        (Order::Linear, ..) => Law { order: 2, scale: 8.0 },
        (_, 2, Boundary::Hard) => Law { order: 4, scale: 5.0 },
        (_, 2, _) => Law { order: 4, scale: 6.5 },
        (_, _, Boundary::Hard) => Law { order: 4, scale: 5.7 },
        _ => Law { order: 4, scale: 11.5 },
    }
}

/// One sound as one obstacle meets it.
pub struct Excitation {
    pub spectrum: Spectrum,
    /// The factor on the signal's frequencies at a point that moves with the surface.
    pub doppler: f64,
    /// The wavenumber on the surface, in the body's rest frame, for each unit of the signal's angular frequency.
    pub slowness: f64,
}

/// The discretisation, and the highest frequency, in cycles, whose own error is within the accuracy.
pub fn choose(problem: &Problem, warnings: &mut Vec<String>) -> Result<(Discretisation, f64)> {
    let tolerance = tolerance(problem);
    let (mut bodies, mut step) = (Vec::<Arc<Body>>::new(), problem.end / MIN_STEPS);
    let mut bandwidth = 0f64;
    let heard: Vec<Vec<Excitation>> = problem.obstacles.iter().map(|obstacle| excitations(problem, obstacle)).collect();
    for (index, obstacle) in problem.obstacles.iter().enumerate() {
        // Each body hears the others' echoes, shifted by their motion and its own.
        let others = problem.obstacles.iter().enumerate().filter(|&(other, _)| other != index);
        let relative_speed = |other: &Obstacle| match (
            other.solid.motion.pure_translation(),
            obstacle.solid.motion.pure_translation(),
        ) {
            (Some(a), Some(b)) => (a - b).norm(),
            _ => other.sweep.top_speed + obstacle.sweep.top_speed,
        };
        let shift = 1.0 + others.map(|(_, other)| relative_speed(other)).fold(0.0, f64::max) / problem.medium.speed;
        let sounds: Vec<&Excitation> = heard.iter().flatten().collect();
        let law = time_law(problem, obstacle);
        let limit = |sound: &&Excitation| sound.spectrum.limit_for(law.order, tolerance) * sound.doppler * shift;
        step = step
            .min(law.scale / (sounds.iter().map(limit).fold(0.0, f64::max) + motion_limit(obstacle, law, tolerance)));
        let edge =
            sounds.iter().map(|sound| sound.spectrum.band_edge(1e-3) * sound.doppler * shift).fold(0.0, f64::max);
        bandwidth = bandwidth.max(edge + 2.0 * obstacle.sweep.frequency);
        let first_node = bodies.last().map_or(0, |body| body.nodes().end);
        let candidates = orders(problem, obstacle)
            .into_iter()
            .map(|order| discretise(problem, index, (&sounds, shift), order, first_node));
        let body = candidates.reduce(|a, b| match (&a, &b) {
            (Ok(first), Ok(second)) if first.surface.nodes.len() < second.surface.nodes.len() => a,
            (_, Err(_)) => a,
            _ => b,
        });
        let body = body.unwrap_or_else(|| Err(Error::input("no kind of element is left")))?;
        warnings.extend(shape_warnings(problem, obstacle, &sounds));
        bodies.push(Arc::new(body));
    }
    let grid = Discretisation {
        bodies,
        clock: clock(problem, step * problem.refinement)?,
        bandwidth: bandwidth.max(TAU / problem.end),
    };
    let mut frequency = f64::INFINITY;
    for ((obstacle, body), sounds) in problem.obstacles.iter().zip(&grid.bodies).zip(&heard) {
        let (in_time, in_space) = (time_law(problem, obstacle), space_law(problem, obstacle, body.surface.order));
        let edge = typical_edge(body);
        for sound in sounds {
            let limits = [(in_time, grid.clock.step * sound.doppler), (in_space, edge * sound.slowness)];
            let reach =
                |(law, size): (Law, f64)| law.scale / size * problem.solver.accuracy.powf(1.0 / f64::from(law.order));
            frequency = limits.map(reach).into_iter().fold(frequency, f64::min);
            let error = limits
                .map(|(law, size)| sound.spectrum.error(law.order, law.scale / size))
                .into_iter()
                .fold(0.0, f64::hypot);
            if error
                > (2.0 * problem.solver.accuracy).max(if problem.solver.scheme == Method::Slab { 0.5 } else { 0.0 })
            {
                warnings.push(format!(
                        "the signal is not resolved on `{}`: expect an error of about {:.0} %. Leave `time.step`, `vertices` and \
                         `element_size` out, or make them finer",
                        obstacle.name,
                        100.0 * error.min(1.0)
                    ));
                break;
            }
        }
    }
    if problem.model_error > 0.1 {
        warnings.push(format!(
                "the medium changes within a wavelength, so expect a model error of about {:.0} %, which no finer mesh reduces. \
                 `echofront verify` measures it, and `--set solver.scheme=volume` solves the wave equation itself",
                100.0 * problem.model_error
            ));
    }
    Ok((grid, frequency / TAU))
}

/// What the motion's own frequency adds to a limit: it modulates whatever the body hears.
fn motion_limit(obstacle: &Obstacle, law: Law, tolerance: f64) -> f64 {
    0.5 * obstacle.sweep.frequency * tolerance.powf(-1.0 / f64::from(law.order))
}

/// The edge of equal elements that would cover the body as its own do, in its rest frame and at its largest.
fn typical_edge(body: &Body) -> f64 {
    let surface = &body.surface;
    let squares = surface.elements.iter().map(|element| {
        let [a, b, c] = surface.corners(element).map(|corner| body.stretch * corner);
        ((a - b).norm_squared() + (b - c).norm_squared() + (c - a).norm_squared()) / surface.dimension as f64
    });
    let (sum, count) = squares.fold((0.0, 0.0), |(sum, count), square| (sum + square * square, count + square));
    (sum / count).sqrt() * body.sweep.stretch[1]
}

pub fn excitations(problem: &Problem, obstacle: &Obstacle) -> Vec<Excitation> {
    let mut all: Vec<Excitation> = problem.incident.waves.iter().map(|wave| of_wave(problem, obstacle, wave)).collect();
    if let Boundary::Value(value) = &obstacle.boundary {
        let (solid, nodes) = (&obstacle.solid, &obstacle.solid.facets.nodes);
        for &node in nodes.iter().step_by(nodes.len().div_ceil(5)) {
            let heard = |time: f64| {
                Some(value(solid.motion.at(time).position(node), time)).filter(|v| v.is_finite()).unwrap_or(0.0)
            };
            let spectrum = Spectrum::of(heard, [0.0, problem.end / Spectrum::UNFADED], true, None);
            all.push(Excitation {
                spectrum,
                doppler: 1.0,
                slowness: 1.0
                    / (problem.medium.surface_speed() - obstacle.sweep.top_speed).max(1e-3 * problem.medium.speed),
            });
        }
    }
    all
}

fn of_wave(problem: &Problem, obstacle: &Obstacle, wave: &Wave) -> Excitation {
    let (incident, samples) = (&problem.incident, &obstacle.sweep.samples);
    let (mut doppler, mut slowness) = (0f64, 0f64);
    let (mut sound_speed, [first, past]) = (f64::INFINITY, wave.signal.support(0.3));
    for sample in samples.iter().step_by(samples.len().div_ceil(400)).chain(samples.last()) {
        let emitted = incident.emission_time(wave, sample.position, sample.time);
        let (direction, source_velocity) = match &wave.emitter {
            Emitter::Plane(direction) => (*direction, Vec3::zeros()),
            Emitter::Point(track) => {
                let offset = sample.position - track.position(emitted);
                (offset.try_normalize(0.0).unwrap_or_default(), track.velocity(emitted, 1e-3 * wave.time_scale))
            }
        };
        let compression = 1.0 / (incident.speed - direction.dot(&source_velocity));
        doppler = doppler.max((incident.speed - direction.dot(&sample.velocity)) * compression);
        // The surface shortens only the waves that meet it while it is that slow.
        let heard = (sample.time + emitted.clamp(first, past) - emitted).clamp(problem.onset.min(0.0), problem.end);
        let position =
            if heard == sample.time || obstacle.solid.motion.is_at_rest() { Some(sample.position) } else { None };
        sound_speed =
            position.map_or(sound_speed, |position| sound_speed.min(problem.medium.speed_at(position, heard)));
        slowness = slowness.max(compression);
    }
    let sound_speed = if sound_speed.is_finite() { sound_speed } else { problem.medium.surface_speed() };
    let mach = (obstacle.sweep.top_speed / sound_speed).min(0.999);
    // In a translating body's rest frame the frequency is γ times the one heard. Other motions have no such frame,
    // and their echo is compressed in front of the fastest points.
    let slowness = match obstacle.solid.motion.pure_translation() {
        Some(_) => doppler / ((1.0 - mach * mach).sqrt() * sound_speed.min(incident.speed)),
        None => slowness.max(doppler / sound_speed),
    };
    Excitation { spectrum: wave.signal.spectrum.clone(), doppler, slowness }
}

/// The kinds of element to choose from. A mesh that is finer than the signal needs is cheaper with linear ones.
fn orders(problem: &Problem, obstacle: &Obstacle) -> Vec<Order> {
    match problem.solver.elements {
        Some(order) => vec![order],
        None if problem.solver.scheme == Method::Slab => vec![Order::Linear],
        None if obstacle.solid.shape.own_vertices().is_some() && obstacle.element_size.is_none() => {
            vec![Order::Linear, Order::Quadratic]
        }
        None => vec![Order::Quadratic],
    }
}

/// How many wavelengths lie across a body, in words that name a likely slip of units.
fn wavelengths(problem: &Problem, obstacle: &Obstacle, sounds: &[&Excitation]) -> (bool, String) {
    let rms = sounds.iter().map(|sound| sound.spectrum.rms_frequency()).fold(0.0, f64::max);
    let count = 2.0 * obstacle.solid.ball.1 * rms / (TAU * problem.medium.speed);
    let slip = if count >= 1000.0 { ", which suggests a slip in the units of length, time or speed" } else { "" };
    (count >= 1000.0, format!("`{}` is {} wavelengths across{slip}", obstacle.name, short(count)))
}

fn shape_warnings(problem: &Problem, obstacle: &Obstacle, sounds: &[&Excitation]) -> Vec<String> {
    let (is_slip, words) = wavelengths(problem, obstacle, sounds);
    let has_creases = matches!(&obstacle.solid.shape, Shape::Mesh(mesh) if mesh.has_creases());
    let creases = format!(
        "`{}` has sharp edges, where the error falls more slowly than `solver.accuracy` assumes. `echofront verify` measures it",
        obstacle.name
    );
    [is_slip.then_some(words), has_creases.then_some(creases)].into_iter().flatten().collect()
}

fn discretise(
    problem: &Problem,
    index: usize,
    (sounds, shift): (&[&Excitation], f64),
    order: Order,
    first_node: usize,
) -> Result<Body> {
    let (obstacle, tolerance) = (&problem.obstacles[index], tolerance(problem));
    let (solid, sweep, flat) = (&obstacle.solid, &obstacle.sweep, problem.solver.scheme == Method::Slab);
    let law = space_law(problem, obstacle, order);
    let edge_under = |law: Law| {
        let limit = |sound: &&Excitation| sound.spectrum.limit_for(law.order, tolerance) * sound.slowness * shift;
        law.scale
            / (sounds.iter().map(limit).fold(0.0, f64::max)
                + motion_limit(obstacle, law, tolerance) / problem.medium.speed)
    };
    let edge = edge_under(law).min(edge_under(NYQUIST)) / sweep.stretch[1];
    // A feature of size R acts as a wavenumber of a few over R.
    let features = if order == Order::Linear { 0.35 } else { 0.25 };
    let per_length = law.scale.min(9.0) * tolerance.powf(1.0 / f64::from(law.order));
    let stretch = match solid.motion.rigid_rates() {
        Some((spin, velocity)) if spin == Vec3::zeros() => rest_frame_stretch(velocity / problem.medium.speed),
        _ => Mat3::identity(),
    };
    let nodes_per_vertex = if order == Order::Linear { 1 } else { 2 * problem.dimension - 2 };
    let mut sizing = Sizing {
        edge: edge.min(per_length / pattern_wavenumber(problem, obstacle)),
        turn: (features * per_length).min(0.8),
        vertices: obstacle.vertices,
        foci: foci(problem, index).into_iter().map(|focus| (focus, features * per_length)).collect(),
        stretch,
        most_vertices: (MAX_UNKNOWNS - first_node) / nodes_per_vertex,
        flat,
    };
    if let Some(edge) = obstacle.element_size {
        sizing = Sizing { edge, turn: f64::INFINITY, foci: Vec::new(), stretch: Mat3::identity(), ..sizing };
    }
    if problem.refinement < 1.0 && solid.shape.own_vertices().is_some() {
        // A mesh that is finer than needed must be refined too, or a comparison would show nothing.
        sizing.edge = sizing.edge.min(
            0.8 * (solid.facets.vertices_for(1.0) / solid.facets.vertex_count as f64)
                .powf(1.0 / (problem.dimension - 1) as f64),
        );
    }
    sizing = sizing.refined(problem.refinement, problem.dimension);
    let too_many = || {
        let cause = format!(
            "it needs more than {MAX_UNKNOWNS} unknowns. {}. Check the units, lengthen the signal, coarsen a mesh from a file, or loosen `solver.accuracy`",
            wavelengths(problem, obstacle, sounds).1
        );
        Error::at_key(format!("obstacles.{index}"), cause)
    };
    if sizing.vertices.map_or_else(|| solid.facets.vertices_for(sizing.edge), |count| count as f64)
        > sizing.most_vertices as f64
    {
        return Err(too_many());
    }
    let surface = solid.shape.discretise(solid.center, &sizing, order);
    if surface.vertex_count > sizing.most_vertices {
        return Err(too_many());
    }
    let sweep = crate::geometry::Sweep { samples: Vec::new(), ..sweep.clone() };
    Ok(Body { surface, motion: solid.motion.clone(), sweep, first_node, stretch })
}

/// The root-mean-square wavenumber of a prescribed value along the surface.
fn pattern_wavenumber(problem: &Problem, obstacle: &Obstacle) -> f64 {
    let (Boundary::Value(value), facets) = (&obstacle.boundary, &obstacle.solid.facets) else { return 0.0 };
    let (mut slopes, mut values) = (0.0, f64::MIN_POSITIVE);
    for time in spaced(0.0, problem.end, 37) {
        let pose = obstacle.solid.motion.at(time);
        for [a, b, _] in facets.elements.iter().map(|element| facets.corners(element)) {
            let [here, beside] = [a, a.lerp(&b, 1e-3)].map(|point| value(pose.position(point), time));
            slopes += ((beside - here) / (1e-3 * (b - a).norm())).powi(2) * (problem.dimension - 1) as f64;
            values += here * here;
        }
    }
    1.5 * (slopes / values).sqrt()
}

/// Places, on the body at rest, of the things whose nearness makes the density vary quickly: point sources, and the
/// nearest points of other bodies.
pub fn foci(problem: &Problem, index: usize) -> Vec<Vec3> {
    let obstacle = &problem.obstacles[index];
    let mut foci: Vec<Vec3> = Vec::new();
    for time in spaced(problem.onset, problem.end, 65) {
        let pose = obstacle.solid.motion.at(time);
        let hub = pose.position(obstacle.sweep.center);
        let sources = problem.incident.waves.iter().filter_map(|wave| match &wave.emitter {
            Emitter::Point(track) => Some(track.position(time)),
            Emitter::Plane(_) => None,
        });
        // A neighbour's echo seems to come from below its surface.
        let neighbours =
            problem.obstacles.iter().enumerate().filter(|&(other, _)| other != index).filter_map(|(_, other)| {
                let other_pose = other.solid.motion.at(time);
                let below = other
                    .solid
                    .facets
                    .nodes
                    .iter()
                    .map(|node| other_pose.position(node.lerp(&other.sweep.center, 0.3)));
                below.min_by(|a, b| (a - hub).norm_squared().total_cmp(&(b - hub).norm_squared()))
            });
        for position in
            sources.chain(neighbours).filter(|position| (position - hub).norm() < 3.0 * obstacle.sweep.radius)
        {
            let point = pose.body_point(position, obstacle.sweep.center);
            let depth = obstacle.solid.rest_distance(point).abs();
            if foci.iter().all(|known| (known - point).norm() > 0.2 * depth) {
                foci.push(point);
            }
        }
    }
    foci
}

/// Steps on which both 0 and the end lie, from the last one before the onset. A given step is kept as it is.
pub fn clock(problem: &Problem, longest_step: f64) -> Result<Clock> {
    let step = problem.step.unwrap_or_else(|| problem.end / (problem.end / longest_step).ceil());
    let last = (problem.end / step - 1e-6).ceil().max(1.0);
    let first = (problem.onset / step).floor().min(last - 1.0);
    let steps = last.max(last - first);
    if steps.is_nan() || steps > MAX_STEPS as f64 {
        let cause = format!(
            "from t = {} the run needs {} steps of {}, and the limit is {MAX_STEPS}. Check the units of `time.end` and of the \
             signal, or shorten the run",
            short(problem.onset.min(0.0)),
            short(steps),
            short(step)
        );
        return Err(Error::at_key("time", cause));
    }
    Ok(Clock { start: first * step, step, steps: (last - first) as usize })
}
