//! Sixteen f32 lanes. Two registers on AVX2, which hides the latency of square roots and divisions.

use super::lane::{Lane, LaneTask, PACK};
use super::scalar::Scalar;
use fearless_simd::prelude::*;
use fearless_simd::{Level, f32x16, i32x16, mask32x16};
use std::f64::consts::{FRAC_1_PI, LN_2, LOG2_E, PI};
use std::ops::{Add, Div, Mul, Neg, Sub};

#[derive(Clone, Copy)]
struct Wide<S: Simd>(f32x16<S>);

/// Each instruction set adds minutes to the build, so x86-64 gets one: AVX2. Older processors take the scalar path.
pub fn dispatch<T: LaneTask>(task: T) -> T::Output {
    #[cfg(target_arch = "x86_64")]
    return match Level::new().as_avx2() {
        Some(simd) => run_with(simd, task),
        None => task.run(Scalar(0.0)),
    };
    #[cfg(not(target_arch = "x86_64"))]
    fearless_simd::dispatch!(Level::new(), simd => run_with(simd, task))
}

pub fn dispatch_widest<T: LaneTask>(task: T) -> T::Output {
    #[cfg(target_arch = "x86_64")]
    if let Some(simd) = Level::new().as_avx512() {
        return run_with(simd, task);
    }
    dispatch(task)
}

fn run_with<S: Simd, T: LaneTask>(simd: S, task: T) -> T::Output {
    simd.vectorize(
        #[inline(always)]
        || task.run(Wide(f32x16::splat(simd, 0.0))),
    )
}

macro_rules! operator {
    ($name:ident, $method:ident) => {
        impl<S: Simd> $name for Wide<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }
        impl<S: Simd> $name<f64> for Wide<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                Self(self.0.$method(other as f32))
            }
        }
    };
}
operator!(Add, add);
operator!(Sub, sub);
operator!(Mul, mul);
operator!(Div, div);

impl<S: Simd> Neg for Wide<S> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl<S: Simd> Wide<S> {
    /// Horner's rule; the highest power comes first.
    #[inline(always)]
    fn polynomial<const N: usize>(self, coefficients: [f64; N]) -> Self {
        let mut sum = self.splat(coefficients[0]);
        for &coefficient in &coefficients[1..] {
            sum = sum.mul_add(self, self.splat(coefficient));
        }
        sum
    }

    /// sin(self + quarter_turns · π/2), by the Taylor series about the nearest zero.
    #[inline(always)]
    fn shifted_sine(self, quarter_turns: f64) -> Self {
        let zeros = (self * FRAC_1_PI + (0.5 * quarter_turns + 0.5)).floor();
        let x = self - (zeros - 0.5 * quarter_turns) * PI;
        let series = [-1.0 / 39_916_800.0, 1.0 / 362_880.0, -1.0 / 5040.0, 1.0 / 120.0, -1.0 / 6.0, 1.0];
        let odd = zeros - (zeros * 0.5).floor() * 2.0;
        (x * x).polynomial(series) * x * (odd * -2.0 + 1.0)
    }
}

macro_rules! forward {
    ($($method:ident($($argument:ident),*)),*) => {$(
        #[inline(always)]
        fn $method(self $(, $argument: Self)*) -> Self {
            Self(self.0.$method($($argument.0),*))
        }
    )*};
}

impl<S: Simd> Lane for Wide<S> {
    const WIDTH: usize = PACK;
    const REGISTERS: usize = if S::f32s::LEN == PACK { 32 } else { 8 };
    type Mask = mask32x16<S>;

    forward!(sqrt(), abs(), floor(), min(other), max(other), mul_add(factor, term));

    #[inline(always)]
    fn splat(self, value: impl Into<f64>) -> Self {
        Self(f32x16::splat(self.0.simd, value.into() as f32))
    }
    #[inline(always)]
    fn load(self, from: &[f32]) -> Self {
        Self(f32x16::from_slice(self.0.simd, &from[..PACK]))
    }
    /// Shuffles, because a load that straddles two cache lines takes twice as long.
    #[inline(always)]
    fn slid<const SHIFT: usize>(self, [low, high]: [&[f32; PACK]; 2], _: usize) -> Self {
        Self(self.load(low).0.slide::<SHIFT>(self.load(high).0))
    }
    #[inline(always)]
    fn store(self, into: &mut [f32]) {
        self.0.store_slice(&mut into[..PACK]);
    }
    #[inline(always)]
    fn store_quads([a, b, c, d]: [Self; 4], into: &mut [[f32; 4]]) {
        let ((ac_low, ac_high), (bd_low, bd_high)) = (a.0.interleave(c.0), b.0.interleave(d.0));
        let ((first, second), (third, fourth)) = (ac_low.interleave(bd_low), ac_high.interleave(bd_high));
        let into = into[..PACK].as_flattened_mut();
        first.store_slice(&mut into[..PACK]);
        second.store_slice(&mut into[PACK..2 * PACK]);
        third.store_slice(&mut into[2 * PACK..3 * PACK]);
        fourth.store_slice(&mut into[3 * PACK..]);
    }
    #[inline(always)]
    fn fill_by_lane(self, mut value_of: impl FnMut(usize) -> f64) -> Self {
        let mut values = [0.0; PACK];
        for (index, value) in values.iter_mut().enumerate() {
            *value = value_of(index) as f32;
        }
        self.load(&values)
    }
    #[inline(always)]
    fn lane(self, index: usize) -> f64 {
        self.0.as_slice()[index].into()
    }
    #[inline(always)]
    fn exp(self) -> Self {
        let x = self.splat(-87.0).max(self.splat(88.0).min(self));
        let twos = (x * LOG2_E + 0.5).floor();
        let scale = f32x16::from_bytes(((twos.0.to_int::<i32x16<S>>() + 127) << 23).to_bytes());
        let series = [1.0 / 720.0, 1.0 / 120.0, 1.0 / 24.0, 1.0 / 6.0, 0.5, 1.0, 1.0];
        (x - twos * LN_2).polynomial(series) * Self(scale)
    }
    #[inline(always)]
    fn ln(self) -> Self {
        // Split into 2^twos · m with m between √½ and √2; then ln m = 2 atanh((m − 1)/(m + 1)).
        let bits: i32x16<S> = self.0.bitcast();
        let twos = (bits - 0x3f35_04f3) >> 23;
        let mantissa = Self((bits - (twos << 23)).bitcast());
        let z = (mantissa - 1.0) / (mantissa + 1.0);
        let series = (z * z).polynomial([2.0 / 9.0, 2.0 / 7.0, 2.0 / 5.0, 2.0 / 3.0, 2.0]);
        let value = series * z + Self(twos.to_float()) * LN_2;
        Self::select(self.splat(0.0).at_most(self), value, self.splat(f64::NAN))
    }
    #[inline(always)]
    fn sin(self) -> Self {
        self.shifted_sine(0.0)
    }
    #[inline(always)]
    fn cos(self) -> Self {
        self.shifted_sine(1.0)
    }
    #[inline(always)]
    fn tanh(self) -> Self {
        self.splat(1.0) - self.splat(2.0) / ((self * 2.0).exp() + 1.0)
    }
    #[inline(always)]
    fn below(self, other: Self) -> Self::Mask {
        self.0.simd_lt(other.0)
    }
    #[inline(always)]
    fn at_most(self, other: Self) -> Self::Mask {
        self.0.simd_le(other.0)
    }
    #[inline(always)]
    fn select(mask: Self::Mask, if_true: Self, if_false: Self) -> Self {
        Self(mask.select(if_true.0, if_false.0))
    }
    #[inline(always)]
    fn any(mask: Self::Mask) -> bool {
        mask.any_true()
    }
    #[inline(always)]
    fn enable<R>(self, work: impl FnOnce() -> R) -> R {
        self.0.simd.vectorize(work)
    }
}

/// The name of the instruction set that `dispatch` uses.
pub fn instruction_set() -> String {
    #[cfg(target_arch = "x86_64")]
    return if Level::new().as_avx2().is_some() { "AVX2" } else { "no AVX2, so no SIMD" }.into();
    #[cfg(not(target_arch = "x86_64"))]
    format!("{:?}", Level::new()).split('(').next().unwrap_or_default().to_uppercase()
}
