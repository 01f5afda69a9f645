//! Arithmetic on one f64 or on sixteen f32 at once, so that each CPU kernel is written once.
//!
//! Code that is generic over [`Lane`] must be inlined into the dispatched function, or it loses the instruction set:
//! mark it `#[inline(always)]` and keep it out of iterator adaptors.

mod counted;
mod scalar;
mod triple;
mod wide;

pub use counted::count_operations;
pub use scalar::Scalar;
pub use triple::Triple;
pub use wide::{dispatch_whole_pack, instruction_set};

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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precision {
    /// One f64 at a time: the reference.
    Scalar,
    /// f32 in the widest instruction set that the processor has.
    Simd,
}

impl Precision {
    pub fn run<T: LaneTask>(self, task: T) -> T::Output {
        match self {
            Self::Scalar => task.run(Scalar(0.0)),
            Self::Simd => wide::dispatch(task),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Functions(f64);

    impl LaneTask for Functions {
        type Output = [f64; 5];

        #[inline(always)]
        fn run<L: Lane>(self, zero: L) -> [f64; 5] {
            let x = zero.splat(self.0);
            [x.exp().lane(0), x.abs().ln().lane(0), x.sin().lane(0), x.cos().lane(0), x.tanh().lane(0)]
        }
    }

    #[test]
    fn vector_functions_match_the_standard_library() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let x = f64::from((random.f32() - 0.5) * 10f32.powf(5.0 * random.f32() - 3.0));
            let (wide, exact) = (Precision::Simd.run(Functions(x)), Precision::Scalar.run(Functions(x)));
            for (got, want) in wide.iter().zip(exact) {
                assert!((got - want).abs() <= 4e-7 * (1.0 + x.abs()) * want.abs().max(1.0), "{x}: {got} {want}");
            }
        }
    }
}
