//! Assembles bands on the device, batch by batch, in one pass over the pairs. Only a few counts of each row come back.
//!
//! The weights are added as integers, so a row needs its unit beforehand. The first row's size gives the usual one. A batch is taken
//! again if that does not suit one of its rows, or if the table was too small.

use super::layout::{BatchHeader, BatchRow, EARLY_SLOTS, PLACE_BITS, PageRow, QUAD_BYTES};
use super::pages::Pages;
use super::sums::GpuBands;
use super::table::Table;
use crate::device::Gpu;
use crate::error::Result;
use crate::kernels::batch::Batch;
use crate::kernels::faults::Faults;
use crate::kernels::gpu::pairs::GpuKernels;
use crate::kernels::gpu::surface::supply::GpuSurface;
use crate::kernels::gpu::task::{Stage, Totals};
use crate::kernels::unlisted::UnlistedBatch;

/// An invocation's loops must end within 65,535 iterations.
const MOST_QUADS_IN_A_ROW: u32 = 1 << 20;
const MOST_SLOTS_IN_A_BAND: u32 = 1 << 15;
const MOST_CELLS_IN_A_ROW: u32 = 1 << 17;
/// The units in a bound on the sum of the sizes of a row's weights.
const UNITS: f32 = 1e9;
/// A row's bound is at most so many times that sum.
const MOST_SLACK: f32 = 16.0;

/// Where the pairs of a batch come from.
pub enum Supply<'a> {
    Listed(&'a mut GpuKernels, Batch<'a>),
    Unlisted(&'a mut GpuSurface, UnlistedBatch),
}

pub struct GpuAssembly {
    gpu: Gpu,
    header: BatchHeader,
    pages: Pages,
    rows: usize,
    /// The bound of most rows, once the first is measured; and those of the next rows, if they were tried.
    usual: Option<f32>,
    bounds: Vec<f32>,
    /// The most rows whose quads fit in one buffer.
    most_rows: usize,
    /// For each row that is done, see `RowSum`.
    pub unit_double_layers: Vec<f64>,
    /// The rows of which the device has kept only the early weights.
    pub homeless: Vec<usize>,
}

/// The power of two at or above a row's size, which rounding seldom changes.
fn bound_of(size: f32) -> f32 {
    size.max(1e-25).log2().ceil().exp2()
}

impl GpuAssembly {
    /// With two quads for each if the weights must be `fine`. None for a problem that the layout does not allow.
    pub fn new(
        gpu: &Gpu,
        [nodes, last_lag, last_slot]: [usize; 3],
        (rows, is_fine): (usize, bool),
        host_memory: usize,
    ) -> Option<Self> {
        (nodes * (last_slot + 1) <= 1 << PLACE_BITS).then_some(())?;
        let [nodes, last_lag, last_slot] = [nodes, last_lag, last_slot].map(|count| count as u32);
        Some(Self {
            gpu: gpu.clone(),
            header: BatchHeader { nodes, last_lag, last_slot, copies: 1 + u32::from(is_fine), ..Default::default() },
            pages: Pages::new(gpu, host_memory),
            rows,
            usual: None,
            bounds: Vec::new(),
            most_rows: rows,
            unit_double_layers: Vec::new(),
            homeless: Vec::new(),
        })
    }

    pub fn rows_done(&self) -> usize {
        self.unit_double_layers.len()
    }

    /// Makes the `table` ready, and gives the most rows of the next batch. None if the device's limits do not allow the next row.
    pub fn next_rows(&self, table: &mut Table) -> Option<usize> {
        let left = if self.usual.is_some() { self.rows - self.rows_done() } else { 1 };
        table.make_room(self.header, left.min(self.most_rows))
    }

    /// Tries a batch of the next rows. It takes all of them or, after it has learnt what they need, none.
    pub fn add(&mut self, table: &mut Table, supply: Supply) -> Result<Faults> {
        let count = match &supply {
            Supply::Listed(_, batch) => batch.rows(),
            Supply::Unlisted(_, batch) => batch.rows,
        };
        let bound = |row: usize| self.bounds.get(row).copied().or(self.usual).unwrap_or(1.0);
        let bounds: Vec<f32> = (0..count).map(bound).collect();
        table.begin(bounds.iter().map(|bound| UNITS / bound));
        let mut totals = Totals::new(count);
        let (rows, faults) = match supply {
            Supply::Listed(kernels, batch) => {
                let faults = kernels.run(&batch, (Stage::Bands, &table.buffers()), &mut |pieces, results| {
                    pieces
                        .iter()
                        .zip(bytemuck::cast_slice(results))
                        .for_each(|(piece, part)| totals.add(piece.row, part, 0));
                })?;
                kernels.unbind();
                (table.count(count, None)?.0, faults)
            }
            Supply::Unlisted(surface, batch) => {
                let (rows, results) =
                    table.count(count, Some(surface.submit(&batch, Stage::Bands, &table.buffers())))?;
                let Some(faults) = surface.gather(&results, &mut totals, 0) else { return Ok(Faults::default()) };
                (rows, faults)
            }
        };
        let sums = totals.sums();
        let sizes: Vec<f32> = sums.iter().map(|sum| sum.potential).collect();
        let has_units = self.learn_bounds(&sizes);
        if !table.has_held(&rows) || !has_units {
            return Ok(Faults::default());
        }
        let is_short = |row: &BatchRow| {
            row.places[0] <= MOST_QUADS_IN_A_ROW
                && row.slots <= MOST_SLOTS_IN_A_BAND
                && row.cells <= MOST_CELLS_IN_A_ROW
        };
        let quads = rows.iter().map(|row| (row.places[0] + row.places[1]) as usize).sum::<usize>();
        if !rows.iter().all(is_short) {
            self.most_rows = 0;
        } else if quads * QUAD_BYTES > self.gpu.buffer_limit {
            self.most_rows = count / 2;
        } else {
            self.store(table, rows, &bounds);
            self.unit_double_layers.extend(sums.iter().map(|sum| f64::from(sum.unit_double_layer)));
            self.bounds.drain(..count);
            return Ok(faults);
        }
        Ok(Faults::default())
    }

    /// Notes the bounds that suit the next rows, which have these `sizes`. Returns whether they had those.
    fn learn_bounds(&mut self, sizes: &[f32]) -> bool {
        let (was_known, tried) = (self.usual.is_some(), self.bounds.len());
        let usual = *self.usual.get_or_insert(2.0 * bound_of(sizes[0]));
        let suits = |size: f32| size == 0.0 || size <= usual && size * MOST_SLACK > usual;
        self.bounds.extend(sizes.iter().skip(tried).map(|&size| if suits(size) { usual } else { bound_of(size) }));
        was_known && self.bounds[tried..].iter().all(|&bound| bound == usual)
    }

    /// Gives the counted `rows` their places in a page, where a batch's early quads follow its others, and has them written.
    fn store(&mut self, table: &Table, mut rows: Vec<BatchRow>, bounds: &[f32]) {
        let (done, count) = (self.rows_done(), rows.len());
        let [mut later, early] = [0, 1].map(|part| rows.iter().map(|row| row.places[part] as usize).sum::<usize>());
        // Rows differ, and a page that is a little too small costs another.
        let expected = |quads: usize| (1.1 * quads as f64 * (self.rows - done) as f64 / count as f64) as usize;
        let is_kept = self.pages.make_room(&self.gpu, [count, later + early], expected(later + early));
        if !is_kept {
            self.pages.insist_on_room(&self.gpu, [count, early]);
            self.homeless.extend(done..done + count);
            later = 0;
        }
        let Some(page) = self.pages.all.last_mut() else { return };
        let mut next = [page.used(), page.used() + later].map(|place| place as u32);
        for ((row, bound), number) in rows.iter_mut().zip(bounds).zip(done as u32..) {
            let past = [next[0] + u32::from(is_kept) * row.places[0], next[1] + row.places[1]];
            page.rows.push(PageRow {
                early: [next[1], past[1]],
                quads: [next[0], past[0]],
                unit: bound / UNITS,
                number,
            });
            row.places = std::mem::replace(&mut next, past);
        }
        table.pack(&rows, &page.quads, if is_kept { self.header.last_slot } else { EARLY_SLOTS as u32 - 1 });
    }

    /// Once all rows are done.
    pub fn bands(&mut self) -> GpuBands {
        GpuBands::new(&self.gpu, std::mem::take(&mut self.pages.all), self.header.last_slot as usize)
    }
}
