//! Retarded layer potentials: weights and sums for rows of targets, on the CPU or the GPU.
//!
//! A [`Potential`] turns targets into a [`Batch`] of jobs, each of which pairs one point in space and time with a
//! list of quadrature points on one body. A backend evaluates every pair of a batch. In the kernels time is counted
//! in steps, and length in the distance that sound covers in a step.

mod backend;
mod batch;
mod cpu;
mod distant;
mod faults;
mod gpu;
mod history;
mod paths;
mod potential;
mod probe;
mod probing;
mod quadrature;
mod setting;
mod start;
mod target;
mod unlisted;
mod weights;

pub use backend::{Kernels, RowTaps};
pub use batch::Batch;
pub use cpu::{distant_sums, operations_in};
pub use distant::{DistantJob, DistantPack, KeptPaths, PointHistory};
pub use faults::Faults;
pub use gpu::{BandSum, BoundBands, Column, GpuAssembly, GpuBands, GpuKernels, GpuMatrix, GpuSurface};
pub use gpu::{GpuTargets, QUAD_BYTES, RestingRow, Ring, StepByStep, Supply, Table};
pub use history::entries::{History, LEAST_VALUE, flushed};
pub use history::excerpt::Excerpt;
pub use history::on_disk::{HistoryFile, SharedFile, bytes_of};
pub use paths::lags::{Lags, MOST_MACH_IN_MEDIA};
pub use paths::window::MAX_DEGREE;
pub use potential::Potential;
pub use quadrature::lines::heights;
pub use quadrature::selection::Selection;
pub use quadrature::zones::{Zone, Zones};
pub use setting::Quadrature;
pub use start::kernels_on;
pub use target::{Anchor, Extent, Row, Target};
pub use weights::assemble::{Assembled, Assembler};
pub use weights::band::{Band, Bands};
pub use weights::taps::{RowSum, TapPack};
