//! What the kernels of a step share: the vectors over the rows, and the log of a block.

use crate::device::{Buffer, Gpu, constant, shared_constants, shared_struct};
use crate::march::growth::HIGH_PASS;

/// The most steps in a block. Those of the split are no longer.
pub const MOST_STEPS: usize = 16;

/// The places among the `vectors`. The right-hand side, the residual and its product are over the diagonal.
const UNKNOWNS: usize = 0;
const RIGHT: usize = 1;
const RESIDUAL: usize = 2;
const PRODUCT: usize = 3;
const SCALES: usize = 4;
/// What the jumps add to the diagonal.
pub const JUMPS: usize = 5;
/// The last four directions of the solve, and their products.
const DIRECTIONS: usize = 6;
const IMAGES: usize = 10;
/// The data of the last steps, each at its number modulo `WATCHED_STEPS`.
const WATCHED: usize = 14;
pub const WATCHED_STEPS: usize = HIGH_PASS.len();
pub const VECTORS: usize = WATCHED + WATCHED_STEPS;

shared_struct! {
    /// What the host hears of a step. The first five are the bits of the largest size over the rows.
    pub struct StepLog {
        pub right: u32,
        pub density: u32,
        pub data: u32,
        /// Of the density and of the data, near the step's highest frequency.
        pub rough: u32,
        pub rough_data: u32,
        /// One more than the iterations that reached the tolerance, or 0 if none did.
        pub solved_after: u32,
    }
}

pub struct Workspace {
    pub vectors: Buffer,
    pub log: Buffer,
}

impl Workspace {
    pub fn new(gpu: &Gpu, rows: usize) -> Self {
        let log = gpu.storage("log of a block", MOST_STEPS * size_of::<StepLog>());
        Self { vectors: gpu.storage("vectors of a step", 4 * VECTORS * rows), log }
    }

    /// The start of every shader that uses it.
    pub fn declarations() -> String {
        StepLog::declaration().replace("u32", "atomic<u32>")
            + &shared_constants!(UNKNOWNS, RIGHT, RESIDUAL, PRODUCT, SCALES, JUMPS, DIRECTIONS, IMAGES)
            + &shared_constants!(WATCHED, WATCHED_STEPS)
            + &constant("HIGH_PASS", HIGH_PASS.map(|weight| weight / 256.0))
            + include_str!("../../../shaders/step/log.wgsl")
    }
}
