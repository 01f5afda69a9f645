//! The `sensors` of a scenario.

use super::keys::{Count, Direction, PerAxis, Positive, Text, Vector, object};
use super::motion::tracks::{PathKeys, Tracks};
use super::reader::Reader;
use crate::error::Result;
use crate::geometry::{Vec3, spaced};
use crate::problem::{Obstacle, Sensor};
use std::collections::HashSet;

const MAX_SENSORS: usize = 100_000;

object! {
    struct SensorKeys {
        name: Option<Text>,
        position: Option<Vector>,
        line: Option<LineKeys>,
        ring: Option<RingKeys>,
        grid: Option<GridKeys>,
    } with { path: PathKeys } apart "position | line | ring | grid";

    struct LineKeys {
        from: Vector,
        to: Vector,
        count: Count<1, MAX_SENSORS>,
    }

    struct RingKeys {
        center: Option<Vector>,
        radius: Positive,
        count: Count<1, MAX_SENSORS>,
        /// The default is the z axis.
        normal in 3: Option<Direction>,
    }

    struct GridKeys {
        from: Vector,
        to: Vector,
        counts: PerAxis<Count<1, MAX_SENSORS>>,
    }
}

impl SensorKeys {
    /// The name of the entry with this `index`. The sensors of an array add their numbers to it.
    pub fn stem(&self, index: usize) -> String {
        self.name.clone().unwrap_or(format!("sensor{index}"))
    }

    fn positions(&self) -> Result<Vec<Vec3>> {
        Ok(if let Some(LineKeys { from, to, count, .. }) = self.line {
            spaced(0.0, 1.0, count).map(|share| from.lerp(&to, share)).collect()
        } else if let Some(ring @ RingKeys { center, radius, count, .. }) = &self.ring {
            let ([first, second], angles) = (ring.axes(), spaced(0.0, std::f64::consts::TAU, count + 1).take(*count));
            let center = center.unwrap_or_default();
            angles.map(|angle| center + *radius * first * angle.cos() + *radius * second * angle.sin()).collect()
        } else if let Some(GridKeys { from, to, counts, .. }) = &self.grid {
            let share = |index: usize, axis: usize| {
                let stride: usize = counts.iter().take(axis).product();
                counts.get(axis).map_or(0.0, |&n| (index / stride % n) as f64 / (n.max(2) - 1) as f64)
            };
            let indices = 0..counts.iter().product::<usize>().min(MAX_SENSORS + 1);
            indices
                .map(|index| from + (to - from).component_mul(&Vec3::from_fn(|axis, _| share(index, axis))))
                .collect()
        } else {
            vec![self.position.ok_or(self.at.missing("position"))?]
        })
    }
}

impl RingKeys {
    /// The directions of the first sensor, and of a quarter turn further.
    pub fn axes(&self) -> [Vec3; 2] {
        let normal = self.normal.unwrap_or(Vec3::z());
        let axis = if normal.x.abs() < 0.99 { Vec3::x() } else { Vec3::y() };
        let first = (axis - normal * normal.dot(&axis)).normalize();
        [first, normal.cross(&first)]
    }
}

pub fn read_sensors(all: &[SensorKeys], obstacles: &[Obstacle], reader: &Reader) -> Result<Vec<Sensor>> {
    let (mut sensors, mut names) = (Vec::new(), HashSet::from(["time".to_string()]));
    for (index, keys) in all.iter().enumerate() {
        let (stem, positions, is_in_array) = (keys.stem(index), keys.positions()?, keys.position.is_none());
        let tracks = Tracks::read(&keys.path, positions[0], obstacles, reader)?;
        for (number, position) in (1..).zip(positions) {
            let name = if is_in_array { format!("{stem}_{number}") } else { stem.clone() };
            if name.trim().is_empty() || name.contains(char::is_control) || !names.insert(name.clone()) {
                return Err(keys.at.error(format!(
                    "{name:?} cannot head a column. Give each sensor its own name, other than `time`"
                )));
            }
            sensors.push(Sensor { name, track: tracks.through(position), is_in_array });
        }
        if sensors.len() > MAX_SENSORS {
            return Err(keys
                .at
                .error(format!("there are more than {MAX_SENSORS} sensors. Use slices for whole planes")));
        }
    }
    Ok(sensors)
}
