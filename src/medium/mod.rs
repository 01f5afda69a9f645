//! The sound speed, and the travel times and amplitudes that model propagation through it.

mod chord;
mod distance;
mod model;
mod newton;
mod profile;
mod speed;
mod survey;
mod unevenness;

pub use chord::{Chords, Event, GAUSS_NODES, MAX_PANELS, PARTIAL_WEIGHTS, Ray, SLOWEST_SPEED, Tracer};
pub use distance::distance_formula;
pub use model::Medium;
pub use newton::{first_arrivals, ray_path};
pub use profile::profile_formula;
pub use speed::{Amplitude, SpeedField, TravelTime};
pub use survey::{Surroundings, spread, survey};
pub use unevenness::Unevenness;

#[cfg(test)]
mod tests;
