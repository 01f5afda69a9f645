//! Signals, and the waves that carry them to the obstacles.

mod integral;
mod moments;
mod resample;
mod signal;
mod spectrum;
mod track;
mod wave;

pub use resample::band_limited;
pub use signal::{Pulse, Signal};
pub use spectrum::{Spectrum, inverse_transform, transform};
pub use track::Track;
pub use wave::{Emitter, Incident, Wave};
