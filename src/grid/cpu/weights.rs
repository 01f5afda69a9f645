//! The weights of a point between the cells, eight cells at a time.

use crate::grid::delta::{Delta, POWERS, WIDEST};
use crate::lanes::{OCTET, octet};
use fearless_simd::f32x8;
use fearless_simd::prelude::*;

/// A `Delta` between margins of zeros.
pub struct Weights([[f32; WIDEST + 2 * OCTET]; POWERS]);

impl Weights {
    pub fn new(delta: &Delta) -> Self {
        Self(delta.0.map(|factors| {
            let mut padded = [0.0; WIDEST + 2 * OCTET];
            padded[OCTET..][..WIDEST].copy_from_slice(&factors);
            padded
        }))
    }

    /// The weights and their derivatives, in octet number `index` of a row in which the block begins at `shift`.
    #[inline(always)]
    pub fn at<S: Simd>(&self, simd: S, offset: f32, index: usize, shift: usize) -> [f32x8<S>; 2] {
        let first = (index + 1) * OCTET - shift % OCTET;
        let mut slopes = octet(simd, &self.0[POWERS - 1][first..]);
        let mut values = slopes.mul_add(offset, octet(simd, &self.0[POWERS - 2][first..]));
        for order in (0..POWERS - 2).rev() {
            slopes = slopes.mul_add(offset, values);
            values = values.mul_add(offset, octet(simd, &self.0[order][first..]));
        }
        [values, slopes]
    }
}
