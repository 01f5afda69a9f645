//! The `sensors` of a scenario.

use super::keys::{Count, Direction, Number, PerAxis, Positive, Text, Vector, number_within, object, value};
use super::motion::tracks::{PathKeys, Tracks};
use super::reader::Reader;
use super::tables::directions::{DirectionsKeys, read_directions};
use crate::error::Result;
use crate::geometry::{Mat3, Vec3, spaced, toward};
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
        sphere in 3: Option<SensorSphereKeys>,
        directions in 3: Option<DirectionsKeys>,
    } with { path: PathKeys } apart "position | line | ring | grid | sphere | directions";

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

    struct SensorSphereKeys {
        center: Option<Vector>,
        radius: Positive,
        /// So many points, spread evenly.
        count: Option<Count<1, MAX_SENSORS>>,
        /// Or the multiples of this angle, in azimuth and elevation.
        step_degrees: Option<Step>,
    } apart "count | step_degrees";

    struct GridKeys {
        from: Vector,
        to: Vector,
        counts: PerAxis<Count<1, MAX_SENSORS>>,
    }
}

value!(Step: f64, number_within(1.0, 90.0), |field| match Number::read(field)? {
    degrees @ 1.0..=90.0 => Ok(degrees),
    _ => Err(field.at.error("it is the angle between two sensors. Give 1 to 90")),
});

impl SensorKeys {
    /// The name of the entry with this `index`. The sensors of an array add their numbers to it.
    pub fn stem(&self, index: usize) -> String {
        self.name.clone().unwrap_or(format!("sensor{index}"))
    }

    /// That of an entry which lies around one.
    pub fn center(&self) -> Option<Vec3> {
        let of_ring = self.ring.as_ref().map(|own| own.center);
        of_ring
            .or(self.sphere.as_ref().map(|own| own.center))
            .or(self.directions.as_ref().map(|own| own.center))
            .map(Option::unwrap_or_default)
    }

    /// Azimuths and elevations are those about the `axes`.
    fn positions(&self, axes: Mat3, reader: &Reader) -> Result<Vec<Vec3>> {
        let around = |radius: f64, angles: Vec<[f64; 2]>| {
            angles
                .into_iter()
                .map(|[azimuth, elevation]| {
                    self.center().unwrap_or_default() + axes * toward(azimuth, elevation) * radius
                })
                .collect()
        };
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
        } else if let Some(sphere) = &self.sphere {
            around(sphere.radius, sphere.angles()?)
        } else if let Some(directions) = &self.directions {
            around(directions.radius, read_directions(directions, reader)?)
        } else {
            vec![self.position.ok_or(self.at.missing("position"))?]
        })
    }
}

impl SensorSphereKeys {
    /// The azimuth and the elevation of each point, from the bottom up.
    fn angles(&self) -> Result<Vec<[f64; 2]>> {
        let Some(step) = self.step_degrees else {
            // Each point has a band of equal area to itself, and lies the golden angle beyond the last.
            let count = self.count.ok_or(self.at.missing("count"))?;
            let heights = spaced(1.0 / count as f64 - 1.0, 1.0 - 1.0 / count as f64, count);
            return Ok(heights
                .zip(0..)
                .map(|(height, index)| [137.507_764_05 * f64::from(index), height.asin().to_degrees()])
                .collect());
        };
        let (rows, columns) = ((90.0 / step + 1e-9) as i32, (360.0 / step - 1e-9).ceil() as i32);
        let row = |elevation: f64| {
            (0..if elevation.abs() > 90.0 - 1e-6 { 1 } else { columns })
                .map(move |column| [step * f64::from(column), elevation])
        };
        Ok((-rows..=rows).map(|own| step * f64::from(own)).flat_map(row).collect())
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

/// With ears, directions are those about the `axes` of the head.
pub fn read_sensors(
    all: &[SensorKeys],
    obstacles: &[Obstacle],
    axes: Option<Mat3>,
    reader: &Reader,
) -> Result<Vec<Sensor>> {
    let (mut sensors, mut names) = (Vec::new(), HashSet::from(["time".to_string()]));
    for (index, keys) in all.iter().enumerate() {
        let (stem, positions, is_in_array) =
            (keys.stem(index), keys.positions(axes.unwrap_or(Mat3::identity()), reader)?, keys.position.is_none());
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
