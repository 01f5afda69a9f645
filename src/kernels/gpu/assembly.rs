//! Assembles bands on the device, batch by batch. Only counts and the early weights come back.
//!
//! A table has two words for each row of a batch and each node. A first pass over the pairs leaves there the least and the
//! most lag. Then the bands are given their places, and a second pass adds the weights to them.

use super::band_layout::{BatchHeader, BatchRow, EARLY_SLOTS, PageRow, QUAD_BYTES, band_declarations};
use super::pages::Pages;
use super::pairs::{GpuKernels, Named};
use super::task::{GROUP, Stage};
use crate::device::{Buffer, Gpu, Kernel, Padding, shared_constants};
use crate::error::Result;
use crate::kernels::batch::Batch;
use crate::kernels::faults::Faults;
use crate::kernels::weights::taps::RowSum;

/// More would only hold more near rules at a time.
const MOST_ROWS: usize = 512;
/// An invocation's loops must end within 65,535 iterations.
const MOST_QUADS_IN_A_ROW: u32 = 1 << 20;
const MOST_NODES: usize = 1 << 20;
const HEADER_BYTES: usize = size_of::<BatchHeader>();
/// A node, and its early weights: a quad that begins at slot 0.
type Early = [i32; EARLY_SLOTS + 1];

/// What the host gets of a row.
pub struct RowHead {
    /// For each node that has any, the weights of the early slots.
    pub early: Vec<(u32, [f32; EARLY_SLOTS])>,
    pub unit_double_layer: f64,
    /// Whether the device has kept its other weights.
    pub is_kept: bool,
}

/// What the first pass finds of a row.
#[derive(Clone, Default)]
struct Measured {
    /// The sum of its weights' sizes.
    size: f64,
    unit_double_layer: f64,
    quads: u32,
    early: u32,
}

pub struct GpuAssembly {
    gpu: Gpu,
    header: BatchHeader,
    pub pages: Pages,
    /// The most that the next batch may have.
    pub most_rows: usize,
    /// The rows that are done, and all.
    progress: [usize; 2],
    table: Buffer,
    rows: Buffer,
    early: Buffer,
    staging: Buffer,
    /// Bound in place of a page before there is one.
    nothing: Buffer,
    lay_out: Kernel,
}

impl GpuAssembly {
    /// None for a problem that the device's limits do not allow.
    pub fn new(gpu: &Gpu, [nodes, last_lag, last_slot]: [usize; 3], rows: usize, host_memory: usize) -> Option<Self> {
        let most_rows = (gpu.buffer_limit.min(256 << 20) / (size_of::<Early>() * nodes)).min(MOST_ROWS).min(rows);
        let source =
            band_declarations() + &shared_constants!(GROUP) + include_str!("../../../shaders/bands/lay_out.wgsl");
        (most_rows > 0 && nodes <= MOST_NODES).then(|| Self {
            gpu: gpu.clone(),
            header: BatchHeader {
                nodes: nodes as u32,
                last_lag: last_lag as u32,
                last_slot: last_slot as u32,
                is_laid_out: 0,
            },
            pages: Pages::new(gpu, host_memory),
            most_rows,
            progress: [0, rows],
            table: gpu.storage("table", 8 * nodes * most_rows),
            rows: gpu.storage("batch", HEADER_BYTES + most_rows * size_of::<BatchRow>()),
            early: gpu.storage("early", 0),
            staging: gpu.staging(HEADER_BYTES + most_rows * size_of::<BatchRow>()),
            nothing: gpu.storage("no page", 0),
            lay_out: gpu.kernel("lay out", source),
        })
    }

    /// The rows of the next batch. There are none if they do not fit in one buffer, and `most_rows` is then lowered.
    pub fn add(&mut self, kernels: &mut GpuKernels, batch: &Batch) -> Result<(Vec<RowHead>, Faults)> {
        let (measured, faults) = self.measure(kernels, batch)?;
        let later: u32 = measured.iter().map(|row| row.quads).sum();
        let quads: usize = measured.iter().map(|row| (row.quads + row.early) as usize).sum();
        if quads * QUAD_BYTES > self.gpu.buffer_limit && batch.rows() > 1 {
            self.most_rows = batch.rows() / 2;
            return Ok((Vec::new(), Faults::default()));
        }
        let ([done, all], gpu) = (self.progress, &self.gpu);
        // Rows differ, and a page that is a little too small costs another.
        let expected = (1.1 * quads as f64 * (all - done) as f64 / batch.rows() as f64) as usize;
        let may_be_kept = measured.iter().all(|row| row.quads <= MOST_QUADS_IN_A_ROW);
        let mut page = may_be_kept.then(|| self.pages.with_room(gpu, [batch.rows(), quads], expected)).flatten();
        // In a page, a batch's early quads follow its others.
        let first = page.as_ref().map_or(0, |page| page.used() as u32);
        let (mut places, mut rows, first_early) = ([first, 0], Vec::new(), first + later);
        // No sum of a row's weights exceeds that of their sizes.
        let units: Vec<f32> = measured.iter().map(|row| (row.size / 2e9) as f32 + 1e-35).collect();
        for (number, (row, &unit)) in (done as u32..).zip(measured.iter().zip(&units)) {
            rows.push(BatchRow { places, scale: 1.0 / unit, padding: Padding::default() });
            if let Some(page) = &mut page {
                let early = [0, row.early].map(|count| first_early + places[1] + count);
                page.rows.push(PageRow { early, quads: [places[0], places[0] + row.quads], unit, number });
            }
            places = [places[0] + row.quads, places[1] + row.early];
        }
        let page = page.map(|page| page.quads.clone());
        let (is_kept, weights) =
            (page.is_some(), self.scatter(kernels, batch, &rows, page.clone(), places[1] as usize)?);
        if let Some(page) = page {
            self.gpu.copy(&self.early, 0..size_of_val(&weights[..]), &page, first_early as usize * QUAD_BYTES);
        }
        let head = |row: usize| {
            let own = &weights[rows[row].places[1] as usize..][..measured[row].early as usize];
            let early =
                own.iter().map(|&[node, weights @ ..]| (node as u32, weights.map(|count| count as f32 * units[row])));
            RowHead { early: early.collect(), unit_double_layer: measured[row].unit_double_layer, is_kept }
        };
        self.progress[0] += batch.rows();
        Ok(((0..batch.rows()).map(head).collect(), faults))
    }

    fn measure(&mut self, kernels: &mut GpuKernels, batch: &Batch) -> Result<(Vec<Measured>, Faults)> {
        let (mut measured, buffers) = (vec![Measured::default(); batch.rows()], self.buffers(None));
        self.gpu.write(&self.rows, 0, &[self.header]);
        self.gpu.clear(&self.table);
        let faults = kernels.run(batch, (Stage::Bands, &buffers), &mut |pieces, results| {
            for (piece, part) in pieces.iter().zip(bytemuck::cast_slice::<_, RowSum>(results)) {
                measured[piece.row].size += f64::from(part.potential);
                measured[piece.row].unit_double_layer += f64::from(part.unit_double_layer);
            }
        })?;
        self.run_lay_out(&buffers, batch.rows());
        let bytes = HEADER_BYTES + batch.rows() * size_of::<BatchRow>();
        self.gpu.inspect(&self.rows, &self.staging, bytes, &mut |bytes| {
            for (row, counted) in measured.iter_mut().zip(bytemuck::cast_slice::<_, BatchRow>(&bytes[HEADER_BYTES..])) {
                [row.quads, row.early] = counted.places;
            }
        })?;
        Ok((measured, faults))
    }

    /// Gives the weights of the `early` nodes. Without a page, it finds only those.
    fn scatter(
        &mut self,
        kernels: &mut GpuKernels,
        batch: &Batch,
        rows: &[BatchRow],
        page: Option<Buffer>,
        early: usize,
    ) -> Result<Vec<Early>> {
        let (bytes, mut weights) = (early * size_of::<Early>(), vec![Early::default(); early]);
        if bytes > self.early.bytes().min(self.staging.bytes()) {
            let room = (2 * bytes).max(self.rows.bytes()).min(self.gpu.buffer_limit);
            (self.early, self.staging) = (self.gpu.storage("early", room), self.gpu.staging(room));
        }
        let last_slot = if page.is_some() { self.header.last_slot } else { EARLY_SLOTS as u32 - 1 };
        self.gpu.write(&self.rows, 0, &[BatchHeader { last_slot, is_laid_out: 1, ..self.header }]);
        self.gpu.write(&self.rows, HEADER_BYTES, rows);
        self.gpu.clear(&self.early);
        let buffers = self.buffers(page);
        self.run_lay_out(&buffers, rows.len());
        kernels.run(batch, (Stage::Bands, &buffers), &mut |_, _| ())?;
        if early > 0 {
            self.gpu.read(&self.early, &self.staging, &mut weights)?;
        }
        Ok(weights)
    }

    fn buffers(&self, page: Option<Buffer>) -> [Named; 4] {
        let page = page.unwrap_or_else(|| self.nothing.clone());
        [("table", self.table.clone()), ("page", page), ("early", self.early.clone()), ("batch", self.rows.clone())]
    }

    fn run_lay_out(&self, buffers: &[Named; 4], rows: usize) {
        let bound = self.lay_out.bind(&buffers.each_ref().map(|(name, buffer)| (*name, buffer)));
        self.gpu.submit([bound.over([rows as u32, 1, 1]).costing(rows * self.header.nodes as usize, [8, 0])]);
    }
}
