//! The field of bodies at rest, beyond a ball that holds them, as a sum of outgoing spherical waves.
//!
//! For a source at y within the ball and a target at x beyond it, both counted from its centre, and the time factor exp(iωt),
//!
//! ```text
//! exp(−ik|x − y|)/(4π|x − y|) = −ik Σ jₗ(k|y|) Yₗₘ(y/|y|) hₗ(k|x|) Yₗₘ(x/|x|)
//! ```
//!
//! The sums over the surfaces, the moments, serve every target. So a target's cost does not depend on the mesh. Lengths are in
//! units of how far sound goes in a step, which makes the wavenumber k the phase θ that a wave turns through in a step.

pub mod expansion;
mod harmonics;
mod moments;
mod radial;
pub mod sums;
