//! What a backend returns: the weights of pairs, or their sum over a history.

use crate::device::shared_struct;
use crate::kernels::batch::Lanes;
use crate::lanes::PACK;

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

impl TapPack {
    #[inline(always)]
    pub fn is_heard(&self) -> bool {
        self.lag[0] != UNHEARD
    }

    /// The lag as an integer, exact below 2²³. Adding 2²³ leaves it in the mantissa, which costs less than a cast.
    #[inline(always)]
    pub fn whole_lag(&self, lane: usize) -> u32 {
        (self.lag[lane] + 8_388_608.0).to_bits().wrapping_sub(0x4b00_0000)
    }

    /// Adds the lanes of a mask to their `totals`.
    #[inline(always)]
    pub fn add_unit_double_layers(&self, mask: u16, totals: &mut [f64; PACK]) {
        match mask {
            u16::MAX => *totals = std::array::from_fn(|lane| totals[lane] + f64::from(self.unit_double_layer[lane])),
            _ => totals[0] += Lanes(mask).map(|lane| f64::from(self.unit_double_layer[lane])).sum::<f64>(),
        }
    }

    /// What one pair makes of a history that is given as a function of an entry's age in steps.
    pub fn response(&self, lane: usize, history: impl Fn(f64) -> f64) -> f64 {
        let ages = [3.0, 2.0, 1.0, 0.0].map(|older| f64::from(self.lag[lane]) + older);
        self.weights[lane].iter().zip(ages).map(|(&weight, age)| f64::from(weight) * history(age)).sum()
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
