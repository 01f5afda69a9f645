//! Weights that are assembled once and applied at many steps.

pub mod assembly;
pub mod change;
pub mod chunk;
pub mod distant;
pub mod drift;
pub mod on_cpu;
pub mod on_gpu;
pub mod packing;
pub mod panel;
mod sample;
pub mod schedule;
pub mod scheduled;
mod states;
pub mod storage;
pub mod tail;
pub mod tier;
