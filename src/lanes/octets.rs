//! Eight f32 at once, for kernels whose data come in rows of that width.

use fearless_simd::prelude::*;
use fearless_simd::{Level, f32x8};

pub const OCTET: usize = 8;

/// A computation in the vectors of `fearless_simd`. Its result does not depend on the precision of the lanes.
pub trait OctetTask {
    fn run<S: Simd>(self, simd: S);
}

fn with<S: Simd>(simd: S, task: impl OctetTask) {
    simd.vectorize(
        #[inline(always)]
        || task.run(simd),
    )
}

/// For a task that gains from AVX-512, where there is one.
pub fn run_on_widest(task: impl OctetTask) {
    #[cfg(target_arch = "x86_64")]
    if let Some(simd) = Level::new().as_avx512() {
        return with(simd, task);
    }
    run_on_octets(task)
}

/// x86-64 gets AVX2 and its baseline, to keep the build short.
pub fn run_on_octets(task: impl OctetTask) {
    #[cfg(target_arch = "x86_64")]
    if let Some(simd) = Level::new().as_avx2() {
        return with(simd, task);
    }
    fearless_simd::dispatch!(Level::baseline(), simd => with(simd, task))
}

/// The first eight of `values`.
#[inline(always)]
pub fn octet<S: Simd>(simd: S, values: &[f32]) -> f32x8<S> {
    f32x8::from_slice(simd, &values[..OCTET])
}
