//! Marching a boundary integral equation in time.
//!
//! The newest entries of a history are provisional, and the step that solves for them makes the oldest of them final.

mod collocation;
mod corners;
mod densities;
mod driver;
mod filter;
mod gmres;
mod gpu;
mod growth;
mod incident_traces;
mod inner;
mod layer;
mod lossy_data;
mod nodal;
mod normal_derivative;
mod on_device;
mod region_rows;
mod schwarz;
mod share;
mod slab;
mod smoothing;
mod solution;
mod spline;
mod stepper;
mod system;
mod tones;
mod uniform_field;
mod wall_velocity;

pub use collocation::Collocation;
pub use driver::March;
pub use filter::{FILTER, Filter, TAPS};
pub use solution::Solution;
