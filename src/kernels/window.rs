//! The paths of a body's quadrature points over a span of time, as polynomials.
//!
//! One window covers every retarded time of a target, so the kernels evaluate any motion without a table look-up.

use super::affine::{AffinePower, affine_powers};
use super::packs::Points;
use crate::device::unique_id;
use crate::error::{Error, Result, short};
use crate::geometry::{Body, Mat3, Pose, Vec3};
use crate::lanes::{PACK, threads};
use std::f64::consts::PI;

pub const MAX_DEGREE: usize = 16;
/// Position x, y, z and area vector x, y, z.
pub const COMPONENTS: usize = 6;

pub struct Window {
    /// As those of `Packs`.
    pub ids: [u64; 2],
    pub degree: usize,
    /// For each pack, each power from the lowest, and each component: sixteen coefficients.
    pub coefficients: Vec<[[f32; PACK]; COMPONENTS]>,
    /// The packs that it serves.
    pub packs: usize,
    /// Those of an affine motion, other than a translation. A GPU needs no `coefficients` then.
    pub maps: Option<Vec<AffinePower>>,
    /// The window's variable is (time − `middle`)/`half`.
    pub middle: f64,
    pub half: f64,
    pub origin: Vec3,
    /// A bound on the error of the velocities, as a Mach number.
    pub error: f64,
    /// The motion at the Chebyshev points.
    poses: Vec<Pose>,
    /// The monomial coefficients of each Chebyshev point's Lagrange polynomial.
    lagrange: Vec<Vec<f64>>,
}

fn chebyshev_points(degree: usize) -> impl Iterator<Item = f64> + Clone {
    (0..=degree).map(move |index| (PI * (index as f64 + 0.5) / (degree + 1) as f64).cos())
}

impl Window {
    /// The window of the lowest degree that follows the motion between `from` and `to`, with an error in the Mach
    /// number below `tolerance`.
    pub fn fit(body: &Body, [from, to]: [f64; 2], sound_speed: f64, tolerance: f64) -> Result<Self> {
        let (middle, half) = (0.5 * (from + to), 0.5 * (to - from));
        let sizes = chebyshev_sizes(body, middle, half);
        // The error in velocity matters most, and term n moves n times faster than the window.
        let speed_error = |degree: usize| -> f64 {
            sizes.iter().enumerate().skip(degree + 1).map(|(n, size)| size * n as f64 / (half * sound_speed)).sum()
        };
        if speed_error(MAX_DEGREE) > 0.01 || speed_error(0).is_nan() {
            return Err(Error::run(format!(
                "near t = {} an obstacle's motion is too abrupt, or turns back too often while sound crosses the body. \
                 Smooth the motion, or model a fast, small vibration with a prescribed boundary value",
                short(middle)
            )));
        }
        let degree = (1..MAX_DEGREE).find(|&degree| speed_error(degree) < tolerance).unwrap_or(MAX_DEGREE);
        Ok(Self { error: speed_error(degree), ..Self::of_degree(body, middle, half, degree) })
    }

    pub fn of_degree(body: &Body, middle: f64, half: f64, degree: usize) -> Self {
        let points = chebyshev_points(degree);
        let lagrange = |(index, own): (usize, f64)| {
            let mut product = vec![1.0];
            for (_, root) in points.clone().enumerate().filter(|&(other, _)| other != index) {
                let (raised, kept) = ([0.0].iter().chain(&product), product.iter().chain(&[0.0]));
                product = raised.zip(kept).map(|(a, b)| (a - root * b) / (own - root)).collect();
            }
            product
        };
        Self {
            ids: [unique_id(), unique_id()],
            degree,
            coefficients: Vec::new(),
            packs: 0,
            maps: None,
            middle,
            half,
            error: 0.0,
            origin: body.motion.at(middle).position(body.sweep.center),
            poses: points.clone().map(|point| body.motion.at(middle + half * point)).collect(),
            lagrange: points.clone().enumerate().map(lagrange).collect(),
        }
    }

    pub fn truncate(&mut self, packs: usize) {
        self.ids[1] = unique_id();
        self.packs = self.packs.min(packs);
        self.coefficients.truncate(packs * (self.degree + 1));
    }

    /// Where the polynomials put the body's point `point`. A target on the body must agree with them to rounding,
    /// or the fit's small error would swamp the distances to the nearest quadrature points.
    pub fn position(&self, point: Vec3, time: f64) -> Vec3 {
        let phase = (time - self.middle) / self.half;
        let share = |coefficients: &[f64]| coefficients.iter().rev().fold(0.0, |sum, c| sum * phase + c);
        let terms =
            self.poses.iter().zip(&self.lagrange).map(|(pose, c)| (pose.position(point) - self.origin) * share(c));
        self.origin + terms.sum::<Vec3>()
    }

    /// Fits the packs that are not fitted yet, with lengths in units of `length`.
    pub fn extend(&mut self, body: &Body, packs: &[Points], length: f64, is_for_gpu: bool) {
        let (done, terms) = (self.packs, self.degree + 1);
        if packs.len() <= done {
            return;
        }
        let maps = affine_powers(&self.poses, &self.lagrange, self.origin, length);
        (self.packs, self.maps) = (packs.len(), maps.clone().filter(|_| body.motion.pure_translation().is_none()));
        if is_for_gpu && self.maps.is_some() {
            return;
        }
        self.coefficients.resize(packs.len() * terms, [[0.0; PACK]; COMPONENTS]);
        let new = self.coefficients[done * terms..].chunks_mut(terms).zip(&packs[done..]);
        if let Some(maps) = maps {
            return threads::for_each(new, 64, |_, (powers, pack)| carry_pack(&maps, pack, powers));
        }
        threads::for_each(new, 16, |_, (powers, pack)| {
            let mut samples = [(Vec3::zeros(), Vec3::zeros()); MAX_DEGREE + 1];
            for (lane, &(point, area)) in pack.iter().enumerate() {
                for (sample, pose) in samples.iter_mut().zip(&self.poses) {
                    let (position, area) = pose.carry(point, area);
                    *sample = (position - self.origin, area);
                }
                for (power, components) in powers.iter_mut().enumerate() {
                    let (mut position, mut area) = (Vec3::zeros(), Vec3::zeros());
                    for ((x, n), lagrange) in samples.iter().zip(&self.lagrange) {
                        position += x * lagrange[power];
                        area += n * lagrange[power];
                    }
                    for axis in 0..3 {
                        components[axis][lane] = (position[axis] / length) as f32;
                        components[3 + axis][lane] = (area[axis] / (length * length)) as f32;
                    }
                }
            }
        });
    }
}

fn carry_pack(maps: &[AffinePower], pack: &Points, powers: &mut [[[f32; PACK]; COMPONENTS]]) {
    let points: [[f64; PACK]; 3] = std::array::from_fn(|axis| std::array::from_fn(|lane| pack[lane].0[axis]));
    let areas: [[f64; PACK]; 3] = std::array::from_fn(|axis| std::array::from_fn(|lane| pack[lane].1[axis]));
    let image = |matrix: &Mat3, [x, y, z]: &[[f64; PACK]; 3], axis: usize, shift: f64| {
        let [a, b, c] = [0, 1, 2].map(|column| matrix[(axis, column)]);
        std::array::from_fn(|lane| (shift + a * x[lane] + b * y[lane] + c * z[lane]) as f32)
    };
    for (map, components) in maps.iter().zip(powers) {
        for axis in 0..3 {
            components[axis] = image(&map.linear, &points, axis, map.shift[axis]);
            components[3 + axis] = image(&map.cofactor, &areas, axis, 0.0);
        }
    }
}

/// The largest size of each Chebyshev term over a sample of nodes, as a length.
fn chebyshev_sizes(body: &Body, middle: f64, half: f64) -> Vec<f64> {
    const PROBE_DEGREE: usize = MAX_DEGREE + 7;
    let angles: Vec<f64> = chebyshev_points(PROBE_DEGREE).map(f64::acos).collect();
    let poses: Vec<Pose> = angles.iter().map(|angle| body.motion.at(middle + half * angle.cos())).collect();
    let cosines: Vec<Vec<f64>> =
        (0..=PROBE_DEGREE).map(|n| angles.iter().map(|angle| (n as f64 * angle).cos()).collect()).collect();
    let surface = &body.surface;
    let mut sizes = vec![0f64; PROBE_DEGREE + 1];
    for (&node, &normal) in surface.nodes.iter().zip(&surface.normals).step_by(surface.nodes.len().div_ceil(24)) {
        let samples: Vec<(Vec3, Vec3)> = poses.iter().map(|pose| pose.carry(node, normal)).collect();
        let (first, area) = (samples[0].0, samples.iter().map(|(_, area)| area.norm()).fold(0.0, f64::max));
        for (size, cosines) in sizes.iter_mut().zip(&cosines) {
            let moved: Vec3 = samples.iter().zip(cosines).map(|((position, _), c)| (position - first) * *c).sum();
            let turned: Vec3 = samples.iter().zip(cosines).map(|((_, area), c)| area * *c).sum();
            let term = (moved.norm() + 0.2 * body.sweep.radius * turned.norm() / area) * 2.0 / angles.len() as f64;
            *size = if term.is_nan() { f64::INFINITY } else { size.max(term) };
        }
    }
    sizes
}
