//! Sums the weights of a row's pairs into a short band of lags for each node.

use super::band::{Band, Bands};
use super::scatter::{Scatter, Scratch, UNUSED};
use crate::kernels::backend::RowTaps;
use crate::kernels::batch::Batch;
use crate::kernels::distant::DistantPack;
use crate::lanes::threads::Pool;
use crate::lanes::{Aligned, PACK, dispatch_whole_pack};

/// For groups of `ROWS` rows.
pub struct Assembler<const ROWS: usize = 1> {
    nodes: usize,
    /// Pairs with a longer lag are left out.
    last_lag: usize,
    /// Packs of the far rule whose least lag is at least this are set aside.
    pub distant_lag: usize,
    idle: Pool<Scratch>,
}

/// The bands of a group of rows, which are taken out node by node.
pub struct Assembled<'a, const ROWS: usize> {
    pub unit_double_layers: [f64; ROWS],
    /// The packs that are in no band, each with the number of its job in the batch.
    pub set_aside: Vec<(usize, DistantPack)>,
    assembler: &'a Assembler<ROWS>,
    scratch: Scratch,
    /// The number of a node's weights in one row.
    length: usize,
    last_lag: usize,
}

impl<const ROWS: usize> Assembled<'_, ROWS> {
    /// In the order of the nodes.
    #[inline(always)]
    pub fn drain(mut self, mut take: impl FnMut(Bands<ROWS>)) {
        let Self { scratch: Scratch { sums, ranges, touched }, length, last_lag, .. } = &mut self;
        let length = *length;
        for (word, bits) in touched.iter_mut().enumerate() {
            while *bits != 0 {
                let node = 64 * word + bits.trailing_zeros() as usize;
                *bits &= *bits - 1;
                let [first, last] = std::mem::replace(&mut ranges[node], UNUSED).map(|place| place as usize);
                let (sums, mut padded) = (&mut sums[node * ROWS * length..][..ROWS * length], [&[][..]; ROWS]);
                for (member, padded) in padded.iter_mut().enumerate() {
                    *padded = &sums[member * length..][first - 3..last + 4];
                }
                take(Bands { node: node as u32, first_slot: *last_lag + PACK - last, padded });
                for pack in first / PACK..(last + 4).div_ceil(PACK) {
                    for member in 0..ROWS {
                        sums.as_chunks_mut().0[member * length / PACK + pack] = [0.0; PACK];
                    }
                }
            }
        }
        self.assembler.idle.put_back(self.scratch);
    }
}

impl Assembler {
    /// Hands each node's band to `take`, in the order of the nodes.
    pub fn row(&self, batch: &Batch, row: usize, taps: &mut dyn RowTaps, mut take: impl FnMut(Band)) {
        self.group(batch, row, taps).drain(|bands| take(bands.of(0)))
    }
}

impl<const ROWS: usize> Assembler<ROWS> {
    pub fn new(nodes: usize, last_lag: usize) -> Self {
        Self { nodes, last_lag, distant_lag: usize::MAX, idle: Pool::default() }
    }

    /// Rows that a short group lacks are zero.
    pub fn group(&self, batch: &Batch, group: usize, taps: &mut dyn RowTaps) -> Assembled<'_, ROWS> {
        let mut scratch = self.idle.take();
        let [first_lag, last_lag] = self.lags_of(batch, group);
        let (length, mut unit_double_layers) = ((last_lag - first_lag).next_multiple_of(PACK) + 2 * PACK, [0.0; ROWS]);
        if scratch.sums.len() < self.nodes * ROWS * length {
            scratch.sums = Aligned::zeros(self.nodes * ROWS * (length + PACK));
        }
        scratch.ranges.resize(self.nodes, UNUSED);
        scratch.touched.resize(self.nodes.div_ceil(64), 0);
        let mut set_aside = Vec::new();
        for (member, row) in batch.rows_of(group).enumerate() {
            unit_double_layers[member] = dispatch_whole_pack(Scatter {
                batch,
                row,
                taps: taps.of(row),
                lags: [first_lag, last_lag],
                start: member * length,
                stride: ROWS * length,
                scratch: &mut scratch,
                distant_lag: self.distant_lag,
                set_aside: &mut set_aside,
            });
        }
        Assembled { unit_double_layers, set_aside, assembler: self, scratch, length, last_lag }
    }

    /// The first and the last lag that a group can hold.
    fn lags_of(&self, batch: &Batch, group: usize) -> [usize; 2] {
        let probes = || batch.rows_of(group).flat_map(|row| batch.jobs_of(row)).map(|job| &job.probe);
        let first =
            probes().map(|probe| (probe.least_lag - probe.slab - 1.0) as usize).min().unwrap_or(0).min(self.last_lag);
        let last = probes().map(|probe| (probe.most_lag + probe.shift + 1.0) as usize).max().unwrap_or(0);
        [first, last.clamp(first, self.last_lag)]
    }
}
