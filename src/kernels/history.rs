//! The density at every node and every finished step.

/// Zeros before the first and after the last entry of each node, so that readers need no range checks.
const MARGIN: usize = 4;

#[derive(Debug)]
pub struct History {
    pub id: u64,
    nodes: usize,
    len: usize,
    stride: usize,
    /// Each node's entries are contiguous, so that one load serves several steps.
    values: Vec<f32>,
}

impl History {
    pub fn new(nodes: usize, capacity: usize) -> Self {
        let stride = capacity + 2 * MARGIN;
        Self { id: super::unique_id(), nodes, len: 0, stride, values: vec![0.0; nodes * stride] }
    }

    pub fn nodes(&self) -> usize {
        self.nodes
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn push(&mut self, entry: impl IntoIterator<Item = f32>) {
        assert!(self.len + 2 * MARGIN < self.stride, "the history was sized for the run");
        let slots = self.values[MARGIN + self.len..].iter_mut().step_by(self.stride);
        // Subnormal numbers would slow every later product a hundredfold.
        slots.zip(entry).for_each(|(slot, value)| *slot = if value.abs() < 1e-25 { 0.0 } else { value });
        self.len += 1;
    }

    /// The entry `index` at every node; zero before the first and after the last.
    pub fn entry(&self, index: isize) -> impl Iterator<Item = f32> + Clone {
        self.values[self.column(index, 1)..].iter().step_by(self.stride).copied()
    }

    /// Copies `count` entries from `first` on, node after node.
    pub fn copy_from(&self, first: isize, count: usize, into: &mut [f32]) {
        let silent = ((-first).max(0) as usize).min(count);
        let start = first.max(0) as usize;
        let known = (count - silent).min(self.len.saturating_sub(start));
        for (copy, values) in into.chunks_exact_mut(count).zip(self.values.chunks_exact(self.stride)) {
            copy.fill(0.0);
            copy[silent..silent + known].copy_from_slice(&values[MARGIN + start..][..known]);
        }
    }

    /// The offset within a node's values of `count` entries that start at `first`. `count` is at most `MARGIN`.
    #[inline(always)]
    pub fn column(&self, first: isize, count: usize) -> usize {
        (first + MARGIN as isize).clamp(0, (self.stride - count) as isize) as usize
    }

    #[inline(always)]
    pub fn span<const N: usize>(&self, node: u32, column: usize) -> &[f32; N] {
        let start = node as usize * self.stride + column;
        self.values[start..start + N].try_into().expect("the slice has N entries")
    }
}
