//! The speed of the pair kernels.

use super::cases::{Case, Kernel, time};
use crate::device::Device;
use crate::error::Result;
use crate::kernels::{Batch, Extent, Potential, Quadrature, TapPack, kernels_on, operations_in};
use crate::lanes::threads;
use crate::march::{Collocation, Solution};
use crate::parallel::Communicator;
use crate::summation::Series;
use rayon::ThreadPool;
use serde::Serialize;
use serde_json::json;
use std::sync::{Mutex, PoisonError};

/// Packs of pairs in a timed batch.
const PACKS: usize = 1 << 15;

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

impl Case {
    /// Times the weights of one batch of rows on each contender, for about `seconds` each.
    pub fn measure(self, contenders: &[Contender], seconds: f64) -> Result<Measurement> {
        let solution =
            self.solution(if self.kernel == Kernel::Moving { json!({"spin": [0, 0, 0.6]}) } else { json!({}) })?;
        let Solution { problem, mesh, .. } = &solution;
        let mut potential = Potential::new(problem, mesh, 0, problem.medium().clone(), Quadrature::Surface, None, None);
        let rows = Collocation::new(&solution, &Communicator::default()).rows(mesh.clock.steps);
        let batch =
            potential.batch(&rows, Extent::Whole, if self.kernel == Kernel::Chord { PACKS / 4 } else { PACKS })?;
        let pairs =
            (0..batch.rows()).flat_map(|row| batch.packs_of(row)).map(|(_, lanes, _)| lanes.count()).sum::<usize>()
                as f64;
        let (mut speeds, mut reference) = (Vec::new(), Vec::new());
        for Contender { name, device, pool } in contenders {
            let (mut kernels, responses) = (kernels_on(device), Mutex::new(vec![0.0; batch.rows()]));
            threads::within(pool, || {
                kernels.taps(&batch, &|row, taps| {
                    let response = response(&batch, row, taps.of(row));
                    responses.lock().unwrap_or_else(PoisonError::into_inner)[row] = response;
                })
            })?;
            let responses = responses.into_inner().unwrap_or_default();
            if reference.is_empty() {
                reference.clone_from(&responses);
            }
            let (wall, processor) = threads::within(pool, || {
                time(seconds, || kernels.taps(&batch, &|row, taps| _ = std::hint::black_box(taps.of(row))).map(drop))
            })?;
            let gap = responses.iter().zip(&reference).fold(0.0, |gap, (a, b): (&f64, &f64)| (a - b).abs().max(gap));
            let disagreement = gap / reference.iter().fold(0.0, |peak, value: &f64| value.abs().max(peak));
            let (pairs_per_second, pairs_per_cpu_second) = (pairs / wall, pairs / processor);
            speeds.push(Speed { backend: name.clone(), pairs_per_second, pairs_per_cpu_second, disagreement });
        }
        let operations_per_pair = batch.chords.is_none().then(|| operations_in(&batch) as f64 / pairs);
        Ok(Measurement { case: self, operations_per_pair, speeds })
    }
}

fn response(batch: &Batch, row: usize, taps: &[TapPack]) -> f64 {
    let pairs = batch.packs_of(row).zip(taps).flat_map(|((_, lanes, _), tap)| lanes.map(move |lane| (tap, lane)));
    pairs.map(|(tap, lane)| tap.response(lane, |age| (0.2 * age).cos())).sum()
}
