//! From the accuracy to the Cartesian grids of the split and of `volume`.

pub mod model_error;
pub mod spacing;
pub mod splitting;
pub mod volume_grid;
