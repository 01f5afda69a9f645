//! The work of one workgroup.

use crate::device::{Padding, shared_struct};
use crate::kernels::faults::{FLAG_COUNT, Faults};
use crate::kernels::probe::Probe;
use crate::kernels::weights::taps::RowSum;
use crate::lanes::PACK;

/// Invocations in a workgroup.
pub const GROUP: usize = 4 * PACK;

/// Packs are stored in chunks of this many, and a task stays within one chunk. An invocation thus meets at most
/// 64 points, which keeps it far below the 65,535 loop iterations after which lavapipe silently stops.
pub const CHUNK: usize = 4 * GROUP;

shared_struct! {
    /// `list`, `paths`, `bases` and `table` are offsets into the arena.
    pub struct Task {
        pub probe: Probe,
        pub list: u32,
        pub count: u32,
        pub paths: u32,
        pub bases: u32,
        pub output: u32,
        pub table: u32,
        pub row: u32,
        pub padding: Padding<1>,
    }
}

/// The words before a dispatch's results: a count for each flag, `UNFINISHED`, and last the complement of `Faults::bad_row`, so that
/// zero stands for none.
pub const FAULT_WORDS: usize = (FLAG_COUNT + 2).next_multiple_of(4);
pub const FAULT_BYTES: usize = 4 * FAULT_WORDS;
/// The word that is not zero if the device has cut an invocation's loops short.
pub const UNFINISHED: usize = FLAG_COUNT;

pub fn faults_in(words: [u32; FAULT_WORDS]) -> Faults {
    let bad_row = Some(words[FAULT_WORDS - 1]).filter(|&word| word != 0).map(|word| !word as usize);
    Faults { counts: std::array::from_fn(|flag| words[flag].into()), bad_row }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Stage {
    Taps,
    Sums,
    /// See `bands/assembly.rs`.
    Bands,
}

/// Each row's sum of its tasks' results.
pub struct Totals(Vec<[f64; 2]>);

impl Totals {
    pub fn new(rows: usize) -> Self {
        Self(vec![[0.0; 2]; rows])
    }

    /// Every `pass` over the history finds the same unit double layer, so only the first counts.
    pub fn add(&mut self, row: usize, part: &RowSum, pass: usize) {
        self.0[row][0] += f64::from(part.potential);
        self.0[row][1] += if pass == 0 { f64::from(part.unit_double_layer) } else { 0.0 };
    }

    pub fn sums(&self) -> Vec<RowSum> {
        self.0.iter().map(|sum| RowSum { potential: sum[0] as f32, unit_double_layer: sum[1] as f32 }).collect()
    }
}
