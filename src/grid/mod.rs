//! The wave equation on a Cartesian grid: stencils, the matched layer and sampling. Nothing here knows of the bodies.

mod cells;
mod cpu;
mod delta;
mod dispersion;
mod division;
mod fields;
mod fit;
mod gpu;
mod halo;
mod layer;
mod lines;
mod local;
mod packs;
mod sample;
mod spreading;
mod start;
mod stencil;
mod waves;

pub use cells::{Grid, padded_shape};
pub use delta::{LEVELS, Place, Sample, Spot, WIDTH};
pub use division::Division;
pub use fields::{Fields, field_bytes};
pub use gpu::{Densities, GpuWaves, Mixture};
pub use layer::FACE;
pub use lines::{LineRow, Pass, TAPS, WallRows};
pub use local::{
    Carriage, CarriedPoints, Emission, Emissions, LocalField, LocalStep, MOST_STAGES, RestingPoint, Shares,
};
pub use packs::Packs;
pub use sample::{block_around, lagrange_weights};
pub use start::{courant_program, fields_on, waves_on};
pub use stencil::{COURANT, HALO, SECOND, Stencil};
pub use waves::{LEAST_BYTES_PER_CELL, Waves, wave_bytes};

#[cfg(test)]
mod tests;
pub use layer::{LEAST_STEEP_COSINE, echo_of_steep, least_cosine};
