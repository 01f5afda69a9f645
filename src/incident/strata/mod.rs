//! Sources in a medium whose speed varies with the height alone, by integration over the horizontal wavenumber.
//!
//! See F. B. Jensen, W. A. Kuperman, M. B. Porter and H. Schmidt, Computational Ocean Acoustics, chapter 4.

mod column;
mod profile;
mod responses;
mod sum;

pub use profile::Strata;
