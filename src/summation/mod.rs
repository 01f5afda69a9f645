//! A potential at many targets, behind one trait. The march and the field both use it.

mod blocks;
mod chunk;
mod contract;
mod cost;
mod domain;
mod emitters;
mod engine;
mod filtered;
mod fresh;
mod old;
mod pairs;
mod reach;
mod refracted;
mod sampler;
mod sparse;
mod split;
mod stored;
mod tail;
mod tier;

pub use contract::{Footprint, Recent, Resources, Series, Summation, Usage};
pub use cost::{direct_seconds, free_seconds, history_bytes, march_seconds, old_bytes, old_seconds, young_seconds};
pub use domain::{Domain, error_floor, most_courant, stencil_for};
pub use engine::Engine;
pub use filtered::Filtered;
pub use fresh::Fresh;
pub use pairs::{LIST_BYTES, Pairs};
pub use reach::lag_across;
pub use refracted::{Refracted, spline_coefficient};
pub use sparse::Sparse;
pub use split::Split;
pub use stored::LEAST_BYTES_PER_NODE;
pub use tail::Tail;
