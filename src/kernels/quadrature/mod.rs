//! The quadrature points on a body, and those that each target sums over.

pub mod lines;
pub mod lists;
pub mod pack_list;
pub mod packs;
pub mod passes;
pub mod points;
pub mod selection;
pub mod zones;
