//! The `incident` waves of a scenario.

use super::propellers::{PropellerKeys, read_propeller};
use super::signals::{SignalKeys, read_components, read_signal};
use crate::error::{Error, Result, short};
use crate::formula::Program;
use crate::geometry::{Image, Vec3, spaced};
use crate::incident::{Emitter, Incident, Kind, Losses, Pulse, Route, Signal, Strata, Track, Wave};
use crate::problem::{Obstacle, Scene, SummationName};
use crate::scenario::keys::{Direction, Tagged, Text, Vector, object, tagged};
use crate::scenario::motion::tracks::{PathKeys, Tracks};
use crate::scenario::reader::Reader;
use std::f64::consts::TAU;
use std::sync::Arc;

pub type WaveKeys = Tagged<SourceKeys, NameKeys>;

tagged! {
    enum SourceKeys as "wave" {
        "plane" => Plane(PlaneWaveKeys),
        "point" => Point(PointKeys),
        "force" => Force(ForceKeys),
        "propeller" => Propeller(PropellerKeys),
    }
}

object! {
    struct NameKeys {
        /// What the picture of the scene calls it.
        name: Option<Text>,
    }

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
    all: &[(SourceKeys, NameKeys)],
    incident_speed: Option<f64>,
    reader: &Reader,
) -> Result<()> {
    let given = incident_speed.or(scene.speed.as_constant());
    given.into_iter().try_for_each(|speed| scene.check_wind(speed))?;
    let (varies, mut sources) = (given.is_none() && !all.is_empty(), Vec::new());
    if varies {
        check_refraction(scene, all)?;
    }
    for (entry, (keys, _)) in all.iter().enumerate() {
        sources
            .extend(read_sources(keys, scene, given.unwrap_or(1.0), reader)?.into_iter().map(|source| (entry, source)));
    }
    for (ears, side) in scene.ears.iter().flat_map(|ears| [(ears, 0), (ears, 1)]) {
        // All the sensors are at rest.
        let track = Track { point: ears.positions[side], follows: None, ..scene.sensors[0].track.clone() };
        let (emitter, signal) = (Emitter::Point(track.into()), ears.pulse(side).into());
        sources.push((
            side,
            Source { emitter, kind: Kind::Monopole, signal, pace: 1.0, horizon: scene.end, turning: None },
        ));
    }
    let speed = match sources.first().filter(|_| varies) {
        Some((_, first)) => speed_at_source(scene, first)?,
        None => given.unwrap_or(1.0),
    };
    let (is_pressure, dimension) = (scene.density.is_some(), scene.dimension);
    scene.incident = Incident { speed, is_pressure, dimension, ..Incident::default() };
    scene.incident.strata = strata_of(scene).filter(|_| varies);
    scene.incident.is_refracted = varies && scene.incident.strata.is_none();
    scene.incident.is_potential = needs_potential(scene, &sources)?;
    scene.planes.echoes = echoes_heard(scene, &sources)?;
    let waves = sources.iter().enumerate().flat_map(|(number, (entry, source))| source.waves(*entry, number, scene));
    (scene.incident.waves, scene.signals) =
        (waves.collect(), sources.iter().map(|(_, source)| source.signal.clone()).collect());
    Ok(())
}

/// See `Planes::echoes`. Each takes sound across the channel once more.
fn echoes_heard(scene: &Scene, sources: &[(usize, Source)]) -> Result<usize> {
    const MOST_ECHOES: f64 = 2000.0;
    let Some(([wall, _], width)) = scene.planes.channel() else { return Ok(0) };
    let (plane, field) = (scene.planes.all[wall], scene.speed_field([0.0, scene.end])?);
    let speeds = spaced(0.0, width, 65).map(|height| field.at((plane.offset + height) * plane.normal, 0.0));
    let first =
        sources.iter().map(|(_, source)| source.signal.support(1e-4 * scene.solver.accuracy)[0]).fold(0.0, f64::min);
    let path = speeds.filter(|own| own.is_finite()).fold(scene.incident.speed, f64::max) * (scene.end - first);
    // A body that joins the two planes is closed by its images alone, and its jump comes from those.
    let spanning = scene.obstacles.iter().filter(|own| own.solid.trim.cuts.channel().is_some());
    let echoes = (spanning.map(|own| 20.0 * own.solid.ball.1).fold(path, f64::max) / width).ceil();
    if echoes > MOST_ECHOES {
        let cause = format!(
            "sound crosses the channel {} times within the run, and the limit is {MOST_ECHOES}. Shorten it, or check the planes' `point`",
            short(echoes)
        );
        return Err(Error::at_key("time.end", cause));
    }
    Ok(echoes as usize)
}

/// None unless the scene has no bodies, and the speed varies with the height alone. A scenario that names a summation gets the grid.
fn strata_of(scene: &Scene) -> Option<Strata> {
    let is_layered = (0..5).all(|variable| variable == scene.dimension - 1 || !scene.speed.uses(variable));
    let suits = is_layered
        && scene.obstacles.is_empty()
        && scene.wind == Vec3::zeros()
        && scene.solver.summation == SummationName::Auto;
    let losses = Losses {
        air: scene.air,
        ground: scene.ground.clone(),
        speed: scene.incident.speed,
        dimension: scene.dimension,
    };
    suits.then(|| Strata::new(Program::new(std::slice::from_ref(&scene.speed)), losses, &scene.planes))?
}

/// See `Incident::is_potential`. A grid has it for monopoles only, because that of a force stays behind in the fluid.
fn needs_potential(scene: &Scene, sources: &[(usize, Source)]) -> Result<bool> {
    let changes = scene.speed.uses(3) || scene.obstacles.iter().any(|obstacle| !obstacle.solid.motion.is_at_rest());
    let refracted = sources.iter().filter(|_| scene.incident.is_refracted);
    match refracted.clone().find(|(_, source)| !matches!(source.kind, Kind::Monopole)) {
        _ if !scene.incident.is_pressure => Ok(false),
        Some((entry, _))
            if changes
                || scene.wind != Vec3::zeros()
                    && (0..scene.dimension).any(|axis| scene.wind[axis] != 0.0 && scene.speed.uses(axis)) =>
        {
            Err(Error::at_key(
                format!("incident.{entry}"),
                "a force is refracted only while the medium stays as it is, and no body moves through it. Add \
             `medium.incident_speed`, at which its sound then travels",
            ))
        }
        Some(_) => Ok(false),
        None => {
            let moves = refracted.filter_map(|(_, source)| source.track()).any(|track| !track.motion.is_at_rest());
            Ok(changes || moves || scene.wind != Vec3::zeros())
        }
    }
}

/// A plane wave is not refracted, and the direct sum refracts nothing. The fields of a propeller's points all but cancel, and a grid's errors do not.
fn check_refraction(scene: &Scene, all: &[(SourceKeys, NameKeys)]) -> Result<()> {
    let cause = if all.iter().any(|(keys, _)| matches!(keys, SourceKeys::Plane(_))) {
        "a plane wave needs a constant speed of its own. Add `incident_speed`"
    } else if all.iter().any(|(keys, _)| matches!(keys, SourceKeys::Propeller(_))) && strata_of(scene).is_none() {
        "a propeller needs a constant speed for its waves. Add `incident_speed`. Its sound is refracted only without obstacles, wind and \
         `solver.summation`, where the speed varies with the height alone"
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
        scene @ Scene { obstacles, planes, incident, solver, .. }: &Scene,
    ) -> Vec<Wave> {
        let (parts, mut waves) = (self.lifted(obstacles, incident.speed, solver.accuracy), Vec::new());
        let is_sunk = self.track().is_some_and(|track| scene.recess_at(track.position(0.0)).is_some());
        for (image, (emitter, factor)) in planes
            .images()
            .filter(|image| image.is_real() || !is_sunk)
            .flat_map(|image| parts.iter().map(move |part| (image, part)))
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
            wave.route = match (scene.losses().and_then(|losses| losses.route(&image)), &wave.emitter) {
                (route, Emitter::Point(_)) => route,
                (route, Emitter::Plane(_)) => (route == Some(Route::ByGround)).then_some(Route::PlaneWaveByGround),
            };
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
