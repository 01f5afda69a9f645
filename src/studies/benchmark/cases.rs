//! The problems that are timed, and the clock.

use crate::error::Result;
use crate::march::Solution;
use crate::scenario::Scenario;
use cpu_time::ProcessTime;
use serde::Serialize;
use serde_json::{Value, json};
use std::time::Instant;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Kernel {
    Fixed,
    /// A spinning ellipsoid, whose retarded times need iteration.
    Moving,
    /// A fixed body in a slow layer, with a chord for every pair.
    Chord,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Case {
    pub kernel: Kernel,
    pub scheme: &'static str,
    pub unknowns: usize,
}

impl Case {
    pub fn solution(&self, motion: Value) -> Result<Solution> {
        let vertices = if self.scheme == "slab" { self.unknowns } else { self.unknowns / 4 + 2 };
        let speed =
            if self.kernel == Kernel::Chord { "1 - 0.1*(1 - tanh((sqrt(x^2 + y^2 + z^2) - 1)/0.5))" } else { "1" };
        let scenario = json!({
            "medium": {"speed": speed, "incident_speed": 1},
            "obstacles": [{"shape": {"type": "ellipsoid", "radii": [1, 0.8, 0.7]}, "motion": motion, "vertices": vertices}],
            "incident": [{"type": "plane", "direction": [1, 0, 0], "signal": {"type": "gaussian", "delay": 1.6, "width": 0.2}}],
            "time": {"end": 6, "step": 1.2 / (self.unknowns as f64).sqrt()},
            "solver": {"scheme": self.scheme, "summation": "direct"},
        });
        Scenario::from_json(&scenario.to_string())?.study()?.silent_solution()
    }
}

/// The least wall time of `work`, and its mean processor time, when it is repeated for about `seconds`.
pub fn time(seconds: f64, mut work: impl FnMut() -> Result<()>) -> Result<(f64, f64)> {
    let (started, processor, mut best, mut repeats) = (Instant::now(), ProcessTime::now(), f64::INFINITY, 0.0);
    while repeats == 0.0 || started.elapsed().as_secs_f64() < seconds {
        let began = Instant::now();
        work()?;
        (best, repeats) = (best.min(began.elapsed().as_secs_f64()), repeats + 1.0);
    }
    Ok((best, processor.elapsed().as_secs_f64() / repeats))
}
