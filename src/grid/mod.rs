//! The wave equation on a Cartesian grid: stencils, the matched layer and sampling. Nothing here knows of the bodies.

mod cells;
mod cpu;
mod fields;
mod gpu;
mod layer;
mod lines;
mod sample;
mod start;
mod stencil;

pub use cells::Grid;
pub use fields::{Fields, field_bytes};
pub use layer::FACE;
pub use lines::{LineRow, Pass, TAPS, WallRows};
pub use sample::{block_around, lagrange_weights};
pub use start::{courant_program, fields_on};
pub use stencil::{COURANT, HALO, SECOND};
