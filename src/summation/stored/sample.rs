//! One pair of nodes in the sample by which the change of the weights is judged, and its response to a wave.

use crate::geometry::{Body, Image, Pose, Vec3};
use crate::medium::spread;
use crate::problem::{Discretisation, Problem};
use std::f64::consts::{FRAC_PI_2, TAU};

/// The least and the largest frequency of a pair's wave, over the bandwidth. They must differ: where all lags grow alike, as between
/// bodies that part, two assemblies could be blended into any phase of one frequency.
const PITCHES: [f64; 2] = [0.25, 0.6];

pub struct Pair<'a> {
    bodies: [&'a Body; 2],
    /// The target, and the source.
    nodes: [usize; 2],
    /// The mirror image in which the target is taken.
    image: Image,
    /// In 2D, how far along the third axis the source is moved.
    height: f64,
    pitch: f64,
}

/// The monopole's and the dipole's complex responses, and the size that their error is measured against.
pub type Response = [f32; 5];

impl<'a> Pair<'a> {
    /// On one body the distances are even up to `reach`, as those of a sum over 1/r are. Between two, every other pair is a
    /// close one.
    pub fn sampled(
        problem: &Problem,
        (bodies, image): ([&'a Body; 2], Image),
        target: usize,
        index: usize,
        reach: f64,
    ) -> Self {
        let ([_, b, c, d, ..], [here, there]) = (spread(index), bodies.map(|body| &body.surface.nodes));
        let time = problem.analysis.onset + c * problem.duration();
        let is_own = bodies[0].first_node == bodies[1].first_node && image.is_real();
        let longest = if problem.dimension == 2 { reach } else { reach.min(2.0 * bodies[1].sweep.radius) };
        let wanted = (0.1 + 0.8 * b) * longest;
        let (position, pose) =
            (image.place(bodies[0].motion.at(time).position(here[target])), bodies[1].motion.at(time));
        let distance = |node: usize| (pose.position(there[node]) - position).norm();
        let miss = |node: usize| match (is_own, index % 2) {
            _ if distance(node) < 1e-6 * bodies[1].sweep.radius => f64::INFINITY,
            (true, _) => (distance(node) - wanted * if problem.dimension == 2 { c } else { 1.0 }).abs(),
            (false, 0) => distance(node),
            (false, _) => (node as f64 - b * there.len() as f64).abs(),
        };
        let misses = (0..there.len()).step_by(there.len().div_ceil(200)).map(|node| (miss(node), node));
        let source = misses.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |(_, node)| node);
        let height =
            if problem.dimension == 2 { (wanted.powi(2) - distance(source).powi(2)).max(0.0).sqrt() } else { 0.0 };
        Self { bodies, nodes: [target, source], image, height, pitch: PITCHES[0] + d * (PITCHES[1] - PITCHES[0]) }
    }

    /// The retarded time is one Newton step from that of a source at rest. Sound of the age `near` is far history. The bodies
    /// have their `poses` at the `time`.
    pub fn response(
        &self,
        problem: &Problem,
        mesh: &Discretisation,
        (time, poses): (f64, &[Pose]),
        near: f64,
    ) -> [f64; 5] {
        let (Self { bodies: [here, there], nodes: [target, source], image, height, pitch }, medium) =
            (self, problem.medium());
        let [now_here, now_there] = [here, there].map(|body| &poses[mesh.owner(body.first_node).0]);
        let (position, point) =
            (image.place(now_here.position(here.surface.nodes[*target])), there.surface.nodes[*source]);
        let guess = (position - now_there.position(point)).norm().hypot(*height) / medium.surface_speed();
        if guess > 4.0 * near {
            return [0.0, 0.0, 0.0, 0.0, 1.0];
        }
        let (origin, area) = there.motion.at(time - guess).carry(point, there.surface.normals[*source]);
        let speed_at = |share: f64| {
            let (then, [slowest, fastest]) = (time - guess * (1.0 - share), medium.range);
            let speed = medium.speed_at(origin.lerp(&position, share), then);
            // The kernels' bounds need not hold before the onset.
            let is_unheard =
                then < problem.analysis.onset.min(0.0) && !(0.99 * slowest..=1.01 * fastest).contains(&speed);
            if is_unheard { f64::NAN } else { speed }
        };
        let speeds = [0.0, 0.25, 0.5, 0.75, 1.0].map(speed_at);
        let slowness =
            speeds.iter().zip([1.0, 4.0, 2.0, 4.0, 1.0]).map(|(speed, weight)| weight / (12.0 * speed)).sum::<f64>();
        let offset = position - origin + *height * Vec3::z();
        let (distance, interval) = (offset.norm(), 0.01 * mesh.clock.step);
        let mach = (there.motion.at(time - guess + interval).position(point) - origin) / (interval * speeds[0]);
        let doppler = 1.0 - offset.dot(&mach) / distance;
        let lag = guess + (distance * slowness - guess) / doppler;
        let size = area.norm() / (distance * doppler);
        let fading = (FRAC_PI_2 * (2.0 * lag / near - 1.0).clamp(0.0, 1.0)).cos().powi(2);
        let monopole = fading * size * medium.speed / speeds[0];
        let dipole = monopole * area.normalize().dot(&(offset / distance - mach)) / doppler;
        let (sine, cosine) = (pitch * mesh.bandwidth * lag % TAU).sin_cos();
        // A body that is far away counts for little beside the target's own.
        let remoteness = (0.5 * distance / there.sweep.radius).max(1.0);
        [monopole * cosine, monopole * sine, dipole * cosine, dipole * sine, size * remoteness]
    }
}
