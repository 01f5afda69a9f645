//! The ranks among which a run is divided, and the messages between them. Nothing here knows of acoustics.

mod compute;
mod launch;
mod link;
mod mailbox;
#[cfg(feature = "mpi")]
mod mpi_link;
mod placement;
mod ranks;
mod route;
#[cfg(test)]
mod thread_link;

pub use compute::Compute;
pub use launch::launched;
pub use link::Letter;
pub use mailbox::{Meanwhile, Sent};
pub use placement::Placement;
pub use ranks::Communicator;
pub use route::Route;
#[cfg(test)]
pub use thread_link::on_ranks;

#[cfg(test)]
mod tests;
