//! What carries messages between the ranks. Those from one rank to another arrive in the order in which they were sent.

#[cfg_attr(not(any(test, feature = "mpi")), allow(dead_code, reason = "only MPI and the tests have links"))]
pub struct Letter<'a> {
    pub to: usize,
    pub words: &'a [u32],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Data,
    /// How a stretch of the work has ended on the sender.
    Verdict,
}

/// Tells whether a transfer is complete.
pub type IsDone<'a> = &'a mut dyn FnMut() -> bool;

/// Each transfer is handed to `wait`. If that returns before it is done, the link must never be used again.
pub trait Link: Send {
    fn send(&self, kind: Kind, letters: &[Letter], wait: &mut dyn FnMut(IsDone));

    /// The next message from a rank, if it has begun to arrive.
    fn fetch(&self, from: usize, words: &mut Vec<u32>, wait: &mut dyn FnMut(IsDone)) -> Option<Kind>;

    /// Call it on every rank, once no message is under way.
    fn close(&mut self) {}
}
