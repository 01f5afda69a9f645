//! The `incident` waves and the `sensors` of a scenario.

use super::{field::Field, obstacles::Draft};
use crate::error::Result;
use crate::geometry::{Motion, Vec3};
use crate::incident::{Emitter, Pulse, Signal, Track, Wave};
use crate::problem::Sensor;
use std::collections::HashSet;

const TRACK_KEYS: [&str; 3] = ["position", "velocity", "follow"];

pub fn read_wave(field: &Field, obstacles: &[Draft], end: f64) -> Result<Wave> {
    let emitter = match field.variant(&["signal"], &[("plane", &["direction"]), ("point", &TRACK_KEYS)])? {
        "plane" => Emitter::Plane(field.need("direction")?.direction()?),
        _ => Emitter::Point(read_track(field, field.need("position")?.vector()?, obstacles)?),
    };
    let _ = end;
    Ok(Wave::new(emitter, read_signal(&field.need("signal")?)?))
}

fn read_signal(field: &Field) -> Result<Signal> {
    field.variant(&["delay", "amplitude", "repeat"], &[("gaussian", &["width", "frequency"])])?;
    let pulse = Pulse::Gaussian {
        width: field.need("width")?.positive()?,
        frequency: field.or("frequency", 0.0, Field::number)?,
    };
    let (period, count) = field.or("repeat", (1.0, 1), |repeat| {
        repeat.allow(&["period", "count"])?;
        Ok((repeat.need("period")?.positive()?, repeat.need("count")?.count(1..=100_000)?))
    })?;
    let (amplitude, delay) = (field.or("amplitude", 1.0, Field::number)?, field.or("delay", 0.0, Field::number)?);
    Ok(Signal { pulse, amplitude, delay, period, count })
}

/// The path that starts from `position` at t = 0.
fn read_track(field: &Field, position: Vec3, obstacles: &[Draft]) -> Result<Track> {
    field.exclusive(&[&["velocity"], &["follow"]])?;
    let names: Vec<(&str, usize)> = obstacles.iter().map(|obstacle| obstacle.name.as_str()).zip(0..).collect();
    Ok(match field.optional("follow", |name| name.choice(&names))? {
        Some(index) => {
            let motion = obstacles[index].solid.motion.clone();
            Track { point: motion.at(0.0).body_point(position, position), motion, follows: Some(index) }
        }
        None => {
            let motion =
                Motion::translation(field.context.dimension, field.or("velocity", Vec3::zeros(), Field::vector)?);
            Track { point: position, motion, follows: None }
        }
    })
}

pub fn read_sensors(list: &Field, obstacles: &[Draft]) -> Result<Vec<Sensor>> {
    let (mut sensors, mut names) = (Vec::new(), HashSet::from(["time".to_string()]));
    for (index, field) in list.items()?.iter().enumerate() {
        field.allow(&[&["name"][..], &TRACK_KEYS].concat())?;
        let name = field.optional("name", Field::text)?.map_or_else(|| format!("sensor{index}"), String::from);
        if name.trim().is_empty() || name.contains(char::is_control) || !names.insert(name.clone()) {
            return Err(
                field.error(format!("{name:?} cannot head a column. Give each sensor its own name, other than `time`"))
            );
        }
        sensors.push(Sensor { name, track: read_track(field, field.need("position")?.vector()?, obstacles)? });
    }
    Ok(sensors)
}
