//! An assembly on the GPU. The host keeps only the weights of the four newest entries.

use super::assembly::{Assembly, Scope, still_there};
use crate::device::Gpu;
use crate::error::{OnProgress, Result};
use crate::kernels::{GpuAssembly, GpuBands, History, QUAD_BYTES, Row, RowHead, StepByStep};
use crate::problem::RECENT_SLOTS;
use crate::summation::contract::{Recent, Sum, Usage};
use crate::summation::pairs::Pairs;
use crate::summation::resident::ResidentWeights;
use crate::summation::sparse::Sparse;
use std::sync::Arc;

pub struct Resident {
    gpu: Gpu,
    weights: ResidentWeights,
    /// The weights of the slots 2 and 3. A history that does not hold an entry yet has zero there.
    latest: Sparse<2>,
    /// From the first step on that the host solves.
    step_by_step: Option<StepByStep>,
    /// The rows for which the device has no room, and their numbers. It evaluates them at every step.
    homeless: (Vec<Row>, Vec<usize>),
    /// See `Scope`.
    block: Option<usize>,
}

impl Resident {
    /// None where the bands must be the host's: beyond the device's limits, and with a tail, whose cost is linear anyway.
    pub fn prepare(gpu: &Gpu, scope: &Scope, rows: usize) -> Option<GpuAssembly> {
        let Scope { nodes, last_lag, last_slot, memory, .. } = *scope;
        let is_possible = scope.tail.is_empty() && StepByStep::fits(gpu, nodes, last_slot);
        is_possible.then(|| GpuAssembly::new(gpu, [nodes, last_lag, last_slot], rows, memory)).flatten()
    }

    /// `progress` hears of the share that is done.
    pub fn assemble(
        (gpu, mut assembly): (&Gpu, GpuAssembly),
        pairs: &mut Pairs,
        rows: Vec<Row>,
        scope: &Scope,
        progress: OnProgress,
    ) -> Result<Self> {
        let (mut recent, mut latest) = (Recent::default(), Sparse::default());
        let (mut unit_double_layers, mut homeless) = (Vec::new(), (Vec::new(), Vec::new()));
        while recent.rows() < rows.len() {
            for RowHead { early, unit_double_layer, is_kept } in pairs.add_to(&mut assembly, &rows[recent.rows()..])? {
                if !is_kept {
                    homeless.extend([(rows[recent.rows()].clone(), recent.rows())]);
                }
                let of_recent = early.iter().map(|&(node, [weights @ .., _])| (node, weights));
                recent.push_row(of_recent.filter(|own| own.1 != [0.0; RECENT_SLOTS]));
                let of_latest = early.iter().map(|&(node, [_, _, weights @ ..])| (node, weights));
                latest.push_row(of_latest.filter(|own| is_kept && own.1 != [0.0; 2]));
                unit_double_layers.push(unit_double_layer);
            }
            progress(recent.rows() as f64 / rows.len() as f64)?;
        }
        let bands = GpuBands::new(gpu, assembly.pages, scope.last_slot).into();
        let weights = ResidentWeights { bands, recent: recent.into(), unit_double_layer: unit_double_layers.into() };
        Ok(Self { gpu: gpu.clone(), weights, latest, step_by_step: None, homeless, block: scope.block })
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
        let latest = self.latest.product(&entries);
        let goes_on = self.block.is_none_or(|block| !newest.is_multiple_of(block));
        let start = || StepByStep::new(&self.gpu, &self.weights.bands, [sums.len(), history.nodes()]);
        self.step_by_step.get_or_insert_with(start).sums(history, newest, goes_on, &mut |older| {
            for ((sum, &older), (latest, unit)) in
                sums.iter_mut().zip(older).zip(latest.iter().zip(&*self.weights.unit_double_layer))
            {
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

    fn recent(&self) -> &Arc<Recent> {
        &self.weights.recent
    }

    fn resident(&self) -> Option<ResidentWeights> {
        (!self.needs_pairs()).then(|| self.weights.clone())
    }

    fn usage(&self) -> Usage {
        let bytes = self.weights.bands.bytes() as f64;
        Usage { bytes_held: bytes, bytes_read: bytes, operations: 8.0 * bytes / QUAD_BYTES as f64 }
    }
}
