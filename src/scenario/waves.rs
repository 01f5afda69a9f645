//! The `incident` waves and the `sensors` of a scenario.

use super::field::Field;
use super::obstacles::Draft;
use super::signals;
use crate::error::Result;
use crate::geometry::{Image, Motion, Planes, Vec3, spaced};
use crate::incident::{Emitter, Incident, Signal, Track, Wave};
use crate::problem::Sensor;
use std::collections::HashSet;
use std::sync::Arc;

const MAX_SENSORS: usize = 100_000;

/// An entry of `incident`.
pub struct Source {
    pub emitter: Emitter,
    pub signal: Arc<Signal>,
    /// How fast the signal runs in the fluid's frame.
    pace: f64,
    /// Nothing that it emits later reaches a body within the run.
    horizon: f64,
}

/// `speed` is that of the incident waves, and `end` that of the run.
pub fn read_source(field: &Field, (obstacles, planes): (&[Draft], &Planes), speed: f64, end: f64) -> Result<Source> {
    let variants: [(_, &[_]); 2] = [("plane", &["direction"]), ("point", &["position", "velocity", "follow"])];
    let (emitter, pace, horizon) = match field.variant(&["signal"], &variants)? {
        "plane" => {
            let direction = field.need("direction")?.direction()?;
            let upstream = |draft: &Draft| {
                let hubs = planes.unfold(&[draft.solid.motion.at(end).position(draft.solid.ball.0)]);
                hubs.iter().map(|hub| direction.dot(hub)).fold(f64::INFINITY, f64::min) - 2.0 * draft.solid.ball.1
            };
            let horizon = obstacles.iter().map(|draft| end - upstream(draft) / speed).fold(f64::MIN, f64::max);
            (Emitter::Plane(direction), speed / (speed + direction.dot(&field.context.wind)), horizon)
        }
        _ => (Emitter::Point(read_track(field, field.need("position")?.vector()?, obstacles)?.into()), 1.0, end),
    };
    Ok(Source { emitter, signal: Arc::new(signals::read(&field.need("signal")?, pace * horizon)?), pace, horizon })
}

impl Source {
    /// Its waves with their images. See `Wave::number` and `Incident`.
    pub fn waves(
        &self,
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
            let signal = self.signal.changed(factor * image.sign, self.pace, delay);
            let mut wave = Wave::new(number, emitter, signal, self.horizon + delay, incident.is_potential);
            wave.is_image = !image.is_real();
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
            let point = (is_carried && !boundary.may_enclose_source())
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
            Emitter::Point(track) => obstacles.iter().enumerate().find_map(|obstacle| off_wall(track, obstacle)),
            Emitter::Plane(_) => None,
        };
        lifted.unwrap_or_else(|| vec![(self.emitter.clone(), 1.0)])
    }
}

/// The path that starts from `position` at t = 0.
fn read_track(field: &Field, position: Vec3, obstacles: &[Draft]) -> Result<Track> {
    field.exclusive(&[&["velocity"], &["follow"]])?;
    let names: Vec<(&str, usize)> = obstacles.iter().map(|obstacle| obstacle.name.as_str()).zip(0..).collect();
    Ok(match field.optional("follow", |name| name.choice(&names))? {
        Some(index) => {
            let motion = obstacles[index].solid.motion.clone();
            Track {
                point: motion.at(0.0).body_point(position, position),
                motion,
                follows: Some(index),
                image: Image::real(),
            }
        }
        None => {
            let motion = Motion::translation(
                field.context.dimension,
                field.or("velocity", Vec3::zeros(), Field::vector)? - field.context.wind,
            );
            Track { point: position, motion, follows: None, image: Image::real() }
        }
    })
}

pub fn read_sensors(list: &Field, obstacles: &[Draft]) -> Result<Vec<Sensor>> {
    let (mut sensors, mut names) = (Vec::new(), HashSet::from(["time".to_string()]));
    for (index, field) in list.items()?.iter().enumerate() {
        field.allow(&["name", "position", "line", "ring", "grid", "velocity", "follow"])?;
        field.exclusive(&[&["position"], &["line"], &["ring"], &["grid"]])?;
        let stem = sensor_name(field, index)?;
        let array = read_array(field)?;
        let is_in_array = array.is_some();
        for (number, position) in
            (1..).zip(array.map_or_else(|| field.need("position")?.vector().map(|point| vec![point]), Ok)?)
        {
            let name = if is_in_array { format!("{stem}_{number}") } else { stem.clone() };
            if name.trim().is_empty() || name.contains(char::is_control) || !names.insert(name.clone()) {
                return Err(field.error(format!(
                    "{name:?} cannot head a column. Give each sensor its own name, other than `time`"
                )));
            }
            sensors.push(Sensor { name, track: read_track(field, position, obstacles)?, is_in_array });
        }
        if sensors.len() > MAX_SENSORS {
            return Err(field.error(format!("there are more than {MAX_SENSORS} sensors. Use slices for whole planes")));
        }
    }
    Ok(sensors)
}

/// The directions of a ring's first sensor, and of a quarter turn further.
pub fn ring_axes(ring: &Field) -> Result<[Vec3; 2]> {
    let normal = ring.or("normal", Vec3::z(), Field::direction)?;
    let axis = if normal.x.abs() < 0.99 { Vec3::x() } else { Vec3::y() };
    let first = (axis - normal * normal.dot(&axis)).normalize();
    Ok([first, normal.cross(&first)])
}

/// That of the entry with this number.
pub fn sensor_name(field: &Field, index: usize) -> Result<String> {
    Ok(field.optional("name", Field::text)?.map_or_else(|| format!("sensor{index}"), String::from))
}

/// The positions of a line, a ring or a grid.
fn read_array(sensor: &Field) -> Result<Option<Vec<Vec3>>> {
    let count = |field: &Field| field.count(1..=MAX_SENSORS);
    if let Some(line) = sensor.get("line") {
        line.allow(&["from", "to", "count"])?;
        let (from, to) = (line.need("from")?.vector()?, line.need("to")?.vector()?);
        return Ok(Some(spaced(0.0, 1.0, count(&line.need("count")?)?).map(|share| from.lerp(&to, share)).collect()));
    }
    if let Some(ring) = sensor.get("ring") {
        ring.allow(if sensor.context.dimension == 2 {
            &["center", "radius", "count"]
        } else {
            &["center", "radius", "count", "normal"]
        })?;
        let (center, [first, second]) = (ring.or("center", Vec3::zeros(), Field::vector)?, ring_axes(&ring)?);
        let (radius, count) = (ring.need("radius")?.positive()?, count(&ring.need("count")?)?);
        let angles = spaced(0.0, std::f64::consts::TAU, count + 1).take(count);
        return Ok(Some(
            angles.map(|angle| center + radius * first * angle.cos() + radius * second * angle.sin()).collect(),
        ));
    }
    sensor.optional("grid", |grid| {
        grid.allow(&["from", "to", "counts"])?;
        let (from, to, counts) =
            (grid.need("from")?.vector()?, grid.need("to")?.vector()?, grid.need("counts")?.per_axis(count)?);
        let share = |index: usize, axis: usize| {
            counts
                .get(axis)
                .map_or(0.0, |&n| (index / counts[..axis].iter().product::<usize>() % n) as f64 / (n.max(2) - 1) as f64)
        };
        let total = counts.iter().product::<usize>().min(MAX_SENSORS + 1);
        Ok((0..total)
            .map(|index| from + (to - from).component_mul(&Vec3::from_fn(|axis, _| share(index, axis))))
            .collect())
    })
}
