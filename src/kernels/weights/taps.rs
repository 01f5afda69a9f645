//! What a backend returns: the weights of pairs, or their sum over a history.

use crate::device::shared_struct;
use crate::lanes::PACK;
use fearless_simd::prelude::*;
use fearless_simd::{f32x16, f64x8, mask32x16, u32x16};

shared_struct! {
    /// The weights of sixteen pairs. `weights[lane][m]` multiplies the history entry newest − lag − 3 + m.
    /// Lanes that the list's mask leaves out hold anything.
    pub struct TapPack {
        pub weights: [[f32; 4]; PACK],
        pub lag: [f32; PACK],
        pub unit_double_layer: [f32; PACK],
    }
}

/// The lag in every lane of a pack that lies beyond its horizon. Its weights may be anything.
pub const UNHEARD: f32 = -1.0;
/// Adding 2²³ to a smaller whole number leaves that in the mantissa, which costs less than a cast.
const SHIFT: f32 = 8_388_608.0;

impl TapPack {
    #[inline(always)]
    pub fn is_heard(&self) -> bool {
        self.lag[0] != UNHEARD
    }

    /// The lag as an integer, exact below 2²³.
    #[inline(always)]
    pub fn whole_lag(&self, lane: usize) -> u32 {
        (self.lag[lane] + SHIFT).to_bits().wrapping_sub(SHIFT.to_bits())
    }

    /// `whole_lag` in all the lanes.
    #[inline(always)]
    pub fn whole_lags<S: Simd>(&self, simd: S) -> u32x16<S> {
        (f32x16::from_slice(simd, &self.lag) + SHIFT).bitcast::<u32x16<S>>() - SHIFT.to_bits()
    }

    /// Adds the lanes of a mask to their `totals`.
    #[inline(always)]
    pub fn add_unit_double_layers<S: Simd>(&self, simd: S, mask: u16, totals: &mut [f64; PACK]) {
        let (all, zero) = (f32x16::from_slice(simd, &self.unit_double_layer), f32x16::splat(simd, 0.0));
        add_widened(totals, mask32x16::from_bitmask(simd, mask.into()).select(all, zero));
    }

    /// What one pair makes of a history that is given as a function of an entry's age in steps.
    pub fn response(&self, lane: usize, history: impl Fn(f64) -> f64) -> f64 {
        let ages = [3.0, 2.0, 1.0, 0.0].map(|older| f64::from(self.lag[lane]) + older);
        self.weights[lane].iter().zip(ages).map(|(&weight, age)| f64::from(weight) * history(age)).sum()
    }
}

#[inline(always)]
pub fn add_widened<S: Simd>(totals: &mut [f64; PACK], values: f32x16<S>) {
    let (low, high) = values.widen();
    for (totals, values) in totals.chunks_exact_mut(PACK / 2).zip([low, high]) {
        (f64x8::from_slice(values.simd, totals) + values).store_slice(totals);
    }
}

shared_struct! {
    /// What a row's pairs add up to.
    pub struct RowSum {
        /// The potential of the history.
        pub potential: f32,
        /// The double layer of a unit density on the target's own body, from which its jump follows.
        pub unit_double_layer: f32,
    }
}
