//! What carries messages between the ranks. Those from one rank to another arrive in the order in which they were sent.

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

/// Tells whether all the letters in hand have left.
pub type AreSent<'a> = &'a mut dyn FnMut() -> bool;

pub trait Link: Send {
    /// Starts to send, and calls `wait`. If that returns before the letters have left, the link must never be used again.
    fn send(&self, kind: Kind, letters: &[Letter], wait: &mut dyn FnMut(AreSent));

    /// The next message from a rank, if it has arrived.
    fn fetch(&self, from: usize, words: &mut Vec<u32>) -> Option<Kind>;

    /// Call it on every rank, once no message is under way.
    fn close(&mut self) {}
}
