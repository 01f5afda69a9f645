//! An assembly on the GPU. The host gets the weights of the four newest entries only if it solves.

use super::assembly::{Assembly, Scope, still_there};
use super::chunk::is_fine;
use crate::device::Gpu;
use crate::error::{OnProgress, Result};
use crate::kernels::{GpuAssembly, History, QUAD_BYTES, Row, StepByStep};
use crate::problem::RECENT_SLOTS;
use crate::summation::contract::{Recent, Sum, Usage};
use crate::summation::pairs::Pairs;
use crate::summation::resident::ResidentWeights;
use crate::summation::sparse::Sparse;
use std::sync::Arc;

pub struct Resident {
    gpu: Gpu,
    weights: ResidentWeights,
    nodes: usize,
    /// From the first step on that the host solves.
    for_host: Option<ForHost>,
    /// The rows for which the device has no room, and their numbers. It evaluates them at every step.
    homeless: (Vec<Row>, Vec<usize>),
    /// See `Scope`.
    block: Option<usize>,
}

struct ForHost {
    recent: Arc<Recent>,
    /// The weights of the slots 2 and 3. A history that does not hold an entry yet has zero there.
    latest: Sparse<2>,
    step_by_step: StepByStep,
}

impl Resident {
    /// None where the bands must be the host's: beyond the device's limits, and with a tail, whose cost is linear anyway.
    /// `progress` hears of the share that is done.
    pub fn assemble(
        gpu: &Gpu,
        pairs: &mut Pairs,
        rows: &[Row],
        scope: &Scope,
        progress: OnProgress,
    ) -> Result<Option<Self>> {
        let Scope { nodes, last_lag, last_slot, memory, block, .. } = *scope;
        let assembly =
            GpuAssembly::new(gpu, [nodes, last_lag, last_slot], (rows.len(), is_fine(scope.accuracy)), memory);
        let is_possible = scope.tail.is_empty() && StepByStep::fits(gpu, nodes, last_slot);
        let Some(mut assembly) = assembly.filter(|_| is_possible) else { return Ok(None) };
        while let rest @ [_, ..] = &rows[assembly.rows_done()..] {
            if !pairs.add_to((gpu, &mut assembly), rest)? {
                return Ok(None);
            }
            progress(assembly.rows_done() as f64 / rows.len() as f64)?;
        }
        let (bands, unit_double_layer) = (assembly.bands().into(), assembly.unit_double_layers.into());
        let homeless = (assembly.homeless.iter().map(|&row| rows[row].clone()).collect(), assembly.homeless);
        let (gpu, weights) = (gpu.clone(), ResidentWeights { bands, unit_double_layer });
        Ok(Some(Self { gpu, weights, nodes, for_host: None, homeless, block }))
    }

    fn for_host(&mut self) -> Result<&mut ForHost> {
        let Self { gpu, weights: ResidentWeights { bands, .. }, nodes, for_host, homeless, .. } = self;
        if let Some(for_host) = for_host {
            return Ok(for_host);
        }
        let (mut recent, mut latest) = (Recent::default(), Sparse::default());
        bands.read_early(gpu, &mut |early| {
            let is_kept = homeless.1.binary_search(&recent.rows()).is_err();
            let of_recent = early.iter().map(|&(node, [weights @ .., _])| (node, weights));
            recent.push_row(of_recent.filter(|own| own.1 != [0.0; RECENT_SLOTS]));
            let of_latest = early.iter().map(|&(node, [_, _, weights @ ..])| (node, weights));
            latest.push_row(of_latest.filter(|own| is_kept && own.1 != [0.0; 2]));
        })?;
        let step_by_step = StepByStep::new(gpu, bands, [recent.rows(), *nodes]);
        Ok(for_host.insert(ForHost { recent: recent.into(), latest, step_by_step }))
    }
}

impl Assembly for Resident {
    fn add_sums(
        &mut self,
        pairs: Option<&mut Pairs>,
        (history, newest): (&History, usize),
        share: f64,
        sums: &mut [Sum],
    ) -> Result<()> {
        let [second, third] = [history.entry(newest as isize - 2)?, history.entry(newest as isize - 3)?];
        let entries: Vec<_> = second.iter().zip(&*third).map(|(&a, &b)| [a.into(), b.into()]).collect();
        let goes_on = self.block.is_none_or(|block| !newest.is_multiple_of(block));
        let (units, ForHost { latest, step_by_step, .. }) = (self.weights.unit_double_layer.clone(), self.for_host()?);
        let latest = latest.product(&entries);
        step_by_step.sums(history, newest, goes_on, &mut |older| {
            for ((sum, &older), (latest, unit)) in sums.iter_mut().zip(older).zip(latest.iter().zip(&*units)) {
                sum.potential += share * (f64::from(older) + latest);
                sum.unit_double_layer += share * unit;
            }
        })?;
        if self.needs_pairs() {
            for (&row, sum) in
                self.homeless.1.iter().zip(still_there(pairs)?.moved_sums(&self.homeless.0, history, newest)?)
            {
                sums[row].potential += share * sum.potential;
            }
        }
        Ok(())
    }

    fn needs_pairs(&self) -> bool {
        !self.homeless.0.is_empty()
    }

    fn recent(&mut self) -> Result<Arc<Recent>> {
        Ok(self.for_host()?.recent.clone())
    }

    fn resident(&self) -> Option<ResidentWeights> {
        (!self.needs_pairs()).then(|| self.weights.clone())
    }

    fn usage(&self) -> Usage {
        let bytes = self.weights.bands.bytes() as f64;
        Usage { bytes_held: bytes, bytes_read: bytes, operations: 8.0 * bytes / QUAD_BYTES as f64 }
    }
}
