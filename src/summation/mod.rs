//! A potential at many targets, behind one trait. The march and the field both use it.

mod contract;
mod engine;
mod filtered;
mod fresh;
mod pairs;
mod reach;
mod sparse;
mod stored;
mod tail;
mod tier;

pub use contract::{Footprint, Recent, Resources, Series, Summation, Usage};
pub use engine::Engine;
pub use filtered::Filtered;
pub use fresh::Fresh;
pub use pairs::Pairs;
pub use reach::lag_across;
pub use sparse::Sparse;
pub use tail::Tail;
