//! Any source as plain monopoles, which is all that a grid refracts.
//!
//! A force is two of them, a little apart. A rate of change is the difference of some that are a little early or late on the same path.

use super::propeller::Propeller;
use super::rings::Rings;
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

/// What a grid carries.
#[derive(Clone, Copy)]
pub struct Resolved {
    pub speed: f64,
    pub step: f64,
    /// The highest angular frequency.
    pub bandwidth: f64,
}

impl Monopole {
    pub fn position(&self, time: f64) -> Vec3 {
        self.track.position(time + self.lead)
    }

    pub fn velocity(&self, time: f64, interval: f64) -> Vec3 {
        self.track.velocity(time + self.lead, interval)
    }

    /// Those of a wave. They make its pressure, unless the field `is_potential`.
    pub fn of(wave: &Wave, carried: Resolved, is_potential: bool) -> Vec<Self> {
        let Emitter::Point(track) = &wave.emitter else { return Vec::new() };
        let own = wave.clone();
        let whole = Self { track: Track::clone(track), lead: 0.0, strength: Arc::new(move |time| own.strength(time)) };
        match &wave.kind {
            Kind::Monopole if is_potential || wave.integral.is_none() => vec![whole],
            Kind::Monopole => whole.differences(&[[-1.0, -0.5], [1.0, 0.5]], SHIFTS[0] * carried.step, 1),
            &Kind::Force(direction) => whole.dipole(direction, carried).into(),
            Kind::Propeller(propeller) => whole.rings(propeller, carried),
        }
    }

    fn scaled(&self, factor: f64, lead: f64) -> Self {
        let strength = self.strength.clone();
        Self { track: self.track.clone(), lead, strength: Arc::new(move |time| factor * strength(time + lead)) }
    }

    /// Its derivative of this `order` by time. Each term has its time in units of the `shift`, and its weight.
    fn differences(&self, terms: &[[f64; 2]], shift: f64, order: i32) -> Vec<Self> {
        let all: Vec<Self> =
            terms.iter().map(|[later, weight]| self.scaled(weight / shift.powi(order), later * shift)).collect();
        if !self.track.motion.is_at_rest() {
            return all;
        }
        vec![Self { strength: Arc::new(move |time| all.iter().map(|own| (own.strength)(time)).sum()), ..self.clone() }]
    }

    /// A force of its strength along a `direction`.
    fn dipole(&self, direction: Vec3, Resolved { speed, step, .. }: Resolved) -> [Self; 2] {
        [1.0, -1.0].map(|side| side * SHIFTS[1] * speed * step).map(|shift| {
            let mut own = self.scaled(0.5 / shift, 0.0);
            own.track.point += shift * direction;
            own
        })
    }

    /// For its own track as the hub, and its strength as the fade.
    fn rings(&self, propeller: &Arc<Propeller>, carried: Resolved) -> Vec<Self> {
        let rings = Arc::new(Rings::new(propeller, carried.bandwidth));
        let of_point = |(index, &[point, forward]): (usize, &[Vec3; 2])| {
            let [thrust, drag, mass] = [0, 1, 2].map(|part| {
                let (rings, fade) = (rings.clone(), self.strength.clone());
                let strength = Arc::new(move |time| fade(time) * rings.loads(time)[index][part]);
                Self { track: Track { point, ..self.track.clone() }, lead: 0.0, strength }
            });
            let bend = mass.differences(&[[-1.0, 1.0], [0.0, -2.0], [1.0, 1.0]], SHIFTS[0] * carried.step, 2);
            thrust.dipole(-propeller.axis, carried).into_iter().chain(drag.dipole(forward, carried)).chain(bend)
        };
        rings.points.iter().enumerate().flat_map(of_point).collect()
    }
}
