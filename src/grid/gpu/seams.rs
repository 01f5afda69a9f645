//! The exchange of a part's seams on the GPU, by way of the host.

use super::levels::{Kernel, Levels};
use crate::device::{Dispatch, Gpu, constant};
use crate::error::Result;
use crate::grid::packs::Region;
use crate::grid::seams::{Seams, cells_in};
use std::ops::Range;
use wgpu::Buffer;

pub struct GpuSeams {
    gpu: Gpu,
    seams: Seams,
    /// The bytes of a field that go out, and the way that they take.
    outgoing: Vec<Range<usize>>,
    staging: Buffer,
    outbox: Vec<f32>,
}

/// The second pass of a step: over the core, and over the rest if there is any.
pub struct Correction {
    core: Kernel,
    rim: Option<Kernel>,
}

impl GpuSeams {
    pub fn new(gpu: &Gpu, seams: Seams) -> Self {
        let outbox = vec![0.0; seams.outgoing.iter().map(cells_in).sum()];
        let outgoing = seams.outgoing.iter().flatten().map(|run| 4 * run.start..4 * run.end).collect();
        Self { gpu: gpu.clone(), seams, outgoing, staging: gpu.staging(size_of_val(&outbox[..])), outbox }
    }

    pub fn correction(&self, levels: &Levels, acceleration: &Buffer) -> Correction {
        let Region([_, rows, layers]) = &self.seams.core;
        let kernel = |is_core: bool| {
            let source = constant("CORE", [rows.start, layers.start, rows.end, layers.end])
                + &constant("IS_CORE", is_core)
                + include_str!("../../../shaders/grid/correct.wgsl");
            levels.over_cells(&source, &[0, 1, 2, 3], &[(4, acceleration)])
        };
        Correction { core: kernel(true), rim: (!self.seams.is_empty()).then(|| kernel(false)) }
    }

    /// Fills `next`. The rim comes first, and goes to the neighbours while the device works on the core.
    pub fn correct<'a>(
        &mut self,
        kernels: &'a Correction,
        dispatch: impl Fn(&'a Kernel) -> Dispatch<'a>,
        next: &Buffer,
    ) -> Result<()> {
        self.gpu.submit(kernels.rim.as_ref().map(&dispatch));
        self.mend_beside(next, Some(dispatch(&kernels.core)))
    }

    /// Brings a field's cells beyond the part's own up to date.
    pub fn mend(&mut self, field: &Buffer) -> Result<()> {
        self.mend_beside(field, None)
    }

    fn mend_beside(&mut self, field: &Buffer, work: Option<Dispatch>) -> Result<()> {
        let Self { gpu, seams, outgoing, staging, outbox } = self;
        let reading = (!seams.is_empty()).then(|| gpu.request_ranges(field, staging, outgoing));
        gpu.submit(work);
        let Some(reading) = reading else { return Ok(()) };
        gpu.flush();
        gpu.receive(reading, &mut |bytes| bytemuck::cast_slice_mut(outbox).copy_from_slice(bytes))?;
        for (run, values) in seams.exchange(outbox, &mut |_| ())? {
            gpu.write(field, 4 * run.start, values);
        }
        Ok(())
    }

    /// Sets the cells that come from the neighbours to zero.
    pub fn clear(&self, field: &Buffer) {
        if !self.seams.is_empty() {
            self.gpu.clear_ranges(
                field,
                &self.seams.incoming.iter().flatten().map(|run| 4 * run.start..4 * run.end).collect::<Vec<_>>(),
            );
        }
    }
}
