//! A list of items on the device, with the kernel that takes one in each invocation.

use super::levels::Turns;
use crate::device::{Buffer, Dispatch, Gpu, Padding, shared_struct};
use crate::error::Result;

shared_struct! {
    /// What precedes the items of a list.
    pub struct ListHeader {
        count: u32,
        padding: Padding<3>,
    }
}

const HEADER_BYTES: usize = size_of::<ListHeader>();

/// A list on the device, whose buffer grows with it.
pub struct List {
    pub buffer: Buffer,
    staging: Option<Buffer>,
    /// Until the buffer changes.
    pub kernel: Option<Turns>,
    count: usize,
}

impl List {
    pub fn empty(gpu: &Gpu) -> Self {
        Self { buffer: gpu.storage("list", 0), staging: None, kernel: None, count: 0 }
    }

    pub fn upload<T: bytemuck::Pod>(&mut self, gpu: &Gpu, items: &[T]) {
        let bytes = HEADER_BYTES + size_of_val(items);
        if bytes > self.buffer.bytes() {
            let buffer = gpu.storage("list", (bytes + bytes / 4).next_multiple_of(16));
            *self = Self { buffer, staging: None, kernel: None, count: 0 };
        }
        self.count = items.len();
        gpu.write(&self.buffer, 0, &[ListHeader { count: items.len() as u32, padding: Padding::default() }]);
        gpu.write(&self.buffer, HEADER_BYTES, items);
    }

    /// The kernel over the items, if there are any. `make` builds it for the buffer when it is needed.
    pub fn dispatch(&mut self, turn: usize, make: impl FnOnce(&Buffer) -> Turns) -> Option<Dispatch> {
        let kernel = self.kernel.get_or_insert_with(|| make(&self.buffer));
        kernel.groups = [self.count.div_ceil(64) as u32, 1, 1];
        (self.count > 0).then(|| kernel.at(turn))
    }

    /// The items as the kernel has left them.
    pub fn read<T: bytemuck::Pod>(&mut self, gpu: &Gpu) -> Result<Vec<T>> {
        let staging = self.staging.get_or_insert_with(|| gpu.staging(self.buffer.bytes()));
        let mut items = vec![T::zeroed(); self.count];
        gpu.inspect(&self.buffer, staging, HEADER_BYTES + size_of_val(&items[..]), &mut |bytes| {
            bytemuck::cast_slice_mut(&mut items).copy_from_slice(&bytes[HEADER_BYTES..])
        })?;
        Ok(items)
    }
}
