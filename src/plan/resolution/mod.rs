//! From the accuracy to the elements and the time step of a boundary scheme.

pub mod demand;
pub mod discretise;
pub mod forecast;
pub mod meshing;
pub mod patches;
pub mod steps;
