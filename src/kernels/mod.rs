//! Retarded layer potentials: weights and sums for rows of targets, on the CPU or the GPU.
//!
//! A [`Potential`] turns targets into a [`Batch`] of jobs, each of which pairs one point in space and time with a
//! list of quadrature points on one body. A backend evaluates every pair of a batch. In the kernels time is counted
//! in steps, and length in the distance that sound covers in a step.

mod assemble;
mod batch;
mod cpu;
mod gpu;
mod history;
mod lines;
mod packs;
mod potential;
mod rays;
mod tail;
mod window;

pub use assemble::{Assembler, Band};
pub use batch::{Batch, Scheme, TapPack};
pub use cpu::{CpuKernels, operations_in};
pub use gpu::{Adapter, Gpu, GpuKernels, Traffic, adapters};
pub use history::History;
pub use potential::{Anchor, Clock, Extent, Fidelity, Potential, Quadrature, Row, Strengths, Target};
pub use tail::{Moments, Tail};

use crate::{error::Result, lanes::Precision};

/// What a row's pairs add up to.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
pub struct RowSum {
    /// The potential of the history.
    pub potential: f32,
    /// The double layer of a unit density on the target's own body, from which its jump follows.
    pub unit_double_layer: f32,
}

pub trait Kernels: Send {
    /// Hands each row's weights to `consume`, in the order of `Batch::packs_of`. Rows may come in parallel.
    fn taps(&mut self, batch: &Batch, consume: &(dyn Fn(usize, &[TapPack]) + Sync)) -> Result<()>;

    /// Contracts each row's weights with `history`, in which later entries count as zero.
    fn sums(&mut self, batch: &Batch, history: &History) -> Result<Vec<RowSum>>;
}

/// Where kernels run.
#[derive(Clone)]
pub enum Device {
    Cpu(Precision),
    Gpu(Gpu),
}

impl Device {
    pub fn kernels(&self) -> Box<dyn Kernels> {
        match self {
            Self::Cpu(precision) => Box::new(CpuKernels(*precision)),
            Self::Gpu(gpu) => Box::new(GpuKernels::new(gpu.clone())),
        }
    }
}

/// A number that no other cached object has.
pub fn unique_id() -> u64 {
    static NEXT: std::sync::atomic::AtomicU64 = std::sync::atomic::AtomicU64::new(1);
    NEXT.fetch_add(1, std::sync::atomic::Ordering::Relaxed)
}

#[cfg(test)]
mod tests;
