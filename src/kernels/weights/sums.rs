//! The weights of a group of rows while they add up, node by node.

use super::rings::{NodeLines, Places};
use crate::lanes::{Aligned, Cells, PACK, prefetch};
use fearless_simd::f32x16;
use fearless_simd::prelude::*;

/// The zeros before the oldest weight of a node, so that any four slots can be read at once.
pub const MARGIN: usize = 3;
/// So many nodes share a mark in `Scratch::touched`.
pub const MARKED_TOGETHER: usize = 8;

#[derive(Default)]
pub struct Scratch {
    /// For each node and each row of a group, the weights in the order of time, between margins.
    pub sums: Aligned,
    pub ranges: Vec<Places>,
    /// Not zero where some nodes have a range. Bits would make each mark wait for the one before.
    pub touched: Vec<u8>,
}

/// One row's part of a `Scratch`.
pub struct NodeSums<'a> {
    sums: &'a mut [Cells],
    stride: usize,
    ranges: &'a mut [Places],
    touched: &'a mut [u8],
}

impl Scratch {
    /// In packs: `start` is where the row's weights begin among those of a node, and `stride` how many those are.
    pub fn of_row(&mut self, start: usize, stride: usize) -> NodeSums<'_> {
        let Self { sums, ranges, touched } = self;
        NodeSums { sums: &mut sums.packs_mut()[start..], stride, ranges, touched }
    }
}

impl<S: Simd> NodeLines<S> for NodeSums<'_> {
    #[inline(always)]
    fn add(&mut self, node: usize, pack: usize, weights: f32x16<S>) {
        let sums = &mut self.sums[node * self.stride + pack];
        (f32x16::from_slice(weights.simd, sums) + weights).store_slice(sums);
    }

    #[inline(always)]
    fn note(&mut self, node: usize, places: Places) {
        self.ranges[node] = self.ranges[node].and(places);
        self.touched[node / MARKED_TOGETHER] = 1;
    }

    /// The sums of a large mesh are not in the nearer caches.
    #[inline(always)]
    fn fetch(&self, node: usize, place: usize) {
        prefetch(self.sums, node * self.stride + place / PACK);
    }
}
