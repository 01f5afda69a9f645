//! Commands that wait to be submitted together, in their order. A submission costs the host more than a dozen dispatches.

use super::kernel::Dispatch;
use super::memory::Buffer;
use std::ops::Range;

/// The bytes of uploads that one submission carries.
pub const BELT_BYTES: usize = 4 << 20;
/// A set of timestamps has two for each of so many.
pub const MOST_COMMANDS: usize = 2048;

pub enum Command {
    Run(Dispatch),
    /// Some bytes of a buffer, and where in another they go.
    Copy(Buffer, Range<usize>, Buffer, usize),
    Clear(Buffer, Range<usize>),
}

#[derive(Default)]
pub struct Commands {
    pub list: Vec<Command>,
    /// The bytes of small uploads. They go to the device together, and each is copied to its place in its turn.
    pub belt: Vec<u8>,
}

/// With `timestamps`, the dispatch number i is timed by the queries 2i and 2i + 1.
pub fn record(commands: &[Command], encoder: &mut wgpu::CommandEncoder, timestamps: Option<&wgpu::QuerySet>) {
    let share_a_pass =
        |a: &Command, b: &Command| timestamps.is_none() && matches!((a, b), (Command::Run(_), Command::Run(_)));
    let mut timed = 0;
    for together in commands.chunk_by(share_a_pass) {
        match &together[0] {
            Command::Copy(from, bytes, to, place) => {
                encoder.copy_buffer_to_buffer(&from.raw, bytes.start as u64, &to.raw, *place as u64, bytes.len() as u64)
            }
            Command::Clear(buffer, bytes) => {
                encoder.clear_buffer(&buffer.raw, bytes.start as u64, Some(bytes.len() as u64))
            }
            Command::Run(_) => {
                let timestamp_writes = timestamps.map(|query_set| wgpu::ComputePassTimestampWrites {
                    query_set,
                    beginning_of_pass_write_index: Some(2 * timed),
                    end_of_pass_write_index: Some(2 * timed + 1),
                });
                timed += 1;
                let mut pass =
                    encoder.begin_compute_pass(&wgpu::ComputePassDescriptor { label: None, timestamp_writes });
                dispatches(together).for_each(|dispatch| dispatch.record(&mut pass));
            }
        }
    }
}

pub fn dispatches(commands: &[Command]) -> impl Iterator<Item = &Dispatch> {
    commands.iter().filter_map(|command| if let Command::Run(dispatch) = command { Some(dispatch) } else { None })
}
