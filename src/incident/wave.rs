//! Plane waves and the fields of sources, in a medium of constant speed.

use super::force::HeardForce;
use super::integral::Integral;
use super::line::along_line;
use super::moments::Moments;
use super::propeller::Propeller;
use super::signal::Signal;
use super::track::Track;
use crate::geometry::{Vec3, retarded_lag};
use std::f64::consts::{PI, TAU};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub enum Emitter {
    /// The unit direction of travel.
    Plane(Vec3),
    /// A point in 3D, a line in 2D.
    Point(Box<Track>),
}

/// What an emitter gives off.
#[derive(Clone, Debug)]
pub enum Kind {
    /// The signal, alike in all directions.
    Monopole,
    /// Along this direction at rest.
    Force(Vec3),
    /// The emitter's track is that of the hub, and the signal is the fade with which it begins.
    Propeller(Arc<Propeller>),
}

#[derive(Clone, Debug)]
pub struct Wave {
    /// The index of its entry in the scenario's `incident`.
    pub entry: usize,
    /// The index of its signal in `Scene::signals`, which its images share.
    pub number: usize,
    pub is_image: bool,
    pub emitter: Emitter,
    pub kind: Kind,
    pub signal: Signal,
    /// The factor, the pace and the delay by which that differs from the scenario's.
    change: [f64; 3],
    /// Nothing that it emits later reaches a body.
    horizon: f64,
    /// Whether the bodies hear its signal's own spectrum, but for a Doppler factor.
    pub is_plain: bool,

    /// A time over which the signal changes little.
    pub time_scale: f64,
    /// When the signal is not silent.
    audible: [f64; 2],
    integral: Option<Arc<Integral>>,
    /// For a line source on a straight path.
    moments: Option<Arc<Moments>>,
}

impl Wave {
    /// A monopole that `is_integrated` emits the integral of its signal, and its pressure is the rate of that field.
    pub fn new(
        (emitter, kind): (Emitter, Kind),
        signal: &Signal,
        change @ [factor, pace, delay]: [f64; 3],
        horizon: f64,
        is_integrated: bool,
    ) -> Self {
        let (signal, is_monopole) = (signal.changed(factor, pace, delay), matches!(kind, Kind::Monopole));
        let (time_scale, [first, last]) = (signal.time_scale(), signal.support(1e-9));
        // A march ends a little after the run does.
        let until = horizon + 0.1 * (horizon - first).max(0.0) + 10.0 * time_scale;
        let integral = (is_integrated && is_monopole).then(|| Arc::new(Integral::new(&signal, until, time_scale)));
        let audible = [first, if integral.is_some() { f64::INFINITY } else { last }];
        let (entry, number, is_image, is_plain) = (0, 0, false, true);
        let mut wave = Self {
            entry,
            number,
            is_image,
            emitter,
            kind,
            signal,
            change,
            horizon,
            is_plain,

            time_scale,
            audible,
            integral,
            moments: None,
        };
        if matches!(&wave.emitter, Emitter::Point(track) if track.motion.dimension == 2 && track.motion.pure_translation().is_some())
        {
            let span = [first, audible[1].min(horizon)];
            wave.moments = Some(Arc::new(Moments::new(&|time| wave.strength(time), span, time_scale)));
        }
        wave
    }

    /// The wave, had the scenario given it this signal.
    pub fn with_signal(&self, signal: &Signal) -> Self {
        let source = (self.emitter.clone(), self.kind.clone());
        let own = Self::new(source, signal, self.change, self.horizon, self.integral.is_some());
        Self { entry: self.entry, number: self.number, is_image: self.is_image, is_plain: self.is_plain, ..own }
    }

    pub fn is_monopole(&self) -> bool {
        matches!(self.kind, Kind::Monopole)
    }

    pub fn propeller(&self) -> Option<&Propeller> {
        if let Kind::Propeller(propeller) = &self.kind { Some(propeller) } else { None }
    }

    /// The paths of the points that sound: for a propeller, those of one blade and its tip.
    pub fn tracks(&self) -> Vec<Track> {
        let Emitter::Point(track) = &self.emitter else { return Vec::new() };
        let Some(Propeller { motion, points, blades, hub, radius, .. }) = self.propeller() else {
            return vec![*track.clone()];
        };
        let tip = hub + (points[0].point - hub).normalize() * *radius;
        let blade = [tip].into_iter().chain(points[..points.len() / blades].iter().map(|own| own.point));
        blade.map(|point| Track { point, motion: motion.clone(), follows: None, image: track.image }).collect()
    }

    /// What it emits of the field that is solved for.
    #[inline]
    pub fn strength(&self, time: f64) -> f64 {
        self.integral.as_ref().map_or_else(|| self.signal.value(time), |integral| integral.at(time))
    }
}

pub enum Way {
    /// In this direction, with no loss.
    Along(Vec3),
    /// From this point, over 4πr.
    From(Vec3),
}

/// The sum of all incident waves.
#[derive(Clone, Debug, Default)]
pub struct Incident {
    pub waves: Vec<Wave>,
    /// For refracted waves, that at the first source, which serves for estimates.
    pub speed: f64,
    /// Whether the waves come from points and cross the medium itself. They are then no part of `value`.
    pub is_refracted: bool,
    /// Whether the signals are pressures, and the field that is solved for is their integral over time: −ρ times the
    /// velocity potential. Only that obeys the boundary conditions of walls that move.
    pub is_potential: bool,
    /// Whether the signals are pressures at all.
    pub is_pressure: bool,
    pub dimension: usize,
}

impl Incident {
    #[inline]
    pub fn value(&self, position: Vec3, time: f64) -> f64 {
        if self.is_refracted {
            return 0.0;
        }
        let of_wave = |wave: &Wave| match self.is_potential {
            true => self.field_of(wave, position, time, true),
            false => self.heard_of(wave, position, time),
        };
        self.waves.iter().map(of_wave).sum()
    }

    /// What a sensor reads of it.
    pub fn heard(&self, position: Vec3, time: f64) -> f64 {
        if self.is_refracted {
            return 0.0;
        }
        self.waves.iter().map(|wave| self.heard_of(wave, position, time)).sum()
    }

    /// What a sensor reads of one wave, as a uniform medium would carry it.
    #[inline]
    pub fn heard_of(&self, wave: &Wave, position: Vec3, time: f64) -> f64 {
        match wave.emitter {
            _ if wave.integral.is_none() => self.field_of(wave, position, time, false),
            Emitter::Plane(_) => wave.signal.value(self.emission_time(wave, position, time)),
            Emitter::Point(ref track) => {
                // A source that passes close by changes its field sooner than its signal does.
                let passage = (position - track.position(time)).norm() / self.speed;
                let shift = 0.01 * passage.clamp(1e-6 * wave.time_scale, wave.time_scale);
                let [before, after] =
                    [time - shift, time + shift].map(|then| self.field_of(wave, position, then, true));
                (after - before) / (2.0 * shift)
            }
        }
    }

    /// What a propeller adds to `value` once it has faded in, without its image's sign.
    pub fn unfaded(&self, wave: &Wave, position: Vec3, time: f64) -> f64 {
        self.of_blades(wave, position, time, self.is_potential)
    }

    fn of_blades(&self, wave: &Wave, position: Vec3, time: f64, is_potential: bool) -> f64 {
        let (Emitter::Point(track), Some(propeller)) = (&wave.emitter, wave.propeller()) else { return 0.0 };
        // An image is heard as the source itself is at the listener's image.
        let field = if is_potential { Propeller::potential } else { Propeller::pressure };
        field(propeller, track.image.place(position), time, self.speed)
    }

    /// How a wave's `strength` reaches any point as its part of `value`, if it is only delayed and weakened, and has no jump.
    pub fn way_of(&self, wave: &Wave) -> Option<Way> {
        let is_plain = !self.is_refracted && (self.is_potential || wave.integral.is_none());
        match &wave.emitter {
            _ if !is_plain || wave.signal.starts_abruptly() => None,
            Emitter::Plane(direction) => Some(Way::Along(*direction)),
            Emitter::Point(track) => (wave.is_monopole() && self.dimension == 3 && track.motion.is_at_rest())
                .then(|| Way::From(track.position(0.0))),
        }
    }

    /// The times outside which the field is zero at a position.
    pub fn span_at(&self, position: Vec3) -> [f64; 2] {
        self.waves.iter().fold([f64::INFINITY, f64::NEG_INFINITY], |[first, last], wave| {
            let ([from, to], travel) = (wave.signal.span(), -self.emission_time(wave, position, 0.0));
            let (from, to) = match &wave.emitter {
                Emitter::Point(track) if !track.motion.is_at_rest() => (f64::NEG_INFINITY, f64::INFINITY),
                Emitter::Point(_) if self.dimension == 2 => (from + travel, f64::INFINITY),
                _ if self.is_potential => (from + travel, f64::INFINITY),
                Emitter::Point(_) | Emitter::Plane(_) => (from + travel, to + travel),
            };
            [first.min(from), last.max(to)]
        })
    }

    /// The signal's time that is heard at `position` at `time`.
    #[inline]
    pub fn emission_time(&self, wave: &Wave, position: Vec3, time: f64) -> f64 {
        time - match &wave.emitter {
            Emitter::Plane(direction) => direction.dot(&position) / self.speed,
            Emitter::Point(track) => {
                let mach = if track.motion.is_at_rest() { 0.0 } else { 1.0 };
                retarded_lag(mach, |lag| (position - track.position(time - lag)).norm() / self.speed)
            }
        }
    }

    /// When the signal's time `emitted` reaches a point that moves on `path`.
    pub fn arrival_time(&self, wave: &Wave, emitted: f64, path: impl Fn(f64) -> Vec3) -> f64 {
        let travel_time = |time: f64| match &wave.emitter {
            Emitter::Plane(direction) => direction.dot(&path(time)) / self.speed,
            Emitter::Point(track) => (path(time) - track.position(emitted)).norm() / self.speed,
        };
        // Start from the run's own time zero: a plane wave's delay may hold the travel time from a distant origin.
        let guess = emitted + travel_time(0.0);
        let sign = (emitted + travel_time(guess) - guess).signum();
        guess + sign * retarded_lag(1.0, |shift| sign * (emitted + travel_time(guess + sign * shift) - guess))
    }

    #[inline]
    fn field_of(&self, wave: &Wave, position: Vec3, time: f64, is_potential: bool) -> f64 {
        let emitted = self.emission_time(wave, position, time);
        match (&wave.emitter, &wave.kind) {
            (Emitter::Plane(_), _) => wave.strength(emitted),
            // The gradient of a line source, whose past is summed quickly.
            (Emitter::Point(track), &Kind::Force(direction)) if wave.moments.is_some() && !is_potential => {
                let shift = 0.01 * (self.speed * wave.time_scale).min((position - track.position(time)).norm());
                let [behind, ahead] = [-shift, shift].map(|along| {
                    let position = position + along * track.image.turn(direction);
                    self.line_source(wave, track, position, time, self.emission_time(wave, position, time))
                });
                (behind - ahead) / (2.0 * shift)
            }
            (Emitter::Point(track), &Kind::Force(direction)) => {
                let (position, Wave { signal, time_scale, audible, .. }) = (track.image.place(position), wave);
                let (time_scale, audible, speed) = (*time_scale, *audible, self.speed);
                let force =
                    HeardForce { track, direction, signal, time_scale, audible, speed, position, time, emitted };
                if is_potential { force.potential() } else { force.pressure() }
            }
            (Emitter::Point(_), Kind::Propeller(_)) => match wave.signal.value(emitted) {
                0.0 => 0.0,
                fade => fade * self.of_blades(wave, position, time, is_potential),
            },
            (Emitter::Point(track), Kind::Monopole) if self.dimension == 2 => {
                self.line_source(wave, track, position, time, emitted)
            }
            (Emitter::Point(track), Kind::Monopole) => {
                let strength = wave.strength(emitted);
                if strength == 0.0 {
                    return 0.0;
                }
                let offset = position - track.position(emitted);
                let mach = track.velocity(emitted, 1e-3 * wave.time_scale) / self.speed;
                strength / (4.0 * PI * (offset.norm() - offset.dot(&mach)))
            }
        }
    }

    /// ∫ s(τ) dτ / (2π √((t − τ)² − r(τ)²/c²)) up to the retarded time.
    fn line_source(&self, wave: &Wave, track: &Track, position: Vec3, time: f64, emitted: f64) -> f64 {
        let [start, end] = wave.audible;
        let resting = track.motion.is_at_rest().then(|| track.position(0.0));
        let travel_from = |then: f64| (position - resting.unwrap_or_else(|| track.position(then))).norm() / self.speed;
        let kernel = |then: f64| 1.0 / ((time - then).powi(2) - travel_from(then).powi(2)).sqrt();
        let (old, summed) = wave.moments.as_ref().map_or((0.0, start), |moments| moments.integral(emitted, kernel));
        (old + along_line([time, emitted], [summed, end], wave.time_scale, travel_from, |then, _| wave.strength(then)))
            / TAU
    }
}
