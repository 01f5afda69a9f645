//! A new mesh for a surface from a file, of the size that the sound needs and within a given distance of the file's.
//!
//! `simplify` drops what is far below that size, `adapt` makes curved elements of that size, and `grade` thins them
//! towards sharp edges.

mod adapt;
mod curve;
mod cut;
mod editor;
mod fit;
mod folds;
mod grade;
mod patch;
mod pipeline;
mod reference;
mod sheet;
mod simplify;
mod zip;

pub use curve::{Span, remesh_curve, thicken_curve};
pub use grade::{grade, sharp_edges};
pub use pipeline::{Draft, remesh};
pub use sheet::thicken;
pub use simplify::simplify;
pub use zip::zip;
