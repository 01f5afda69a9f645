//! Any source as plain monopoles, which is all that a grid refracts.
//!
//! A force is two of them, a little apart. A rate of change is the difference of some that are a little early or late on the same path.

use super::track::Track;
use super::wave::{Emitter, Kind, Wave};
use crate::geometry::Vec3;
use std::sync::Arc;

/// Over the time scale of a wave, how far from its own place and time a monopole is.
const SHIFT: f64 = 0.02;

#[derive(Clone)]
pub struct Monopole {
    pub track: Track,
    /// It is where the track is so much later.
    lead: f64,
    pub strength: Arc<dyn Fn(f64) -> f64 + Send + Sync>,
}

impl Monopole {
    pub fn position(&self, time: f64) -> Vec3 {
        self.track.position(time + self.lead)
    }

    pub fn velocity(&self, time: f64, interval: f64) -> Vec3 {
        self.track.velocity(time + self.lead, interval)
    }

    /// Those of a wave in a medium of about this `speed`. They make its pressure, unless the field `is_potential`.
    pub fn of(wave: &Wave, speed: f64, is_potential: bool) -> Vec<Self> {
        let Emitter::Point(track) = &wave.emitter else { return Vec::new() };
        let (shift, mut all) = (SHIFT * wave.time_scale, Vec::new());
        // Each term has a shift along the direction, one in time, and a weight.
        let mut add =
            |track: Track, direction: Vec3, terms: &[[f64; 3]], strength: Arc<dyn Fn(f64) -> f64 + Send + Sync>| {
                all.extend(terms.iter().map(|&[along, later, weight]| {
                    let (track, lead, strength) = (
                        Track { point: track.point + along * speed * shift * direction, ..track.clone() },
                        later * shift,
                        strength.clone(),
                    );
                    Self { track, lead, strength: Arc::new(move |time| weight * strength(time + lead)) }
                }))
            };
        let dipole = [1.0, -1.0].map(|side| [side, 0.0, 0.5 * side / (speed * shift)]);
        let (own, track) = (wave.clone(), Track::clone(track));
        let strength = Arc::new(move |time| own.strength(time));
        match &wave.kind {
            Kind::Monopole if is_potential || wave.integral.is_none() => {
                add(track, Vec3::zeros(), &[[0.0, 0.0, 1.0]], strength)
            }
            Kind::Monopole => {
                add(track, Vec3::zeros(), &[1.0, -1.0].map(|side| [0.0, side, 0.5 * side / shift]), strength)
            }
            &Kind::Force(direction) => add(track, direction, &dipole, strength),
            Kind::Propeller(propeller) => {
                for (index, point) in propeller.points.iter().enumerate() {
                    let track = Track {
                        point: point.point,
                        motion: propeller.motion.clone(),
                        follows: None,
                        image: track.image,
                    };
                    let bend = [(-1.0, 1.0), (0.0, -2.0), (1.0, 1.0)]
                        .map(|(later, weight)| [0.0, later, weight * point.mass / (shift * shift)]);
                    add(track.clone(), Vec3::zeros(), &bend, strength.clone());
                    for (part, direction) in [-propeller.axis, point.forward].into_iter().enumerate() {
                        let (own, fade) = (propeller.clone(), strength.clone());
                        add(
                            track.clone(),
                            direction,
                            &dipole,
                            Arc::new(move |time| fade(time) * own.loads(&own.points[index], time)[part]),
                        );
                    }
                }
                let (own, hub) = (propeller.clone(), track.clone());
                let steady = move |time| {
                    strength(time) * own.against_steady_part(time).dipole.dot(&hub.carrying(own.axis, time).1)
                };
                add(track, propeller.axis, &dipole, Arc::new(steady));
            }
        }
        all
    }
}
