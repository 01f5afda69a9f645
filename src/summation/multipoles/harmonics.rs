//! Real, orthonormal spherical harmonics, one degree after another, for a tile of directions.
//!
//! Within a degree, the order m has the places 2m − 1 and 2m, for cos mφ and sin mφ. The order 0 has the place 0.

use crate::lanes::Lane;
use std::f64::consts::PI;

/// The directions that are taken together.
pub const TILE: usize = 32;
/// Next to a pole, smaller values count as zero. Subnormal numbers would slow every later product.
const LEAST: f64 = 1e-30;

/// A value for each direction. With two parts, the second is its derivative along a tangent.
pub type Values<const PARTS: usize> = [[f32; TILE]; PARTS];

pub struct Harmonics<const PARTS: usize> {
    /// The components of the unit vectors, with those of the tangents.
    pub directions: [Values<PARTS>; 3],
    /// For the even degrees and the odd. Each has some spare places, whose values are finite.
    rows: [Vec<Values<PARTS>>; 2],
    /// The a and b of Yₗ = a z Yₗ₋₁ − b Yₗ₋₂, for each degree and each of its places but the last two.
    factors: Vec<Vec<[f32; 2]>>,
}

impl<const PARTS: usize> Harmonics<PARTS> {
    pub fn new(highest: usize) -> Self {
        let factors = |degree: usize| {
            let of_place = |place: usize| {
                let (l, m) = (degree as f64, place.div_ceil(2) as f64);
                let a = ((4.0 * l * l - 1.0) / (l * l - m * m)).sqrt();
                [a, a * (((l - 1.0).powi(2) - m * m) / (4.0 * (l - 1.0).powi(2) - 1.0)).abs().sqrt()]
                    .map(|own| own as f32)
            };
            (0..(2 * degree).saturating_sub(1)).map(of_place).collect()
        };
        let none = [[0.0; TILE]; PARTS];
        Self {
            directions: [none; 3],
            rows: [0; 2].map(|_| vec![none; 2 * highest + 4]),
            factors: (0..=highest).map(factors).collect(),
        }
    }

    /// The harmonics of a `degree`, which is 0 or follows that of the last call.
    #[inline(always)]
    pub fn of_degree<L: Lane>(&mut self, zero: L, degree: usize) -> &[Values<PARTS>] {
        let [even, odd] = &mut self.rows;
        let (row, lower) = if degree.is_multiple_of(2) { (even, &*odd) } else { (odd, &*even) };
        if degree == 0 {
            row[0] = [[0.0; TILE]; PARTS];
            row[0][0] = [(4.0 * PI).sqrt().recip() as f32; TILE];
            return row;
        }
        for first in (0..TILE).step_by(L::WIDTH) {
            let [x, y, z] = &self.directions;
            let (x, y, z) = (Dual::load(zero, x, first), Dual::load(zero, y, first), Dual::load(zero, z, first));
            for ((own, lower), &[a, b]) in row.iter_mut().zip(lower).zip(&self.factors[degree]) {
                let raised = z.times(Dual::load(zero, lower, first));
                raised.mixed(zero.splat(a), Dual::load(zero, own, first), zero.splat(-b)).store(own, first);
            }
            // The highest order follows from that of the degree before, times x + iy.
            let (cosine, sine, factor) = match degree {
                1 => (Dual::load(zero, &lower[0], first), Dual(zero, zero), 3.0),
                _ => {
                    let (cosine, sine) = (&lower[2 * degree - 3], &lower[2 * degree - 2]);
                    (Dual::load(zero, cosine, first), Dual::load(zero, sine, first), 1.0 + 0.5 / degree as f64)
                }
            };
            let factor = zero.splat(factor.sqrt());
            x.times(cosine).mixed(factor, y.times(sine), -factor).flushed().store(&mut row[2 * degree - 1], first);
            x.times(sine).mixed(factor, y.times(cosine), factor).flushed().store(&mut row[2 * degree], first);
        }
        row
    }
}

/// A value and its derivative.
#[derive(Clone, Copy)]
struct Dual<L>(L, L);

impl<L: Lane> Dual<L> {
    #[inline(always)]
    fn load<const PARTS: usize>(zero: L, from: &Values<PARTS>, first: usize) -> Self {
        Self(zero.load(&from[0][first..]), zero.load(&from[PARTS - 1][first..]))
    }

    #[inline(always)]
    fn store<const PARTS: usize>(self, into: &mut Values<PARTS>, first: usize) {
        self.0.store(&mut into[0][first..]);
        if PARTS == 2 {
            self.1.store(&mut into[PARTS - 1][first..]);
        }
    }

    #[inline(always)]
    fn times(self, other: Self) -> Self {
        Self(self.0 * other.0, self.0.mul_add(other.1, self.1 * other.0))
    }

    /// A `share` of it, plus the `others` share of another.
    #[inline(always)]
    fn mixed(self, share: L, other: Self, others: L) -> Self {
        Self(self.0.mul_add(share, other.0 * others), self.1.mul_add(share, other.1 * others))
    }

    #[inline(always)]
    fn flushed(self) -> Self {
        let (zero, least) = (self.0.splat(0.0), self.0.splat(LEAST));
        Self(L::select(self.0.abs().below(least), zero, self.0), L::select(self.1.abs().below(least), zero, self.1))
    }
}
