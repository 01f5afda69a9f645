//! The paths of a body's quadrature points over a span of time, as polynomials.
//!
//! One window covers every retarded time of a target, so the kernels evaluate any motion without a table look-up.

use super::affine::{AffinePower, Onward, affine_powers};
use crate::device::unique_id;
use crate::error::{Error, Result, short};
use crate::formula::Row;
use crate::geometry::{Body, Carried, Carrier, Mat3, Points, Pose, Vec3, rows_of};
use crate::lanes::{PACK, threads};
use std::array::from_fn;
use std::f64::consts::PI;

pub const MAX_DEGREE: usize = 16;
/// Position x, y, z and area vector x, y, z.
const COMPONENTS: usize = 6;

/// One power's coefficients for a pack. Each component fills a cache line.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Power(pub [[f32; PACK]; COMPONENTS]);

pub struct Window {
    /// As those of `Packs`.
    pub ids: [u64; 2],
    pub degree: usize,
    /// For each pack, from the lowest.
    pub coefficients: Vec<Power>,
    /// The packs that it serves.
    pub packs: usize,
    /// The maps of an affine motion, other than a translation. A GPU needs no `coefficients` then.
    pub maps: Option<Vec<AffinePower>>,
    pub onward: Option<Onward>,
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
    /// The polynomials of an affine motion, in the user's unit of length.
    affine: Option<Vec<AffinePower>>,
}

fn chebyshev_points(degree: usize) -> impl Iterator<Item = f64> + Clone {
    (0..=degree).map(move |index| (PI * (index as f64 + 0.5) / (degree + 1) as f64).cos())
}

impl Window {
    /// The window of the lowest degree that follows the motion between `from` and `to`, with an error in the Mach
    /// number below `tolerance`.
    pub fn fit(body: &Body, [from, to]: [f64; 2], sound_speed: f64, tolerance: f64) -> Result<Self> {
        let (middle, half) = (0.5 * (from + to), 0.5 * (to - from));
        // The error in velocity matters most, and term n moves n times faster than the window.
        let error_of = |sizes: &[f64], degree: usize| -> f64 {
            sizes.iter().enumerate().skip(degree + 1).map(|(n, size)| size * n as f64 / (half * sound_speed)).sum()
        };
        let mut sizes = chebyshev_sizes(body, middle, half, body.surface.nodes.len().div_ceil(24));
        if error_of(&sizes, MAX_DEGREE) > 0.01 || error_of(&sizes, 0).is_nan() {
            return Err(Error::run(format!(
                "near t = {} an obstacle's motion is too abrupt, or turns back too often while sound crosses the body. \
                 Smooth the motion, or model a fast, small vibration with a prescribed boundary value",
                short(middle)
            )));
        }
        // A map may move a small patch alone. One that cannot be followed earns a warning, and the run goes on.
        if body.motion.has_map() {
            sizes = chebyshev_sizes(body, middle, half, 1);
        }
        let speed_error = |degree: usize| error_of(&sizes, degree);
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
        let origin = body.motion.at(middle).position(body.sweep.center);
        let poses: Vec<Pose> = points.clone().map(|point| body.motion.at(middle + half * point)).collect();
        let lagrange: Vec<_> = points.clone().enumerate().map(lagrange).collect();
        Self {
            ids: [unique_id(), unique_id()],
            degree,
            coefficients: Vec::new(),
            packs: 0,
            maps: None,
            onward: None,
            middle,
            half,
            error: 0.0,
            affine: affine_powers(&poses, &lagrange, origin),
            origin,
            poses,
            lagrange,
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
        if let Some(powers) = &self.affine {
            let term = |power: &AffinePower| power.shift + power.linear * point;
            return self.origin + powers.iter().rev().fold(Vec3::zeros(), |sum, power| sum * phase + term(power));
        }
        let share = |coefficients: &[f64]| coefficients.iter().rev().fold(0.0, |sum, c| sum * phase + c);
        let terms =
            self.poses.iter().zip(&self.lagrange).map(|(pose, c)| (pose.position(point) - self.origin) * share(c));
        self.origin + terms.sum::<Vec3>()
    }

    /// Its polynomials under an affine motion, with lengths in units of `length`.
    pub fn affine_maps(&self, length: f64) -> Option<Vec<AffinePower>> {
        self.affine.as_ref().map(|powers| powers.iter().map(|power| power.in_units_of(length)).collect())
    }

    /// Fits the packs that are not fitted yet, with lengths in units of `length`.
    pub fn extend(&mut self, body: &Body, packs: &[Points], length: f64, is_for_gpu: bool) {
        let (done, terms) = (self.packs, self.degree + 1);
        if packs.len() <= done {
            return;
        }
        let maps = self.affine_maps(length);
        (self.packs, self.maps) = (packs.len(), maps.clone().filter(|_| body.motion.pure_translation().is_none()));
        if is_for_gpu && self.maps.is_some() {
            return;
        }
        self.onward = self.maps.as_deref().and_then(Onward::new);
        self.coefficients.resize(packs.len() * terms, Power::default());
        let new = self.coefficients[done * terms..].chunks_mut(terms).zip(&packs[done..]);
        if let Some(maps) = maps {
            return threads::for_each(new, 64, |_, (powers, pack)| carry_pack(&maps, pack, powers));
        }
        let carrier = Carrier::new(&self.poses);
        threads::for_each(new, 16, |_, (powers, pack)| {
            let mut samples = carrier.carry(pack);
            subtract(&mut samples, |axis| [self.origin[axis]; PACK]);
            for (power, Power(components)) in powers.iter_mut().enumerate() {
                for (part, component) in components.iter_mut().enumerate() {
                    let scale = if part < 3 { 1.0 / length } else { 1.0 / (length * length) };
                    let sum = combine(&samples, part, self.lagrange.iter().map(|lagrange| lagrange[power]));
                    component.iter_mut().zip(sum).for_each(|(coefficient, sum)| *coefficient = (sum * scale) as f32);
                }
            }
        });
    }
}

/// Counts the positions from an origin, so that sums of them lose no digits.
fn subtract(samples: &mut [Carried], origin: impl Fn(usize) -> Row) {
    for (axis, row) in samples.iter_mut().flat_map(|sample| sample[..3].iter_mut().enumerate()) {
        let origin = origin(axis);
        *row = from_fn(|lane| row[lane] - origin[lane]);
    }
}

/// A weighted sum of one component over the samples.
#[inline(always)]
fn combine(samples: &[Carried], part: usize, weights: impl Iterator<Item = f64>) -> Row {
    let mut sum = [0.0; PACK];
    for (sample, weight) in samples.iter().zip(weights) {
        sum.iter_mut().zip(&sample[part]).for_each(|(sum, value)| *sum += weight * value);
    }
    sum
}

fn carry_pack(maps: &[AffinePower], [points, areas]: &Points, powers: &mut [Power]) {
    let image = |matrix: &Mat3, [x, y, z]: &[Row; 3], axis: usize, shift: f64| {
        let [a, b, c] = [0, 1, 2].map(|column| matrix[(axis, column)]);
        from_fn(|lane| (shift + a * x[lane] + b * y[lane] + c * z[lane]) as f32)
    };
    for (map, Power(components)) in maps.iter().zip(powers) {
        for axis in 0..3 {
            components[axis] = image(&map.linear, points, axis, map.shift[axis]);
            components[3 + axis] = image(&map.cofactor, areas, axis, 0.0);
        }
    }
}

/// The largest size of each Chebyshev term over one node in `thinning`, as a length.
fn chebyshev_sizes(body: &Body, middle: f64, half: f64, thinning: usize) -> Vec<f64> {
    const PROBE_DEGREE: usize = MAX_DEGREE + 7;
    let angles: Vec<f64> = chebyshev_points(PROBE_DEGREE).map(f64::acos).collect();
    let poses: Vec<Pose> = angles.iter().map(|angle| body.motion.at(middle + half * angle.cos())).collect();
    let cosines: Vec<Vec<f64>> =
        (0..=PROBE_DEGREE).map(|n| angles.iter().map(|angle| (n as f64 * angle).cos()).collect()).collect();
    let (surface, carrier) = (&body.surface, Carrier::new(&poses));
    let nodes: Vec<_> = surface.nodes.iter().copied().zip(surface.normals.iter().copied()).step_by(thinning).collect();
    let length = |rows: &[Row], lane: usize| rows.iter().map(|row| row[lane] * row[lane]).sum::<f64>().sqrt();
    let mut sizes = vec![0f64; PROBE_DEGREE + 1];
    for pack in nodes.chunks(PACK) {
        let mut samples = carrier.carry(&rows_of(&from_fn(|lane| pack[lane % pack.len()])));
        let first = samples[0];
        subtract(&mut samples, |axis| first[axis]);
        let areas: Row = from_fn(|lane| samples.iter().map(|sample| length(&sample[3..], lane)).fold(0.0, f64::max));
        for (size, cosines) in sizes.iter_mut().zip(&cosines) {
            let sums: Carried = from_fn(|part| combine(&samples, part, cosines.iter().copied()));
            for (lane, area) in areas.iter().enumerate() {
                // A node may lie on a cusp of the map, which has no Jacobian there.
                let turned = (length(&sums[3..], lane) / area).max(0.0);
                let term = (length(&sums[..3], lane) + 0.2 * body.sweep.radius * turned) * 2.0 / angles.len() as f64;
                *size = if term.is_nan() { f64::INFINITY } else { size.max(term) };
            }
        }
    }
    sizes
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formula::{Parameters, parse};
    use crate::geometry::{Deformation, Motion, Order, Shape, Sizing, Sweep};

    #[test]
    fn the_degree_suits_a_small_patch_wherever_it_lies() {
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..8 {
            let center = Vec3::from_fn(|_, _| random.f64() - 0.5).normalize();
            let [x, y, z] = [center.x, center.y, center.z];
            let bump = format!("x + 0.03*sin(2*t)*exp(-((x - ({x}))^2 + (y - ({y}))^2 + (z - ({z}))^2)/0.12^2)");
            let map = [&bump, "y", "z"].map(|text| parse(text, &["x", "y", "z", "t"], &Parameters::new()).unwrap());
            let motion = Motion::new(3, Vec3::zeros(), Deformation::map(map));
            let surface = Shape::Ellipsoid([1.0; 3]).discretise(Vec3::zeros(), &Sizing::uniform(0.3), Order::Quadratic);
            let sweep = Sweep::new(&motion, &surface, [0.0, 4.0], 16, 1e-3);
            let body = &Body::new(surface, motion, &sweep, 0, Mat3::identity());
            let window = Window::fit(body, [1.0, 4.0], 1.0, 1e-3).unwrap();
            for (&node, time) in body.surface.nodes.iter().flat_map(|node| [1.0, 2.2, 3.7].map(|time| (node, time))) {
                let miss = (window.position(node, time) - body.motion.at(time).position(node)).norm();
                assert!(miss < 1e-3, "{center:?}: {miss:e} at degree {}", window.degree);
            }
        }
    }
}
