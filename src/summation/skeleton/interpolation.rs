//! The skeleton of one cluster, and how its other rows follow from that.
//!
//! Whatever lies beyond a zone sounds within it as monopoles on its border would. So rows that agree on those, at every frequency
//! that a step carries, agree on all of it.

use super::frame::{Frame, REACH};
use crate::geometry::{Body, Vec3, bounding_ball, bounds};
use crate::kernels::{Row, Target, Zone};
use crate::medium::spread;
use crate::summation::pivots::Pivots;
use std::f64::consts::{PI, TAU};

/// A wave of θ radians in a step may have this error over θ⁴, up to a most. It is a third of what the scheme takes from such a
/// wave at each reflection.
const OF_QUICK_WAVES: [f64; 2] = [0.003, 0.02];
/// The monopoles for each row of the skeleton: in the first try, and at least.
const MONOPOLES: [f64; 2] = [1.6, 1.1];

pub struct Interpolation {
    /// The numbers of the cluster's rows, and of those among them that are its skeleton.
    pub rows: Vec<usize>,
    pub skeleton: Vec<usize>,
    /// For each row of the skeleton, its factor in each row.
    factors: Vec<Vec<f32>>,
    pub zone: Zone,
}

impl Interpolation {
    /// For the `rows` with these numbers among `all`, which lie on one `body`. `step` is the clock's.
    pub fn new(rows: Vec<usize>, all: &[Row], body: &Body, (frame, step): (Frame, f64)) -> Self {
        let velocity = frame.mach * frame.step_length / step;
        let place = |target: &Target| body.stretch * (target.position - velocity * target.time);
        let places: Vec<Vec3> = rows.iter().flat_map(|&row| &all[row].targets).map(place).collect();
        let ([low, high], (center, radius)) = (bounds(&places), bounding_ball(&places));
        let (reach, now) = (REACH * radius, all[rows[0]].targets[0].time);
        let dilation = 1.0 / (1.0 - frame.mach.norm_squared()).sqrt();
        let responses = |row: &Row, monopoles: &[Monopole]| {
            let mut sums = vec![0.0; 2 * monopoles.len()];
            for target in &row.targets {
                // The rest frame's time, in steps.
                let offset = (place(target) - center) / frame.step_length;
                let time = (target.time - now) / (step * dilation) - frame.mach.dot(&offset);
                for (sums, Monopole { place, frequency, size }) in sums.chunks_exact_mut(2).zip(monopoles) {
                    let distance = (offset - place).norm();
                    let (sine, cosine) = ((frequency * dilation * (time - distance + place.norm())) as f32).sin_cos();
                    sums[0] += (target.weight * size / distance) as f32 * cosine;
                    sums[1] += (target.weight * size / distance) as f32 * sine;
                }
            }
            sums
        };
        let mut count = (MONOPOLES[0] * frame.rank(high - low)) as usize;
        loop {
            let monopoles: Vec<_> = (0..count).map(|index| Monopole::numbered(index, reach, &frame)).collect();
            let mut pivots = Pivots::new(rows.iter().map(|&row| responses(&all[row], &monopoles)));
            while pivots.worst() > count as f32 && pivots.chosen.len() < rows.len().min(2 * count) {
                pivots.extend();
            }
            if count as f64 >= MONOPOLES[1] * pivots.chosen.len() as f64 {
                // Neighbouring rows are stored together.
                let mut chosen: Vec<_> = pivots.chosen.iter().map(|&index| rows[index]).zip(pivots.factors()).collect();
                chosen.sort_unstable_by_key(|own| own.0);
                let (skeleton, factors) = chosen.into_iter().unzip();
                let zone = Zone {
                    center: body.stretch.try_inverse().unwrap_or_default() * center,
                    radii: [1.001 * radius, reach],
                };
                return Self { rows, skeleton, factors, zone };
            }
            count = (MONOPOLES[0] * pivots.chosen.len() as f64) as usize + 1;
        }
    }

    /// A value for each of its rows, from those of its skeleton.
    pub fn spread(&self, values: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.rows.len()];
        for (factors, value) in self.factors.iter().zip(values) {
            sums.iter_mut().zip(factors).for_each(|(sum, &factor)| *sum += f64::from(factor) * value);
        }
        sums
    }

    pub fn bytes(&self) -> usize {
        size_of::<f32>() * self.rows.len() * self.skeleton.len()
    }
}

/// On the border of a zone. Lengths are in steps of sound, from the zone's centre.
struct Monopole {
    place: Vec3,
    /// In radians for each step.
    frequency: f64,
    /// Its field at the centre is 1 over the error that it may have.
    size: f64,
}

impl Monopole {
    /// Any leading ones are spread evenly. Slow waves count for most, and have more.
    fn numbered(index: usize, reach: f64, frame: &Frame) -> Self {
        let ([a, b, c, ..], radius) = (spread(index), reach / frame.step_length);
        let (height, (sine, cosine), frequency) = (2.0 * a - 1.0, (TAU * b).sin_cos(), PI * c * c);
        let across = (1.0 - height * height).sqrt();
        let error = frame.tolerance + (OF_QUICK_WAVES[0] * frequency.powi(4)).min(OF_QUICK_WAVES[1]);
        Self { place: radius * Vec3::new(across * cosine, across * sine, height), frequency, size: radius / error }
    }
}
