//! What follows from a scene alone. It holds no mesh and no step. The folder `analysis` works it out.

use super::clock::Period;
use super::pattern::Pattern;
use crate::geometry::Sweep;
use crate::incident::Spectrum;
use crate::medium::{Medium, Unevenness};
use std::sync::Arc;

#[derive(Clone)]
pub struct Analysis {
    /// The time at which the first sound reaches an obstacle. It may be before 0.
    pub onset: f64,
    /// Each obstacle's motion from the onset to the end.
    pub sweeps: Vec<Sweep>,
    /// The speed, surveyed along the paths that the sound takes.
    pub medium: Arc<Medium>,
    /// The largest speed of a surface point over the sound speed there.
    pub mach: f64,
    /// ε: the medium's steepness over the signal's root-mean-square angular frequency.
    pub model_error: f64,
    pub unevenness: Unevenness,
    /// What each obstacle meets.
    pub exposures: Vec<Exposure>,
    /// The highest angular frequency at the sensors, where it does not follow from that on the bodies.
    pub sensor_band: Option<f64>,
    pub period: Option<Period>,
}

impl Analysis {
    /// The sounds on all the bodies. Each body hears the echoes of the others.
    pub fn sounds(&self) -> impl Iterator<Item = &Excitation> {
        self.exposures.iter().flat_map(|exposure| &exposure.sounds)
    }
}

/// The sound that one obstacle meets, and the parts of it that are thin beside that sound.
#[derive(Clone)]
pub struct Exposure {
    pub sounds: Vec<Excitation>,
    /// Where its own formula sounds, if it has one.
    pub pattern: Option<Pattern>,
    /// The factor by which the bodies' motion can raise the frequencies of their echoes on it.
    pub echo_shift: f64,
    /// The length over which the field changes along it, at rest: one over the typical wavenumber, or half its radius.
    pub field_length: f64,
    /// The share of a hard surface that is a thin wall.
    pub thin_share: f64,
    /// In 3D, the share that is a foil: a sheet, or another wall that is far thinner than its elements are long.
    pub foil_share: f64,
    /// The mean over a hard surface of the times that a gap's width goes into `field_length`.
    pub gap_share: f64,
    /// Whether no part of the surface faces another.
    pub is_convex: bool,
}

/// One sound as one obstacle meets it.
#[derive(Clone)]
pub struct Excitation {
    pub spectrum: Spectrum,
    /// The factor on the signal's frequencies at a point that moves with the surface.
    pub doppler: f64,
    /// The wavenumber on the surface, in the body's rest frame, for each unit of the signal's angular frequency.
    pub slowness: f64,
}
