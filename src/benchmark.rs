//! The speed of weight assembly on each backend, measured within one process.

use crate::error::Result;
use crate::kernels::{Device, Extent, Quadrature, TapPack};
use crate::march::Collocation;
use crate::scenario::Scenario;
use serde::Serialize;
use serde_json::json;
use std::sync::Mutex;
use std::time::Instant;

/// Packs of pairs in a timed batch.
const PACKS: usize = 1 << 14;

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

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Speed {
    pub pairs_per_second: f64,
    /// The largest difference from the f64 reference in a row's response to a smooth density, relative to the largest
    /// response.
    pub disagreement: f64,
}

impl Case {
    pub fn scenario(&self) -> Result<Scenario> {
        let vertices = if self.scheme == "slab" { self.unknowns } else { self.unknowns / 4 + 2 };
        let motion = if self.kernel == Kernel::Moving { json!({"spin": [0, 0, 0.6]}) } else { json!({}) };
        let scenario = json!({
            "medium": {"speed": if self.kernel == Kernel::Chord { "1 - 0.1*(1 - tanh((sqrt(x^2 + y^2 + z^2) - 1)/0.5))" } else { "1" }, "incident_speed": 1},
            "obstacles": [{"shape": {"type": "ellipsoid", "radii": [1, 0.8, 0.7]}, "motion": motion, "vertices": vertices}],
            "incident": [{"type": "plane", "direction": [1, 0, 0], "signal": {"type": "gaussian", "delay": 2, "width": 0.2}}],
            "time": {"end": 4, "step": 1.6 / (self.unknowns as f64).sqrt()},
            "solver": {"scheme": self.scheme},
        });
        Scenario::from_json(&scenario.to_string())
    }

    /// The best of repeated assemblies of one batch of rows on each device, over about `seconds` each. The first
    /// device is the reference for the disagreement.
    pub fn measure(&self, devices: &[(Device, &rayon::ThreadPool)], seconds: f64) -> Result<Vec<Speed>> {
        let study = self.scenario()?.study()?;
        let solution = study.silent_solution()?;
        let (points, mut potential) = (Collocation::new(&solution), solution.potential(0, Quadrature::Surface));
        let mut rows = (0..points.unknowns()).map(|unknown| points.row(unknown, solution.grid.clock.steps));
        let batch = potential.batch(&mut rows, Extent::Whole, PACKS)?;
        let pairs: usize =
            (0..batch.rows()).flat_map(|row| batch.packs_of(row)).map(|(_, lanes, _)| lanes.count()).sum();
        let (mut speeds, mut reference) = (Vec::new(), Vec::new());
        for (device, pool) in devices {
            let (mut kernels, responses) = (device.kernels(), Mutex::new(vec![0.0; batch.rows()]));
            let respond = |row: usize, taps: &[TapPack]| {
                let pairs =
                    batch.packs_of(row).zip(taps).flat_map(|((_, lanes, _), tap)| lanes.map(move |lane| (tap, lane)));
                let response = pairs.map(|(tap, lane)| tap.response(lane, |age| (0.2 * age).cos())).sum();
                responses.lock().into_iter().for_each(|mut all| all[row] = response);
            };
            pool.install(|| kernels.taps(&batch, &respond))?;
            let responses = responses.into_inner().unwrap_or_default();
            if reference.is_empty() {
                reference.clone_from(&responses);
            }
            let (started, mut best) = (Instant::now(), f64::INFINITY);
            while best.is_infinite() || started.elapsed().as_secs_f64() < seconds {
                let began = Instant::now();
                pool.install(|| kernels.taps(&batch, &|_, taps| _ = std::hint::black_box(taps)))?;
                best = best.min(began.elapsed().as_secs_f64());
            }
            let gap = responses.iter().zip(&reference).fold(0.0, |gap, (a, b): (&f64, &f64)| (a - b).abs().max(gap));
            let disagreement = gap / reference.iter().fold(0.0, |peak, value: &f64| value.abs().max(peak));
            speeds.push(Speed { pairs_per_second: pairs as f64 / best, disagreement });
        }
        Ok(speeds)
    }
}
