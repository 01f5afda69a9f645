//! Signals, and the waves that carry them to the obstacles.

mod arrival;
mod compact;
mod force;
mod integral;
mod line;
mod moments;
mod propeller;
mod resample;
mod signal;
mod spectrum;
mod track;
mod wave;

pub use propeller::{BladePoint, Propeller};
pub use resample::band_limited;
pub use signal::{Pulse, Signal, fade};
pub use spectrum::{Spectrum, inverse_transform, transform};
pub use track::Track;
pub use wave::{Emitter, Incident, Kind, Wave, Way};
