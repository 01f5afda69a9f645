//! When the sensors are sampled, and by which of the summations.

use super::receivers::Receivers;
use crate::geometry::{Body, Vec3};
use crate::problem::{Discretisation, Problem, Sensor};
use crate::summation::{Expansion, Filtered, Place, Tail, ball_of, direct_seconds, filter_seconds, lag_across};
use std::ops::Range;
use std::sync::Arc;

/// Filters that are not kept are assembled again for each stretch of steps. A stretch has so many values of the history, within these bounds on its steps.
const STRETCH: (usize, [usize; 2]) = (1 << 25, [256, 4096]);
/// The points of the quadrature on each element, as for any other sensor.
const RULE: usize = 16;

pub struct Listening {
    /// The time between two samples, and how many a step has.
    pub interval: f64,
    pub samples_per_step: usize,
    /// The sensors that the expansion serves, and those that go through filters unless there is a grid. Both are in rising order.
    pub distant: Vec<usize>,
    pub carried: Vec<usize>,
    pub receivers: Receivers,
}

/// The time between two samples: a step or, where the Doppler effect or a plot needs it, a whole fraction of it.
/// A given step that the march does not take is the interval as it is.
pub fn sample_interval(problem: &Problem, mesh: &Discretisation) -> f64 {
    if let Some(given) = problem.step.filter(|&given| given != mesh.clock.step && mesh.equation.basis.is_smooth()) {
        return given;
    }
    let mach =
        if problem.sensors.iter().all(|sensor| problem.carries(&sensor.track)) { 0.0 } else { problem.analysis.mach };
    let compression = (1.0 / (1.0 - mach))
        .min(4.0)
        .max(150.0 * mesh.clock.step / problem.end)
        .max(problem.analysis.sensor_band.unwrap_or(0.0) * mesh.clock.step / 1.5);
    let per_step = if mesh.equation.basis.is_smooth() { (compression - 1e-6).ceil() } else { 1.0 };
    mesh.clock.step / per_step
}

/// The slots of the tail that the filters of some `sensors` share, and how many of their rows are kept.
pub fn tail_and_kept_rows(
    problem: &Problem,
    mesh: &Discretisation,
    sensors: &[usize],
) -> (Option<Range<usize>>, usize) {
    let places: Vec<Vec3> = sensors.iter().map(|&sensor| problem.sensors[sensor].track.position(0.0)).collect();
    let slots = Tail::slots(problem, mesh, lag_across(problem, mesh, &places));
    (slots.clone(), Filtered::most_kept(problem, mesh, slots.map(|slots| slots.start)))
}

/// The steps for which filters that are not kept are assembled once.
pub fn steps_in_stretch(mesh: &Discretisation) -> usize {
    (STRETCH.0 / mesh.node_count().max(1)).clamp(STRETCH.1[0], STRETCH.1[1])
}

/// The least and the largest distance of a sensor from a `center`, if it goes in a straight line, and never behind a plane.
fn distances_of(problem: &Problem, sensor: &Sensor, center: Vec3) -> Option<[f64; 2]> {
    let ends = [0.0, problem.end].map(|time| sensor.track.position(time));
    sensor.track.motion.pure_translation().filter(|_| ends.iter().all(|&end| problem.plane_before(end).is_none()))?;
    let [first, last] = ends.map(|end| end - center);
    let share = (-first.dot(&(last - first)) / (last - first).norm_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
    Some([first.lerp(&last, share).norm(), first.norm().max(last.norm())])
}

/// The share of a march in which a sensor can hear the bodies. Its readings take no time before.
fn share_heard(problem: &Problem, mesh: &Discretisation, sensor: &Sensor) -> f64 {
    let gap = |body: &Arc<Body>| {
        (sensor.track.position(0.0) - body.motion.at(0.0).position(body.sweep.center)).norm() - body.sweep.radius
    };
    let least_gap = || mesh.bodies.iter().map(gap).fold(f64::INFINITY, f64::min).max(0.0);
    let delay = if problem.carries(&sensor.track) { least_gap() / problem.medium().range[1] } else { 0.0 };
    let until = mesh.horizon.until;
    ((until - mesh.clock.start - delay) / until).clamp(0.01, 1.0)
}

impl Listening {
    pub fn plan(problem: &Problem, mesh: &Discretisation) -> Self {
        let interval = sample_interval(problem, mesh);
        let (samples, samples_per_step) =
            (mesh.horizon.until / interval, ((mesh.clock.step / interval).round() as usize).max(1));
        // A filter costs as much as several steps' readings, and needs samples that keep their place within the step.
        let ratio = (mesh.clock.step / interval).max(interval / mesh.clock.step);
        let has_filters = 8 * samples_per_step <= (problem.end / interval + 1e-6) as usize
            && (ratio - ratio.round()).abs() < 1e-12 * ratio;
        let is_carried =
            |&sensor: &usize| has_filters && !mesh.bodies.is_empty() && problem.carries(&problem.sensors[sensor].track);
        let (all, per_sample) = (0..problem.sensors.len(), if problem.incident.is_potential { 2.0 } else { 1.0 });
        let heard: Vec<f64> =
            problem.sensors.iter().map(|sensor| samples * share_heard(problem, mesh, sensor)).collect();
        let receivers_of = |sensors: &[usize], expansion: Option<Expansion>| {
            let (carried, others): (Vec<usize>, Vec<usize>) = sensors.iter().partition(|sensor| is_carried(sensor));
            let readings = |sensors: &[usize]| sensors.iter().map(|&sensor| heard[sensor]).sum::<f64>();
            let ((tail, kept), rows) = (tail_and_kept_rows(problem, mesh, &carried), carried.len() * samples_per_step);
            let assemblies = rows + rows.saturating_sub(kept) * (mesh.clock.steps / steps_in_stretch(mesh));
            Receivers {
                points: sensors.iter().flat_map(|&sensor| problem.places_of(&problem.sensors[sensor])).collect(),
                readings: per_sample * readings(&others),
                filtered: readings(&carried),
                filter_seconds: filter_seconds(
                    problem,
                    mesh,
                    [per_sample * assemblies as f64, readings(&carried)],
                    tail,
                ),
                is_measured: true,
                expansion,
            }
        };
        let is_served = |expansion: &Expansion, sensor: usize| {
            distances_of(problem, &problem.sensors[sensor], expansion.center)
                .is_some_and(|own| expansion.serves(own[0]))
        };
        // A march that repeats itself stops as soon as its traces do, so it cannot wait for an expansion's blocks.
        let expanded = || {
            let ball = ball_of(problem, mesh).filter(|_| problem.analysis.period.is_none())?;
            let [of_reading, of_filter, of_filtered] = [
                direct_seconds(problem, mesh, per_sample),
                filter_seconds(problem, mesh, [samples_per_step as f64, 0.0], None),
                filter_seconds(problem, mesh, [0.0, 1.0], None),
            ];
            let place = |sensor: usize| {
                let (distances, readings) = (distances_of(problem, &problem.sensors[sensor], ball.0)?, heard[sensor]);
                let seconds =
                    if is_carried(&sensor) { of_filter + readings * of_filtered } else { readings * of_reading };
                let points = if problem.sensors[sensor].track.motion.is_at_rest() { 1.0 } else { readings };
                Some(Place { distances, points, readings, seconds })
            };
            let places: Vec<Place> = all.clone().filter_map(place).collect();
            let expansion = Expansion::choose((problem, mesh), ball, (&places, mesh.clock.steps as f64), RULE)?;
            let rest: Vec<usize> = all.clone().filter(|&sensor| !is_served(&expansion, sensor)).collect();
            Some(receivers_of(&rest, Some(expansion)))
        };
        let plain = receivers_of(&all.clone().collect::<Vec<_>>(), None);
        let receivers = plain.or_expanded(problem, mesh, expanded);
        let (distant, mut carried): (Vec<usize>, Vec<usize>) =
            all.partition(|&sensor| receivers.expansion.as_ref().is_some_and(|own| is_served(own, sensor)));
        carried.retain(is_carried);
        Self { interval, samples_per_step, distant, carried, receivers }
    }

    /// The memory of the traces: the scattered and the total field, and the times. A check keeps their errors, and those of its companions.
    pub fn bytes_of_traces(&self, problem: &Problem) -> f64 {
        let columns = if problem.solver.check_error { 7 } else { 3 } * problem.sensors.len() + 1;
        (problem.end / self.interval) * (columns * size_of::<f64>()) as f64
    }

    /// The memory of the expansion, and of a stretch of the history.
    pub fn working_bytes(&self, problem: &Problem, mesh: &Discretisation) -> f64 {
        let is_kept = self.carried.len() * self.samples_per_step <= tail_and_kept_rows(problem, mesh, &self.carried).1;
        let stretch = if is_kept { 0 } else { steps_in_stretch(mesh).min(mesh.clock.steps) };
        (size_of::<f32>() * mesh.node_count() * stretch) as f64
            + self.receivers.expansion.as_ref().map_or(0.0, |own| own.bytes(mesh, steps_in_stretch(mesh)))
    }
}
