//! The far field of bodies at rest, from the spectra of their densities.
//!
//! Far away in the direction d, with the time factor exp(iωt), a quadrature point at y with the area vector N adds
//! μ [|N| (`value` + ik `rate`) + ik `double` N·d] exp(ik d·y) to 4πr exp(ikr) φ.

use super::pattern::spreading;
use crate::error::Result;
use crate::geometry::{QuadraturePoint, Vec3};
use crate::lanes::threads;
use crate::march::Solution;
use crate::problem::{Discretisation, Problem, Strengths};
use nalgebra::Complex;
use std::f64::consts::TAU;

/// Of a whole march, and of one that ends a quarter sooner.
type Both = [Complex<f64>; 2];

pub struct Radiation {
    /// Each with its body and the sign of its image. Positions are counted from the centre.
    points: Vec<(QuadraturePoint, usize, f64)>,
}

/// The echo at one frequency.
pub struct Echo {
    /// For each direction, f in φ = f φ_inc exp(−ikr)/r, or in 2D over √r, but for a phase that all share.
    pub amplitudes: Vec<Complex<f64>>,
    /// What the last quarter of the march has changed of them, over the largest.
    pub change: f64,
    /// The size of the incident spectrum.
    pub of_signal: f64,
}

fn turned(angle: f64) -> Complex<f64> {
    Complex::new(angle.cos(), angle.sin())
}

/// The spectra of some series that are taken to keep their last values, since a planar echo dies away slowly.
/// `entry` gives a value of each at a step. The result is for each of the `phases` in a step, and each series.
fn spectra(
    entry: &dyn Fn(usize) -> Result<Vec<f64>>,
    [shorter, steps]: [usize; 2],
    phases: &[f64],
) -> Result<Vec<Vec<Both>>> {
    let mut sums = vec![vec![Both::default(); entry(0)?.len()]; phases.len()];
    for step in 0..steps {
        let values = entry(step)?;
        threads::for_each(sums.iter_mut(), 4, |index, sums| {
            // A value that is kept from here on adds a geometric series.
            let (factor, rest) = (turned(-phases[index] * step as f64), (turned(0.0) - turned(-phases[index])).inv());
            if step + 1 == shorter {
                sums.iter_mut().zip(&values).for_each(|(sum, value)| sum[1] = sum[0] + factor * rest * *value);
            }
            let factor = if step + 1 == steps { factor * rest } else { factor };
            sums.iter_mut().zip(&values).for_each(|(sum, value)| sum[0] += factor * *value);
        });
    }
    Ok(sums)
}

impl Radiation {
    pub fn new(problem: &Problem, mesh: &Discretisation, center: Vec3) -> Self {
        let mut points = Vec::new();
        for ((index, body), image) in
            mesh.bodies.iter().enumerate().flat_map(|own| problem.planes.images().map(move |image| (own, image)))
        {
            let pose = body.motion.at(0.0);
            points.extend(body.quadrature(6).into_iter().map(|point| {
                let (position, area) = pose.carry(point.position, point.area);
                (
                    QuadraturePoint { position: image.place(position) - center, area: image.turn(area), ..point },
                    index,
                    image.sign,
                )
            }));
        }
        Self { points }
    }

    /// One for each of the `frequencies`. The wave is `heard` so at the centre, at each step of the finished `solution`.
    pub fn echoes(
        &self,
        solution: &Solution,
        heard: &[f64],
        frequencies: &[f64],
        directions: &[Vec3],
    ) -> Result<Vec<Echo>> {
        let (Solution { problem, mesh, histories, .. }, height) =
            (solution, heard.iter().fold(0.0, |most, own| own.abs().max(most)));
        let loud = heard.iter().position(|value| value.abs() >= 0.5 * height).unwrap_or(0);
        let lengths = [heard.len() - (heard.len() - loud).div_ceil(4), heard.len()];
        let phases: Vec<f64> = frequencies.iter().map(|frequency| TAU * frequency * mesh.clock.step).collect();
        let of_signal = spectra(&|step| Ok(vec![heard[step]]), lengths, &phases)?;
        let of_layer = |layer: usize| {
            let entry =
                |step: usize| Ok(histories[layer].entry(step as isize)?.iter().map(|&own| own.into()).collect());
            spectra(&entry, lengths, &phases)
        };
        let layers = (0..mesh.equation.fluid_layers()).map(of_layer).collect::<Result<Vec<_>>>()?;
        let echo = |index: usize| {
            let (wavenumber, half) = (TAU * frequencies[index] / problem.medium().speed, 0.5 * phases[index]);
            // For each point, its monopole and its dipole's factor on N·d.
            let sources = threads::map(&self.points, 1024, |(point, body, sign)| {
                let mut sums = [Both::default(); 2];
                for (spectra, layer) in layers.iter().zip(&mesh.equation.layers) {
                    let Strengths { double, rate, value } = layer.strengths[*body];
                    let factors = [
                        Complex::new(value, wavenumber * rate) * point.area.norm(),
                        Complex::new(0.0, wavenumber * double),
                    ];
                    for length in 0..2 {
                        let nodes = point.nodes.iter().zip(point.basis);
                        let density: Complex<f64> =
                            nodes.map(|(&node, share)| spectra[index][node as usize][length] * share).sum();
                        sums.iter_mut().zip(factors).for_each(|(sum, factor)| sum[length] += factor * density * *sign);
                    }
                }
                sums
            });
            // The entries are coefficients of cubic B-splines.
            let scale = (half.sin() / half).powi(4) / spreading(problem, frequencies[index]);
            let both = threads::map(directions, 1, |direction| {
                let mut sums = Both::default();
                for ((point, ..), [monopole, dipole]) in self.points.iter().zip(&sources) {
                    let (phase, facing) =
                        (turned(wavenumber * direction.dot(&point.position)), direction.dot(&point.area));
                    sums = [0, 1].map(|length| sums[length] + (monopole[length] + dipole[length] * facing) * phase);
                }
                [0, 1].map(|length| sums[length] * scale / of_signal[index][0][length])
            });
            let largest = |size: &dyn Fn(&Both) -> f64| both.iter().map(size).fold(0.0, f64::max).sqrt();
            Echo {
                amplitudes: both.iter().map(|own| own[0]).collect(),
                change: largest(&|own| (own[0] - own[1]).norm_sqr()) / largest(&|own| own[0].norm_sqr()),
                of_signal: of_signal[index][0][0].norm_sqr().sqrt() * mesh.clock.step,
            }
        };
        Ok((0..frequencies.len()).map(echo).collect())
    }
}
