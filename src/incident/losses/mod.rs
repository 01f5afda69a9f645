//! What a ground that yields, and the absorption of the air, take from the sound.
//!
//! The closed forms and the kernels carry sound without loss, and take such a ground for a hard one. Everything here is the
//! *excess* of the true field over that one.

mod air;
mod bessel;
mod cells;
mod deposit;
mod excess;
mod ground;
mod routes;
mod separation;
mod sweep;

pub use air::Air;
pub use deposit::Deposit;
pub use excess::Excess;
pub use ground::Ground;
pub use routes::{Losses, Route};
pub use separation::{Amplitude, MOST_DEGREES, Reach, Separation};
