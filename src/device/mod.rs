//! Where kernels run: adapters, buffers, pipelines and faults. Nothing here knows of acoustics.

mod adapter;
mod arena;
mod choice;
mod gpu;
mod identity;
mod pacer;
mod quiet;
mod shared;
#[cfg(test)]
mod translation;

pub use adapter::{Adapter, adapters};
pub use arena::{ARENA_WIDTH, Arena};
pub use choice::Device;
pub use gpu::{Dispatch, Gpu, Reading, Traffic};
pub use identity::unique_id;
pub use pacer::Pacer;
pub use shared::{Padding, Wgsl, constant};
pub(crate) use shared::{shared_constants, shared_struct};
#[cfg(test)]
pub use translation::assert_translates;
