//! What follows from a scene alone. It holds no mesh and no step. The folder `analysis` works it out.

use super::clock::Period;
use super::pattern::Pattern;
use super::reverberation::Reverberation;
use crate::geometry::{Image, Solid, Sweep};
use crate::incident::{Separation, Spectrum};
use crate::medium::{Medium, Unevenness};
use std::sync::Arc;

#[derive(Clone)]
pub struct Analysis {
    /// The time at which the first sound reaches an obstacle. It may be before 0.
    pub onset: f64,
    /// Each obstacle's motion from the onset to the end, or else that of each of the `stand_ins`.
    pub sweeps: Vec<Sweep>,
    /// Balls around the sources, where a grid refracts those and there is no obstacle. They share one of the `exposures`.
    pub stand_ins: Vec<Arc<Solid>>,
    /// The speed, surveyed along the paths that the sound takes.
    pub medium: Arc<Medium>,
    /// The largest speed of a surface point over the sound speed there.
    pub mach: f64,
    /// ε: the medium's steepness over the signal's root-mean-square angular frequency.
    pub model_error: f64,
    /// The speed's largest relative change within the sound's time scale, anywhere that sound could come back from.
    pub largest_change: f64,
    /// What the speed does that is too sudden for a boundary scheme, in words, if anything.
    pub jump: Option<String>,
    pub unevenness: Unevenness,
    /// What each obstacle meets.
    pub exposures: Vec<Exposure>,
    /// The highest angular frequency at the sensors, where it does not follow from that on the bodies.
    pub sensor_band: Option<f64>,
    pub period: Option<Period>,
    /// That of the room, if there is one.
    pub reverberation: Option<Reverberation>,
    /// The error of the traces, over that which the same elements and step would leave in the open. A room adds up that of each reflection.
    pub magnification: f64,
    /// The excess of the losses between the bodies and each of their images, where it matters.
    pub separations: Vec<(Image, Arc<Separation>)>,
}

impl Analysis {
    /// The error of geometric acoustics, which bends sound wrongly on its way and leaves out the medium's own echo.
    pub fn error_of_rays(&self) -> f64 {
        self.model_error.max(self.largest_change)
    }

    /// The sounds on all the bodies. Each body hears the echoes of the others.
    pub fn sounds(&self) -> impl Iterator<Item = &Excitation> {
        self.exposures.iter().flat_map(|exposure| &exposure.sounds)
    }

    /// The `echo_gain` of the body that sends back the most, under the sound of which it sends back the least.
    pub fn echo_gain(&self) -> f64 {
        self.exposures.iter().map(Exposure::echo_gain).reduce(f64::max).unwrap_or(1.0)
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
    /// The fluid within it, if it is a room or a fluid body.
    pub spring: Option<Spring>,
}

/// An enclosed fluid, as waves meet it that are long beside it.
#[derive(Clone, Copy)]
pub struct Spring {
    /// The time that its sound takes from the wall to the middle.
    pub crossing: f64,
    /// The angular frequency at which a bubble rings, times the radians for which it does.
    pub ringing: f64,
}

impl Exposure {
    /// Whether most of the surface is a foil.
    pub fn is_foil(&self) -> bool {
        self.foil_share > 0.5
    }

    /// The least of its sounds'.
    pub fn echo_gain(&self) -> f64 {
        self.sounds.iter().map(|sound| sound.echo_gain).filter(|&gain| gain > 0.0).fold(1.0, f64::min)
    }
}

/// One sound as one obstacle meets it.
#[derive(Clone)]
pub struct Excitation {
    pub spectrum: Spectrum,
    /// That of the echo at the sensors. A small hard body sends back little but the high frequencies.
    pub echo: Spectrum,
    /// The size of that echo, over the one from a large body: 1 at most.
    pub echo_gain: f64,
    /// The factor on the signal's frequencies at a point that moves with the surface.
    pub doppler: f64,
    /// The wavenumber on the surface, in the body's rest frame, for each unit of the signal's angular frequency.
    pub slowness: f64,
}

impl Excitation {
    /// The resolution laws are fitted to the spectra of incident pulses, and so allow for an echo whose frequencies are
    /// higher than those by this factor.
    const ECHO_ALLOWED_FOR: f64 = 1.25;

    /// The lowest limit under which an error of this `order` stays within the `tolerance`; see `Spectrum::limit_for`.
    pub fn limit_for(&self, order: i32, tolerance: f64) -> f64 {
        self.spectrum.limit_for(order, tolerance).max(self.echo.limit_for(order, tolerance) / Self::ECHO_ALLOWED_FOR)
    }

    /// The angular frequency above which lies `tolerance` of the sound and of its echo.
    pub fn band_edge(&self, tolerance: f64) -> f64 {
        self.spectrum.band_edge(tolerance).max(self.echo.band_edge(tolerance))
    }
}
