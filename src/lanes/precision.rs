//! The choice between the reference and the SIMD lanes.

use super::lane::LaneTask;
use super::scalar::Scalar;
use super::wide::{dispatch, dispatch_widest};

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
            Self::Simd => dispatch(task),
        }
    }

    /// For small, hot tasks, which are worth compiling for AVX-512 too.
    pub fn run_widest<T: LaneTask>(self, task: T) -> T::Output {
        match self {
            Self::Scalar => task.run(Scalar(0.0)),
            Self::Simd => dispatch_widest(task),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::lane::{Lane, LaneTask};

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
