//! What happens in a run, as far as its plan does not tell it.

use super::together::Exchanges;
use crate::field::Estimate;
use serde_json::{Map, Value};
use std::time::Instant;

#[derive(Default)]
pub struct Log {
    /// For each stage, in the order in which they began.
    pub seconds: Map<String, Value>,
    /// The steps that were marched. A scene that repeats may settle before its plan ends.
    pub steps: Option<usize>,
    pub estimate: Option<Estimate>,
    /// That the run could not reach its accuracy, and why.
    pub miss: Option<String>,
    /// A note on each coarser attempt that came before.
    pub repeats: Vec<String>,
    /// Whether this is the log of a companion, of which the user hears nothing.
    pub is_aside: bool,
    pub exchanges: Option<Exchanges>,
    pub warnings: Vec<String>,
    /// What the reader of the output files should know.
    pub notes: Vec<String>,
}

impl Log {
    /// Adds the time since `started` to a stage.
    pub fn note_seconds(&mut self, stage: &str, started: Instant) {
        let before = self.seconds.get(stage).and_then(Value::as_f64).unwrap_or(0.0);
        self.seconds.insert(stage.into(), ((1e4 * (before + started.elapsed().as_secs_f64())).round() / 1e4).into());
    }
}
