//! What a scene needs to go on without being marched.

use super::posed::Problem;
use super::scene::Scene;
use super::wall::{Lining, Vibration, Wall};
use crate::geometry::Vec3;
use crate::incident::{Emitter, Signal};
use std::sync::Arc;

impl Problem {
    /// About the longest time that sound takes from a source over the bodies to a sensor.
    pub fn echo_time(&self) -> f64 {
        let poses = self
            .obstacles
            .iter()
            .map(|own| (own.solid.motion.at(0.0).position(self.sweep(own).center), self.sweep(own).radius));
        let (hubs, radii): (Vec<Vec3>, Vec<f64>) = poses.unzip();
        let sources: Vec<Vec3> =
            self.incident.waves.iter().flat_map(|wave| wave.tracks()).map(|track| track.position(0.0)).collect();
        let sensors: Vec<Vec3> = self.sensors.iter().map(|sensor| sensor.track.position(0.0)).collect();
        let anchor = hubs.iter().chain(&sources).chain(&sensors).next().copied().unwrap_or_default();
        let reach = |points: &[Vec3]| {
            self.planes.unfold(points).iter().map(|point| (point - anchor).norm()).fold(0.0, f64::max)
        };
        let of_planes = self
            .incident
            .waves
            .iter()
            .map(|wave| if let Emitter::Plane(direction) = wave.emitter { direction.dot(&anchor) } else { 0.0 });
        let path = of_planes.fold(reach(&sources), f64::max)
            + reach(&sensors)
            + reach(&hubs)
            + 3.0 * radii.into_iter().fold(0.0, f64::max);
        path / (self.medium().range[0]
            * (1.0 - self.analysis.mach.max(self.wind.norm() / self.medium().range[0])).max(0.05))
    }

    /// The same problem with other `signals`.
    pub fn with_signals(&self, signals: Vec<Arc<Signal>>) -> Self {
        let mut scene = self.scene.clone();
        scene.incident.waves.iter_mut().for_each(|wave| *wave = wave.with_signal(&signals[wave.number]));
        let mut of_walls = signals[self.incident.waves.last().map_or(0, |wave| wave.number + 1)..].iter();
        let mut changed = |lining: &Lining| match lining {
            Lining::Vibrating(Vibration::Signal(old)) => {
                Lining::Vibrating(Vibration::Signal(of_walls.next().unwrap_or(old).clone()))
            }
            other => other.clone(),
        };
        for obstacle in &mut scene.obstacles {
            let wall = obstacle.boundary.wall().map(|Wall(linings)| Wall(linings.iter().map(&mut changed).collect()));
            if let Some(boundary) = wall.and_then(|wall| obstacle.boundary.with_wall(wall)) {
                obstacle.boundary = boundary;
            }
        }
        Self { scene: Scene { signals, ..scene }, ..self.clone() }
    }
}
