//! Bands that stay on the device, and their sums. The device works on the next step while the host solves.

use super::band_layout::{EARLY_SLOTS, QUAD_BYTES, RingHeader, band_declarations};
use super::pages::Pages;
use super::task::GROUP;
use crate::device::{Gpu, Reading, shared_constants};
use crate::error::Result;
use crate::kernels::history::entries::History;
use std::ops::Range;
use wgpu::{BindGroup, Buffer, ComputePipeline};

const HEADER_BYTES: usize = size_of::<RingHeader>();

pub struct GpuBands {
    gpu: Gpu,
    pipeline: ComputePipeline,
    /// Each with its number of rows.
    pages: Vec<(BindGroup, u32)>,
    pub bytes: usize,
    rows: usize,
    /// The history's newest entries, and which of which history it holds.
    ring: Buffer,
    ring_entries: usize,
    held: (u64, Range<usize>),
    sums: Buffer,
    /// For the even steps and the odd.
    stagings: [Buffer; 2],
    /// The sums that are under way, by the history and the newest entry of their step.
    ahead: Option<((u64, usize), Reading)>,
}

impl GpuBands {
    fn ring_entries(last_slot: usize) -> usize {
        (last_slot + 4).next_power_of_two()
    }

    /// Whether the history that they reach fits in one buffer.
    pub fn fit(gpu: &Gpu, nodes: usize, last_slot: usize) -> bool {
        HEADER_BYTES + 4 * nodes * Self::ring_entries(last_slot) <= gpu.buffer_limit
    }

    pub fn new(gpu: &Gpu, pages: Pages, [rows, nodes, last_slot]: [usize; 3]) -> Self {
        let source =
            band_declarations() + &shared_constants!(GROUP) + include_str!("../../../shaders/bands/apply.wgsl");
        let (pipeline, ring_entries) = (gpu.pipeline(source), Self::ring_entries(last_slot));
        let (ring, sums) = (gpu.storage(HEADER_BYTES + 4 * nodes * ring_entries), gpu.storage(4 * rows));
        let bound = pages.all.iter().map(|page| {
            let buffers = [(0, &page.quads), (1, &gpu.storage_of(&page.rows)), (2, &ring), (3, &sums)];
            (gpu.bind(&pipeline, &buffers), page.rows.len() as u32)
        });
        Self {
            gpu: gpu.clone(),
            pages: bound.collect(),
            bytes: pages.all.iter().map(|page| page.used() * QUAD_BYTES).sum(),
            pipeline,
            rows,
            ring,
            ring_entries,
            held: (0, 0..0),
            sums,
            stagings: [0; 2].map(|_| gpu.staging(4 * rows)),
            ahead: None,
        }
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
        let (nodes, past) = (history.nodes(), (newest + 1).saturating_sub(EARLY_SLOTS));
        let first = history.first().max(past.saturating_sub(self.ring_entries));
        let (id, held) = &self.held;
        let mut next =
            if *id == history.id && held.start <= first && held.end <= past { held.end.max(first) } else { first };
        while next < past {
            let (place, mut values) = (next % self.ring_entries, Vec::new());
            for _ in 0..(past - next).min(self.ring_entries - place) {
                values.extend_from_slice(&history.entry(next as isize)?);
                next += 1;
            }
            self.gpu.write(&self.ring, HEADER_BYTES + 4 * nodes * place, &values);
        }
        self.held = (history.id, first..past);
        let header = RingHeader {
            newest: newest as i32,
            first: first as i32,
            entries: self.ring_entries as u32,
            nodes: nodes as u32,
        };
        self.gpu.write(&self.ring, 0, &[header]);
        self.gpu.submit(self.pages.iter().map(|(group, rows)| (&self.pipeline, group, [*rows, 1, 1])));
        Ok(self.gpu.request(&self.sums, &self.stagings[newest % 2], 4 * self.rows))
    }
}
