//! What a body does over a span of time, found by sampling its motion.

use super::motion::Motion;
use crate::geometry::space::{Mat3, Vec3, bounding_ball, spaced};
use crate::geometry::surface::Surface;

#[derive(Clone, Debug)]
pub struct Sweep {
    /// The body's point around which `radius` is measured.
    pub center: Vec3,
    /// The largest distance of the surface from the moving centre.
    pub radius: f64,
    pub center_speed: f64,
    pub top_speed: f64,
    /// The least and the most that a length on the body is stretched.
    pub stretch: [f64; 2],
    /// How fast the velocity changes, relative to `top_speed`: an angular frequency.
    pub frequency: f64,
    pub samples: Vec<Sample>,
}

/// The state of one point of the surface at one time.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub time: f64,
    pub position: Vec3,
    pub velocity: Vec3,
    /// Zero or less where the motion has turned the body inside out.
    pub volume_ratio: f64,
}

impl Sweep {
    /// `interval` is short beside any change of the velocity, and `count` times are looked at.
    pub fn new(motion: &Motion, facets: &Surface, span: [f64; 2], count: usize, interval: f64) -> Self {
        let center = bounding_ball(&facets.nodes).0;
        let mut sweep = Self {
            center,
            radius: 0.0,
            center_speed: 0.0,
            top_speed: 0.0,
            stretch: [f64::INFINITY, 0.0],
            frequency: 0.0,
            samples: Vec::new(),
        };
        let (mut top_acceleration, thinning) = (0f64, facets.nodes.len().div_ceil(48));
        for (index, time) in spaced(span[0], span[1], count).enumerate() {
            // One-sided at the ends, so that a formula need not hold outside the span.
            let time_of_rates = time.clamp(span[0] + interval, (span[1] - interval).max(span[0] + interval));
            let [before, now, after] = [-1.0, 0.0, 1.0].map(|side| motion.at(time_of_rates + side * interval));
            let (pose, hub) = (motion.at(time), now.position(center));
            let hub_speed = (after.position(center) - before.position(center)).norm() / (2.0 * interval);
            sweep.center_speed = sweep.center_speed.max(hub_speed);
            // The squares of the radius, of the acceleration and of the speed, and the fastest node.
            let (mut squares, mut fastest) = ([0f64; 3], 0);
            for (rank, &node) in facets.nodes.iter().enumerate() {
                let (early, middle, late) = (before.position(node), now.position(node), after.position(node));
                let speed = (late - early).norm_squared();
                squares[0] = squares[0].max((middle - hub).norm_squared());
                squares[1] = squares[1].max((late - 2.0 * middle + early).norm_squared());
                if speed > squares[2] || !speed.is_finite() {
                    (squares[2], fastest) = (speed, rank);
                }
            }
            let sample = |node: Vec3, volume_ratio: f64| {
                let velocity = (after.position(node) - before.position(node)) / (2.0 * interval);
                Sample { time, position: pose.position(node), velocity, volume_ratio }
            };
            for &node in facets.nodes.iter().skip(index.next_multiple_of(thinning) - index).step_by(thinning) {
                let volume_ratio = sweep.measure_stretch(pose.position_and_jacobian(node).1, motion.dimension);
                sweep.samples.push(sample(node, volume_ratio));
            }
            sweep.samples.push(sample(facets.nodes[fastest], 1.0));
            sweep.radius = sweep.radius.max(squares[0].sqrt());
            top_acceleration = top_acceleration.max(squares[1].sqrt() / (interval * interval));
            sweep.top_speed = sweep.top_speed.max(squares[2].sqrt() / (2.0 * interval));
        }
        // Facets lie just inside a curved surface.
        sweep.radius *= 1.01;
        if motion.pure_translation().is_none() && sweep.top_speed > 0.0 {
            sweep.frequency = top_acceleration / sweep.top_speed;
        }
        sweep
    }

    /// Widens `stretch`, and returns the determinant.
    fn measure_stretch(&mut self, jacobian: Mat3, dimension: usize) -> f64 {
        if !jacobian.sum().is_finite() {
            return f64::NAN;
        }
        let mut metric = jacobian.tr_mul(&jacobian);
        if dimension == 2 {
            metric.m33 = metric.m11;
        }
        let is_uniform = (metric - Mat3::identity() * metric.m11).amax() <= 1e-9 * metric.m11;
        let squares = if is_uniform { metric.diagonal() } else { metric.symmetric_eigenvalues() };
        self.stretch = [self.stretch[0].min(squares.min().sqrt()), self.stretch[1].max(squares.max().sqrt())];
        // Two mirrorings in the plane leave the determinant positive, so the scale's own sign is checked on reading.
        jacobian.determinant()
    }
}
