//! Plane waves and the fields of point and line sources, in a medium of constant speed.

use super::integral::Integral;
use super::moments::Moments;
use super::signal::Signal;
use super::track::Track;
use crate::geometry::rules::gauss;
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

#[derive(Clone, Debug)]
pub struct Wave {
    /// That of its entry in the scenario, which its images share.
    pub number: usize,
    pub is_image: bool,
    pub emitter: Emitter,
    pub signal: Signal,
    /// A time over which the signal changes little.
    pub time_scale: f64,
    /// When the signal is not silent.
    audible: [f64; 2],
    integral: Option<Arc<Integral>>,
    /// For a line source on a straight path.
    moments: Option<Arc<Moments>>,
}

impl Wave {
    /// Nothing that it emits after `horizon` reaches a body. See `Incident::is_potential`.
    pub fn new(number: usize, emitter: Emitter, signal: Signal, horizon: f64, is_potential: bool) -> Self {
        let (time_scale, [first, last]) = (signal.time_scale(), signal.support(1e-9));
        // A march ends a little after the run does.
        let until = horizon + 0.1 * (horizon - first).max(0.0) + 10.0 * time_scale;
        let integral = is_potential.then(|| Arc::new(Integral::new(&signal, until, time_scale)));
        let audible = [first, if is_potential { f64::INFINITY } else { last }];
        let mut wave = Self { number, is_image: false, emitter, signal, time_scale, audible, integral, moments: None };
        if matches!(&wave.emitter, Emitter::Point(track) if track.motion.dimension == 2 && track.motion.pure_translation().is_some())
        {
            let span = [first, audible[1].min(horizon)];
            wave.moments = Some(Arc::new(Moments::new(&|time| wave.strength(time), span, time_scale)));
        }
        wave
    }

    /// What it emits of the field that is solved for.
    #[inline]
    pub fn strength(&self, time: f64) -> f64 {
        self.integral.as_ref().map_or_else(|| self.signal.value(time), |integral| integral.at(time))
    }
}

/// The sum of all incident waves.
#[derive(Clone, Debug)]
pub struct Incident {
    pub waves: Vec<Wave>,
    /// For refracted waves, that at the first source, which serves for estimates.
    pub speed: f64,
    /// Whether the waves come from points and cross the medium itself. They are then no part of `value`.
    pub is_refracted: bool,
    /// Whether the signals are pressures, and the field that is solved for is their integral over time: −ρ times the
    /// velocity potential. Only that obeys the boundary conditions of walls that move.
    pub is_potential: bool,
    pub dimension: usize,
}

impl Incident {
    #[inline]
    pub fn value(&self, position: Vec3, time: f64) -> f64 {
        if self.is_refracted {
            return 0.0;
        }
        self.waves.iter().map(|wave| self.value_of(wave, position, time)).sum()
    }

    /// What a sensor reads of it.
    pub fn heard(&self, position: Vec3, time: f64) -> f64 {
        if !self.is_potential || self.is_refracted {
            return self.value(position, time);
        }
        let of_wave = |wave: &Wave| match wave.emitter {
            Emitter::Plane(_) => wave.signal.value(self.emission_time(wave, position, time)),
            Emitter::Point(_) => {
                let shift = 0.01 * wave.time_scale;
                (self.value_of(wave, position, time + shift) - self.value_of(wave, position, time - shift))
                    / (2.0 * shift)
            }
        };
        self.waves.iter().map(of_wave).sum()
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
    fn value_of(&self, wave: &Wave, position: Vec3, time: f64) -> f64 {
        let emitted = self.emission_time(wave, position, time);
        match &wave.emitter {
            Emitter::Plane(_) => wave.strength(emitted),
            Emitter::Point(track) if self.dimension == 2 => self.line_source(wave, track, position, time, emitted),
            Emitter::Point(track) => {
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

    /// ∫ s(τ) dτ / (2π √((t − τ)² − r(τ)²/c²)) up to the retarded time, with τ = `emitted` − u² against the
    /// singularity there.
    fn line_source(&self, wave: &Wave, track: &Track, position: Vec3, time: f64, emitted: f64) -> f64 {
        let [start, end] = wave.audible;
        let resting = track.motion.is_at_rest().then(|| track.position(0.0));
        let travel_from = |then: f64| (position - resting.unwrap_or_else(|| track.position(then))).norm() / self.speed;
        let kernel = |then: f64| 1.0 / ((time - then).powi(2) - travel_from(then).powi(2)).sqrt();
        let (mut sum, summed) = wave.moments.as_ref().map_or((0.0, start), |moments| moments.integral(emitted, kernel));
        let (mut age, oldest) = ((emitted - end).max(0.0), emitted - summed);
        while age < oldest {
            // Close to the source the kernel itself changes within the travel time.
            let panel = (2.0 * wave.time_scale).min(3.0 * age + 2.0 * (time - emitted).max(1e-9 * wave.time_scale));
            let (from, to) = (age.sqrt(), (age + panel).min(oldest).sqrt());
            for &(node, weight) in gauss(6) {
                let u = from + node * (to - from);

                let (lag, travel) = (time - emitted + u * u, travel_from(emitted - u * u));
                let root = ((lag - travel).max(1e-3 * u * u) * (lag + travel)).sqrt();
                sum += weight * (to - from) * 2.0 * u * wave.strength(emitted - u * u) / root;
            }
            age += panel;
        }
        sum / TAU
    }
}
