//! How fast this machine is, against the one on which the estimates of time were set.

use std::hint::black_box;
use std::time::Instant;

/// What `trial` takes there.
const REFERENCE_SECONDS: f64 = 0.93e-3;

/// A mixture of arithmetic and of reads from the second cache, as a march has.
fn trial(values: &[f32]) -> f64 {
    let started = Instant::now();
    let mut sums = [0f32; 16];
    for round in 1..=32 {
        for pack in black_box(values).as_chunks::<16>().0 {
            sums = std::array::from_fn(|lane| sums[lane] + (pack[lane] + round as f32).sqrt());
        }
    }
    black_box(sums);
    started.elapsed().as_secs_f64()
}

/// The factor from the estimates' seconds to this machine's.
pub fn slowness() -> f64 {
    let values = vec![1.0; 1 << 16];
    (0..5).map(|_| trial(&values)).fold(f64::INFINITY, f64::min) / REFERENCE_SECONDS
}
