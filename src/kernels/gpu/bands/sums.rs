//! Bands that stay on the device, and their sums over a history.

use super::layout::{BandSum, EARLY_SLOTS, PageRow, QUAD_BYTES, page_source};
use super::pages::Page;
use super::ring::Ring;
use crate::device::{Bound, Buffer, Dispatch, Gpu, Kernel, Reading};
use crate::error::Result;
use crate::kernels::history::entries::History;

pub(super) struct FullPage {
    pub quads: Buffer,
    pub rows: Vec<PageRow>,
    /// The device's copy of those.
    pub on_device: Buffer,
    /// The quads that it holds.
    used: usize,
}

pub struct GpuBands {
    kernel: Kernel,
    pub(super) pages: Vec<FullPage>,
    pub last_slot: usize,
}

/// Bands with the ring that they are summed over, and the buffer for the sums.
pub struct BoundBands(Vec<(Bound, [usize; 2])>);

impl GpuBands {
    pub(super) fn new(gpu: &Gpu, pages: Vec<Page>, last_slot: usize) -> Self {
        let source = page_source() + &BandSum::declaration() + include_str!("../../../../shaders/bands/apply.wgsl");
        let pages = pages.into_iter().map(|page| FullPage {
            on_device: gpu.storage_of("rows of a page", &page.rows),
            used: page.used(),
            rows: page.rows,
            quads: page.quads,
        });
        Self { kernel: gpu.kernel("stored weights", source), pages: pages.collect(), last_slot }
    }

    pub fn bytes(&self) -> usize {
        self.pages.iter().map(|page| page.used * QUAD_BYTES).sum()
    }

    pub fn bind(&self, ring: &Ring, sums: &Buffer) -> BoundBands {
        let bound = |page: &FullPage| {
            let buffers = [("page", &page.quads), ("rows", &page.on_device), ("ring", &ring.buffer), ("sums", sums)];
            (self.kernel.bind(&buffers), [page.rows.len(), page.used])
        };
        BoundBands(self.pages.iter().map(bound).collect())
    }
}

impl BoundBands {
    pub fn dispatches(&self, sum: BandSum) -> impl Iterator<Item = Dispatch> {
        let of_page = move |(bound, [rows, quads]): &(Bound, [usize; 2])| {
            bound.over([*rows as u32, 1, 1]).with(sum).costing(*quads, [QUAD_BYTES, 8])
        };
        self.0.iter().map(of_page)
    }
}

/// The sums of some bands for a host that solves each step. The device works on the next step meanwhile.
pub struct StepByStep {
    gpu: Gpu,
    bands: BoundBands,
    ring: Ring,
    rows: usize,
    sums: Buffer,
    /// For the even steps and the odd.
    stagings: [Buffer; 2],
    /// The sums that are under way, by the history and the newest entry of their step.
    ahead: Option<((u64, usize), Reading)>,
}

impl StepByStep {
    /// Whether the history that bands up to the `last_slot` reach fits in one buffer.
    pub fn fits(gpu: &Gpu, nodes: usize, last_slot: usize) -> bool {
        Ring::bytes(nodes, last_slot + 4) <= gpu.buffer_limit
    }

    pub fn new(gpu: &Gpu, bands: &GpuBands, [rows, nodes]: [usize; 2]) -> Self {
        let (ring, sums) = (Ring::new(gpu, nodes, bands.last_slot + 4, 1), gpu.storage("sums", 4 * rows));
        let stagings = [0; 2].map(|_| gpu.staging(4 * rows));
        Self { gpu: gpu.clone(), bands: bands.bind(&ring, &sums), ring, rows, sums, stagings, ahead: None }
    }

    /// Shows `look` each row's sum, without the early slots, at the step whose slot 0 holds the entry `newest`. With `goes_on`, the next call
    /// is likely to be for the same history with one more entry.
    pub fn sums(
        &mut self,
        history: &History,
        newest: usize,
        goes_on: bool,
        look: &mut dyn FnMut(&[f32]),
    ) -> Result<()> {
        let reading = match self.ahead.take() {
            Some((known, reading)) if known == (history.id, newest) => reading,
            stale => {
                stale.map_or(Ok(()), |(_, reading)| self.gpu.receive(reading, &mut |_| ()))?;
                self.request(history, newest)?
            }
        };
        if goes_on {
            self.ahead = Some(((history.id, newest + 1), self.request(history, newest + 1)?));
        }
        self.gpu.receive(reading, &mut |bytes| look(bytemuck::cast_slice(bytes)))
    }

    fn request(&mut self, history: &History, newest: usize) -> Result<Reading> {
        let first = self.ring.show(&self.gpu, history, (newest + 1).saturating_sub(EARLY_SLOTS))?;
        let (entries, nodes) = (self.ring.entries as u32, self.ring.nodes as u32);
        let sum =
            BandSum { newest: newest as i32, first: first as i32, entries, nodes, factor: 1.0, ..BandSum::default() };
        self.gpu.submit(self.bands.dispatches(sum));
        Ok(self.gpu.request([(&self.sums, 0..4 * self.rows)], &self.stagings[newest % 2]))
    }
}
