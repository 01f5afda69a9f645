//! The `incident` waves of a scenario.

use super::field::Field;
use super::obstacles::Draft;
use super::tracks::Tracks;
use super::{propellers, signals};
use crate::error::Result;
use crate::geometry::{Image, Planes, Vec3, spaced};
use crate::incident::{Emitter, Incident, Kind, Pulse, Signal, Track, Wave};
use crate::problem::Sensor;
use std::f64::consts::TAU;
use std::sync::Arc;

/// A propeller fades in over so many passages of a blade.
const FADE_PASSAGES: f64 = 3.0;

/// An entry of `incident`, or one component of it if it is a force with a signal for each axis.
pub struct Source {
    pub emitter: Emitter,
    pub kind: Kind,
    pub signal: Arc<Signal>,
    /// How fast the signal runs in the fluid's frame.
    pace: f64,
    /// Nothing that it emits later reaches a body within the run.
    horizon: f64,
    /// The angular frequency of its own motion, where that adds to those of the signal.
    turning: Option<f64>,
}

/// `speed` is that of the incident waves, and `end` and `accuracy` are those of the run.
pub fn read_sources(
    field: &Field,
    (obstacles, planes): (&[Draft], &Planes),
    sensors: &[Sensor],
    [speed, end, accuracy]: [f64; 3],
) -> Result<Vec<Source>> {
    let variants: [(_, &[_]); 4] = [
        ("plane", &["signal", "direction"]),
        ("point", &["signal", "position", "velocity", "follow", "motion"]),
        ("force", &["signal", "position", "direction", "velocity", "follow", "motion"]),
        ("propeller", &propellers::KEYS),
    ];
    let name = field.variant(&[], &variants)?;
    if name != "plane" {
        return read_local(field, name, (obstacles, sensors), [end, accuracy]);
    }
    let direction = field.need("direction")?.direction()?;
    let upstream = |hub: Vec3| planes.unfold(&[hub]).iter().map(|hub| direction.dot(hub)).fold(f64::INFINITY, f64::min);
    let of_bodies = obstacles
        .iter()
        .map(|draft| upstream(draft.solid.motion.at(end).position(draft.solid.ball.0)) - 2.0 * draft.solid.ball.1);
    let of_sensors = sensors.iter().filter(|_| obstacles.is_empty()).map(|sensor| upstream(sensor.track.position(end)));
    let horizon = end - of_bodies.chain(of_sensors).reduce(f64::min).unwrap_or(0.0) / speed;
    let pace = speed / (speed + direction.dot(&field.context.wind));
    let signal = Arc::new(signals::read(&field.need("signal")?, pace * horizon)?);
    Ok(vec![Source { emitter: Emitter::Plane(direction), kind: Kind::Monopole, signal, pace, horizon, turning: None }])
}

/// A source of the type `name` that has a position.
fn read_local(
    field: &Field,
    name: &str,
    (obstacles, sensors): (&[Draft], &[Sensor]),
    [end, accuracy]: [f64; 2],
) -> Result<Vec<Source>> {
    let position = field.need("position")?.vector()?;
    let track = Tracks::read(field, position, obstacles, end)?.through(position);
    let is_winding = field.get("motion").is_some() && track.motion.pure_translation().is_none();
    let signal = || signals::read(&field.need("signal")?, end);
    let (parts, turning) = match name {
        "point" => (vec![(Kind::Monopole, signal()?)], is_winding.then(|| turning_of(&track, end))),
        "force" => (read_force(field, end)?, Some(turning_of(&track, end))),
        _ => {
            let room = |position: Vec3, time: f64| {
                let of_sensors = sensors.iter().take(256).map(|sensor| (sensor.track.position(time) - position).norm());
                obstacles
                    .iter()
                    .map(|draft| draft.solid.clearance_at(time)(position))
                    .chain(of_sensors)
                    .fold(f64::INFINITY, f64::min)
            };
            let propeller = propellers::read(field, &track, &room, [end, accuracy])?;
            let (passing, duration) = (propeller.passing(), FADE_PASSAGES * TAU / propeller.passing());
            let fade = Signal::new(Pulse::Fade { duration }, 1.0, 0.0, (1.0, 1), 4.0 * duration);
            (vec![(Kind::Propeller(Arc::new(propeller)), fade)], Some(passing))
        }
    };
    let emitter = Emitter::Point(track.into());
    let source = |(kind, signal)| Source {
        emitter: emitter.clone(),
        kind,
        signal: Arc::new(signal),
        pace: 1.0,
        horizon: end,
        turning,
    };
    Ok(parts.into_iter().map(source).collect())
}

/// The force along its `direction`, or without one its component along each axis.
fn read_force(field: &Field, end: f64) -> Result<Vec<(Kind, Signal)>> {
    let signal = field.need("signal")?;
    if let Some(direction) = field.optional("direction", Field::direction)? {
        return Ok(vec![(Kind::Force(direction), signals::read(&signal, end)?)]);
    }
    let components = signals::read_components(&signal, end)?.ok_or_else(|| {
        field.error("the key `direction` is missing. Add it, or give a `signal` whose file is a table with a column for each axis")
    })?;
    Ok(components.into_iter().map(|(axis, signal)| (Kind::Force(Vec3::ith(axis, 1.0)), signal)).collect())
}

/// How fast a track turns what it carries, or its own velocity.
fn turning_of(track: &Track, end: f64) -> f64 {
    let (shift, mut most) = (1e-6 * end, [0f64; 3]);
    for time in spaced(2.0 * shift, end - 2.0 * shift, 513) {
        let [before, after] = [time - shift, time + shift].map(|then| {
            (track.velocity(then, 2.0 * shift), track.motion.at(then).position_and_jacobian(track.point).1)
        });
        let own = [
            before.0.norm(),
            (after.0 - before.0).norm() / (2.0 * shift),
            (after.1 - before.1).norm() / (2.0 * shift * before.1.norm()),
        ];
        most = [0, 1, 2].map(|index| most[index].max(own[index]));
    }
    (most[1] / most[0]).max(most[2]).max(0.0)
}

impl Source {
    /// Its waves with their images. See `Wave::entry`, `Wave::number` and `Incident`.
    pub fn waves(
        &self,
        entry: usize,
        number: usize,
        (obstacles, planes): (&[Draft], &Planes),
        incident: &Incident,
        accuracy: f64,
    ) -> Vec<Wave> {
        let (parts, mut waves) = (self.lifted(obstacles, incident.speed, accuracy), Vec::new());
        for (image, (emitter, factor)) in planes.images().flat_map(|image| parts.iter().map(move |part| (image, part)))
        {
            let (emitter, delay) = match emitter {
                Emitter::Plane(direction) => (
                    Emitter::Plane(image.turn(*direction)),
                    direction.dot(&image.place(Vec3::zeros())) / incident.speed,
                ),
                Emitter::Point(track) => (Emitter::Point(Track { image, ..*track.clone() }.into()), 0.0),
            };
            let is_moving = matches!(&emitter, Emitter::Point(track) if !track.motion.is_at_rest());
            let is_integrated = incident.is_potential || incident.is_pressure && is_moving;
            let mut wave = Wave::new(
                (emitter, self.kind.clone()),
                &self.signal,
                [factor * image.sign, self.pace, delay],
                self.horizon + delay,
                is_integrated,
            );
            (wave.entry, wave.number) = (entry, number);
            (wave.is_image, wave.is_plain) = (!image.is_real(), self.turning.is_none());
            wave.time_scale = wave.time_scale.min(0.5 / self.turning.unwrap_or(0.0));
            waves.push(wave);
        }
        waves
    }

    /// Each emitter with its factor. A source that stays on a hard wall has a field there that no mesh holds. It is
    /// extrapolated from two at the heights h and 2h, which leaves an error of (kh)².
    fn lifted(&self, obstacles: &[Draft], speed: f64, accuracy: f64) -> Vec<(Emitter, f64)> {
        let off_wall = |track: &Track, (index, Draft { solid, boundary, .. }): (usize, &Draft)| {
            let (pose, tolerance) = (solid.motion.at(0.0), solid.surface_tolerance());
            let is_carried = track.follows == Some(index) || track.motion.is_steady_with(&solid.motion);
            let point = (is_carried && boundary.has_rows_inside())
                .then(|| pose.body_point(track.position(0.0), solid.ball.0))?;
            let gap = Some(solid.rest_distance(point)).filter(|gap| gap.abs() <= tolerance)?;
            let height = 0.5 * accuracy.sqrt() * (speed / self.signal.spectrum.rms_frequency()).min(0.5 * solid.ball.1);
            let outward = solid.outward(point, 0.25 * height)?;
            let at = |height: f64| {
                let point = point + (height - gap) * outward;
                Emitter::Point(
                    Track { point, motion: solid.motion.clone(), follows: Some(index), image: Image::real() }.into(),
                )
            };
            Some(vec![(at(height), 2.0), (at(2.0 * height), -1.0)])
        };
        let lifted = match &self.emitter {
            Emitter::Point(track) if matches!(self.kind, Kind::Monopole) => {
                obstacles.iter().enumerate().find_map(|obstacle| off_wall(track, obstacle))
            }
            Emitter::Point(_) | Emitter::Plane(_) => None,
        };
        lifted.unwrap_or_else(|| vec![(self.emitter.clone(), 1.0)])
    }
}
