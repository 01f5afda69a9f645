//! The field on planes, and its wavefronts.

pub mod contour;
pub mod level_map;
pub mod onsets;
pub mod raster;
pub mod sets;
pub mod slice;
pub mod wavefront;
