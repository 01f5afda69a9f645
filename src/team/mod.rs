//! The ranks among which a run is divided, and the messages between them. Nothing here knows of acoustics.

mod launch;
mod link;
#[cfg(feature = "mpi")]
mod mpi_link;
mod post;
mod ranks;
mod route;
mod seat;
#[cfg(test)]
mod thread_link;

pub use launch::launched;
pub use link::Letter;
pub use post::{Meanwhile, Sent};
pub use ranks::Team;
pub use route::Route;
pub use seat::Seat;
#[cfg(test)]
pub use thread_link::on_ranks;

#[cfg(test)]
mod tests;
