//! The `incident` waves of a scenario.

use super::propellers::{PropellerKeys, read_propeller};
use super::signals::{SignalKeys, read_components, read_signal};
use crate::error::{Error, Result, short};
use crate::geometry::{Image, Motion, Vec3, spaced};
use crate::incident::{Emitter, Incident, Kind, Pulse, Signal, Track, Wave};
use crate::problem::{Obstacle, Scene, SummationName};
use crate::scenario::keys::{Direction, Tagged, Vector, object, tagged};
use crate::scenario::motion::tracks::{PathKeys, Tracks};
use crate::scenario::reader::Reader;
use std::f64::consts::TAU;
use std::sync::Arc;

pub type WaveKeys = Tagged<SourceKeys, NoKeys>;

tagged! {
    enum SourceKeys as "wave" {
        "plane" => Plane(PlaneWaveKeys),
        "point" => Point(PointKeys),
        "force" => Force(ForceKeys),
        "propeller" => Propeller(PropellerKeys),
    }
}

object! {
    struct NoKeys {}

    struct PlaneWaveKeys {
        /// The signal at the origin.
        signal: SignalKeys,
        direction: Direction,
    }

    struct PointKeys {
        signal: SignalKeys,
        position: Vector,
    } with { path: PathKeys }

    struct ForceKeys {
        /// The direction of the force on the fluid. It turns with the motion. Without it the signal is a table with a column for each axis.
        direction: Option<Direction>,
    } with { point: PointKeys }
}

impl SourceKeys {
    /// None for a plane wave.
    pub fn path(&self) -> Option<&PathKeys> {
        match self {
            Self::Plane(_) => None,
            Self::Point(keys) => Some(&keys.path),
            Self::Force(keys) => Some(&keys.point.path),
            Self::Propeller(keys) => Some(&keys.path),
        }
    }
}

/// A propeller fades in over so many passages of a blade.
const FADE_PASSAGES: f64 = 3.0;

/// An entry of `incident`, or one component of it if it is a force with a signal for each axis.
struct Source {
    emitter: Emitter,
    kind: Kind,
    signal: Arc<Signal>,
    /// How fast the signal runs in the fluid's frame.
    pace: f64,
    /// Nothing that it emits later reaches a body within the run.
    horizon: f64,
    /// The angular frequency of its own motion, where that adds to those of the signal.
    turning: Option<f64>,
}

/// Gives a scene its waves, and their signals as the scenario has them.
pub fn add_incident(
    scene: &mut Scene,
    all: &[(SourceKeys, NoKeys)],
    incident_speed: Option<f64>,
    reader: &Reader,
) -> Result<()> {
    let given = incident_speed.or(scene.speed.as_constant());
    given.into_iter().try_for_each(|speed| scene.check_wind(speed))?;
    let (is_refracted, mut sources) = (given.is_none() && !all.is_empty(), Vec::new());
    if is_refracted {
        check_refraction(scene, all)?;
    }
    for (entry, (keys, _)) in all.iter().enumerate() {
        sources
            .extend(read_sources(keys, scene, given.unwrap_or(1.0), reader)?.into_iter().map(|source| (entry, source)));
    }
    let speed = match sources.first().filter(|_| is_refracted) {
        Some((_, first)) => speed_at_source(scene, first)?,
        None => given.unwrap_or(1.0),
    };
    let tracks = sources.iter().filter(|_| is_refracted).filter_map(|(_, source)| Some(&source.track()?.motion));
    let is_still = tracks.chain(scene.obstacles.iter().map(|obstacle| &obstacle.solid.motion)).all(Motion::is_at_rest)
        && !scene.speed.uses(3)
        && scene.wind == Vec3::zeros();
    let (is_pressure, dimension) = (scene.density.is_some(), scene.dimension);
    let is_potential = is_pressure && !is_still;
    scene.incident = Incident { waves: Vec::new(), speed, is_refracted, is_potential, is_pressure, dimension };
    let waves = sources.iter().enumerate().flat_map(|(number, (entry, source))| source.waves(*entry, number, scene));
    (scene.incident.waves, scene.signals) =
        (waves.collect(), sources.iter().map(|(_, source)| source.signal.clone()).collect());
    Ok(())
}

/// Only the split refracts, and only the waves of point sources.
fn check_refraction(scene: &Scene, all: &[(SourceKeys, NoKeys)]) -> Result<()> {
    let cause = if !all.iter().all(|(keys, _)| matches!(keys, SourceKeys::Point(_))) {
        "a plane wave needs a constant speed of its own, and so do a force and a propeller. Add `incident_speed`"
    } else if scene.solver.summation == SummationName::Direct {
        "a source needs the split, which refracts its waves, or a constant speed for them. Add `incident_speed`, or use the `spline` scheme with `solver.summation` set to `split`"
    } else {
        return Ok(());
    };
    Err(Error::at_key("medium", format!("`speed` varies, so {cause}")))
}

fn speed_at_source(scene: &Scene, source: &Source) -> Result<f64> {
    let Some(track) = source.track() else { return Ok(1.0) };
    match scene.speed_field([0.0, source.signal.time_scale()])?.at(track.position(0.0), 0.0) {
        speed if speed > 0.0 && speed.is_finite() => Ok(speed),
        speed => Err(Error::at_key(
            "medium.speed",
            format!("the sound speed is {} at the first source. It must be positive and finite", short(speed)),
        )),
    }
}

/// `speed` is that of the incident waves.
fn read_sources(keys: &SourceKeys, scene: &Scene, speed: f64, reader: &Reader) -> Result<Vec<Source>> {
    let Scene { obstacles, sensors, end, .. } = scene;
    let track_of = |path: &PathKeys, position: Vec3| {
        Tracks::read(path, position, obstacles, reader).map(|tracks| tracks.through(position))
    };
    let (track, parts, turning) = match keys {
        SourceKeys::Plane(keys) => return read_plane(keys, scene, speed, reader).map(|source| vec![source]),
        SourceKeys::Point(keys) => {
            let track = track_of(&keys.path, keys.position)?;
            let turning = (keys.path.motion.is_some() && track.motion.pure_translation().is_none())
                .then(|| turning_of(&track, *end));
            (track, vec![(Kind::Monopole, read_signal(&keys.signal, *end, reader)?)], turning)
        }
        SourceKeys::Force(keys) => {
            let track = track_of(&keys.point.path, keys.point.position)?;
            (track.clone(), read_force(keys, reader)?, Some(turning_of(&track, *end)))
        }
        SourceKeys::Propeller(keys) => {
            let room = |position: Vec3, time: f64| {
                let of_sensors = sensors.iter().take(256).map(|sensor| (sensor.track.position(time) - position).norm());
                let of_bodies = obstacles.iter().map(|obstacle| obstacle.solid.clearance_at(time)(position).abs());
                of_bodies.chain(of_sensors).fold(f64::INFINITY, f64::min)
            };
            let track = track_of(&keys.path, keys.position)?;
            let propeller = read_propeller(keys, &track, &room, scene.solver.accuracy, reader)?;
            let (passing, duration) = (propeller.passing(), FADE_PASSAGES * TAU / propeller.passing());
            let fade = Signal::new(Pulse::Fade { duration }, 1.0, 0.0, (1.0, 1), 4.0 * duration);
            (track, vec![(Kind::Propeller(Arc::new(propeller)), fade)], Some(passing))
        }
    };
    let emitter = Emitter::Point(track.into());
    let source = |(kind, signal)| Source {
        emitter: emitter.clone(),
        kind,
        signal: Arc::new(signal),
        pace: 1.0,
        horizon: *end,
        turning,
    };
    Ok(parts.into_iter().map(source).collect())
}

fn read_plane(
    PlaneWaveKeys { signal, direction, .. }: &PlaneWaveKeys,
    scene: &Scene,
    speed: f64,
    reader: &Reader,
) -> Result<Source> {
    let Scene { obstacles, sensors, planes, end, wind, .. } = scene;
    let upstream = |hub: Vec3| planes.unfold(&[hub]).iter().map(|hub| direction.dot(hub)).fold(f64::INFINITY, f64::min);
    let of_bodies = obstacles
        .iter()
        .map(|Obstacle { solid, .. }| upstream(solid.motion.at(*end).position(solid.ball.0)) - 2.0 * solid.ball.1);
    let of_sensors =
        sensors.iter().filter(|_| obstacles.is_empty()).map(|sensor| upstream(sensor.track.position(*end)));
    let horizon = end - of_bodies.chain(of_sensors).reduce(f64::min).unwrap_or(0.0) / speed;
    let pace = speed / (speed + direction.dot(wind));
    let signal = Arc::new(read_signal(signal, pace * horizon, reader)?);
    Ok(Source { emitter: Emitter::Plane(*direction), kind: Kind::Monopole, signal, pace, horizon, turning: None })
}

/// The force along its `direction`, or without one its component along each axis.
fn read_force(ForceKeys { at, direction, point }: &ForceKeys, reader: &Reader) -> Result<Vec<(Kind, Signal)>> {
    if let Some(direction) = direction {
        return Ok(vec![(Kind::Force(*direction), read_signal(&point.signal, reader.end, reader)?)]);
    }
    let cause =
        "the key `direction` is missing. Add it, or give a `signal` whose file is a table with a column for each axis";
    let components = read_components(&point.signal, reader)?.ok_or(at.error(cause))?;
    Ok(components.into_iter().map(|(axis, signal)| (Kind::Force(Vec3::ith(axis, 1.0)), signal)).collect())
}

/// How fast a track turns what it carries, or its own velocity.
fn turning_of(track: &Track, end: f64) -> f64 {
    let (shift, mut most) = (1e-6 * end, [0f64; 3]);
    for time in spaced(2.0 * shift, end - 2.0 * shift, 513) {
        let [before, after] = [time - shift, time + shift].map(|then| {
            (track.velocity(then, 2.0 * shift), track.motion.at(then).position_and_jacobian(track.point).1)
        });
        let turning = (after.1 - before.1).norm() / (2.0 * shift * before.1.norm());
        let own = [before.0.norm(), (after.0 - before.0).norm() / (2.0 * shift), turning];
        most = [0, 1, 2].map(|index| most[index].max(own[index]));
    }
    (most[1] / most[0]).max(most[2]).max(0.0)
}

impl Source {
    fn track(&self) -> Option<&Track> {
        if let Emitter::Point(track) = &self.emitter { Some(track) } else { None }
    }

    /// The source's waves with their images. See `Wave::entry` and `Wave::number`.
    fn waves(
        &self,
        entry: usize,
        number: usize,
        Scene { obstacles, planes, incident, solver, .. }: &Scene,
    ) -> Vec<Wave> {
        let (parts, mut waves) = (self.lifted(obstacles, incident.speed, solver.accuracy), Vec::new());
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
            let (change, horizon) = ([factor * image.sign, self.pace, delay], self.horizon + delay);
            let mut wave = Wave::new((emitter, self.kind.clone()), &self.signal, change, horizon, is_integrated);
            (wave.entry, wave.number) = (entry, number);
            (wave.is_image, wave.is_plain) = (!image.is_real(), self.turning.is_none());
            wave.time_scale = wave.time_scale.min(0.5 / self.turning.unwrap_or(0.0));
            waves.push(wave);
        }
        waves
    }

    /// Each emitter with its factor. A source that stays on a hard wall has a field there that no mesh holds. It is
    /// extrapolated from two at the heights h and 2h, which leaves an error of (kh)².
    fn lifted(&self, obstacles: &[Obstacle], speed: f64, accuracy: f64) -> Vec<(Emitter, f64)> {
        let off_wall = |track: &Track, &Obstacle { index, ref solid, ref boundary, .. }: &Obstacle| {
            let (pose, tolerance) = (solid.motion.at(0.0), solid.surface_tolerance());
            let is_carried = track.follows == Some(index) || track.motion.is_steady_with(&solid.motion);
            let point = (is_carried && boundary.has_rows_inside() && boundary.fluid().is_none())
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
        let track = self.track().filter(|_| matches!(self.kind, Kind::Monopole));
        let lifted = track.and_then(|track| obstacles.iter().find_map(|obstacle| off_wall(track, obstacle)));
        lifted.unwrap_or_else(|| vec![(self.emitter.clone(), 1.0)])
    }
}
