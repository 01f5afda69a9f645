//! When the sound of a scene reaches each sensor, by the geometry alone.

use crate::geometry::Vec3;
use crate::incident::Signal;
use crate::lanes::threads;
use crate::problem::{Obstacle, Problem, Scene, Vibration};

/// For each sensor, the earliest and the latest time at which it hears one `moment` of each signal: straight from a
/// source if the field `is_total`, and by the shortest way over each body. Further echoes come later still.
pub fn arrivals(problem: &Problem, is_total: bool, moment: impl Fn(&Signal) -> f64) -> Vec<[f64; 2]> {
    let (Scene { incident, obstacles, end, .. }, medium) = (&problem.scene, problem.medium());
    // Paths are known only while the run lasts.
    let arrival = |wave, emitted: f64, path: &dyn Fn(f64) -> Vec3| match emitted {
        f64::INFINITY => emitted,
        _ => incident.arrival_time(wave, emitted, |time| path(time.min(*end))),
    };
    let hub = |obstacle: &Obstacle, time: f64| {
        obstacle.solid.motion.at(time.min(*end)).position(problem.sweep(obstacle).center)
    };
    let emitted: Vec<f64> = incident.waves.iter().map(|wave| moment(&wave.signal)).collect();
    // Where and when each body answers or sounds by itself, with its radius.
    let mut echoes: Vec<(Vec3, f64, f64)> = Vec::new();
    for obstacle in obstacles {
        let radius = problem.sweep(obstacle).radius;
        let arrive = |(wave, &emitted)| arrival(wave, emitted, &|time| hub(obstacle, time)) - radius / incident.speed;
        let reached = incident.waves.iter().zip(&emitted).map(arrive);
        let vibrations = obstacle.boundary.wall().into_iter().flat_map(|wall| wall.vibrations());
        let own = vibrations
            .filter_map(|(_, own)| if let Vibration::Signal(signal) = own { Some(moment(signal)) } else { None });
        let times: Vec<f64> =
            reached.chain(own).chain(obstacle.boundary.has_sounding_formula().then_some(0.0)).collect();
        let first_and_last = extremes(times.into_iter()).map(|time| (hub(obstacle, time.max(0.0)), time, radius));
        echoes.extend(first_and_last.into_iter().filter(|own| own.1 > f64::MIN));
    }
    threads::map(&problem.sensors, 64, |sensor| {
        let waves = incident.waves.iter().zip(&emitted).filter(|_| is_total);
        let direct = waves.map(|(wave, &emitted)| arrival(wave, emitted, &|time| sensor.track.position(time)));
        let of_echo = |&(hub, time, radius): &(Vec3, f64, f64)| {
            time + ((sensor.track.position(time.clamp(0.0, *end)) - hub).norm() - radius).max(0.0) / medium.range[1]
        };
        extremes(direct.chain(echoes.iter().map(of_echo)))
    })
}

/// The least and the largest.
fn extremes(times: impl Iterator<Item = f64> + Clone) -> [f64; 2] {
    [times.clone().reduce(f64::min).unwrap_or(f64::MIN), times.reduce(f64::max).unwrap_or(f64::MIN)]
}
