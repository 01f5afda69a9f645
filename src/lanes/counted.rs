//! A lane that counts its arithmetic, so that a benchmark can state a kernel's share of the processor's peak.

use super::lane::{Lane, LaneTask};
use super::scalar::Scalar;
use std::cell::Cell;
use std::ops::{Add, Div, Mul, Neg, Sub};

thread_local!(static OPERATIONS: Cell<u64> = const { Cell::new(0) });

#[derive(Clone, Copy)]
struct Counted(Scalar);

fn counted(operations: u64, result: Scalar) -> Counted {
    OPERATIONS.set(OPERATIONS.get() + operations);
    Counted(result)
}

/// The additions, multiplications, divisions and functions that a task takes, one point at a time.
pub fn count_operations(task: impl LaneTask) -> u64 {
    OPERATIONS.set(0);
    task.run(Counted(Scalar(0.0)));
    OPERATIONS.get()
}

macro_rules! operators {
    ($($name:ident $method:ident),*) => {$(
        impl $name for Counted {
            type Output = Self;
            fn $method(self, other: Self) -> Self {
                counted(1, self.0.$method(other.0))
            }
        }
        impl $name<f64> for Counted {
            type Output = Self;
            fn $method(self, other: f64) -> Self {
                counted(1, self.0.$method(other))
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div);

impl Neg for Counted {
    type Output = Self;
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

macro_rules! methods {
    ($($method:ident($($argument:ident),*) = $operations:literal),*) => {$(
        fn $method(self $(, $argument: Self)*) -> Self {
            counted($operations, self.0.$method($($argument.0),*))
        }
    )*};
}

impl Lane for Counted {
    const WIDTH: usize = 1;
    type Mask = bool;

    methods!(
        mul_add(a, b) = 2,
        sqrt() = 1,
        exp() = 1,
        ln() = 1,
        sin() = 1,
        cos() = 1,
        tanh() = 1,
        abs() = 0,
        floor() = 0,
        min(a) = 0,
        max(a) = 0
    );

    fn splat(self, value: impl Into<f64>) -> Self {
        Self(Scalar(value.into()))
    }
    fn load(self, from: &[f32]) -> Self {
        Self(self.0.load(from))
    }
    fn store(self, into: &mut [f32]) {
        self.0.store(into);
    }
    fn store_quads(values: [Self; 4], into: &mut [[f32; 4]]) {
        Scalar::store_quads(values.map(|value| value.0), into);
    }
    fn fill_by_lane(self, value_of: impl FnMut(usize) -> f64) -> Self {
        Self(self.0.fill_by_lane(value_of))
    }
    fn lane(self, index: usize) -> f64 {
        self.0.lane(index)
    }
    fn below(self, other: Self) -> bool {
        self.0.below(other.0)
    }
    fn at_most(self, other: Self) -> bool {
        self.0.at_most(other.0)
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
