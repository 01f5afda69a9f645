//! The far-field pattern: the scattered spectrum far away, over the incident one at the obstacles.

use super::stack::Stack;
use crate::device::Device;
use crate::error::{OnProgress, Result};
use crate::field::meters::spectra::{component_at, peak_of, spectrum};
use crate::geometry::{Vec3, bounding_ball};
use crate::lanes::threads;
use crate::march::Solution;
use crate::problem::Problem;
use crate::summation::spline_response;
use nalgebra::Complex;
use std::f64::consts::{PI, TAU};

/// The samples of the traces that are held at a time.
const MOST_SAMPLES: usize = 1 << 21;
/// A pattern is known if a shorter run would change it by less than this share of its largest value,
const SETTLED: f64 = 0.05;
/// and if the incident spectrum there is above this share of its peak.
pub const COVERED: f64 = 1e-3;

#[derive(Clone, Debug)]
pub struct FarFieldRequest {
    /// Directions turn from the first of these axes towards the second.
    pub axes: [usize; 2],
    pub directions: usize,
    pub frequencies: Vec<f64>,
}

pub struct FarField {
    pub degrees: Vec<f64>,
    /// For each frequency and direction, |f| in φ = f φ_inc/r in 3D, and in φ = f φ_inc/√r in 2D. It is NaN behind a plane,
    /// and at the frequencies below.
    pub amplitudes: Vec<Vec<f64>>,
    /// The frequencies at which the echo had not died away when the run ended.
    pub cut: Vec<f64>,
    /// The frequencies that the incident sound lacks.
    pub silent: Vec<f64>,
}

/// The spectrum of a trace that is taken to keep its last value, times a phase. A planar echo dies away so slowly that
/// a drop to zero would show. Taking differences multiplies a spectrum by 2 sin(π f Δt).
fn component_with_tail(trace: &[f64], interval: f64, frequency: f64) -> Complex<f64> {
    let changes: Vec<f64> = trace.windows(2).map(|pair| pair[1] - pair[0]).collect();
    component_at(&changes, interval, frequency) / (2.0 * (PI * frequency * interval).sin())
}

pub fn around(count: usize) -> Vec<f64> {
    (0..count).map(|index| TAU * index as f64 / count as f64).collect()
}

/// The share that each of an odd number of `known` angles, evenly `around`, has in the trigonometric polynomial at an `angle`.
pub fn interpolating(known: &[f64], angle: f64) -> Vec<f64> {
    let n = known.len() as f64;
    let dirichlet = |half: f64| if half.sin().abs() < 1e-9 { 1.0 } else { (n * half).sin() / (n * half.sin()) };
    known.iter().map(|own| dirichlet(0.5 * (angle - own))).collect()
}

/// That polynomial through some `values`, at `count` even angles.
fn resampled(values: &[Complex<f64>], count: usize) -> Vec<Complex<f64>> {
    if values.len() == count {
        return values.to_vec();
    }
    let known = around(values.len());
    let at = |angle: f64| values.iter().zip(interpolating(&known, angle)).map(|(value, share)| value * share).sum();
    around(count).into_iter().map(at).collect()
}

/// What the field of a unit source is divided by at a unit of distance, far away.
pub fn spreading(problem: &Problem, frequency: f64) -> f64 {
    if problem.dimension == 3 { 4.0 * PI } else { (8.0 * PI * TAU * frequency / problem.medium().speed).sqrt() }
}

impl FarField {
    /// For so many `directions`, and no frequency yet.
    pub(super) fn empty(directions: usize) -> Self {
        let degrees = around(directions).into_iter().map(f64::to_degrees).collect();
        Self { degrees, amplitudes: Vec::new(), cut: Vec::new(), silent: Vec::new() }
    }

    /// Adds a `frequency` that `is_silent`, or else is cut.
    pub(super) fn leave_out(&mut self, frequency: f64, is_silent: bool) {
        if is_silent { &mut self.silent } else { &mut self.cut }.push(frequency);
        self.amplitudes.push(vec![f64::NAN; self.degrees.len()]);
    }
}

impl FarFieldRequest {
    pub(super) fn direction(&self, angle: f64) -> Vec3 {
        Vec3::ith(self.axes[0], angle.cos()) + Vec3::ith(self.axes[1], angle.sin())
    }

    /// Those of a value for each direction. Behind a plane they are NaN.
    pub(super) fn sizes(&self, problem: &Problem, values: impl Iterator<Item = Complex<f64>>) -> Vec<f64> {
        let is_hidden =
            |angle: f64| problem.planes.all.iter().any(|plane| plane.normal.dot(&self.direction(angle)) < -1e-9);
        values
            .zip(around(self.directions))
            .map(|(value, angle)| if is_hidden(angle) { f64::NAN } else { value.norm() })
            .collect()
    }

    /// `done` hears of the share of the work that is done, and may stop it by an error.
    pub fn evaluate(&self, solution: &Solution, device: &Device, done: OnProgress) -> Result<FarField> {
        let (problem, clock, speed) = (&solution.problem, solution.mesh.clock, solution.problem.medium().speed);
        let swept: Vec<Vec3> = problem.surface_samples().map(|sample| sample.position).collect();
        let ((center, radius), among_bodies) = (bounding_ball(&problem.planes.unfold(&swept)), bounding_ball(&swept).0);
        let mut direct = problem.incident.clone();
        direct.waves.retain(|wave| !wave.is_image);
        let highest = TAU * self.frequencies.iter().copied().fold(0.0, f64::max);
        let lead = (1.1 * radius / (speed * clock.step)) as usize + 3;
        let samples_per_step = ((2.0 * highest * clock.step).ceil() as usize).clamp(1, 32);
        let stack = Stack { center, axes: self.axes, lead, samples_per_step };
        // A pattern from within the radius a has harmonics Jₙ(ka) in the angle. These are the ones above 1e-6.
        let size = 1.1 * radius * highest / speed;
        let harmonics = (size + 5.0 * size.cbrt() + 3.0).min(self.directions as f64) as usize;
        let angles = around((2 * harmonics + 1).min(self.directions));

        let interval = clock.step / stack.samples_per_step as f64;
        let events: Vec<_> =
            (0..stack.samples(solution)).map(|own| (among_bodies, clock.start + own as f64 * interval)).collect();
        let heard = direct.heard(&events);
        // A shorter run ends a quarter sooner, counted from when the sound is first loud. `stack` delays the echo by `lead`.
        let (height, delay) = (peak_of(&heard), stack.lead * stack.samples_per_step);
        let loud = heard.iter().position(|value| value.abs() >= 0.5 * height).unwrap_or(0) + delay;
        let dropped = heard.len().saturating_sub(loud + delay) / 4;
        // For each direction and frequency, the spectrum of the whole trace and of the shorter one.
        let mut spectra = Vec::<Vec<[Complex<f64>; 2]>>::new();
        for group in angles.chunks(MOST_SAMPLES.div_ceil(stack.samples(solution))) {
            // Stacking counts for nine tenths of the work, and the transforms for the rest.
            let before = spectra.len() as f64;
            let report = |share: f64| done((before + share * group.len() as f64) / angles.len() as f64);
            let mut traces = stack.traces(solution, (group, device), &|share| report(0.9 * share))?;
            for trace in traces.iter_mut().filter(|_| direct.is_potential) {
                *trace = trace.windows(2).map(|pair| (pair[1] - pair[0]) / interval).collect();
            }
            for (index, trace) in traces.iter().enumerate() {
                report(0.9 + 0.1 * index as f64 / traces.len() as f64)?;
                spectra.push(threads::map(&self.frequencies, 4, |&frequency| {
                    [0, dropped].map(|less| component_with_tail(&trace[..trace.len() - less], interval, frequency))
                }));
            }
        }

        let references = |frequency: f64| match problem.incident.waves.is_empty() {
            true => [1.0; 2],
            false => [0, dropped].map(|less| component_at(&heard[..heard.len() - less], interval, frequency).norm()),
        };
        let least = COVERED * peak_of(&spectrum(&heard, interval).1);
        let mut found = FarField::empty(self.directions);
        for (index, &frequency) in self.frequencies.iter().enumerate() {
            let [reference, of_shorter] = references(frequency);
            let sizes = spectra.iter().map(|own| [own[index][0].norm() / reference, own[index][1].norm() / of_shorter]);
            let [largest, change] = sizes.fold([0f64; 2], |[largest, change], [whole, shorter]| {
                [largest.max(whole), change.max((whole - shorter).abs())]
            });
            if reference <= least || dropped == 0 || change > SETTLED * largest {
                found.leave_out(frequency, reference <= least);
                continue;
            }
            // A difference is one B-spline's factor weaker than the rate that it stands for.
            let scale = reference
                * spreading(problem, frequency)
                * spline_response(PI * (frequency * interval)).powf(if direct.is_potential { 1.25 } else { 1.0 });
            let values: Vec<Complex<f64>> = spectra.iter().map(|own| own[index][0] / scale).collect();
            found.amplitudes.push(self.sizes(problem, resampled(&values, self.directions).into_iter()));
        }
        Ok(found)
    }
}
