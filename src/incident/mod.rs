//! Signals, and the waves that carry them to the obstacles.

mod along_tracks;
mod arrival;
mod band;
mod compact;
mod emission;
mod field;
mod force;
mod integral;
mod line;
mod losses;
mod moments;
mod monopoles;
mod propeller;
mod resample;
mod rings;
mod signal;
mod sitting;
mod spectrum;
mod strata;
mod track;
mod wave;

pub use along_tracks::{Reader, along_tracks};
pub use band::Band;
pub use emission::Emission;
pub use field::{Incident, Way};
pub use losses::{Air, Amplitude, Deposit, Excess, Ground, Losses, MOST_DEGREES, Reach, Route, Separation};
pub use monopoles::Monopole;
pub use propeller::{BladePoint, Propeller};
pub use resample::band_limited;
pub use signal::{Pulse, Signal, fade};
pub use spectrum::{Spectrum, convolution, inverse_transform, transform};
pub use strata::Strata;
pub use track::Track;
pub use wave::{Emitter, Kind, Wave};
