//! The speed of the kernels on each backend, measured within one process.

mod machine;

pub use machine::{Marching, Peaks, StepTraffic};

use crate::error::Result;
use crate::kernels::{Batch, Device, Extent, Quadrature, TapPack, operations_in};
use crate::march::{Collocation, Solution};
use crate::scenario::Scenario;
use cpu_time::ProcessTime;
use rayon::ThreadPool;
use serde::Serialize;
use serde_json::{Value, json};
use std::sync::Mutex;
use std::time::Instant;

/// Packs of pairs in a timed batch.
const PACKS: usize = 1 << 15;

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

/// A device with the threads that drive it.
pub struct Contender {
    pub name: String,
    pub device: Device,
    pub pool: ThreadPool,
}

#[derive(Clone, Debug, Serialize)]
pub struct Speed {
    pub backend: String,
    pub pairs_per_second: f64,
    pub pairs_per_cpu_second: f64,
    /// The largest difference from the first backend in a row's response to a smooth density, over the largest response.
    pub disagreement: f64,
}

#[derive(Serialize)]
pub struct Measurement {
    #[serde(flatten)]
    pub case: Case,
    /// Not counted for chords.
    pub operations_per_pair: Option<f64>,
    pub speeds: Vec<Speed>,
}

/// The least wall time of `work`, and its mean processor time, when it is repeated for about `seconds`.
fn time(seconds: f64, mut work: impl FnMut() -> Result<()>) -> Result<(f64, f64)> {
    let (started, processor, mut best, mut repeats) = (Instant::now(), ProcessTime::now(), f64::INFINITY, 0.0);
    while repeats == 0.0 || started.elapsed().as_secs_f64() < seconds {
        let began = Instant::now();
        work()?;
        (best, repeats) = (best.min(began.elapsed().as_secs_f64()), repeats + 1.0);
    }
    Ok((best, processor.elapsed().as_secs_f64() / repeats))
}

impl Case {
    fn solution(&self, motion: Value) -> Result<Solution> {
        let vertices = if self.scheme == "slab" { self.unknowns } else { self.unknowns / 4 + 2 };
        let speed =
            if self.kernel == Kernel::Chord { "1 - 0.1*(1 - tanh((sqrt(x^2 + y^2 + z^2) - 1)/0.5))" } else { "1" };
        let scenario = json!({
            "medium": {"speed": speed, "incident_speed": 1},
            "obstacles": [{"shape": {"type": "ellipsoid", "radii": [1, 0.8, 0.7]}, "motion": motion, "vertices": vertices}],
            "incident": [{"type": "plane", "direction": [1, 0, 0], "signal": {"type": "gaussian", "delay": 1.6, "width": 0.2}}],
            "time": {"end": 6, "step": 1.2 / (self.unknowns as f64).sqrt()},
            "solver": {"scheme": self.scheme},
        });
        Scenario::from_json(&scenario.to_string())?.study()?.silent_solution()
    }

    /// Times the weights of one batch of rows on each contender, for about `seconds` each.
    pub fn measure(self, contenders: &[Contender], seconds: f64) -> Result<Measurement> {
        let solution =
            self.solution(if self.kernel == Kernel::Moving { json!({"spin": [0, 0, 0.6]}) } else { json!({}) })?;
        let (points, mut potential) = (Collocation::new(&solution), solution.potential(0, Quadrature::Surface));
        let mut rows = (0..points.unknowns()).map(|unknown| points.row(unknown, solution.grid.clock.steps));
        let batch =
            potential.batch(&mut rows, Extent::Whole, if self.kernel == Kernel::Chord { PACKS / 4 } else { PACKS })?;
        let pairs =
            (0..batch.rows()).flat_map(|row| batch.packs_of(row)).map(|(_, lanes, _)| lanes.count()).sum::<usize>()
                as f64;
        let (mut speeds, mut reference) = (Vec::new(), Vec::new());
        for Contender { name, device, pool } in contenders {
            let (mut kernels, responses) = (device.kernels(), Mutex::new(vec![0.0; batch.rows()]));
            pool.install(|| {
                kernels.taps(&batch, &|row, taps| {
                    responses.lock().into_iter().for_each(|mut all| all[row] = response(&batch, row, taps))
                })
            })?;
            let responses = responses.into_inner().unwrap_or_default();
            if reference.is_empty() {
                reference.clone_from(&responses);
            }
            let (wall, processor) =
                pool.install(|| time(seconds, || kernels.taps(&batch, &|_, taps| _ = std::hint::black_box(taps))))?;
            let gap = responses.iter().zip(&reference).fold(0.0, |gap, (a, b): (&f64, &f64)| (a - b).abs().max(gap));
            let disagreement = gap / reference.iter().fold(0.0, |peak, value: &f64| value.abs().max(peak));
            speeds.push(Speed {
                backend: name.clone(),
                pairs_per_second: pairs / wall,
                pairs_per_cpu_second: pairs / processor,
                disagreement,
            });
        }
        Ok(Measurement {
            case: self,
            operations_per_pair: batch.chords.is_none().then(|| operations_in(&batch) as f64 / pairs),
            speeds,
        })
    }
}

fn response(batch: &Batch, row: usize, taps: &[TapPack]) -> f64 {
    let pairs = batch.packs_of(row).zip(taps).flat_map(|((_, lanes, _), tap)| lanes.map(move |lane| (tap, lane)));
    pairs.map(|(tap, lane)| tap.response(lane, |age| (0.2 * age).cos())).sum()
}
