//! Sums the weights of a row's pairs into a short band of lags for each node.

use super::band::{Band, Bands};
use super::by_point::PointSums;
use super::rings::Places;
use super::scatter::Scatter;
use super::sums::{MARGIN, MARKED_TOGETHER, Scratch};
use crate::kernels::backend::RowTaps;
use crate::kernels::batch::Batch;
use crate::kernels::distant::DistantPack;
use crate::lanes::threads::Pool;
use crate::lanes::{Aligned, PACK, prefetch, run_on_widest};

/// The weights of a node are fetched so many nodes before their turn.
const AHEAD: usize = 4;

/// For groups of `ROWS` rows.
pub struct Assembler<const ROWS: usize = 1> {
    nodes: usize,
    /// Pairs with a longer lag are left out.
    last_lag: usize,
    /// Packs of the far rule whose least lag is at least this are set aside.
    pub distant_lag: usize,
    idle: Pool<Scratch>,
    idle_points: Pool<PointSums>,
}

/// The bands of a group of rows, which are taken out node by node.
pub struct Assembled<'a, const ROWS: usize> {
    pub unit_double_layers: [f64; ROWS],
    /// The packs that are in no band, each with the number of its job in the batch.
    pub set_aside: Vec<(usize, DistantPack)>,
    assembler: &'a Assembler<ROWS>,
    scratch: Scratch,
    /// The packs that a node's weights take in one row.
    packs: usize,
    last_lag: usize,
}

/// The packs from one node's weights to the next one's. An odd number of cache lines spreads the nodes over the sets.
fn stride(rows: usize, packs: usize) -> usize {
    (rows * packs) | 1
}

impl<const ROWS: usize> Assembled<'_, ROWS> {
    /// In the order of the nodes.
    #[inline(always)]
    pub fn drain(mut self, mut take: impl FnMut(Bands<ROWS>)) {
        let Self { scratch: Scratch { sums, ranges, touched }, packs, last_lag, .. } = &mut self;
        let (packs, sums) = (*packs, sums.packs_mut());
        for (word, marks) in touched.as_chunks_mut().0.iter_mut().enumerate() {
            let mut marks = u64::from_le_bytes(std::mem::take(marks));
            while marks != 0 {
                let first_node = (8 * word + marks.trailing_zeros() as usize / 8) * MARKED_TOGETHER;
                marks &= marks - 1;
                for node in first_node..first_node + MARKED_TOGETHER {
                    if ranges[node].is_empty() {
                        continue;
                    }
                    if let Some(ahead) = ranges.get(node + AHEAD).filter(|ahead| !ahead.is_empty()) {
                        let start = (node + AHEAD) * stride(ROWS, packs);
                        for (member, place) in (0..ROWS).flat_map(|member| ahead.ends().map(|place| (member, place))) {
                            prefetch(sums, start + member * packs + place / PACK);
                        }
                    }
                    let places = std::mem::take(&mut ranges[node]);
                    let [first, last] = places.ends();
                    let (sums, mut padded) = (&mut sums[node * stride(ROWS, packs)..], [&[][..]; ROWS]);
                    for (member, padded) in padded.iter_mut().enumerate() {
                        *padded = &sums.as_flattened()[member * packs * PACK..][first - MARGIN..last + 4];
                    }
                    take(Bands { node: node as u32, first_slot: *last_lag + MARGIN - last, padded });
                    for pack in places.packs() {
                        for member in 0..ROWS {
                            sums[member * packs + pack] = [0.0; PACK];
                        }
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
        Self { nodes, last_lag, distant_lag: usize::MAX, idle: Pool::default(), idle_points: Pool::default() }
    }

    /// Rows that a short group lacks are zero.
    pub fn group(&self, batch: &Batch, group: usize, taps: &mut dyn RowTaps) -> Assembled<'_, ROWS> {
        let (mut scratch, mut points) = (self.idle.take(), self.idle_points.take());
        let [first_lag, last_lag] = self.lags_of(batch, group);
        let (packs, mut unit_double_layers) = ((MARGIN + last_lag - first_lag + 4).div_ceil(PACK), [0.0; ROWS]);
        if scratch.sums.len() < self.nodes * stride(ROWS, packs) * PACK {
            scratch.sums = Aligned::zeros(self.nodes * stride(ROWS, packs + 1) * PACK);
        }
        scratch.touched.resize(self.nodes.div_ceil(MARKED_TOGETHER).next_multiple_of(size_of::<u64>()), 0);
        scratch.ranges.resize(scratch.touched.len() * MARKED_TOGETHER, Places::default());
        let mut set_aside = Vec::new();
        for (member, row) in batch.rows_of(group).enumerate() {
            run_on_widest(Scatter {
                batch,
                row,
                taps: taps.of(row),
                lags: [first_lag, last_lag],
                sums: scratch.of_row(member * packs, stride(ROWS, packs)),
                by_point: points.for_row(batch, row, packs),
                distant_lag: self.distant_lag,
                set_aside: &mut set_aside,
                unit_double_layer: &mut unit_double_layers[member],
            });
        }
        self.idle_points.put_back(points);
        Assembled { unit_double_layers, set_aside, assembler: self, scratch, packs, last_lag }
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
