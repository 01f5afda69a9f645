//! A boundary operator at one step, split into its known and its unknown part.

use super::{Resources, Solution, collocation::Collocation, sparse::Sparse, stored::Stored};
use crate::error::Result;
use crate::kernels::{Assembler, Band, Batch, Extent, History, Kernels, Potential, Quadrature, Scheme, TapPack};
use std::ops::Range;
use std::sync::{Arc, OnceLock};

/// Packs of pairs in a batch whose weights come back from the device, and in one that is contracted there.
const TAPS_BATCH: usize = 1 << 16;
const SUMS_BATCH: usize = 1 << 22;

pub struct Split {
    /// The contribution of the final history.
    pub older: Vec<f64>,
    /// The weights of the newest entry and of the one before it.
    pub recent: Arc<Sparse<[f32; 2]>>,
    pub unit_double_layer: Vec<f64>,
}

pub trait Operator: Send {
    fn split(&mut self, step: usize, history: &History) -> Result<Split>;

    /// Does the part of a later step that needs no history, while the CPU solves the present one.
    fn prepare(&mut self, _step: usize) {}

    /// The bytes of stored weights that a step reads on average, and the operations that it does with them.
    fn traffic_per_step(&self) -> [f64; 2] {
        [0.0; 2]
    }
}

pub fn for_layer(
    solution: &Solution,
    layer: usize,
    points: &Collocation,
    resources: &Resources,
) -> Result<Box<dyn Operator>> {
    let potential = solution.potential(layer, Quadrature::Surface);
    let mut rows = Rows { potential, kernels: resources.device.kernels(), points: points.clone() };
    Ok(if solution.problem.reuses_weights(solution.grid.clock.step) {
        Box::new(Stored::new(rows, solution, resources)?)
    } else {
        for step in (usize::from(solution.scheme() != Scheme::Spline)..solution.next_step())
            .filter(|_| solution.grid.bodies.len() > 1)
        {
            for extent in [Extent::Recent, Extent::Whole] {
                (0..points.unknowns()).for_each(|unknown| rows.potential.rehearse(&points.row(unknown, step), extent));
            }
        }
        Box::new(Fresh { assembler: Assembler::new(points.unknowns(), 1), rows, prepared: None })
    })
}

/// The means to evaluate any range of an operator's rows.
pub struct Rows {
    pub potential: Potential,
    pub kernels: Box<dyn Kernels>,
    pub points: Collocation,
}

impl Rows {
    /// Turns the weights of some leading rows of `range` into one `T` each.
    pub fn map_some<T: Send + Sync>(
        &mut self,
        range: Range<usize>,
        step: usize,
        extent: Extent,
        convert: impl Fn(&Batch, usize, &[TapPack]) -> T + Sync,
    ) -> Result<Vec<T>> {
        let batch =
            self.potential.batch(&mut range.map(|unknown| self.points.row(unknown, step)), extent, TAPS_BATCH)?;
        let slots: Vec<OnceLock<T>> = (0..batch.rows()).map(|_| OnceLock::new()).collect();
        self.kernels.taps(&batch, &|row, taps| drop(slots[row].set(convert(&batch, row, taps))))?;
        Ok(slots.into_iter().filter_map(OnceLock::into_inner).collect())
    }
}

/// Adds a node's band to a row of `Split::recent`, if it reaches the two newest entries.
pub fn note_recent(row: &mut Vec<(u32, [f32; 2])>, band: Band) {
    if band.first_slot < 2 {
        row.push((band.node, [band.slot(0), band.slot(1)]));
    }
}

/// Evaluates every pair at every step, for motions and media that allow no reuse.
struct Fresh {
    rows: Rows,
    assembler: Assembler,
    /// A step with its recent weights.
    prepared: Option<(usize, Arc<Sparse<[f32; 2]>>)>,
}

impl Fresh {
    fn recent(&mut self, step: usize) -> Result<Arc<Sparse<[f32; 2]>>> {
        if let Some((_, recent)) = self.prepared.take().filter(|prepared| prepared.0 == step) {
            return Ok(recent);
        }
        let (mut recent, unknowns) = (Sparse::default(), self.rows.points.unknowns());
        while recent.rows() < unknowns {
            let rows = self.rows.map_some(recent.rows()..unknowns, step, Extent::Recent, |batch, row, taps| {
                let mut entries = Vec::new();
                self.assembler.row(batch, row, taps, |band| note_recent(&mut entries, band));
                entries
            })?;
            rows.into_iter().for_each(|row| recent.push_row(row));
        }
        Ok(Arc::new(recent))
    }
}

impl Operator for Fresh {
    fn prepare(&mut self, step: usize) {
        // An error here comes up again in `split`, where it belongs to its own step.
        self.prepared = self.recent(step).ok().map(|recent| (step, recent));
    }

    fn split(&mut self, step: usize, history: &History) -> Result<Split> {
        let (recent, unknowns) = (self.recent(step)?, self.rows.points.unknowns());
        let mut sums = Vec::with_capacity(unknowns);
        while sums.len() < unknowns {
            let mut rows = (sums.len()..unknowns).map(|unknown| self.rows.points.row(unknown, step));
            let batch = self.rows.potential.batch(&mut rows, Extent::Whole, SUMS_BATCH)?;
            sums.extend(self.rows.kernels.sums(&batch, history)?);
        }
        Ok(Split {
            older: sums.iter().map(|sum| sum.potential.into()).collect(),
            unit_double_layer: sums.iter().map(|sum| sum.unit_double_layer.into()).collect(),
            recent,
        })
    }
}
