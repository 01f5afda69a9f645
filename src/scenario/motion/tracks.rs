//! How a source or a sensor moves.

use super::motions::{MotionKeys, carrier_of, obstacle_named, read_motion};
use crate::error::Result;
use crate::geometry::{Image, Motion, Vec3};
use crate::incident::Track;
use crate::problem::Obstacle;
use crate::scenario::keys::{Text, Vector, object};
use crate::scenario::reader::Reader;

object! {
    /// The keys by which a source or a sensor moves.
    struct PathKeys {
        velocity: Option<Vector>,
        /// The name of an obstacle that it is fixed to.
        follow: Option<Text>,
        motion: Option<PointMotionKeys>,
    } apart "velocity | follow | motion";

    struct PointMotionKeys {
        /// The point that it spins and scales about. The default is its own position.
        center: Option<Vector>,
    } with { motion: MotionKeys }
}

/// The motion of an entry, which all the points of an array share.
pub struct Tracks {
    motion: Motion,
    follows: Option<usize>,
    /// Whether the entry's positions are those at t = 0, and not those at rest.
    are_at_start: bool,
}

impl Tracks {
    /// For an entry whose first point is at `position`.
    pub fn read(keys: &PathKeys, position: Vec3, obstacles: &[Obstacle], reader: &Reader) -> Result<Self> {
        let (names, end): (Vec<&str>, _) =
            (obstacles.iter().map(|obstacle| obstacle.name.as_str()).collect(), reader.end);
        if let Some(name) = &keys.follow {
            let index = obstacle_named(keys.at.key("follow"), name, &names)?;
            let motion = obstacles[index].solid.motion.clone();
            return Ok(Self { motion, follows: Some(index), are_at_start: true });
        }
        let Some(PointMotionKeys { center, motion: keys, .. }) = &keys.motion else {
            let motion = Motion::translation(reader.dimension, keys.velocity.unwrap_or_default() - reader.wind);
            return Ok(Self { motion, follows: None, are_at_start: false });
        };
        let carrier = carrier_of(Some(keys), &names)?;
        let of_carrier = carrier.map(|index| &obstacles[index].solid.motion);
        let mut motion = read_motion(Some(keys), center.unwrap_or(position), of_carrier, reader)?;
        if motion.rigid_rates().is_none() {
            // Sound from a distance is sought far in the past, where a formula need not hold.
            (motion.trusted, motion.braking) = ([-0.5 * end, end], [0.02 * end; 2]);
        }
        let is_fixed_on_it =
            matches!(keys, MotionKeys { velocity: None, spin: None, scale: None, map: None, keyframes: None, .. });
        Ok(Self { motion, follows: carrier.filter(|_| is_fixed_on_it), are_at_start: false })
    }

    pub fn through(&self, position: Vec3) -> Track {
        let point = if self.are_at_start { self.motion.at(0.0).body_point(position, position) } else { position };
        Track { point, motion: self.motion.clone(), follows: self.follows, image: Image::real() }
    }
}
