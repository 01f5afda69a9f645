//! How the error depends on the resolution.

/// The relative error at the angular frequency ω is (ω · size/`scale`)^`order`, with the size as a time: the step,
/// or the time that sound takes along an element.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PowerLaw {
    pub order: i32,
    pub scale: f64,
}

impl PowerLaw {
    /// The largest ω · size whose error is within `tolerance`.
    pub fn radians_within(self, tolerance: f64) -> f64 {
        self.scale * tolerance.powf(1.0 / f64::from(self.order))
    }
}

/// The factor on a size whose error is of the eighth order, when the other sizes are multiplied by `refinement`.
///
/// A coarser run is a check, which can tell the error only if all its parts have grown by much the same factor.
pub fn steep_refinement(refinement: f64) -> f64 {
    refinement.min(refinement.powf(0.6))
}
