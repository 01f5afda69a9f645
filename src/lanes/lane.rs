//! The number type that CPU kernels are generic over.

use std::ops::{Add, BitAnd, Div, Mul, Neg, Sub};

/// Values handled together by the SIMD kernels, and by a quarter of a GPU workgroup.
pub const PACK: usize = 16;

pub trait Lane:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
    + Neg<Output = Self>
{
    const WIDTH: usize;
    /// About how many values the registers hold.
    const REGISTERS: usize = 16;
    type Mask: Copy + BitAnd<Output = Self::Mask>;

    /// `value` in every lane. `self` only proves that the instruction set is present.
    fn splat(self, value: impl Into<f64>) -> Self;
    fn load(self, from: &[f32]) -> Self;
    fn store(self, into: &mut [f32]);
    /// Stores the four values of each lane together.
    fn store_quads(values: [Self; 4], into: &mut [[f32; 4]]);
    fn fill_by_lane(self, value_of: impl FnMut(usize) -> f64) -> Self;
    fn lane(self, index: usize) -> f64;
    /// self · factor + term
    fn mul_add(self, factor: Self, term: Self) -> Self;
    fn sqrt(self) -> Self;
    fn abs(self) -> Self;
    fn floor(self) -> Self;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    fn exp(self) -> Self;
    fn ln(self) -> Self;
    fn sin(self) -> Self;
    fn cos(self) -> Self;
    fn tanh(self) -> Self;
    fn below(self, other: Self) -> Self::Mask;
    fn at_most(self, other: Self) -> Self::Mask;
    fn select(mask: Self::Mask, if_true: Self, if_false: Self) -> Self;
    fn any(mask: Self::Mask) -> bool;
    /// Enables the instruction set again inside a function that is deliberately not inlined.
    fn enable<R>(self, work: impl FnOnce() -> R) -> R;

    /// The values that begin `SHIFT` places after lane `first` of `low`, and run on into `high`.
    #[inline(always)]
    fn slid<const SHIFT: usize>(self, [low, high]: [&[f32; PACK]; 2], first: usize) -> Self {
        self.fill_by_lane(|lane| [low, high][(SHIFT + first + lane) / PACK][(SHIFT + first + lane) % PACK].into())
    }

    #[inline(always)]
    fn recip(self) -> Self {
        self.splat(1.0) / self
    }
}

/// A computation that is generic over the lane type.
pub trait LaneTask {
    type Output;
    fn run<L: Lane>(self, zero: L) -> Self::Output;
}
