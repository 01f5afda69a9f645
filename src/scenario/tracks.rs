//! How a source or a sensor moves.

use super::field::Field;
use super::motions;
use super::obstacles::Draft;
use crate::error::Result;
use crate::geometry::{Image, Motion, Vec3};
use crate::incident::Track;

/// The motion of an entry, which all the points of an array share.
pub struct Tracks {
    motion: Motion,
    follows: Option<usize>,
    /// Whether the entry's positions are those at t = 0, and not those at rest.
    are_at_start: bool,
}

impl Tracks {
    /// Its first point is at `position`, and the run ends at `end`.
    pub fn read(field: &Field, position: Vec3, obstacles: &[Draft], end: f64) -> Result<Self> {
        field.exclusive(&[&["velocity"], &["follow"], &["motion"]])?;
        let names: Vec<&str> = obstacles.iter().map(|obstacle| obstacle.name.as_str()).collect();
        if let Some(index) =
            field.optional("follow", |name| name.choice(&names.iter().copied().zip(0..).collect::<Vec<_>>()))?
        {
            return Ok(Self {
                motion: obstacles[index].solid.motion.clone(),
                follows: Some(index),
                are_at_start: true,
            });
        }
        let Some(own) = field.get("motion") else {
            let velocity = field.or("velocity", Vec3::zeros(), Field::vector)? - field.context.wind;
            return Ok(Self {
                motion: Motion::translation(field.context.dimension, velocity),
                follows: None,
                are_at_start: false,
            });
        };
        own.allow(&[&motions::KEYS[..], &["center"]].concat())?;
        let (center, carrier) = (own.or("center", position, Field::vector)?, motions::carrier_of(field, &names)?);
        let mut motion = motions::read(field, center, carrier.map(|index| &obstacles[index].solid.motion), end)?;
        if motion.rigid_rates().is_none() {
            // Sound from a distance is sought far in the past, where a formula need not hold.
            (motion.trusted, motion.braking) = ([-0.5 * end, end], [0.02 * end; 2]);
        }
        let is_fixed_on_it = motions::KEYS.iter().all(|&key| key == "carrier" || own.get(key).is_none());
        Ok(Self { motion, follows: carrier.filter(|_| is_fixed_on_it), are_at_start: false })
    }

    pub fn through(&self, position: Vec3) -> Track {
        let point = if self.are_at_start { self.motion.at(0.0).body_point(position, position) } else { position };
        Track { point, motion: self.motion.clone(), follows: self.follows, image: Image::real() }
    }
}
