//! Messages by MPI.

use super::link::{IsDone, Kind, Letter, Link};
use crate::error::{Error, Result};
use mpi::Threading;
use mpi::environment::Universe;
use mpi::request::{LocalScope, RequestCollection, multiple_scope};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, Destination, Equivalence, Source};
use std::mem::ManuallyDrop;
use std::panic::{self, AssertUnwindSafe};

/// Only `close` finalises. A rank that panics or gives up would wait there for the others, and the job would hang.
pub struct MpiLink(Option<ManuallyDrop<Universe>>);

impl MpiLink {
    /// With this process's rank, their number, and the name of its machine.
    pub fn open() -> Result<(Self, [usize; 2], String)> {
        // The calls come from a thread of the pool, one at a time.
        let (universe, threading) = mpi::initialize_with_threading(Threading::Serialized)
            .ok_or_else(|| Error::run("MPI was started before in this process. Run echofront as a command"))?;
        let (world, link) = (universe.world(), Self(Some(ManuallyDrop::new(universe))));
        if threading < Threading::Serialized {
            return Err(Error::run("the MPI library does not allow threads. Use one with MPI_THREAD_SERIALIZED"));
        }
        let machine = mpi::environment::processor_name().unwrap_or_default();
        Ok((link, [world.rank() as usize, world.size() as usize], machine))
    }
}

/// Hands the transfers that `start` begins to `wait`.
fn transfer<'a>(start: impl FnOnce(&LocalScope<'a>, &mut RequestCollection<'a, [u32]>), wait: &mut dyn FnMut(IsDone)) {
    let mut is_given_up = false;
    let work = || {
        multiple_scope(0, |scope, requests| {
            start(scope, requests);
            wait(&mut || {
                while requests.incomplete() > 0 && requests.test_any().is_some() {}
                requests.incomplete() == 0
            });
            // A transfer with a dead rank cannot be cancelled. The only way out of the scope is the panic at its end.
            is_given_up = requests.incomplete() > 0;
            if is_given_up {
                panic::set_hook(Box::new(|_| ()));
            }
        })
    };
    if let Err(cause) = panic::catch_unwind(AssertUnwindSafe(work)) {
        if !is_given_up {
            panic::resume_unwind(cause);
        }
        drop(panic::take_hook());
    }
}

impl Link for MpiLink {
    fn send(&self, kind: Kind, letters: &[Letter], wait: &mut dyn FnMut(IsDone)) {
        let world = SimpleCommunicator::world();
        transfer(
            |scope, requests| {
                for &Letter { to, words } in letters {
                    requests.add(world.process_at_rank(to as i32).immediate_send_with_tag(scope, words, kind as i32));
                }
            },
            wait,
        );
    }

    fn fetch(&self, from: usize, words: &mut Vec<u32>, wait: &mut dyn FnMut(IsDone)) -> Option<Kind> {
        let (message, status) = SimpleCommunicator::world().process_at_rank(from as i32).immediate_matched_probe()?;
        words.resize(status.count(u32::equivalent_datatype()) as usize, 0);
        let words = &mut words[..];
        transfer(move |scope, requests| _ = requests.add(message.immediate_matched_receive_into(scope, words)), wait);
        Some(if status.tag() == Kind::Data as i32 { Kind::Data } else { Kind::Verdict })
    }

    fn close(&mut self) {
        drop(self.0.take().map(ManuallyDrop::into_inner));
    }
}
