//! One plane wave or source, or a mirror image of one.

use super::emission::Emission;
use super::integral::Integral;
use super::losses::Route;
use super::moments::Moments;
use super::propeller::Propeller;
use super::rings::Rings;
use super::signal::Signal;
use super::track::Track;
use crate::geometry::Vec3;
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
    /// None if it loses nothing on its way.
    pub route: Option<Route>,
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
    pub(super) audible: [f64; 2],
    pub(super) integral: Option<Arc<Integral>>,
    /// For a line source on a straight path.
    pub(super) moments: Option<Arc<Moments>>,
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
        let audible = [first, if integral.as_ref().is_some_and(|own| own.lasts()) { f64::INFINITY } else { last }];
        let (entry, number, is_image, is_plain) = (0, 0, false, true);
        let mut wave = Self {
            entry,
            number,
            is_image,
            route: None,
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
        Self {
            entry: self.entry,
            number: self.number,
            is_image: self.is_image,
            is_plain: self.is_plain,
            route: self.route,
            ..own
        }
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

    /// Adds its points at a time, without their image. Those of a monopole feed the field of its `strength`, and the others the
    /// pressure. A propeller's are not faded, and one at its hub takes the steady part of their pressure away.
    pub fn emit(&self, time: f64, into: &mut Vec<Emission>) {
        let Emitter::Point(track) = &self.emitter else { return };
        match &self.kind {
            Kind::Monopole => {
                let monopole = [self.strength(time), 0.0, 0.0];
                into.push(Emission { position: track.real_position(time), monopole, ..Emission::default() });
            }
            &Kind::Force(direction) => {
                let (position, direction) = track.carrying(direction, time);
                into.push(Emission { position, dipole: direction * self.signal.value(time), ..Emission::default() });
            }
            Kind::Propeller(propeller) => into.extend(propeller.emissions(time)),
        }
    }

    /// The same at any time, for a medium in which no closed form holds and sound up to this angular `bandwidth`. A propeller is its
    /// rings, which fade in themselves.
    pub fn faded_emissions(&self, bandwidth: f64) -> impl Fn(f64) -> Vec<Emission> + Sync {
        let rings = if let Kind::Propeller(own) = &self.kind { Some(Rings::new(own, bandwidth)) } else { None };
        move |time| {
            let mut all = Vec::new();
            match &rings {
                Some(rings) => all.extend(rings.emissions(time, self.signal.value(time))),
                None => self.emit(time, &mut all),
            }
            all
        }
    }
}
