//! The f64 reference lane.

use super::lane::Lane;
use std::ops::{Add, Div, Mul, Neg, Sub};

#[derive(Clone, Copy, Debug)]
pub struct Scalar(pub f64);

macro_rules! operator {
    ($name:ident, $method:ident) => {
        impl $name for Scalar {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }
        impl $name<f64> for Scalar {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                Self(self.0.$method(other))
            }
        }
    };
}
operator!(Add, add);
operator!(Sub, sub);
operator!(Mul, mul);
operator!(Div, div);

impl Neg for Scalar {
    type Output = Self;
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

macro_rules! from_std {
    ($($method:ident),*) => {$(
        #[inline(always)]
        fn $method(self) -> Self {
            Self(self.0.$method())
        }
    )*};
}

impl Lane for Scalar {
    const WIDTH: usize = 1;
    type Mask = bool;

    from_std!(sqrt, abs, exp, ln, sin, cos, tanh);

    /// Without SSE4.1 at compile time the standard one is a library call, which would make the reference unfairly slow.
    fn floor(self) -> Self {
        let truncated = self.0 as i64 as f64;
        if self.0.abs() < 4e15 { Self(truncated - f64::from(truncated > self.0)) } else { self }
    }

    fn splat(self, value: impl Into<f64>) -> Self {
        Self(value.into())
    }
    fn load(self, from: &[f32]) -> Self {
        Self(from[0].into())
    }
    fn store(self, into: &mut [f32]) {
        into[0] = self.0 as f32;
    }
    fn store_quads(values: [Self; 4], into: &mut [[f32; 4]]) {
        into[0] = values.map(|value| value.0 as f32);
    }
    fn fill_by_lane(self, mut value_of: impl FnMut(usize) -> f64) -> Self {
        Self(value_of(0))
    }
    fn lane(self, _: usize) -> f64 {
        self.0
    }
    fn mul_add(self, factor: Self, term: Self) -> Self {
        self * factor + term
    }
    fn min(self, other: Self) -> Self {
        if self.0 < other.0 { self } else { other }
    }
    fn max(self, other: Self) -> Self {
        if self.0 > other.0 { self } else { other }
    }
    fn below(self, other: Self) -> bool {
        self.0 < other.0
    }
    fn at_most(self, other: Self) -> bool {
        self.0 <= other.0
    }
    fn select(mask: bool, if_true: Self, if_false: Self) -> Self {
        if mask { if_true } else { if_false }
    }
    fn any(mask: bool) -> bool {
        mask
    }
    fn enable<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }
}
