//! What makes a density vary quickly along a surface, apart from the wavelength.

use crate::geometry::{Vec3, spaced};
use crate::incident::Emitter;
use crate::problem::{Obstacle, Problem};

/// The root-mean-square wavenumber of a prescribed value along the surface.
pub fn pattern_wavenumber(problem: &Problem, obstacle: &Obstacle) -> f64 {
    let (Some(value), facets) = (obstacle.boundary.prescribed(), &obstacle.solid.facets) else { return 0.0 };
    let (mut slopes, mut values) = (0.0, f64::MIN_POSITIVE);
    for time in spaced(0.0, problem.end, 37) {
        let pose = obstacle.solid.motion.at(time);
        for [a, b, _] in facets.elements.iter().map(|element| facets.corners(element)) {
            let [here, beside] = [a, a.lerp(&b, 1e-3)].map(|point| value(pose.position(point), time));
            slopes += ((beside - here) / (1e-3 * (b - a).norm())).powi(2) * (problem.dimension - 1) as f64;
            values += here * here;
        }
    }
    1.5 * (slopes / values).sqrt()
}

/// Places, on the body at rest, of the things whose nearness makes the density vary quickly: point sources, and the
/// nearest points of other bodies.
pub fn foci(problem: &Problem, index: usize) -> Vec<Vec3> {
    let obstacle = &problem.obstacles[index];
    let mut foci: Vec<Vec3> = Vec::new();
    for time in spaced(problem.onset, problem.end, 65) {
        let pose = obstacle.solid.motion.at(time);
        let hub = pose.position(obstacle.sweep.center);
        let sources = problem.incident.waves.iter().filter_map(|wave| match &wave.emitter {
            Emitter::Point(track) => Some(track.position(time)),
            Emitter::Plane(_) => None,
        });
        // A neighbour's echo seems to come from below its surface.
        let neighbours =
            problem.obstacles.iter().enumerate().filter(|&(other, _)| other != index).filter_map(|(_, other)| {
                let other_pose = other.solid.motion.at(time);
                let below = other
                    .solid
                    .facets
                    .nodes
                    .iter()
                    .map(|node| other_pose.position(node.lerp(&other.sweep.center, 0.3)));
                below.min_by(|a, b| (a - hub).norm_squared().total_cmp(&(b - hub).norm_squared()))
            });
        for position in
            sources.chain(neighbours).filter(|position| (position - hub).norm() < 3.0 * obstacle.sweep.radius)
        {
            let point = pose.body_point(position, obstacle.sweep.center);
            let depth = obstacle.solid.rest_distance(point).abs();
            if foci.iter().all(|known| (known - point).norm() > 0.2 * depth) {
                foci.push(point);
            }
        }
    }
    foci
}
