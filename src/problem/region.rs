//! The part of the medium that a grid must hold.

use super::posed::Problem;
use super::scene::Sensor;
use crate::formula::Program;
use crate::geometry::{Vec3, bounds, spaced};
use crate::lanes::threads;
use crate::medium::spread;

impl Problem {
    /// Points along the paths of the sensors.
    pub fn sensor_points(&self) -> Vec<Vec3> {
        self.sensors.iter().flat_map(|sensor| self.places_of(sensor)).collect()
    }

    /// Where each sensor is, at one time after another.
    pub fn sensor_events(&self, times: &[f64]) -> Vec<(Vec3, f64)> {
        threads::flat_map(times, 64, |&time| self.sensors.iter().map(move |own| (own.track.position(time), time)))
    }

    /// Some places along a sensor's way.
    pub fn places_of(&self, Sensor { track, .. }: &Sensor) -> impl Iterator<Item = Vec3> {
        spaced(0.0, self.end, if track.motion.is_at_rest() { 2 } else { 129 }).map(|time| track.position(time))
    }

    /// The box around `points`, and around any part of the medium that is steep enough to send the bodies' sound
    /// back to them in time.
    pub fn heard_region(&self, mut points: Vec<Vec3>) -> [Vec3; 2] {
        let [low, high] = bounds(&points);
        if let Some(variation) = &self.medium().variation {
            let [x, y, z, t] = [0, 1, 2, 3].map(|axis| variation.field.formula.derivative(axis));
            let slopes = Program::new(&[t.derivative(3), t, x, y, z]);
            let crossing = ((high - low).max() / self.medium().speed).min(self.duration());
            let solids: Vec<Vec3> = self.surface_samples().map(|sample| sample.position).collect();
            let [body_low, body_high] = bounds(&self.planes.unfold(&solids));
            let gap = |point: Vec3, low: Vec3, high: Vec3| {
                (low - point).sup(&(point - high)).sup(&Vec3::zeros()).norm() / self.medium().range[1]
            };
            let reach = 0.5 * self.medium().range[1] * self.duration();
            for index in 0..20_000 {
                let [a, b, c, d, e, ..] = spread(index);
                let (margin, time) = (reach * e, self.analysis.onset + d * self.duration());
                let mut point =
                    low.add_scalar(-margin) + (high - low).add_scalar(2.0 * margin).component_mul(&Vec3::new(a, b, c));
                point.z *= f64::from(self.dimension == 3);
                let [bend, rate, x, y, z] = slopes.values([point.x, point.y, point.z, time]);
                // A speed that swings in the matched layer turns sound into a drift, which builds up over the box.
                let in_time = rate.abs().max(bend.abs() * crossing) / self.medium().speed;
                let steepness = Vec3::new(x, y, z).norm().max(in_time);
                let is_heard = gap(point, body_low, body_high) < time - self.analysis.onset
                    && gap(point, low, high) < self.end - time;
                if is_heard && steepness * self.time_scale() > 0.5 * self.solver.accuracy {
                    points.push(point);
                }
            }
        }
        bounds(&points)
    }
}
