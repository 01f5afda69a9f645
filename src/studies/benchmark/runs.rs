//! Whole runs of a built-in scenario on each backend: planning, march and sensors, without pictures.

use super::cases::time;
use super::pairs::Contender;
use crate::error::Result;
use crate::lanes::threads;
use crate::run::{Backend, Options, Run};
use crate::scenario::Scenario;
use serde::Serialize;

#[derive(Serialize)]
pub struct WholeRun {
    pub scenario: String,
    pub backend: String,
    pub unknowns: usize,
    pub seconds: f64,
    pub cpu_seconds: f64,
    /// The relative L2 distance of its traces from the first backend's.
    pub disagreement: f64,
}

/// The name of a scene that is large enough to keep a card busy.
pub const LARGE_SPHERE: &str = "large-sphere";

impl WholeRun {
    /// That scene, a built-in one, or one in a file.
    pub fn scenario(name: &str) -> Result<Scenario> {
        let large = serde_json::json!({
            "medium": {"speed": 1}, "time": {"end": 6}, "solver": {"check_error": false},
            "obstacles": [{"shape": {"type": "sphere", "radius": 1}}],
            "incident": [{"type": "plane", "direction": [1, 0, 0], "signal": {"type": "gaussian", "delay": 1.5, "width": 0.05}}],
            "sensors": [{"position": [-2, 0, 0]}],
        });
        if name == LARGE_SPHERE { Scenario::from_json(&large.to_string()) } else { Scenario::load(name) }
    }

    /// Each backend repeats the run for about `seconds`.
    pub fn measure(name: &str, scenario: &Scenario, contenders: &[Contender], seconds: f64) -> Result<Vec<Self>> {
        let mut first = None;
        let measure = |Contender { name: backend, device, pool }: &Contender| {
            let (mut traces, mut unknowns) = (Vec::new(), 0);
            let solve = || {
                let study = scenario.study()?;
                let mut run =
                    Run::new(&study, &Options { backend: Backend::Cpu, pictures: false, ..Options::default() })?;
                (run.device, unknowns) = (device.clone(), run.plan.unknowns());
                run.solve().map(|own| traces = own.scattered.concat())
            };
            let (seconds, cpu_seconds) = threads::within(pool, || time(seconds, solve))?;
            let traces = nalgebra::DVector::from(traces);
            let first = first.get_or_insert_with(|| traces.clone());
            let disagreement = (&traces - &*first).norm() / first.norm().max(f64::MIN_POSITIVE);
            Ok(Self { scenario: name.into(), backend: backend.clone(), unknowns, seconds, cpu_seconds, disagreement })
        };
        contenders.iter().map(measure).collect()
    }
}
