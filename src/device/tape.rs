//! Commands that are held back, so that those of several pieces of work can be queued in step.

use super::commands::Command;
use super::memory::Buffer;
use crate::lanes::threads::locked;
use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard};

pub enum Taped {
    Command(Command),
    Write(Buffer, usize, Vec<u8>),
    /// No piece goes on before all have come this far. Each shows one of its buffers.
    Meeting(Buffer),
}

#[derive(Clone, Default)]
pub struct Tape(Arc<Mutex<VecDeque<Taped>>>);

impl Tape {
    pub fn entries(&self) -> MutexGuard<'_, VecDeque<Taped>> {
        locked(&self.0)
    }
}
