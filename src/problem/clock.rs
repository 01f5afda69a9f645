//! The time grid.

pub const MAX_STEPS: usize = 4_000_000;

/// Step k is at `start` + k · `step`.
#[derive(Clone, Copy, Debug)]
pub struct Clock {
    pub start: f64,
    pub step: f64,
    pub steps: usize,
}

impl Clock {
    pub fn time(&self, step: usize) -> f64 {
        self.start + step as f64 * self.step
    }

    /// The first step that is not before `time`.
    pub fn step_after(&self, time: f64) -> usize {
        ((time - self.start) / self.step - 1e-6).ceil().max(0.0) as usize
    }
}
