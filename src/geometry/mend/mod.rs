//! From the triangles of a file to closed surfaces, or sheets, that cross nothing.

mod holes;
mod mending;
mod parts;
mod pieces;
mod repair;
mod shells;
mod unite;
mod weld;
mod wrap;

pub use mending::{Mending, mend};
pub use parts::part_number;
pub use repair::{Repaired, repair};
