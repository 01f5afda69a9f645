//! What makes a density vary quickly along a surface, apart from the wavelength: things that come near.

use crate::geometry::{Image, Vec3, spaced};
use crate::incident::Track;
use crate::problem::{Obstacle, Problem};

/// The other obstacles, and the images that are not joined to a body of their own.
pub fn others(problem: &Problem, index: usize) -> impl Iterator<Item = (&Obstacle, Image)> {
    let all =
        problem.obstacles.iter().enumerate().flat_map(|own| problem.planes.images().map(move |image| (own, image)));
    all.filter(move |((number, own), image)| {
        (*number != index || !image.is_real()) && image.planes & own.solid.trim.planes == 0
    })
    .map(|((_, own), image)| (own, image))
}

/// From where the echo of a neighbour, or of an image of one, seems to reach an obstacle: a little below its nearest surface.
fn focus_of(problem: &Problem, obstacle: &Obstacle, (other, image): (&Obstacle, Image), time: f64) -> Option<Vec3> {
    let below = |own: &Obstacle| {
        let (pose, center) = (own.solid.motion.at(time), problem.sweep(own).center);
        own.solid.facets.nodes.iter().map(|node| pose.position(node.lerp(&center, 0.3))).collect::<Vec<_>>()
    };
    let mut pairs = [(obstacle, other), (other, obstacle)].into_iter();
    let Some((outer, inner)) = pairs.find(|(outer, inner)| problem.encloses(outer, inner)) else {
        let hub = obstacle.solid.motion.at(time).position(problem.sweep(obstacle).center);
        let images = below(other).into_iter().map(|point| image.place(point));
        return images.min_by(|a, b| (a - hub).norm_squared().total_cmp(&(b - hub).norm_squared()));
    };
    // A wall around a body sends that body's own echo back, as from its image in the wall.
    let (pose, points) = (outer.solid.motion.at(time), image.is_real().then(|| below(inner))?);
    let sample = points.iter().step_by(points.len().div_ceil(200)).map(|&own| pose.body_point(own, outer.solid.ball.0));
    let gaps = sample.filter(|&point| outer.solid.keeps(point)).map(|point| (outer.solid.rest_distance(point), point));
    let (gap, point) = gaps.min_by(|a, b| a.0.abs().total_cmp(&b.0.abs()))?;
    let mirrored = point - 2.0 * gap * outer.solid.outward(point, 0.1 * gap.abs())?;
    Some(pose.position(if outer.index == obstacle.index { point } else { mirrored }))
}

/// Places, on the body at rest, of the things whose nearness makes the density vary quickly: point sources, and the
/// nearest points of other bodies.
pub fn attractors(problem: &Problem, index: usize) -> Vec<Vec3> {
    let obstacle = &problem.obstacles[index];
    let mut attractors: Vec<Vec3> = Vec::new();
    let (waves, per_look) = (&problem.incident.waves, 16);
    let tracks: Vec<(Track, bool)> =
        waves.iter().flat_map(|wave| wave.tracks().into_iter().map(|track| (track, wave.is_plain))).collect();
    // A source that winds is looked for more often.
    for (look, time) in spaced(problem.analysis.onset, problem.end, 64 * per_look + 1).enumerate() {
        let is_usual = look % per_look == 0;
        let pose = obstacle.solid.motion.at(time);
        let hub = pose.position(problem.sweep(obstacle).center);
        let sources =
            tracks.iter().filter(|(_, is_plain)| is_usual || !is_plain).map(|(track, _)| track.position(time));
        let neighbours =
            others(problem, index).filter(|_| is_usual).filter_map(|other| focus_of(problem, obstacle, other, time));
        for position in
            sources.chain(neighbours).filter(|position| (position - hub).norm() < 3.0 * problem.sweep(obstacle).radius)
        {
            let point = pose.body_point(position, problem.sweep(obstacle).center);
            let depth = obstacle.solid.rest_distance(point).abs();
            if attractors.iter().all(|known| (known - point).norm() > 0.2 * depth) {
                attractors.push(point);
            }
        }
    }
    attractors
}

/// About the least distance from an obstacle to the others.
pub fn room_around(problem: &Problem, index: usize) -> f64 {
    let between = |one: &Obstacle, other: &Obstacle, image: &Image, time: f64| {
        let (pose, nodes, clearance) =
            (one.solid.motion.at(time), &one.solid.facets.nodes, other.solid.clearance_at(time));
        let sample = nodes.iter().step_by(nodes.len().div_ceil(500)).filter(|&&node| one.solid.keeps(node));
        sample.map(|&node| clearance(image.place(pose.position(node))).abs()).fold(f64::INFINITY, f64::min)
    };
    let (own, mut room) = (&problem.obstacles[index], f64::INFINITY);
    for (other, image) in others(problem, index) {
        let (motion, of_other) = (&own.solid.motion, &other.solid.motion);
        let times = if motion.is_steady_with(of_other) && motion.is_steady_with_image(&image) { 1 } else { 33 };
        for time in spaced(problem.analysis.onset, problem.end, times) {
            room = room.min(between(own, other, &image, time)).min(between(other, own, &image, time));
        }
    }
    room.max(1e-4 * own.solid.ball.1)
}

/// Whether sensors read the field's slope along an obstacle: a pressure is the rate of change of the field as the wall passes.
pub fn reads_slope(problem: &Problem, obstacle: &Obstacle) -> bool {
    problem.incident.is_potential && problem.sweep(obstacle).top_speed > 0.0
}

/// The points of the body at rest, with their normals, to which a sensor comes within `reach`.
pub fn under_sensors(problem: &Problem, obstacle: &Obstacle, reach: f64) -> Vec<(Vec3, Vec3)> {
    let (solid, mut found) = (&obstacle.solid, Vec::<(Vec3, Vec3)>::new());
    for time in spaced(0.0, problem.end, 33) {
        let pose = solid.motion.at(time);
        let is_close = |position: &Vec3| {
            (position - pose.position(problem.sweep(obstacle).center)).norm() < problem.sweep(obstacle).radius + reach
        };
        for position in problem.sensors.iter().map(|sensor| sensor.track.position(time)).filter(is_close) {
            let point = pose.body_point(position, problem.sweep(obstacle).center);
            let gap = solid.rest_distance(point);
            if (-solid.surface_tolerance()..reach).contains(&gap)
                && found.iter().all(|(known, _)| (known - point).norm() > 2.0 * reach)
            {
                found.extend(solid.outward(point, 1e-3 * reach).map(|normal| (point - gap * normal, normal)));
            }
        }
    }
    found
}
