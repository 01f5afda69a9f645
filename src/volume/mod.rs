//! The `volume` scheme: leapfrog and an eighth-order Laplacian on a Cartesian grid, with the wall at its true position.
//!
//! A step sets the Courant numbers, advances every cell, adds the matched layer's terms on the six faces, and then
//! repairs the cells next to the wall, one grid line at a time.

mod closure;
mod probe;
mod scheme;
mod wall;

pub use scheme::Volume;
