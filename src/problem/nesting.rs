//! What lies within what: the room, the fluid bodies, and the fluid on either side of a surface.

use super::boundary::Fluid;
use super::obstacle::Obstacle;
use super::posed::Problem;
use super::scene::Scene;
use crate::geometry::Vec3;
use crate::incident::{Emitter, Wave};

/// The innermost of the fluid bodies among some `obstacles` that holds a position. A fluid body only translates.
pub fn innermost_fluid<'a>(obstacles: impl Iterator<Item = &'a Obstacle>, position: Vec3, time: f64) -> Option<usize> {
    let depth = |Obstacle { index, solid, boundary, .. }: &Obstacle| {
        boundary.fluid()?;
        let point = solid.motion.at(time).body_point(position, solid.ball.0);
        let distance = ((point - solid.ball.0).norm() < 1.1 * solid.ball.1).then(|| solid.rest_distance(point))?;
        (distance < 0.0).then_some((-distance, *index))
    };
    obstacles.filter_map(depth).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, index)| index)
}

impl Scene {
    pub fn room(&self) -> Option<&Obstacle> {
        self.obstacles.iter().find(|obstacle| obstacle.solid.is_room)
    }

    pub fn fluid_bodies(&self) -> impl Iterator<Item = &Obstacle> {
        self.obstacles.iter().filter(|obstacle| obstacle.boundary.fluid().is_some())
    }

    /// Whether walls lie all around some of the fluid, so that sound may stay there for long.
    pub fn has_enclosure(&self) -> bool {
        self.room().is_some() || self.fluid_bodies().next().is_some()
    }

    /// The fluid body whose fluid is at a position.
    pub fn host_at(&self, position: Vec3, time: f64) -> Option<usize> {
        self.recess_at(position).or_else(|| innermost_fluid(self.fluid_bodies(), self.planes.fold(position), time))
    }

    pub fn recesses(&self) -> impl Iterator<Item = &Obstacle> {
        self.obstacles.iter().filter(|obstacle| obstacle.solid.trim.mouth().is_some())
    }

    /// The recess that holds a position behind its plane, or has it on a wall.
    pub fn recess_at(&self, position: Vec3) -> Option<usize> {
        let holds = |Obstacle { solid, .. }: &&Obstacle| {
            solid.trim.baffle.is_some_and(|plane| plane.height(position) < 0.0)
                && solid.rest_distance(position) < solid.surface_tolerance()
        };
        self.recesses().find(holds).map(|own| own.index)
    }

    /// The fluid body in which a wave has its source.
    pub fn host_of(&self, wave: &Wave) -> Option<usize> {
        if let Emitter::Point(track) = &wave.emitter { self.host_at(track.position(0.0), 0.0) } else { None }
    }

    pub fn has_enclosed_sources(&self) -> bool {
        self.incident.waves.iter().any(|wave| self.host_of(wave).is_some())
    }

    /// The fluid around an obstacle, unless that is the medium.
    pub fn fluid_around(&self, obstacle: &Obstacle) -> Option<Fluid> {
        self.obstacles[obstacle.host?].boundary.fluid()
    }

    /// Whether one obstacle is the room of another, or a fluid body around it.
    pub fn encloses(&self, outer: &Obstacle, inner: &Obstacle) -> bool {
        let mut hosts = std::iter::successors(inner.host, |&host| self.obstacles[host].host);
        outer.index != inner.index && outer.solid.is_room || hosts.any(|host| host == outer.index)
    }
}

impl Problem {
    /// The least sound speed just outside an obstacle.
    pub fn speed_around(&self, obstacle: &Obstacle) -> f64 {
        self.fluid_around(obstacle).map_or(self.medium().surface_speed(), |fluid| fluid.speed)
    }

    /// The least on either side of its surface.
    pub fn slowest_beside(&self, obstacle: &Obstacle) -> f64 {
        obstacle.boundary.fluid().iter().map(|fluid| fluid.speed).fold(self.speed_around(obstacle), f64::min)
    }
}
