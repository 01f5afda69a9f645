//! The far field of bodies at rest, from the spectra of their densities.
//!
//! Far away in the direction d, with the time factor exp(iωt), a quadrature point at y with the area vector N adds
//! μ [|N| (`value` + ik `rate`) + ik `double` N·d] exp(ik d·y) to 4πr exp(ikr) φ.
//!
//! The density rings with the bodies' insides long after the echo is over. That is silent only if each point's part ends at
//! the same time of arrival, which is d·y/c later at the point than at the centre.

use super::pattern::spreading;
use crate::error::Result;
use crate::field::meters::spectra::peak_of;
use crate::geometry::{QuadraturePoint, Vec3};
use crate::lanes::threads;
use crate::march::Solution;
use crate::problem::{Discretisation, Problem, Strengths};
use crate::summation::{spline_response, splines_at};
use nalgebra::Complex;
use std::f64::consts::TAU;

/// Of a whole march, and of one that ends a quarter sooner.
type Both = [Complex<f64>; 2];

pub struct Radiation {
    /// Each with its body and the sign of its image. Positions are counted from the centre.
    points: Vec<(QuadraturePoint, usize, f64)>,
    /// The steps by which a point's part may end sooner or later than the centre's, with the width of a spline.
    reach: usize,
}

/// The echo at one frequency.
pub struct Echo {
    /// For each direction, f in φ = f φ_inc exp(−ikr)/r, or in 2D over √r, but for a phase that all share.
    pub amplitudes: Vec<Complex<f64>>,
    /// Their norm, and that of what the last quarter of the march has changed of them.
    pub size: f64,
    pub change: f64,
}

impl Radiation {
    pub fn new(problem: &Problem, mesh: &Discretisation, center: Vec3) -> Self {
        let mut points = Vec::new();
        for (index, body) in mesh.bodies.iter().enumerate() {
            let (pose, own) = (body.motion.at(0.0), body.quadrature(6));
            for image in problem.planes.images() {
                points.extend(own.iter().map(|point| {
                    let (position, area) = pose.carry(point.position, point.area);
                    (
                        QuadraturePoint { position: image.place(position) - center, area: image.turn(area), ..*point },
                        index,
                        image.sign,
                    )
                }));
            }
        }
        let radius = points.iter().map(|(point, ..)| point.position.norm()).fold(0.0, f64::max);
        Self { points, reach: (radius / (problem.medium().speed * mesh.clock.step)) as usize + 3 }
    }

    /// The spectra of some series at a `phase` in a step: for each series, one for each step within reach of the two `ends` as its last.
    /// A series is taken to keep its last value, since a planar echo dies away slowly. `entry` gives a value of each at a step.
    fn spectra(
        &self,
        entry: &dyn Fn(usize) -> Result<Vec<f32>>,
        ends: [usize; 2],
        phase: f64,
    ) -> Result<Vec<Vec<Both>>> {
        let (count, geometric_series) = (entry(0)?.len(), (Complex::<f64>::ONE - Complex::cis(-phase)).inv());
        let (mut sums, mut spectra) =
            (vec![Complex::new(0.0, 0.0); count], vec![vec![Both::default(); 2 * self.reach]; count]);
        for step in 0..ends[0] + self.reach {
            let (values, factor) = (entry(step)?, Complex::cis(-phase * step as f64));
            for (length, place) in ends.map(|end| (step + self.reach).wrapping_sub(end)).into_iter().enumerate() {
                if place >= 2 * self.reach {
                    continue;
                }
                for ((own, sum), &value) in spectra.iter_mut().zip(&sums).zip(&values) {
                    own[place][length] = sum + factor * geometric_series * f64::from(value);
                }
            }
            sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += factor * f64::from(value));
        }
        Ok(spectra)
    }

    /// The wave is `heard` so at the centre, at each of the steps of the `solution` that count.
    pub fn echo(&self, solution: &Solution, heard: &[f64], frequency: f64, directions: &[Vec3]) -> Result<Echo> {
        let (Solution { problem, mesh, histories, .. }, height) = (solution, peak_of(heard));
        let (loud, end) = (
            heard.iter().position(|value| value.abs() >= 0.5 * height).unwrap_or(0),
            heard.len().saturating_sub(self.reach),
        );
        let (ends, phase) = ([end, end - end.saturating_sub(loud).div_ceil(4)], TAU * frequency * mesh.clock.step);
        let (step_length, wavenumber) =
            (problem.medium().speed * mesh.clock.step, TAU * frequency / problem.medium().speed);
        let of_signal = self.spectra(&|step| Ok(vec![(heard[step] / height) as f32]), ends, phase)?[0][self.reach];
        let mut sums = vec![Both::default(); directions.len()];
        for (layer, history) in mesh.equation.layers.iter().zip(histories).take(mesh.equation.fluid_layers()) {
            let spectra = self.spectra(&|step| Ok(history.entry(step as isize)?.into()), ends, phase)?;
            let add_point = |(point, body, sign): &(QuadraturePoint, usize, f64), sums: &mut [Both]| {
                let (Strengths { double, rate, value }, mut density) =
                    (layer.strengths[*body], vec![Both::default(); 2 * self.reach]);
                for (&node, share) in point.nodes.iter().zip(point.basis) {
                    let parts = density.as_flattened_mut().iter_mut().zip(spectra[node as usize].as_flattened());
                    parts.for_each(|(sum, own)| *sum += own * (sign * share));
                }
                let monopole = Complex::new(value, wavenumber * rate) * point.area.norm();
                for (sum, direction) in sums.iter_mut().zip(directions) {
                    let (ahead, dipole) =
                        (direction.dot(&point.position), wavenumber * double * direction.dot(&point.area));
                    let (first, [shares, _]) = splines_at(self.reach as f64 + ahead / step_length);
                    let factor = (monopole + Complex::new(0.0, dipole)) * Complex::cis(wavenumber * ahead);
                    for (length, sum) in sum.iter_mut().enumerate() {
                        let near = density[first as usize..].iter().zip(shares);
                        *sum += factor * near.map(|(own, share)| own[length] * share).sum::<Complex<f64>>();
                    }
                }
            };
            let parts = threads::map(&self.points.chunks(256).collect::<Vec<_>>(), 1, |points| {
                let mut sums = vec![Both::default(); directions.len()];
                points.iter().for_each(|point| add_point(point, &mut sums));
                sums
            });
            for part in parts {
                sums.as_flattened_mut().iter_mut().zip(part.as_flattened()).for_each(|(sum, own)| *sum += own);
            }
        }
        // The entries are coefficients of cubic B-splines.
        let scale = spline_response(0.5 * phase) / (height * spreading(problem, frequency));
        let both: Vec<Both> =
            sums.iter().map(|sum| [0, 1].map(|length| sum[length] * scale / of_signal[length])).collect();
        let norm = |of: fn(&Both) -> Complex<f64>| both.iter().map(|own| of(own).norm_sqr()).sum::<f64>().sqrt();
        let (size, change) = (norm(|own| own[0]), norm(|own| own[0] - own[1]));
        Ok(Echo { amplitudes: both.iter().map(|own| own[0]).collect(), size, change })
    }
}
