//! Retarded layer potentials: weights and sums for rows of targets, on the CPU or the GPU.
//!
//! A [`Potential`] turns targets into a [`Batch`] of jobs, each of which pairs one point in space and time with a
//! list of quadrature points on one body. A backend evaluates every pair of a batch. In the kernels time is counted
//! in steps, and length in the distance that sound covers in a step.

mod affine;
mod assemble;
mod backend;
mod band;
mod batch;
mod cpu;
mod distant;
mod excerpt;
mod faults;
mod gpu;
mod history;
mod lags;
mod lines;
mod lists;
mod pack_list;
mod packs;
mod passes;
mod potential;
mod probe;
mod rays;
mod scatter;
mod selection;
mod setting;
mod shelf;
mod start;
mod taps;
mod target;
mod window;
mod windows;

pub use assemble::{Assembled, Assembler};
pub use backend::Kernels;
pub use band::{Band, Bands};
pub use batch::Batch;
pub use cpu::{distant_sums, operations_in};
pub use distant::{DistantJob, DistantPack, KeptPaths, PointHistory};
pub use excerpt::{Excerpt, RUN};
pub use faults::Faults;
pub use gpu::{GpuAssembly, GpuBands, GpuKernels, QUAD_BYTES, RowHead};
pub use history::History;
pub use lags::MOST_MACH_IN_MEDIA;
pub use lines::heights;
pub use potential::Potential;
pub use selection::Selection;
pub use setting::Quadrature;
pub use shelf::Shelf;
pub use start::kernels_on;
pub use taps::{RowSum, TapPack};
pub use target::{Anchor, Extent, Row, Target};
pub use window::MAX_DEGREE;
