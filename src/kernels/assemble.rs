//! Sums the weights of a row's pairs into a short band of lags for each node.

use super::band::{Band, Bands};
use super::batch::Batch;
use super::taps::TapPack;
use crate::geometry::MAX_NODES;
use crate::lanes::threads::Pool;
use crate::lanes::{Lane, LaneTask, PACK, dispatch_whole_pack};

#[derive(Default)]
struct Scratch {
    /// For each node and each row of a group, the weights in the order of time, between margins of `PACK`.
    sums: Vec<f32>,
    /// For each node, the first and the last place at which four weights begin.
    ranges: Vec<[u32; 2]>,
    /// A bit for each node that has a range.
    touched: Vec<u64>,
}

const UNUSED: [u32; 2] = [u32::MAX, 0];

/// For groups of `ROWS` rows.
pub struct Assembler<const ROWS: usize = 1> {
    nodes: usize,
    /// Pairs with a longer lag are left out.
    last_lag: usize,
    idle: Pool<Scratch>,
}

impl Assembler {
    /// Hands each node's band to `take`, in the order of the nodes. Returns the row's unit double layer.
    pub fn row(&self, batch: &Batch, row: usize, taps: &[TapPack], mut take: impl FnMut(Band)) -> f64 {
        self.group(batch, row, taps, |bands| take(bands.of(0)))[0]
    }
}

impl<const ROWS: usize> Assembler<ROWS> {
    pub fn new(nodes: usize, last_lag: usize) -> Self {
        Self { nodes, last_lag, idle: Pool::default() }
    }

    /// As `row`, for a group. Rows that a short group lacks are zero.
    pub fn group(
        &self,
        batch: &Batch,
        group: usize,
        taps: &[TapPack],
        mut take: impl FnMut(Bands<ROWS>),
    ) -> [f64; ROWS] {
        let mut scratch = self.idle.take();
        let [first_lag, last_lag] = self.lags_of(batch, group);
        let (length, mut unit_double_layers, mut taps) = (last_lag - first_lag + 2 * PACK, [0.0; ROWS], taps);
        scratch.sums.resize(scratch.sums.len().max(self.nodes * ROWS * length), 0.0);
        scratch.ranges.resize(self.nodes, UNUSED);
        scratch.touched.resize(self.nodes.div_ceil(64), 0);
        for (member, row) in batch.rows_of(group).enumerate() {
            unit_double_layers[member] = dispatch_whole_pack(Scatter {
                batch,
                row,
                taps: taps.split_off(..batch.pack_count(row)).unwrap_or_default(),
                lags: [first_lag, last_lag],
                start: member * length,
                stride: ROWS * length,
                scratch: &mut scratch,
            });
        }
        for (word, bits) in scratch.touched.iter_mut().enumerate() {
            while *bits != 0 {
                let node = 64 * word + bits.trailing_zeros() as usize;
                *bits &= *bits - 1;
                let [first, last] = std::mem::replace(&mut scratch.ranges[node], UNUSED).map(|place| place as usize);
                let sums = &mut scratch.sums[node * ROWS * length..][..ROWS * length];
                let padded = std::array::from_fn(|member| &sums[member * length..][first - 3..last + 4]);
                take(Bands { node: node as u32, first_slot: last_lag + PACK - last, padded });
                sums.chunks_exact_mut(length).for_each(|sums| sums[first..last + 4].fill(0.0));
            }
        }
        self.idle.put_back(scratch);
        unit_double_layers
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

/// The points of one element have nearly the same lag, so their weights add up in registers: sixteen lags for each
/// node. Memory is touched only when the element changes.
struct Scatter<'a> {
    batch: &'a Batch<'a>,
    row: usize,
    taps: &'a [TapPack],
    lags: [usize; 2],
    /// Where the row's weights begin among those of a node, and how many those are.
    start: usize,
    stride: usize,
    scratch: &'a mut Scratch,
}

/// How far a pair's four weights can slide within sixteen lags.
const PLAY: usize = PACK - 4;

impl LaneTask for Scatter<'_> {
    type Output = f64;

    #[inline(always)]
    fn run<L: Lane>(mut self, zero: L) -> f64 {
        if self.batch.packs.iter().all(|packs| packs.nodes_per_element() <= 3) {
            self.scatter::<L, 3>(zero)
        } else {
            self.scatter::<L, MAX_NODES>(zero)
        }
    }
}

impl Scatter<'_> {
    #[inline(always)]
    fn scatter<L: Lane, const NODES: usize>(&mut self, zero: L) -> f64 {
        let [first_lag, last_lag] = self.lags;
        let (mut padded, mut total) = ([[0f32; 2 * PACK]; PACK], 0.0);
        let (mut sums, mut nodes, mut count, mut base, mut range) = ([zero; NODES], &[0; MAX_NODES], 0, 0, UNUSED);
        for ((basis, lanes, own_count), tap) in self.batch.packs_of(self.row).zip(self.taps) {
            for (padded, weights) in padded.iter_mut().zip(&tap.weights) {
                padded[PLAY..PACK].copy_from_slice(weights);
            }
            let mut unit_double_layer = 0.0;
            for lane in lanes {
                unit_double_layer += tap.unit_double_layer[lane];
                let age = last_lag.wrapping_sub(tap.whole_lag(lane) as usize);
                if age > last_lag - first_lag {
                    continue;
                }
                // Two nodes in order name an element.
                let place = age + PACK;
                if basis.nodes[lane][..2] != nodes[..2] || place.wrapping_sub(base) > PLAY {
                    self.flush(zero, (sums, count), nodes, base, range);
                    (sums, nodes, count, base, range) =
                        ([zero; NODES], &basis.nodes[lane], own_count, place - PLAY / 2, UNUSED);
                }
                let weights = zero.load(&padded[lane][(PLAY + base - place) % PACK..]);
                for (sum, &value) in sums.iter_mut().zip(&basis.values[lane]) {
                    *sum = weights.mul_add(zero.splat(value), *sum);
                }
                range = [range[0].min(place as u32), range[1].max(place as u32)];
            }
            total += f64::from(unit_double_layer);
        }
        self.flush(zero, (sums, count), nodes, base, range);
        total
    }

    #[inline(always)]
    fn flush<L: Lane, const NODES: usize>(
        &mut self,
        zero: L,
        (sums, count): ([L; NODES], usize),
        nodes: &[u32; MAX_NODES],
        base: usize,
        range: [u32; 2],
    ) {
        // A constant bound keeps the sums in registers.
        for local in 0..NODES {
            if local >= count {
                continue;
            }
            let node = nodes[local] as usize;
            let (slot, known) =
                (&mut self.scratch.sums[node * self.stride + self.start + base..], &mut self.scratch.ranges[node]);
            (zero.load(slot) + sums[local]).store(slot);
            *known = [known[0].min(range[0]), known[1].max(range[1])];
            self.scratch.touched[node / 64] |= 1 << (node % 64);
        }
    }
}
