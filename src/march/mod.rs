//! Marching a boundary integral equation in time.
//!
//! Both schemes keep the history final up to two entries before the newest. A step solves for those two, makes the
//! older of them final, and carries the newer over as provisional.

mod collocation;
mod corners;
mod densities;
mod driver;
mod gmres;
mod growth;
mod inner;
mod layer;
mod nodal;
mod normal_derivative;
mod share;
mod slab;
mod smoothing;
mod solution;
mod spline;
mod stepper;
mod system;
mod tones;
mod wall_velocity;

pub use collocation::Collocation;
pub use driver::March;
pub use solution::Solution;
