//! How far apart the nodes are, counted in steps.

use crate::geometry::{Body, Image, Vec3, spaced};
use crate::problem::{Discretisation, Problem};
use std::f64::consts::PI;
use std::sync::Arc;

/// A bound in steps on the travel time from the bodies and their images to each other and to `points`, which move with them from where
/// they are at t = 0.
pub fn lag_across(problem: &Problem, mesh: &Discretisation, points: &[Vec3]) -> usize {
    let ball_of = |body: &Arc<Body>| (body.motion.at(0.0).position(body.sweep.center), body.sweep.radius);
    let balls: Vec<(Vec3, f64)> = mesh.bodies.iter().map(ball_of).collect();
    let mut distance = 0f64;
    for (center, radius) in balls.iter().copied().chain(points.iter().map(|&point| (point, 0.0))) {
        for (&(other, other_radius), image) in
            balls.iter().flat_map(|ball| problem.planes.images().map(move |image| (ball, image)))
        {
            distance = distance.max((center - image.place(other)).norm() + radius + other_radius);
        }
    }
    let leaves_an_image = problem.planes.images().skip(1).any(|image| !problem.is_steady_in(&image));
    if !problem.moves_steadily() && balls.len() > 1 || leaves_an_image {
        let speed = mesh.bodies.iter().map(|body| body.sweep.center_speed).fold(0.0, f64::max);
        distance += 2.0 * speed * problem.end.max(-mesh.clock.start);
    }
    let slowest = mesh.equation.regions.iter().map(|own| own.medium.range[0]).fold(problem.medium().range[0], f64::min);
    let drift = mesh.bodies.iter().map(|body| body.sweep.center_speed).fold(0.0, f64::max);
    (distance / ((slowest - drift).max(1e-3 * slowest) * mesh.clock.step)).min(1e9) as usize + 3
}

/// About the share of the pairs of nodes that lie within so many steps of each other.
pub fn share_within(problem: &Problem, mesh: &Discretisation, steps: f64) -> f64 {
    let reach = steps * problem.medium().range[1] * mesh.clock.step;
    let patch = if problem.dimension == 2 { 2.0 * reach } else { PI * reach * reach };
    (patch / mesh.area()).min(1.0)
}

/// About the share of the pairs of nodes that a march sums by the kernels.
pub fn share_heard(problem: &Problem, mesh: &Discretisation) -> f64 {
    mesh.split().map_or(1.0, |split| share_within(problem, mesh, split.near_slots() as f64))
}

/// Which pairs of bodies a summation takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Couples {
    All,
    /// The bodies that move steadily together, and the others.
    Steady,
    Unsteady,
    /// All of them, with the sources in the image with this number.
    Mirrored(usize),
}

impl Couples {
    pub fn takes(self, target: &Body, source: &Body) -> bool {
        matches!(self, Self::All | Self::Mirrored(_))
            || (self == Self::Steady) == target.motion.is_steady_with(&source.motion)
    }

    pub fn image(self, problem: &Problem) -> Image {
        if let Self::Mirrored(number) = self { problem.planes.image(number) } else { Image::real() }
    }

    /// About the share of all pairs of nodes that it takes and that are heard within so many steps.
    pub fn share_within(self, problem: &Problem, mesh: &Discretisation, steps: f64) -> f64 {
        let all = share_within(problem, mesh, steps);
        match self {
            Self::All => all,
            Self::Steady => all.min(pair_share(mesh, |a, b| f64::from(self.takes(a, b)))),
            Self::Mirrored(_) => mirrored_share_within(problem, mesh, &self.image(problem), steps),
            Self::Unsteady => unsteady_share_within(problem, mesh, steps),
        }
    }

    /// The share of the rows that take their own body, and so have near rules.
    pub fn near_share(self, mesh: &Discretisation) -> f64 {
        let own = mesh.bodies.iter().filter(|body| self.takes(body, body) && !matches!(self, Self::Mirrored(_)));
        own.map(|body| body.nodes().len() as f64).sum::<f64>() / mesh.node_count() as f64
    }
}

/// About the share of the pairs that are heard within so many steps, and whose bodies do not move steadily together.
fn unsteady_share_within(problem: &Problem, mesh: &Discretisation, steps: f64) -> f64 {
    let (reach, all) = (steps * problem.medium().range[1] * mesh.clock.step, share_within(problem, mesh, steps));
    pair_share(mesh, |a, b| {
        if a.motion.is_steady_with(&b.motion) {
            return 0.0;
        }
        if a.first_node == b.first_node {
            return (all * mesh.area() / a.measure).min(1.0);
        }
        // The share rises with the square of the reach beyond the gap. A list allows for the source's own speed.
        let reach = reach * (1.0 + b.sweep.top_speed / problem.medium().speed) + b.longest_edge;
        let heard = |time: f64| {
            let [here, there] = [a, b].map(|body| body.motion.at(time).position(body.sweep.center));
            (0.5 + (reach - (here - there).norm()) / (a.sweep.radius + b.sweep.radius)).clamp(0.0, 1.0).powi(2)
        };
        spaced(mesh.clock.start, problem.end, 9).map(heard).sum::<f64>() / 9.0
    })
}

/// About the share of the pairs of a node and the image of another that are heard within so many steps.
fn mirrored_share_within(problem: &Problem, mesh: &Discretisation, image: &Image, steps: f64) -> f64 {
    const NODES: usize = 24;
    let reach = steps * problem.medium().range[1] * mesh.clock.step;
    let at_time = |time: f64| {
        let position = |rank: usize| {
            let (body, node) = mesh.owner((2 * rank + 1) * mesh.node_count() / (2 * NODES));
            mesh.bodies[body]
                .motion
                .at(time)
                .position(mesh.bodies[body].surface.nodes[node / mesh.bodies[body].copies()])
        };
        let positions: [Vec3; NODES] = std::array::from_fn(position);
        let heard = |source: Vec3| positions.iter().filter(|&target| (target - source).norm() < reach).count();
        positions.iter().map(|&source| heard(image.place(source))).sum::<usize>()
    };
    spaced(mesh.clock.start, problem.end, 3).map(at_time).sum::<usize>() as f64 / (3 * NODES * NODES) as f64
}

/// The mean over the pairs of nodes of a function of their bodies.
fn pair_share(mesh: &Discretisation, of_bodies: impl Fn(&Body, &Body) -> f64) -> f64 {
    let pairs = mesh.bodies.iter().flat_map(|a| mesh.bodies.iter().map(move |b| (a, b)));
    let sum: f64 = pairs.map(|(a, b)| a.nodes().len() as f64 * b.nodes().len() as f64 * of_bodies(a, b)).sum();
    sum / (mesh.node_count() as f64).powi(2)
}
