//! Where kernels run: adapters, buffers, pipelines and faults. Nothing here knows of acoustics.

mod adapter;
mod arena;
mod buffers;
mod choice;
mod commands;
mod gpu;
mod identity;
mod kernel;
mod memory;
mod pacer;
mod profile;
mod quiet;
mod shared;
mod tape;
#[cfg(test)]
mod translation;
mod visible;

pub use adapter::{Adapter, adapters};
pub use arena::{ARENA_WIDTH, Arena};
pub use choice::Device;
pub use gpu::{Gpu, Reading, Traffic};
pub use identity::unique_id;
pub use kernel::{Bound, Dispatch, Kernel};
pub use memory::Buffer;
pub use pacer::Pacer;
pub use profile::KernelTimes;
pub use shared::{Padding, Wgsl, constant};
pub(crate) use shared::{shared_constants, shared_struct};
#[cfg(test)]
pub use translation::assert_translates;
