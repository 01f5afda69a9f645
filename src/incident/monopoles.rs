//! Any source as plain monopoles, which is all that a grid refracts.
//!
//! A force is two of them, a little apart. A rate of change is the difference of some that are a little early or late on the same path.
//! A propeller's stand on rings that do not turn: blades that crossed the cells would shed far more short waves than they make sound.

use super::propeller::{BladePoint, Propeller};
use super::track::Track;
use super::wave::{Emitter, Kind, Wave};
use crate::geometry::Vec3;
use nalgebra::Rotation3;
use std::f64::consts::TAU;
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
pub struct Carried {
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
    pub fn of(wave: &Wave, carried: Carried, is_potential: bool) -> Vec<Self> {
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
    fn dipole(&self, direction: Vec3, Carried { speed, step, .. }: Carried) -> [Self; 2] {
        [1.0, -1.0].map(|side| side * SHIFTS[1] * speed * step).map(|shift| {
            let mut own = self.scaled(0.5 / shift, 0.0);
            own.track.point += shift * direction;
            own
        })
    }

    /// For its own track as the hub, and its strength as the fade. A blade's point at the azimuth ψ is shared among those at φ on its
    /// ring by (2/N) Σ cos n(φ − ψ). The orders n begin at 1, which leaves the steady pressure out.
    fn rings(&self, propeller: &Arc<Propeller>, carried: Carried) -> Vec<Self> {
        let Propeller { points, blades, hub, axis, .. } = &**propeller;
        let (orders, stations) =
            (blades * (carried.bandwidth / propeller.passing()).max(1.0) as usize, points.len() / blades);
        let (mut all, count) = (Vec::new(), 2 * orders + 1);
        for (station, around) in
            (0..stations).flat_map(|station| (0..count).map(move |own| (station, TAU * own as f64 / count as f64)))
        {
            let (first, outward) = (&points[station], points[station].point - hub);
            let point = hub + Rotation3::new(outward.normalize().cross(&first.forward) * around) * outward;
            let (azimuth, radius) = (first.azimuth + around, outward.norm());
            // `term` takes a point's thrust, drag and mass, an order, and that times φ − ψ.
            let shared = |term: fn([f64; 3], f64, f64) -> f64| {
                let (propeller, fade) = (propeller.clone(), self.strength.clone());
                let strength = move |time: f64| {
                    let of_point = |own: &BladePoint| {
                        let ([thrust, drag], gap) =
                            (propeller.loads(own, time), azimuth - own.azimuth - propeller.angle.at(time));
                        (1..=orders)
                            .map(|order| term([thrust, drag / radius, own.mass], order as f64, order as f64 * gap))
                            .sum::<f64>()
                    };
                    fade(time) * 2.0 / count as f64
                        * propeller.points.iter().skip(station).step_by(stations).map(of_point).sum::<f64>()
                };
                Self { track: Track { point, ..self.track.clone() }, lead: 0.0, strength: Arc::new(strength) }
            };
            all.extend(shared(|[thrust, ..], _, angle| thrust * angle.cos()).dipole(-axis, carried));
            all.push(shared(|[_, drag, _], order, angle| drag * order * angle.sin()));
            let bend = [[-1.0, 1.0], [0.0, -2.0], [1.0, 1.0]];
            all.extend(shared(|[.., mass], _, angle| mass * angle.cos()).differences(
                &bend,
                SHIFTS[0] * carried.step,
                2,
            ));
        }
        all
    }
}
