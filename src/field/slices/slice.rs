//! The field on a plane at one time, evaluated only where it can differ from zero or where it is wanted.

use super::contour::{Segment, contour};
use super::raster::{Frame, Raster};
use super::wavefront::Wavefronts;
use crate::error::{OnProgress, Result};
use crate::field::evaluator::Evaluator;
use crate::field::receivers::Receivers;
use crate::geometry::{Plane, Vec3, bounds, spaced};
use crate::incident::{Emitter, Propeller};
use crate::lanes::threads;
use crate::march::Solution;
use crate::medium::{Medium, Surroundings, survey};
use crate::problem::{Discretisation, Obstacle, Problem};
use crate::summation::{Expansion, Place, ball_of, direct_seconds};
use nalgebra::Rotation3;
use std::f64::consts::TAU;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Region {
    /// Wherever the scattered field has arrived.
    Causal,
    /// Within this time of a wavefront.
    Band(f64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    Scattered,
    Total,
    Speed,
    /// In decibels: the mean square of the total field over a window, and the integral of its square over the run.
    Level,
    Exposure,
}

impl Quantity {
    pub fn is_level(self) -> bool {
        matches!(self, Self::Level | Self::Exposure)
    }
}

/// What the user asks for. Whatever is left open is chosen to show the reflection well.
#[derive(Clone, Debug)]
pub struct SliceRequest {
    pub times: Vec<f64>,
    pub axes: Option<[usize; 2]>,
    pub center: Option<Vec3>,
    pub size: Option<[f64; 2]>,
    pub pixels: usize,
    pub quantity: Quantity,
    pub region: Region,
    /// Where the rays over the sound speed start.
    pub rays_from: Option<Vec3>,
    /// The number of frames, if the slices make an animation.
    pub frames: Option<usize>,
    /// Whether each slice is also drawn in three dimensions.
    pub view: bool,
    /// The times that a level covers, and the field at 0 dB.
    pub window: [f64; 2],
    pub reference: f64,
}

impl Default for SliceRequest {
    fn default() -> Self {
        Self {
            times: Vec::new(),
            axes: None,
            center: None,
            size: None,
            pixels: 640,
            quantity: Quantity::Scattered,
            region: Region::Causal,
            rays_from: None,
            frames: None,
            view: false,
            window: [0.0; 2],
            reference: 1.0,
        }
    }
}

pub struct Slice {
    /// As the ground sees it.
    pub frame: Frame,
    pub time: f64,
    pub quantity: Quantity,
    pub field: Raster,
    /// The signed distance from the obstacles and the planes, at the resolution of the picture.
    pub clearance: Raster,
    /// The wavefronts, and the outlines of fluid bodies.
    pub fronts: Vec<Segment>,
    /// The circles of the propellers' tips, as the frame sees them.
    pub discs: Vec<Segment>,
}

/// Samples of the arrival time along a frame's longer side.
const FRONT_SAMPLES: usize = 160;

/// The speed at which the fronts cross most of a picture.
fn ambient_speed(problem: &Problem) -> f64 {
    let is_prescribed = problem.medium().variation.is_some() && !problem.incident.waves.is_empty();
    if is_prescribed { problem.incident.speed } else { problem.medium().speed }
}

/// Two samples for the shortest wave, which is too weak to see, but no finer than the step can carry.
fn sample_spacing(problem: &Problem, mesh: &Discretisation) -> f64 {
    let near_field = if problem.incident.waves.iter().all(|wave| wave.is_monopole()) { 1.0 } else { 0.6 };
    near_field * (3.1 / mesh.bandwidth).max(0.8 * mesh.clock.step) * ambient_speed(problem)
}

/// The run's medium, surveyed again for the points of a frame. It keeps the solve's reference speed.
pub fn medium_for(problem: &Problem, frame: &Frame, last_time: f64) -> Result<Arc<Medium>> {
    let target = |shares, time| Some(problem.in_fluid(frame.point(shares), time));
    let surroundings =
        Surroundings { time_tolerance: 0.1 * problem.time_scale(), ..problem.surroundings(&target, last_time) };
    surveyed_for(problem, &surroundings)
}

/// The run's medium, surveyed again for any targets.
pub fn surveyed_for(problem: &Problem, surroundings: &Surroundings) -> Result<Arc<Medium>> {
    let Some(variation) = &problem.medium().variation else { return Ok(problem.medium().clone()) };
    let (mut medium, _) = survey(variation.field.clone(), surroundings, false)?;
    let [low, high] = problem.medium().range;
    (medium.speed, medium.range) = (problem.medium().speed, [medium.range[0].min(low), medium.range[1].max(high)]);
    Ok(if medium.variation.is_some() { Arc::new(medium) } else { problem.medium().clone() })
}

/// When the first pulse has just passed the obstacles.
pub fn default_time(problem: &Problem, marched_until: f64) -> f64 {
    let radius = problem.obstacles.iter().map(|obstacle| obstacle.solid.ball.1).fold(0.0, f64::max);
    let passed = Wavefronts::new(problem, problem.end)
        .hits
        .first()
        .map(|hits| hits.iter().fold(0.0, |last, hit| hit.1.max(last)));
    let last = if problem.analysis.period.is_some() { problem.end } else { marched_until };
    let first = problem.signals.first().map_or(0.0, |signal| signal.peak_time(0));
    let in_the_open = (problem.obstacles.is_empty() && problem.analysis.period.is_none())
        .then_some(first + 12.0 * problem.time_scale());
    let reached = |wave| problem.incident.arrival_time(wave, first, |_| problem.sweep(&problem.obstacles[0]).center);
    let enclosed = (problem.has_enclosure() && problem.analysis.period.is_none())
        .then(|| problem.incident.waves.first().map_or(first, reached) + 0.6 * radius / problem.medium().speed);
    let after = passed.map(|time| time + 0.5 * radius / problem.medium().speed);
    after.or(in_the_open).or(enclosed).map_or(last, |time| time.min(last))
}

impl SliceRequest {
    /// One frame for all the times: the plane of the incident wave and the motion, wide enough for the last front.
    pub fn frame(&self, problem: &Problem, last_time: f64) -> Frame {
        if let Some(room) = problem.room() {
            return self.frame_of_room(problem, room, last_time);
        }
        let hubs = |time: f64| {
            let bodies = problem.obstacles.iter().map(|obstacle| (&obstacle.solid.motion, problem.sweep(obstacle)));
            bodies.map(move |(motion, sweep)| (motion.at(time).position(sweep.center), sweep.radius))
        };
        let axes = self.axes.unwrap_or_else(|| default_axes(problem));
        let bodies =
            hubs(last_time).flat_map(|(hub, radius)| [hub.add_scalar(-1.5 * radius), hub.add_scalar(1.5 * radius)]);
        let mut corners: Vec<Vec3> = bodies.collect();
        // Sources that make their own noise belong in the picture, and so does any that has no body to meet.
        for wave in problem
            .incident
            .waves
            .iter()
            .filter(|wave| !wave.is_image && (!wave.is_monopole() || problem.obstacles.is_empty()))
        {
            let (tracks, reach) = (wave.tracks(), 3.0 * problem.medium().speed * wave.time_scale);
            let places =
                tracks.iter().map(|track| track.position(last_time)).chain(tracks.is_empty().then(Vec3::zeros));
            corners.extend(places.flat_map(|place| [place.add_scalar(-reach), place.add_scalar(reach)]));
        }
        let [low, high] = bounds(&corners);
        let fronts = Wavefronts::new(problem, last_time);
        // A front that is long gone would shrink the obstacles to a dot.
        let margin = 2.5 * (high - low).max();
        let around = [low.add_scalar(-0.3 * margin), high.add_scalar(0.3 * margin)];
        let reach = if fronts.hits.is_empty() { around } else { fronts.extent(ambient_speed(problem)) };
        corners.extend([reach[0].sup(&low.add_scalar(-margin)), reach[1].inf(&high.add_scalar(margin))]);
        for plane in &problem.planes.all {
            corners
                .iter_mut()
                .filter(|corner| plane.height(**corner) < 0.0)
                .for_each(|corner| *corner = plane.foot(*corner));
        }
        let [outer_low, outer_high] = bounds(&corners);
        let mut center = 0.5 * (low + high);
        for &axis in axes.iter() {
            center[axis] = 0.5 * (outer_low[axis] + outer_high[axis]);
        }
        let size = self.size.unwrap_or_else(|| axes.map(|axis| 1.18 * (outer_high[axis] - outer_low[axis])));
        for plane in &problem.planes.all {
            center = if plane.height(center) < 0.0 { plane.foot(center) } else { center };
        }
        Frame { center: self.center.unwrap_or(problem.on_ground(center, last_time)), axes, size }
    }

    /// The whole room in plan, at the height of its first source.
    fn frame_of_room(&self, problem: &Problem, room: &Obstacle, last_time: f64) -> Frame {
        let on_floor = |point: Vec3, plane: &Plane| if plane.height(point) < 0.0 { plane.foot(point) } else { point };
        let corners = room.solid.facets.nodes.iter().map(|&node| problem.planes.all.iter().fold(node, on_floor));
        let ([low, high], axes) = (bounds(&corners.collect::<Vec<_>>()), self.axes.unwrap_or([0, 1]));
        let source = problem.incident.waves.iter().flat_map(|wave| wave.tracks()).next();
        let mut center = source.map_or(0.5 * (low + high), |track| track.position(last_time));
        axes.iter().for_each(|&axis| center[axis] = 0.5 * (low[axis] + high[axis]));
        let size = axes.map(|axis| high[axis] - low[axis] + 0.06 * (high - low).max());
        Frame { center: self.center.unwrap_or(center), axes, size: self.size.unwrap_or(size) }
    }

    /// A slice whose field comes from `field_at`, which gets points about `spacing` apart, all outside
    /// the obstacles.
    pub fn sample(
        &self,
        (problem, medium): (&Problem, &Medium),
        (frame, time, spacing): (Frame, f64, f64),
        field_at: impl FnOnce(&[Vec3]) -> Result<Vec<f64>>,
    ) -> Result<Slice> {
        let (shape, clearance) = (frame.shape(self.samples(&frame, spacing)), problem.outline_at(time));
        let carried = Frame { center: problem.in_fluid(frame.center, time), ..frame };
        let (points, delays) = (carried.points(shape), front_delays(problem, medium, &carried, time, self.region));
        let is_in_region = |index: usize| {
            let shares = [index % shape[0], index / shape[0]];
            let shares = [0, 1].map(|side| shares[side] as f32 / (shape[side] - 1) as f32);
            let Region::Band(width) = self.region else { return true };
            delays.iter().any(|delay| f64::from(delay.interpolate(shares).abs()) <= width)
        };
        // Points that all but touch the surface would need deep subdivision, and add nothing to a picture.
        let gap = 0.02 * frame.size[0] / shape[0] as f64;
        let mut values: Vec<f32> =
            threads::map(&frame.points(shape), 64, |&point| if clearance(point) < gap { f32::NAN } else { 0.0 });
        let wanted: Vec<usize> =
            (0..points.len()).filter(|&index| values[index] == 0.0 && is_in_region(index)).collect();
        let found = field_at(&wanted.iter().map(|&index| points[index]).collect::<Vec<_>>())?;
        for (&index, value) in wanted.iter().zip(found) {
            values[index] = value as f32;
        }
        for value in values.iter_mut().filter(|value| value.is_infinite()) {
            *value = f32::NAN;
        }
        let mut field = Raster { shape, values };
        field.fill_holes();
        let is_outside = |end: &[f64; 2]| clearance(frame.lift(*end)) > 0.0;
        // The fronts are those of the echo alone, and would mislead among the waves of a whole scene.
        let drawn = delays.iter().filter(|_| self.quantity != Quantity::Total || problem.density.is_none());
        let fronts = drawn.flat_map(|delay| contour(&frame, delay)).filter(|ends| ends.iter().all(is_outside));
        let fronts = fronts.chain(fluid_outlines(problem, &frame, time)).collect();
        let (discs, clearance) = (discs(problem, &frame, time), frame.sample(frame.shape(self.pixels), &clearance));
        Ok(Slice { frame, time, quantity: self.quantity, field, discs, clearance, fronts })
    }

    /// The places and the number of the values that slices at these rising `times` take.
    pub fn receivers(&self, problem: &Problem, mesh: &Discretisation, frame: &Frame, times: &[f64]) -> Receivers {
        // Pictures have a quadrature of six points, which is about a third of a sensor's.
        const RULE: (usize, f64) = (6, 0.3);
        let pixels =
            if self.quantity == Quantity::Speed { 0 } else { self.shape(problem, mesh, frame).iter().product() } as f64;
        let times = if self.quantity.is_level() { self.level_times(mesh) } else { times.to_vec() };
        let corners =
            frame.points([2, 2]).into_iter().flat_map(|corner| [corner, problem.in_fluid(corner, problem.end)]);
        let (corners, readings): (Vec<Vec3>, _) = (corners.collect(), pixels * times.len() as f64);
        let expanded = || {
            let (ball @ (center, _), samples) = (ball_of(problem, mesh)?, frame.points([33; 2]));
            let (share, seconds) = (1.0 / samples.len() as f64, direct_seconds(problem, mesh, RULE.1 * readings));
            // Only a level takes all the times of a pixel together.
            let points = share * if self.quantity.is_level() { pixels } else { readings };
            let place = |point: &Vec3| Place {
                distances: [(point - center).norm(); 2],
                points,
                readings: share * readings,
                seconds: share * seconds,
            };
            let (places, steps): (Vec<Place>, _) =
                (samples.iter().map(place).collect(), (times.last()? - times[0]) / mesh.clock.step);
            let expansion = Expansion::choose((problem, mesh), ball, (&places, steps), RULE.0)?;
            let near = places.iter().filter(|place| !expansion.serves(place.distances[0])).count() + 1;
            let [low, high] =
                [-1.0, 1.0].map(|side| center.add_scalar(side * expansion.nearest * expansion.step_length));
            let points = corners.iter().map(|corner| corner.sup(&low).inf(&high)).collect();
            Some(Receivers {
                points,
                readings: RULE.1 * readings * share * near as f64,
                expansion: Some(expansion),
                ..Receivers::default()
            })
        };
        let plain = Receivers { points: corners.clone(), readings: RULE.1 * readings, ..Receivers::default() };
        plain.or_expanded(problem, mesh, expanded)
    }

    /// The rows and columns of the points at which a solution is evaluated.
    pub fn shape(&self, problem: &Problem, mesh: &Discretisation, frame: &Frame) -> [usize; 2] {
        frame.shape(self.samples(frame, sample_spacing(problem, mesh)))
    }

    /// The times over which a level is summed. They lie so close that no frequency of the field's square that matters looks like a constant.
    pub fn level_times(&self, mesh: &Discretisation) -> Vec<f64> {
        let [from, to] = self.window;
        let count = ((to - from) * mesh.bandwidth / 4.0).ceil().max(16.0);
        spaced(0.5, count - 0.5, count as usize).map(|index| from + (to - from) * index / count).collect()
    }

    /// Along the frame's longer side.
    fn samples(&self, frame: &Frame, spacing: f64) -> usize {
        ((frame.size[0].max(frame.size[1]) / spacing) as usize).max(96).min(self.pixels)
    }

    pub fn evaluate(
        &self,
        solution: &Solution,
        evaluator: &mut Evaluator,
        (frame, time): (Frame, f64),
        done: OnProgress,
    ) -> Result<Slice> {
        let (problem, time) = (&solution.problem, solution.nearest_time(time));

        let spacing = sample_spacing(problem, &solution.mesh);
        let medium = evaluator.medium.clone();
        self.sample((problem, &medium), (frame, time, spacing), |points| {
            evaluator.field_at_time(solution, points, (time, self.quantity == Quantity::Total), done)
        })
    }
}

/// Where the surfaces of fluid bodies cross a frame.
pub fn fluid_outlines(problem: &Problem, frame: &Frame, time: f64) -> Vec<Segment> {
    let outline = |obstacle: &Obstacle| {
        let clearance = obstacle.solid.clearance_at(time);
        let at = |point: Vec3| clearance(problem.planes.fold(problem.in_fluid(point, time)));
        contour(frame, &frame.sample(frame.shape(2 * FRONT_SAMPLES), at))
    };
    problem.fluid_bodies().filter(|own| own.solid.trim.baffle.is_none()).flat_map(outline).collect()
}

/// See `Slice::discs`.
pub fn discs(problem: &Problem, frame: &Frame, time: f64) -> Vec<Segment> {
    let propellers = problem.incident.waves.iter().filter(|wave| !wave.is_image).filter_map(|wave| wave.propeller());
    let of_propeller = |own: &Propeller| {
        let (pose, tip) = (own.motion.at(time), (own.points[0].point - own.hub).normalize() * own.radius);
        let place =
            |angle: f64| problem.on_ground(pose.position(own.hub + Rotation3::new(own.axis * angle) * tip), time);
        let rim: Vec<[f64; 2]> = spaced(0.0, TAU, 49).map(|angle| frame.axes.map(|axis| place(angle)[axis])).collect();
        rim.windows(2).map(|pair| [pair[0], pair[1]]).collect::<Vec<_>>()
    };
    let is_within =
        |end: &[f64; 2]| (0..2).all(|side| (frame.range(side)[0]..=frame.range(side)[1]).contains(&end[side]));
    propellers.flat_map(of_propeller).filter(|ends| ends.iter().all(is_within)).collect()
}

/// For each pulse, its arrival time less `time`, which is zero on its front.
pub fn front_delays(problem: &Problem, medium: &Medium, frame: &Frame, time: f64, region: Region) -> Vec<Raster> {
    let cost = medium.variation.as_ref().map_or(1, |variation| if variation.field.bends_rays() { 4 } else { 2 });
    let samples = FRONT_SAMPLES / cost;
    let (fronts, shape) = (Wavefronts::new(problem, time), frame.shape(samples));
    let cell_time = frame.size[0] / (shape[0] as f64 * medium.surface_speed().min(ambient_speed(problem)));
    let (points, margin) =
        (frame.points(shape), 3.0 * cell_time + if let Region::Band(width) = region { width } else { 0.0 });
    let delay = |pulse| Raster {
        shape,
        values: fronts.delays(pulse, medium, &points, margin).into_iter().map(|delay| delay as f32).collect(),
    };
    (0..fronts.hits.len()).map(delay).collect()
}

/// The two axes along which most happens.
pub fn default_axes(problem: &Problem) -> [usize; 2] {
    let hub = problem.obstacles.first().map_or(Vec3::zeros(), |first| problem.sweep(first).center);
    let mut activity = Vec3::new(2e-3, 0.0, 1e-3);
    let mut note =
        |direction: Vec3, weight: f64| activity += weight * direction.try_normalize(0.0).unwrap_or_default().abs();
    for wave in &problem.incident.waves {
        note(
            match &wave.emitter {
                Emitter::Plane(direction) => *direction,
                Emitter::Point(track) => track.point - hub,
            },
            1.0,
        );
    }
    problem.incident.waves.iter().filter_map(|wave| wave.propeller()).for_each(|own| note(own.axis, 1.0));
    problem.planes.all.iter().for_each(|plane| note(plane.normal, 1.0));
    for obstacle in &problem.obstacles {
        note(problem.sweep(obstacle).center - hub, 1.0);
        note(problem.sweep(obstacle).samples.iter().map(|sample| sample.velocity.abs()).sum(), 1.0);
    }
    [[1, 2], [0, 2], [0, 1]][if problem.dimension == 2 { 2 } else { activity.imin() }]
}
