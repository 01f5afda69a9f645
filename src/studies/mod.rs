//! Work that takes several runs: verification, comparisons, sweeps, the fit of the error models and the rates, and benchmarks.

mod benchmark;
pub mod compare;
mod fit;
mod manufactured;
mod sweep;
mod verify;

pub use benchmark::{
    Case, Contender, GpuProfile, Kernel, LARGE_SPHERE, Marching, Measurement, Peaks, Scaling, WholeRun,
};
pub use fit::{
    COURANT_NUMBERS, ErrorFit, MESHES, Mesh, Trial, design_filter, fit_rates, plot_of, ratios, stability, table_with,
};
pub use manufactured::{Experiment, Outcome, density};
pub use sweep::{Member, draw_sweep};
pub use verify::{Errors, Findings, Verification};

#[cfg(test)]
mod block_tests;
#[cfg(test)]
mod detail_tests;
#[cfg(test)]
mod listening_tests;
#[cfg(test)]
mod reuse_tests;
#[cfg(test)]
mod tests;
