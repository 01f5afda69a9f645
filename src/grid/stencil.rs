//! The finite differences, and the steps at which they are stable.

/// The reach of the stencil. So many cells on each face stay zero.
pub const HALO: usize = 4;

/// The second derivative to eighth order, from the centre outward.
pub const SECOND: [f64; 5] = [-205.0 / 72.0, 1.6, -0.2, 8.0 / 315.0, -1.0 / 560.0];

/// The flux between two cells whose difference is exactly `SECOND`. Stretching any other first derivative would make
/// the layer reflect low frequencies.
pub const FLUX: [f64; 4] = [205.0 / 144.0, -127.0 / 720.0, 17.0 / 720.0, -1.0 / 560.0];

/// The largest cΔt/h. It is stable in 3D, and keeps a wall from passing a whole near-wall zone in one step.
pub const COURANT: f64 = 0.36;

/// cΔt/h is cut off here, which is still stable. It only acts where the medium is faster than its survey found.
pub const COURANT_LIMIT: f64 = 1.15 * COURANT;
