//! Shares the weights of pairs among the nodes of their elements.
//!
//! The points of one element have nearly the same lag, so their weights add up in registers: for each node a ring of
//! sixteen lags. They are handed on only when the element changes, and then in whole packs.

use super::taps::TapPack;
use crate::geometry::MAX_NODES;
use crate::kernels::batch::Lanes;
use crate::kernels::quadrature::packs::Packs;
use crate::kernels::quadrature::points::Basis;
use crate::lanes::PACK;
use fearless_simd::prelude::*;
use fearless_simd::{f32x4, f32x16, u8x64, u32x16, u64x8};
use std::array::from_fn;
use std::ops::Range;

/// How far apart the places in a ring may be.
pub const PLAY: u32 = PACK as u32 - 4;

/// The first and the last place at which four weights begin. The first is inverted, so that one maximum joins two ranges.
#[derive(Clone, Copy, Default)]
pub struct Places([u32; 2]);

impl Places {
    #[inline(always)]
    pub fn between(first: u32, last: u32) -> Self {
        Self([!first, last])
    }

    #[inline(always)]
    pub fn and(self, other: Self) -> Self {
        Self(from_fn(|end| self.0[end].max(other.0[end])))
    }

    #[inline(always)]
    pub fn ends(self) -> [usize; 2] {
        [!self.0[0] as usize, self.0[1] as usize]
    }

    /// The packs that hold the weights.
    #[inline(always)]
    pub fn packs(self) -> Range<usize> {
        self.ends()[0] / PACK..(self.ends()[1] + 4).div_ceil(PACK)
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.0[0] == 0
    }
}

/// What takes the weights of the nodes. Each node has a line of places in the order of time, in packs.
pub trait NodeLines<S: Simd> {
    fn add(&mut self, node: usize, pack: usize, weights: f32x16<S>);

    /// Hears where the weights that were added begin.
    #[inline(always)]
    fn note(&mut self, _node: usize, _places: Places) {}

    /// Hears of a place that will be needed soon.
    #[inline(always)]
    fn fetch(&self, _node: usize, _place: usize) {}
}

/// One target's pairs with a pack of points: their weights, and where those begin in a node's line.
type Placed<'a> = (&'a TapPack, &'a [u32; PACK]);

/// What puts four weights into a ring, from one lane on.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Turn {
    /// The shuffle that rotates them within each four lanes.
    bytes: [u8; 4 * PACK],
    /// All bits in the lanes that they take.
    lanes: [u32; PACK],
}

static TURNS: [Turn; PACK] = {
    let (mut turns, mut index) = ([Turn { bytes: [0; 4 * PACK], lanes: [0; PACK] }; PACK], 0);
    while index < PACK * 4 * PACK {
        let (first, byte) = (index / (4 * PACK), index % (4 * PACK));
        turns[first].bytes[byte] = ((byte + 4 * (PACK - first)) % PACK) as u8;
        turns[first].lanes[byte / 4] = if (byte / 4 + PACK - first) % PACK < 4 { u32::MAX } else { 0 };
        index += 1;
    }
    turns
};

/// A lane's four weights in their lanes of a ring, and zeros in the others.
#[inline(always)]
fn in_ring<S: Simd>(simd: S, (tap, places): Placed, lane: usize) -> f32x16<S> {
    let Turn { bytes, lanes } = &TURNS[places[lane] as usize % PACK];
    let repeated: u32x16<S> = f32x16::block_splat(f32x4::from_slice(simd, &tap.weights[lane])).bitcast();
    (repeated.swizzle_dyn_within_blocks(u8x64::from_slice(simd, bytes)) & u32x16::from_slice(simd, lanes)).bitcast()
}

/// Two nodes in order name an element.
#[inline(always)]
fn is_same(nodes: &[u32; MAX_NODES], others: &[u32; MAX_NODES]) -> bool {
    nodes[..2] == others[..2]
}

/// With each even lane and the next one exchanged.
#[inline(always)]
fn swapped<S: Simd>(values: u32x16<S>) -> u32x16<S> {
    let pairs: u64x8<S> = values.bitcast();
    (pairs << 32 | pairs >> 32).bitcast()
}

/// The weights that an element's points have added up so far, for up to `NODES` nodes.
pub struct Rings<'a, S: Simd, const NODES: usize> {
    rings: [f32x16<S>; NODES],
    nodes: &'a [u32; MAX_NODES],
    count: usize,
    first: u32,
    last: u32,
}

impl<'a, S: Simd, const NODES: usize> Rings<'a, S, NODES> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        Self { rings: [f32x16::splat(simd, 0.0); NODES], nodes: &[0; MAX_NODES], count: 0, first: 0, last: 0 }
    }

    /// Adds some lanes of a pack for each of the `targets`. Their places in a lane must be within `PLAY` of each other.
    #[inline(always)]
    pub fn add<const TARGETS: usize>(
        &mut self,
        lines: &mut impl NodeLines<S>,
        (packs, pack): (&'a Packs, usize),
        mask: u16,
        targets: [Placed; TARGETS],
    ) {
        const EVEN: u16 = 0x5555;
        if mask == 0 {
            return;
        }
        let (simd, basis) = (self.rings[0].simd, &packs.bases[pack]);
        let (one, other) = (u32x16::from_slice(simd, targets[0].1), u32x16::from_slice(simd, targets[TARGETS - 1].1));
        let (low, high, source) = (one.min(other), one.max(other), (basis, packs.nodes_per_element()));
        // Asking where a lane belongs costs as much as adding it, so lanes that belong together are taken together.
        if mask == u16::MAX && is_same(&basis.nodes[0], &basis.nodes[PACK - 1]) {
            let (low, high) = (low.reduce_min(), high.reduce_max());
            if high - low <= PLAY {
                return self.add_runs::<PACK, TARGETS>(lines, source, 1, [&[low; PACK], &[high; PACK]], targets);
            }
        }
        let (first, last) = (low.min(swapped(low)), high.max(swapped(high)));
        let pairs = mask & mask >> 1 & EVEN & (last - first).simd_le(PLAY).to_bitmask() as u16;
        let pairs = if packs.has_even_rules() { pairs } else { 0 };
        self.add_runs::<2, TARGETS>(lines, source, pairs, [&first.to_array(), &last.to_array()], targets);
        self.add_runs::<1, TARGETS>(
            lines,
            source,
            mask & !(pairs | pairs << 1),
            [&low.to_array(), &high.to_array()],
            targets,
        );
    }

    /// Adds `RUN` lanes from each of the `starts`. They lie on one element of `count` nodes, and between two places.
    #[inline(always)]
    fn add_runs<const RUN: usize, const TARGETS: usize>(
        &mut self,
        lines: &mut impl NodeLines<S>,
        (basis, count): (&'a Basis, usize),
        starts: u16,
        [lows, highs]: [&[u32; PACK]; 2],
        targets: [Placed; TARGETS],
    ) {
        let simd = self.rings[0].simd;
        for start in Lanes(starts) {
            let (low, high, nodes) = (lows[start], highs[start], &basis.nodes[start]);
            let (mut first, mut last) = (self.first.min(low), self.last.max(high));
            if !is_same(nodes, self.nodes) || last - first > PLAY {
                self.flush(lines);
                (self.nodes, self.count, first, last) = (nodes, count, low, high);
                for &node in &nodes[..NODES] {
                    lines.fetch(node as usize, low as usize);
                }
            }
            (self.first, self.last) = (first, last);
            for offset in 0..RUN {
                // Rounding the start shows the compiler that the lanes exist.
                let lane = start / RUN * RUN + offset;
                let mut weights = in_ring(simd, targets[0], lane);
                if TARGETS == 2 {
                    weights += in_ring(simd, targets[TARGETS - 1], lane);
                }
                for (ring, &value) in self.rings.iter_mut().zip(&basis.values[lane]) {
                    *ring = weights.mul_add(value, *ring);
                }
            }
        }
    }

    /// Empties the rings into the `lines`.
    #[inline(always)]
    pub fn flush(&mut self, lines: &mut impl NodeLines<S>) {
        // The lanes before that of the first place have come round, and belong to the next pack.
        let (simd, older, newer) = (self.rings[0].simd, self.first as usize / PACK, (self.last as usize + 3) / PACK);
        let is_older = u32x16::from_fn(simd, |lane| lane as u32).simd_ge(self.first % PACK as u32);
        let (places, zero) = (Places::between(self.first, self.last), f32x16::splat(simd, 0.0));
        // A constant bound keeps the rings in registers.
        for local in 0..NODES {
            if local >= self.count {
                continue;
            }
            let (node, ring) = (self.nodes[local] as usize, self.rings[local]);
            lines.add(node, older, is_older.select(ring, zero));
            lines.add(node, newer, is_older.select(zero, ring));
            lines.note(node, places);
        }
        *self = Self::new(simd);
    }
}
