//! Marching a boundary integral equation in time.
//!
//! Both schemes keep the history final up to two entries before the newest. A step solves for those two, makes the
//! older of them final, and carries the newer over as provisional.

mod collocation;
mod corners;
mod driver;
mod forcing;
mod growth;
mod inner;
mod operator;
mod share;
mod slab;
mod smoothing;
mod solution;
mod spline;
mod stepper;
mod system;
mod tones;
mod vibrating;
mod yielding;

pub use collocation::Collocation;
pub use driver::March;
pub use solution::Solution;
