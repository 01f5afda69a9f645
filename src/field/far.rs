//! The far-field pattern: the scattered spectrum far away, over the incident one at the obstacles.

use super::evaluator::Evaluator;
use super::spectra::amplitude_at;
use crate::device::Device;
use crate::error::Result;
use crate::geometry::{Vec3, bounding_ball, spaced};
use crate::kernels::Quadrature;
use crate::march::Solution;
use std::f64::consts::TAU;

/// In radii of the obstacles. Nearer, the pattern has not formed; further, f32 no longer places the surface well.
const DISTANCE: f64 = 2000.0;

#[derive(Clone, Debug)]
pub struct FarFieldRequest {
    /// Directions turn from the first of these axes towards the second.
    pub axes: [usize; 2],
    pub directions: usize,
    pub frequencies: Vec<f64>,
}

pub struct FarField {
    pub degrees: Vec<f64>,
    /// For each frequency and direction, |f| in φ = f φ_inc/r in 3D, and in φ = f φ_inc/√r in 2D.
    pub amplitudes: Vec<Vec<f64>>,
    /// Whether the echo was still loud when the run ended.
    pub is_cut: bool,
}

/// The spectral amplitude of a trace that is taken to keep its last value. A planar echo dies away so slowly that a
/// drop to zero would show. Taking differences multiplies a spectrum by 2 sin(π f Δt).
fn amplitude_with_tail(trace: &[f64], interval: f64, frequency: f64) -> f64 {
    let changes: Vec<f64> = trace.windows(2).map(|pair| pair[1] - pair[0]).collect();
    amplitude_at(&changes, interval, frequency) / (2.0 * (0.5 * TAU * frequency * interval).sin().abs())
}

impl FarFieldRequest {
    pub fn evaluate(&self, solution: &Solution, device: &Device) -> Result<FarField> {
        let (problem, clock, speed) = (&solution.problem, solution.grid.clock, solution.problem.medium.speed);
        let (center, radius) = bounding_ball(
            &problem.obstacles.iter().flat_map(|o| &o.sweep.samples).map(|sample| sample.position).collect::<Vec<_>>(),
        );
        // `slab` has the field at whole steps only.
        let lead = (1.1 * radius / (speed * clock.step)).ceil();
        let (distance, interval) =
            ((DISTANCE * radius / (speed * clock.step)).round() * speed * clock.step, clock.step);
        let times: Vec<f64> = (0..=clock.steps).map(|step| clock.time(step) - lead * interval).collect();
        let heard: Vec<f64> = (0..=clock.steps).map(|step| problem.incident.value(center, clock.time(step))).collect();
        let reference = |frequency: f64| {
            if problem.incident.waves.is_empty() { 1.0 } else { amplitude_at(&heard, interval, frequency) }
        };
        let mut evaluator = Evaluator::new(solution, &problem.medium, Quadrature::Sensor, device);
        let mut pattern =
            FarField { degrees: Vec::new(), amplitudes: vec![Vec::new(); self.frequencies.len()], is_cut: false };
        for angle in spaced(0.0, TAU, self.directions + 1).take(self.directions) {
            let position =
                center + (Vec3::ith(self.axes[0], angle.cos()) + Vec3::ith(self.axes[1], angle.sin())) * distance;
            let trace = evaluator
                .values(solution, &times.iter().map(|time| (position, time + distance / speed)).collect::<Vec<_>>())?;
            let peak = |part: &[f64]| part.iter().fold(0.0, |peak, value| value.abs().max(peak));
            pattern.is_cut |= peak(&trace[trace.len() * 9 / 10..]) > 0.05 * peak(&trace);
            pattern.degrees.push(angle.to_degrees());
            for (amplitudes, &frequency) in pattern.amplitudes.iter_mut().zip(&self.frequencies) {
                amplitudes.push(
                    amplitude_with_tail(&trace, interval, frequency)
                        * distance.powf(0.5 * (problem.dimension - 1) as f64)
                        / reference(frequency),
                );
            }
        }
        Ok(pattern)
    }
}
