//! The field of all the plane waves and sources, in a medium of constant speed.

use super::along_tracks::along_tracks;
use super::emission::Emission;
use super::force::HeardForce;
use super::line::along_line;
use super::losses::{Deposit, Excess};
use super::monopoles::Monopole;
use super::propeller::Propeller;
use super::strata::Strata;
use super::track::Track;
use super::wave::{Emitter, Kind, Wave};
use crate::error::Result;
use crate::geometry::{Vec3, retarded_lag};
use crate::lanes::threads;
use std::f64::consts::{PI, TAU};
use std::sync::Arc;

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
    /// What the ground and the air change, once the analysis has found the sound's band.
    pub excess: Option<Arc<Excess>>,
    /// The medium, if it varies with the height alone and holds no body. The waves' closed forms then serve only near their sources.
    pub strata: Option<Strata>,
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
        let excess = |wave: &Wave| self.excess_of(wave, position, &[time], self.is_potential).map_or(0.0, |own| own[0]);
        self.waves.iter().map(|wave| of_wave(wave) + excess(wave)).sum()
    }

    /// What a sensor reads of it at some positions and times, but for any `strata`. The times at any one position rise, and cost little more than one of them.
    pub fn heard(&self, events: &[(Vec3, f64)]) -> Vec<f64> {
        self.lossless(events).into_iter().zip(self.excess_at(events, false)).map(|(own, excess)| own + excess).collect()
    }

    fn unrefracted(&self) -> &[Wave] {
        if self.is_refracted { &[] } else { &self.waves }
    }

    /// The part of `heard` that has a closed form.
    pub fn lossless(&self, events: &[(Vec3, f64)]) -> Vec<f64> {
        threads::map(events, 64, |&(position, time)| {
            self.unrefracted().iter().map(|wave| self.heard_of(wave, position, time)).sum()
        })
    }

    /// The rest of it, or of its potential, for the events of so many listeners at one time after another.
    pub fn excess_along(&self, events: (&[(Vec3, f64)], usize), is_potential: bool) -> Result<Vec<f64>> {
        let Some(excess) = &self.excess else { return Ok(vec![0.0; events.0.len()]) };
        along_tracks(events, (&excess.band, self.speed), |some| Ok(self.excess_at(some, is_potential)))
    }

    fn excess_at(&self, events: &[(Vec3, f64)], is_potential: bool) -> Vec<f64> {
        let (waves, mut values) = (self.unrefracted(), vec![0.0; events.len()]);
        let sittings = self.excess.as_ref().map_or_else(Vec::new, |excess| excess.sittings(events));
        let pairs: Vec<_> = sittings.iter().flat_map(|sitting| waves.iter().map(move |wave| (sitting, wave))).collect();
        let found = threads::map(&pairs, 1, |(sitting, wave)| {
            self.excess_of(wave, sitting.position, &sitting.times, is_potential)
        });
        for ((sitting, _), found) in pairs.iter().zip(found) {
            sitting.events.iter().zip(found.into_iter().flatten()).for_each(|(&event, excess)| values[event] += excess);
        }
        values
    }

    /// All the waves, for a grid that takes samples a `step` apart.
    pub fn monopoles(&self, step: f64) -> Vec<Monopole> {
        self.waves.iter().flat_map(|wave| Monopole::of(wave, [self.speed, step], self.is_potential)).collect()
    }

    /// What the losses add to a wave at some rising `times`. None if they add nothing.
    fn excess_of(&self, wave: &Wave, position: Vec3, times: &[f64], is_potential: bool) -> Option<Vec<f64>> {
        wave.route?;
        let fade =
            |time: f64| wave.propeller().map_or(1.0, |_| wave.signal.value(self.emission_time(wave, position, time)));
        let unfaded = (fade(times[times.len() - 1]) != 0.0)
            .then(|| self.unfaded_excess(wave, position, times, is_potential))??;
        Some(unfaded.into_iter().zip(times).map(|(own, &time)| own * fade(time)).collect())
    }

    fn unfaded_excess(&self, wave: &Wave, position: Vec3, times: &[f64], is_potential: bool) -> Option<Vec<f64>> {
        let excess = self.excess.as_ref()?;
        let (filters, radius) = (excess.filters(wave.route?)?, wave.propeller().map_or(0.0, |own| own.radius));
        let ([ahead, behind], across) = (filters.reach(), radius / (self.speed * (1.0 - excess.mach)));
        let ends = [times[0] - behind - across, times[times.len() - 1] + ahead + across];
        let [first, last] = ends.map(|time| self.emission_time(wave, position, time));
        let sounding =
            if radius > 0.0 { [first, last] } else { [first.max(wave.audible[0]), last.min(wave.audible[1])] };
        // The way changes more slowly than sound goes.
        let longest = (ends[0] - first + excess.mach * (last - first)) * self.speed + radius;
        let (listener, plane) = match &wave.emitter {
            _ if sounding[0] > sounding[1] => return None,
            Emitter::Point(track) => ((longest > filters.nearest).then(|| track.image.unplace(position))?, None),
            Emitter::Plane(direction) => (Vec3::zeros(), Some(*direction)),
        };
        let (mut deposit, mut emissions) = (Deposit::new(filters, listener), Vec::new());
        // The fields of a propeller's points all but cancel, but the aliases of their arrivals do not.
        let parts = if radius > 0.0 { 2 } else { 1 };
        let interval = excess.emission_interval() / f64::from(parts);
        for time in
            excess.emission_times(sounding).flat_map(|time| (0..parts).map(move |own| time + f64::from(own) * interval))
        {
            emissions.clear();
            wave.emit(time, &mut emissions);
            let of_plane =
                |position| Emission { position, monopole: [wave.strength(time), 0.0, 0.0], ..Emission::default() };
            emissions.extend(plane.map(of_plane));
            let delay = plane.map_or(0.0, |direction| direction.dot(&position) / self.speed);
            deposit.add([time + delay, interval], &emissions);
        }
        Some(deposit.read(times, usize::from(wave.integral.is_some()) + usize::from(!is_potential)))
    }

    /// What a sensor reads of one wave, as a uniform medium without losses would carry it.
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
        let excess = self.unfaded_excess(wave, position, &[time], self.is_potential);
        self.of_blades(wave, position, time, self.is_potential) + excess.map_or(0.0, |own| own[0])
    }

    fn of_blades(&self, wave: &Wave, position: Vec3, time: f64, is_potential: bool) -> f64 {
        let (Emitter::Point(track), Some(propeller)) = (&wave.emitter, wave.propeller()) else { return 0.0 };
        // An image is heard as the source itself is at the listener's image.
        let field = if is_potential { Propeller::potential } else { Propeller::pressure };
        field(propeller, track.image.unplace(position), time, self.speed)
    }

    /// How a wave's `strength` reaches any point as its part of `value`, if it is only delayed and weakened, and has no jump.
    pub fn way_of(&self, wave: &Wave) -> Option<Way> {
        let is_plain = !self.is_refracted && wave.route.is_none() && (self.is_potential || wave.integral.is_none());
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
            let filters = self.excess.as_ref().zip(wave.route).and_then(|(excess, route)| excess.filters(route));
            let [ahead, behind] = filters.map_or([0.0; 2], |filters| filters.reach());
            [first.min(from - ahead), last.max(to + behind)]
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
                let (position, Wave { signal, time_scale, audible, .. }) = (track.image.unplace(position), wave);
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
