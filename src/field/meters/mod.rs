//! Levels, spectra and responses of traces.

pub mod filters;
pub mod hearing;
pub mod history;
pub mod levels;
pub mod prediction;
pub mod response;
pub mod reverberation;
pub mod spectra;
