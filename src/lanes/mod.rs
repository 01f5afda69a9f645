//! Arithmetic on one f64 or on sixteen f32 at once, so that each CPU kernel is written once, and loops over threads.
//!
//! Code that is generic over [`Lane`] must be inlined into the dispatched function, or it loses the instruction set:
//! mark it `#[inline(always)]` and keep it out of iterator adaptors.

mod aligned;
mod awake;
mod counted;
mod lane;
mod octets;
mod precision;
mod prefetch;
mod scalar;
pub mod threads;
mod triple;
mod wide;

pub use aligned::{Aligned, Cells};
pub use counted::count_operations;
pub use lane::{Lane, LaneTask, PACK};
pub use octets::{OCTET, OctetTask, octet, run_on_octets, run_on_widest};
pub use precision::Precision;
pub use prefetch::prefetch;
pub use scalar::Scalar;
pub use triple::Triple;
pub use wide::instruction_set;
