//! The weights of one node in one row, over a short run of lags.

/// One node's weights in a row. Slot s multiplies the history entry newest − s.
#[derive(Clone, Copy)]
pub struct Band<'a> {
    pub node: u32,
    pub first_slot: usize,
    /// In the order of time, so the last is that of `first_slot`.
    pub weights: &'a [f32],
}

impl<'a> Band<'a> {
    #[inline]
    pub fn slot(&self, slot: usize) -> f32 {
        self.weights.get((self.first_slot + self.weights.len() - 1).wrapping_sub(slot)).copied().unwrap_or(0.0)
    }

    /// The part from the slot `first` to the slot `last`.
    #[inline]
    pub fn within(&self, [first, last]: [usize; 2]) -> Band<'a> {
        let (first_slot, past) = (first.max(self.first_slot), self.first_slot + self.weights.len());
        let weights = self.weights.get(past.saturating_sub(last + 1)..past.saturating_sub(first_slot)).unwrap_or(&[]);
        Band { first_slot, weights, ..*self }
    }
}

/// One node's bands in some rows, all over the same slots.
#[derive(Clone, Copy)]
pub struct Bands<'a, const ROWS: usize> {
    pub node: u32,
    pub first_slot: usize,
    /// Three zeros, so that any four slots can be read at once, and then the weights in the order of time.
    pub padded: [&'a [f32]; ROWS],
}

impl<'a, const ROWS: usize> Bands<'a, ROWS> {
    #[inline]
    pub fn of(&self, row: usize) -> Band<'a> {
        Band { node: self.node, first_slot: self.first_slot, weights: &self.padded[row][3..] }
    }

    #[inline]
    pub fn past_slot(&self) -> usize {
        self.first_slot + self.padded[0].len() - 3
    }
}
