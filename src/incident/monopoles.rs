//! A point source or a force as plain monopoles, which is all that a grid refracts.
//!
//! A force is two of them, a little apart. A rate of change is the difference of some that are a little early or late on the same path.

use super::track::Track;
use super::wave::{Emitter, Kind, Wave};
use crate::geometry::Vec3;
use std::sync::Arc;

/// In steps, and in the ways that sound goes in one: how far from its own time and place a monopole is.
const SHIFTS: [f64; 2] = [0.2, 0.05];

type Strength = Arc<dyn Fn(f64) -> f64 + Send + Sync>;

#[derive(Clone)]
pub struct Monopole {
    pub track: Track,
    /// It is where the track is so much later.
    lead: f64,
    pub strength: Strength,
}

impl Monopole {
    pub fn position(&self, time: f64) -> Vec3 {
        self.track.position(time + self.lead)
    }

    pub fn velocity(&self, time: f64, interval: f64) -> Vec3 {
        self.track.velocity(time + self.lead, interval)
    }

    /// Those of a wave, for samples that lie a `step` apart. They make its pressure, unless the field `is_potential`.
    pub fn of(wave: &Wave, [speed, step]: [f64; 2], is_potential: bool) -> Vec<Self> {
        let Emitter::Point(track) = &wave.emitter else { return Vec::new() };
        let own = wave.clone();
        let whole = Self { track: Track::clone(track), lead: 0.0, strength: Arc::new(move |time| own.strength(time)) };
        match wave.kind {
            Kind::Force(direction) => whole.dipole(direction, SHIFTS[1] * speed * step).into(),
            _ if is_potential || wave.integral.is_none() => vec![whole],
            _ => whole.rate(SHIFTS[0] * step),
        }
    }

    fn scaled(&self, factor: f64, lead: f64) -> Self {
        let strength = self.strength.clone();
        Self { track: self.track.clone(), lead, strength: Arc::new(move |time| factor * strength(time + lead)) }
    }

    /// Its derivative by time.
    fn rate(&self, shift: f64) -> Vec<Self> {
        let all = vec![self.scaled(-0.5 / shift, -shift), self.scaled(0.5 / shift, shift)];
        if !self.track.motion.is_at_rest() {
            return all;
        }
        vec![Self { strength: Arc::new(move |time| all.iter().map(|own| (own.strength)(time)).sum()), ..self.clone() }]
    }

    /// A force of its strength along a `direction`.
    fn dipole(&self, direction: Vec3, shift: f64) -> [Self; 2] {
        [shift, -shift].map(|shift| {
            let mut own = self.scaled(0.5 / shift, 0.0);
            own.track.point += shift * direction;
            own
        })
    }
}
