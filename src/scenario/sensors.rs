//! The `sensors` of a scenario.

use super::field::Field;
use super::obstacles::Draft;
use super::tracks::Tracks;
use crate::error::Result;
use crate::geometry::{Vec3, spaced};
use crate::problem::Sensor;
use std::collections::HashSet;

const MAX_SENSORS: usize = 100_000;

/// The run ends at `end`.
pub fn read_sensors(list: &Field, obstacles: &[Draft], end: f64) -> Result<Vec<Sensor>> {
    let (mut sensors, mut names) = (Vec::new(), HashSet::from(["time".to_string()]));
    for (index, field) in list.items()?.iter().enumerate() {
        field.allow(&["name", "position", "line", "ring", "grid", "velocity", "follow", "motion"])?;
        field.exclusive(&[&["position"], &["line"], &["ring"], &["grid"]])?;
        let stem = sensor_name(field, index)?;
        let array = read_array(field)?;
        let is_in_array = array.is_some();
        let positions = array.map_or_else(|| field.need("position")?.vector().map(|point| vec![point]), Ok)?;
        let tracks = Tracks::read(field, positions[0], obstacles, end)?;
        for (number, position) in (1..).zip(positions) {
            let name = if is_in_array { format!("{stem}_{number}") } else { stem.clone() };
            if name.trim().is_empty() || name.contains(char::is_control) || !names.insert(name.clone()) {
                return Err(field.error(format!(
                    "{name:?} cannot head a column. Give each sensor its own name, other than `time`"
                )));
            }
            sensors.push(Sensor { name, track: tracks.through(position), is_in_array });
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
