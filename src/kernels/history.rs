//! The density at every node and every finished step.

use super::band::Band;
use crate::device::unique_id;

/// Zeros before the first and after the last entry of each node, so that readers need no range checks.
const MARGIN: usize = 4;

#[derive(Debug)]
pub struct History {
    pub id: u64,
    nodes: usize,
    /// The entries before this one are not held, and count as zero.
    first: usize,
    /// How many are held.
    len: usize,
    stride: usize,
    /// Each node's entries are contiguous, so that one load serves several steps.
    values: Vec<f32>,
}

impl History {
    pub fn new(nodes: usize, capacity: usize) -> Self {
        let stride = capacity + 2 * MARGIN;
        Self { id: unique_id(), nodes, first: 0, len: 0, stride, values: vec![0.0; nodes * stride] }
    }

    /// An empty one whose first entry will be number `first`.
    pub fn starting_at(first: usize, nodes: usize, capacity: usize) -> Self {
        Self { first, ..Self::new(nodes, capacity) }
    }

    /// The memory that a history of this size takes.
    pub fn bytes(nodes: usize, capacity: usize) -> f64 {
        nodes as f64 * (capacity * size_of::<f32>()) as f64
    }

    pub fn nodes(&self) -> usize {
        self.nodes
    }

    pub fn len(&self) -> usize {
        self.first + self.len
    }

    pub fn push(&mut self, entry: impl IntoIterator<Item = f32>) {
        assert!(self.len + 2 * MARGIN < self.stride, "the history was sized for the run");
        let slots = self.values[MARGIN + self.len..].iter_mut().step_by(self.stride);
        // Subnormal numbers would slow every later product a hundredfold.
        for (slot, value) in slots.zip(entry) {
            *slot = if value.abs() < 1e-25 { 0.0 } else { value };
        }
        self.len += 1;
    }

    /// The entry `index` at every node; zero before the first and after the last.
    pub fn entry(&self, index: isize) -> impl Iterator<Item = f32> + Clone {
        self.values[(index - self.first as isize + MARGIN as isize).clamp(0, self.stride as isize - 1) as usize..]
            .iter()
            .step_by(self.stride)
            .copied()
    }

    /// The same at one node.
    pub fn value(&self, node: usize, index: isize) -> f32 {
        self.entry(index).nth(node).unwrap_or(0.0)
    }

    /// Copies `count` entries from `first` on, node after node.
    pub fn copy_from(&self, first: isize, count: usize, into: &mut [f32]) {
        let first = first - self.first as isize;
        let silent = ((-first).max(0) as usize).min(count);
        let start = first.max(0) as usize;
        let known = (count - silent).min(self.len.saturating_sub(start));
        for (copy, values) in into.chunks_exact_mut(count).zip(self.values.chunks_exact(self.stride)) {
            copy.fill(0.0);
            copy[silent..silent + known].copy_from_slice(&values[MARGIN + start.min(self.len)..][..known]);
        }
    }

    /// A band's sum at the step whose newest entry is `newest`.
    pub fn dot(&self, Band { node, first_slot, weights }: Band, newest: usize) -> f32 {
        let past = (newest + 1).saturating_sub(first_slot + self.first);
        let count = past.min(weights.len());
        if count == 0 {
            return 0.0;
        }
        let entries = &self.values[node as usize * self.stride + MARGIN + past - count..][..count];
        nalgebra::DVectorView::from(entries).dot(&nalgebra::DVectorView::from(&weights[weights.len() - count..]))
    }

    /// The entries from `newest` − 3 to `newest`, unless all of them are zero for lack of history.
    #[inline(always)]
    pub fn quads(&self, newest: i32) -> Option<Quads<'_>> {
        let newest = usize::try_from(newest - self.first as i32).ok().filter(|&newest| newest < self.len + 3)?;
        Some(Quads { values: &self.values[newest + MARGIN - 3..], stride: self.stride })
    }
}

pub struct Quads<'a> {
    values: &'a [f32],
    stride: usize,
}

impl Quads<'_> {
    #[inline(always)]
    pub fn of(&self, node: u32) -> [f32; 4] {
        // Widening from 32 bits shows the compiler that the end cannot overflow, which saves a check.
        let start = (u64::from(node) * u64::from(self.stride as u32)) as usize;
        self.values[start..start + 4].try_into().unwrap_or_default()
    }
}
