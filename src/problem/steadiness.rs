//! When weights depend on the lag alone, so that they can be reused.

use super::posed::Problem;
use crate::geometry::{Image, Vec3};
use crate::incident::{Emitter, Track, Wave};

impl Problem {
    /// Whether all the bodies share one steady motion.
    pub fn moves_steadily(&self) -> bool {
        self.obstacles.iter().all(|obstacle| obstacle.solid.motion.is_steady_with(&self.obstacles[0].solid.motion))
    }

    /// Whether the medium shares that motion too.
    pub fn is_steady(&self) -> bool {
        let rate = self.medium().variation.as_ref().map_or(0.0, |variation| variation.comoving_rate);
        self.moves_steadily() && rate * self.duration() < 1e-7
    }

    /// Whether an image of the bodies shares it too.
    pub fn is_steady_in(&self, image: &Image) -> bool {
        self.is_steady() && self.obstacles.iter().all(|obstacle| obstacle.solid.motion.is_steady_with_image(image))
    }

    pub fn is_steady_in_all_images(&self) -> bool {
        self.planes.images().all(|image| self.is_steady_in(&image))
    }

    /// Whether old sound keeps arriving through weights that are smooth in the lag. A spin would modulate them, and
    /// a varying medium would space the lines unevenly.
    pub fn has_smooth_tail(&self) -> bool {
        self.dimension == 2
            && self.medium().variation.is_none()
            && self.is_steady_in_all_images()
            && self.common_velocity().is_some()
    }

    /// Whether a point moves as one with all the bodies, so that it too sees weights that depend on the lag alone.
    pub fn carries(&self, track: &Track) -> bool {
        self.is_steady_in_all_images()
            && self.obstacles.first().is_some_and(|first| track.motion.is_steady_with(&first.solid.motion))
    }

    /// The velocity of bodies which only translate, and all alike.
    pub fn common_velocity(&self) -> Option<Vec3> {
        self.obstacles.first()?.solid.motion.pure_translation().filter(|_| self.moves_steadily())
    }

    /// Whether the wave is that of a propeller which the bodies hear alike at each passage of a blade.
    pub fn repeats_on_bodies(&self, wave: &Wave) -> bool {
        let (Emitter::Point(hub), Some(propeller), Some(velocity)) =
            (&wave.emitter, wave.propeller(), self.common_velocity())
        else {
            return false;
        };
        propeller.is_steady && hub.motion.pure_translation() == Some(velocity) && self.is_steady_in_all_images()
    }
}
