//! The time grid.

pub const MAX_STEPS: usize = 4_000_000;

/// Step k is at `start` + k · `step`.
#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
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

/// How far a march goes. Beyond that the traces go on by a period or by convolution.
#[derive(Clone, Copy, Debug)]
pub struct Horizon {
    /// The last time that is marched.
    pub until: f64,
    /// About how long the response to an impulse lasts, if the traces are found from that.
    pub response_time: Option<f64>,
}

/// The period with which a scene repeats once it has settled.
#[derive(Clone, Copy, Debug)]
pub struct Period {
    pub length: f64,
    /// When the last sensor can first hear all of it.
    pub earliest: f64,
}

impl Period {
    /// The time itself, or else the one in the last period before `last` that is like it.
    pub fn alike_before(&self, time: f64, last: f64) -> f64 {
        if time <= last { time } else { last - (last - time).rem_euclid(self.length) }
    }
}
