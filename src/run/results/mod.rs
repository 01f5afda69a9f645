//! The sensors as acousticians read them: levels, spectra, bands, insertion loss, responses and directivity.
//!
//! What the run does not know is NaN, and so an empty cell. A note says what would fill it.

mod directivity;
mod far_field;
mod harmonics;
mod inputs;
mod insertion_loss;
mod level_history;
mod levels;
mod margins;
mod response;
mod reverberation;
mod transmission_loss;

pub use harmonics::Harmonics;
pub use inputs::{Findings, Products, ReportTable};
pub use levels::Results;
