//! The sensors as acousticians read them: levels, spectra, bands, insertion loss, responses and directivity.
//!
//! What the run does not know is NaN, and so an empty cell. A note says what would fill it.

mod directivity;
mod ears;
mod far_field;
mod harmonics;
mod inputs;
mod insertion_loss;
mod level_history;
mod levels;
mod margins;
mod peaks;
mod response;
mod reverberation;
mod surface_levels;
mod tables;
mod transmission_loss;

pub use harmonics::Harmonics;
pub use inputs::{Findings, Products};
pub use levels::Results;
