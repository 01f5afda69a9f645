//! Cuts a body where it meets a plane, and makes its elements follow the rims of its patches.

mod chains;
mod layout;
mod rims;
mod slice;

pub use chains::trimmed_curve;
pub use layout::{Region, Trim, file_group, patch_of};
pub use rims::{attractors_on_borders, borders, close_corners};
pub use slice::{completed, trimmed_mesh};
