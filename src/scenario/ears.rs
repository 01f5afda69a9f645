//! The `ears` of a scenario, which stand for its `incident` and its `time`.

use super::keys::{Direction, Positive, Vector, object};
use super::reader::Reader;
use super::sensors::SensorKeys;
use crate::error::{Result, short};
use crate::geometry::{Mat3, Vec3, bounds, place};
use crate::problem::{Ears, Obstacle, Scene, SchemeName};

/// An ear is moved onto the skin from up to this share of the distance between the two.
const FARTHEST: f64 = 0.15;
/// By default the head rings while sound goes so many times from ear to ear, or across all the bodies.
const CROSSINGS: [f64; 2] = [8.0, 3.0];

object! {
    struct EarsKeys {
        left: Vector,
        right: Vector,
        /// In Hz. The responses are right up to it.
        highest_frequency: Positive,
        /// The direction of the top of the head. The default is the z axis.
        up: Option<Direction>,
        /// In seconds, for how long the head rings after an impulse.
        duration: Option<Positive>,
        /// That of the responses, in Hz.
        sample_rate: Positive = 48000,
    }
}

impl EarsKeys {
    /// See `Ears::axes`.
    pub fn axes(&self) -> Result<Mat3> {
        let Some(left) = (self.left - self.right).try_normalize(0.0) else {
            return self.at.refuse("right", "both ears are in one place. Give each its own");
        };
        match left.cross(&self.up.unwrap_or(Vec3::z())).try_normalize(0.7) {
            Some(ahead) => Ok(Mat3::from_columns(&[ahead, left, ahead.cross(&left)])),
            None => self.at.refuse(
                "up",
                "one ear is above the other. Give the direction of the top of the head, such as [0, 1, 0]",
            ),
        }
    }

    /// The point of the skin that is nearest to an ear.
    fn on_skin(&self, (key, given): (&str, Vec3), obstacles: &[Obstacle], reader: &Reader) -> Result<Vec3> {
        let gap = |own: &&Obstacle| own.solid.rest_distance(given).abs();
        let (span, nearest) =
            ((self.left - self.right).norm(), obstacles.iter().min_by(|a, b| gap(a).total_cmp(&gap(b))));
        let Some(Obstacle { solid, boundary, name, .. }) = nearest.filter(|own| gap(own) <= FARTHEST * span) else {
            let distance = nearest.as_ref().map_or(f64::INFINITY, gap);
            return self.at.refuse(
                key,
                format!(
                    "it is {} from the nearest obstacle. Put it on the head, in metres, after the shape's `scale`",
                    short(distance)
                ),
            );
        };
        if !boundary.has_rows_inside() || boundary.fluid().is_some() {
            return self
                .at
                .refuse(key, format!("it lies on `{name}`, whose `boundary` must be `hard`, or have an `impedance`"));
        }
        let closer =
            |point: Vec3, _| point - solid.outward(point, 1e-4 * span).unwrap_or_default() * solid.rest_distance(point);
        let point = (0..8).fold(given, closer);
        if (point - given).norm() > 1e-3 * span {
            reader.remark(
                &self.at.key(key).0,
                &[format!("moved by {} onto the skin, to {}", short((point - given).norm()), place(point, 3))],
            );
        }
        Ok(point)
    }

    /// For a `scene` that has no sound yet, and the `entries` of its sensors.
    pub fn read(&self, scene: &Scene, entries: &[SensorKeys], reader: &Reader) -> Result<Ears> {
        let &Self { ref at, left, right, highest_frequency, sample_rate, .. } = self;
        let tracks = scene.sensors.iter().map(|own| &own.track.motion);
        let is_still = tracks.chain(scene.obstacles.iter().map(|own| &own.solid.motion)).all(|own| own.is_at_rest());
        let is_open = scene.planes.all.is_empty()
            && scene.air.is_none()
            && scene.obstacles.iter().all(|own| !own.solid.is_room && !own.boundary.makes_sound());
        let (Some(speed), true) =
            (scene.speed.as_constant(), is_still && is_open && scene.solver.scheme == SchemeName::Spline)
        else {
            return Err(at.error(
                "a head is measured by the `spline` scheme, at rest in a free field with one `speed`. Remove any motion, wind, `planes`, `air`, \
                 room, and wall that vibrates",
            ));
        };
        let centers: Vec<Vec3> = entries.iter().filter_map(SensorKeys::center).collect();
        let (middle, span) = (0.5 * (left + right), (left - right).norm());
        let center = centers.first().copied().unwrap_or(middle);
        if scene.sensors.is_empty() {
            return Err(
                at.error("the sensors are the directions from which they hear, and there are none. Add a `sphere`")
            );
        } else if centers.iter().any(|own| *own != center) || (center - middle).norm() > 0.5 * span {
            let remedy =
                format!("Give each `sphere`, `ring` and `directions` the same `center`, such as {}", place(middle, 3));
            return Err(at.error(format!("the sensors do not lie around the middle of the head. {remedy}")));
        } else if !(2.3 * highest_frequency..=1e6).contains(&sample_rate) {
            return at
                .refuse("sample_rate", "it must be at least 2.3 times `highest_frequency`, and at most 1,000,000 Hz");
        }
        let [low, high] = bounds(scene.obstacles.iter().flat_map(|own| &own.solid.facets.nodes));
        let positions = [
            self.on_skin(("left", left), &scene.obstacles, reader)?,
            self.on_skin(("right", right), &scene.obstacles, reader)?,
        ];
        let crossing = (high - low).max() / speed;
        let duration = self.duration.unwrap_or((CROSSINGS[0] * span / speed).max(CROSSINGS[1] * crossing));
        if duration < 2.0 * crossing {
            return at.refuse(
                "duration",
                format!(
                    "an echo from the far side of the bodies would come too late. Give at least {}",
                    short(2.01 * crossing)
                ),
            );
        }
        Ok(Ears { positions, center, axes: self.axes()?, highest_frequency, sample_rate, duration, speed })
    }
}
