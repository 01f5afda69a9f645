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
        Band {
            first_slot,
            weights: self.weights.get(past.saturating_sub(last + 1)..past.saturating_sub(first_slot)).unwrap_or(&[]),
            ..*self
        }
    }
}
