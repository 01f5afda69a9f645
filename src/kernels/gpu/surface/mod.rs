//! Pairs that the device finds for itself: from the elements of the bodies and their affine motion, with the near rules.
//!
//! It serves `spline` in 3D and in a uniform medium. Elsewhere the host lists the pairs.

mod elements;
pub mod supply;
