//! The exchange of a part's halo on the GPU, by way of the host. The slabs of one device only meet here.

use super::levels::{Levels, Shader, Turns};
use crate::device::{Buffer, Dispatch, Gpu, constant};
use crate::error::Result;
use crate::grid::cells::Grid;
use crate::grid::halo::Halo;
use crate::grid::packs::Region;
use std::ops::Range;

pub struct GpuHalo {
    gpu: Gpu,
    halo: Halo,
    /// For each neighbour, the bytes of a field that go to it, and those that come from it.
    outgoing: Vec<Vec<Range<usize>>>,
    incoming: Vec<Vec<Range<usize>>>,
    staging: Buffer,
    outbox: Vec<u32>,
}

/// The second pass of a step: over the core, and over the rest if there is any.
pub struct Correction {
    core: Turns,
    rim: Option<Turns>,
}

fn words_in(ranges: &[Range<usize>]) -> usize {
    ranges.iter().map(|bytes| bytes.len() / 4).sum()
}

impl GpuHalo {
    pub fn new(gpu: &Gpu, grid: &Grid, halo: Halo) -> Self {
        let bytes = |region: &Region| region.runs(grid).into_iter().map(|run| 4 * run.start..4 * run.end).collect();
        let [outgoing, incoming]: [Vec<Vec<_>>; 2] =
            [&halo.outgoing, &halo.incoming].map(|all| all.iter().map(bytes).collect());
        let outbox = vec![0; words_in(&outgoing.concat())];
        Self { gpu: gpu.clone(), halo, outgoing, incoming, staging: gpu.staging(size_of_val(&outbox[..])), outbox }
    }

    pub fn correction(&self, levels: &Levels, acceleration: &Buffer) -> Correction {
        let kernel = |is_core: bool| {
            let source = constant("IS_CORE", is_core) + include_str!("../../../shaders/grid/correct.wgsl");
            // The two passes together cover the part once.
            let shader = Shader::new("grid: correction", source, if is_core { [16, 26] } else { [0; 2] });
            levels.over_cells(shader, &["before", "now", "next", "courant"], &[("acceleration", acceleration)])
        };
        Correction { core: kernel(true), rim: (!self.halo.is_empty()).then(|| kernel(false)) }
    }

    /// Fills `next`. The rim comes first, and goes to the neighbours while the device works on the core.
    pub fn correct(
        &mut self,
        kernels: &Correction,
        dispatch: impl Fn(&Turns) -> Dispatch,
        next: &Buffer,
    ) -> Result<()> {
        let Region([_, rows, layers]) = &self.halo.core;
        let core = [rows.start, layers.start, rows.end, layers.end].map(|index| index as u32);
        self.gpu.submit(kernels.rim.as_ref().map(|rim| dispatch(rim).with(core)));
        self.mend_beside(next, Some(dispatch(&kernels.core).with(core)))
    }

    /// Brings a field's cells beyond the part's own up to date.
    pub fn mend(&mut self, field: &Buffer) -> Result<()> {
        self.mend_beside(field, None)
    }

    fn mend_beside(&mut self, field: &Buffer, work: Option<Dispatch>) -> Result<()> {
        let Self { gpu, halo, outgoing, incoming, staging, outbox } = self;
        let parts = outgoing.iter().flatten().map(|bytes| (field, bytes.clone()));
        let reading = (!halo.is_empty()).then(|| gpu.request(parts, staging));
        gpu.submit(work);
        gpu.meet(field);
        let Some(reading) = reading else { return Ok(()) };
        gpu.flush();
        gpu.receive(reading, &mut |bytes| bytemuck::cast_slice_mut(outbox).copy_from_slice(bytes))?;
        let mut rest = &outbox[..];
        halo.exchange(
            outgoing.iter().map(|ranges| rest.split_off(..words_in(ranges)).unwrap_or_default()),
            &mut |_| (),
        )?;
        for (ranges, (_, words)) in incoming.iter().zip(&halo.inboxes) {
            let mut rest = &words[..];
            ranges
                .iter()
                .for_each(|bytes| gpu.write(field, bytes.start, rest.split_off(..bytes.len() / 4).unwrap_or_default()));
        }
        Ok(())
    }

    /// Sets the cells that come from the neighbours to zero.
    pub fn clear(&self, field: &Buffer) {
        self.incoming.iter().flatten().for_each(|bytes| self.gpu.clear_bytes(field, bytes.clone()));
    }
}
