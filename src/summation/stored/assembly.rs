//! What stored weights offer, on any device.

use super::tail::Tail;
use crate::error::{Error, Result};
use crate::kernels::History;
use crate::problem::TimeBasis;
use crate::summation::contract::{Recent, Sum, Usage};
use crate::summation::pairs::Pairs;
use crate::summation::resident::ResidentWeights;
use std::sync::Arc;

/// What an assembly keeps of its rows' pairs.
#[derive(Clone)]
pub struct Scope {
    pub nodes: usize,
    pub basis: TimeBasis,
    /// The last that it serves.
    pub last_step: usize,
    /// Pairs with a longer lag are left out.
    pub last_lag: usize,
    /// The bands end with this slot, and the tail follows.
    pub last_slot: usize,
    pub tail: Tail,
    /// Under the split, the steps for which the history stays the same one.
    pub block: Option<usize>,
    pub accuracy: f64,
    /// The bytes of the host's memory that it may take.
    pub memory: usize,
}

/// The weights of a series' rows at one step, which are applied at others too.
pub trait Assembly: Send {
    /// Adds `share` of each row's sum over a history, at the step whose slot 0 holds the entry `newest`. `pairs` are those that it was made from, if
    /// it `needs_pairs`.
    fn add_sums(
        &mut self,
        pairs: Option<&mut Pairs>,
        at: (&History, usize),
        share: f64,
        sums: &mut [Sum],
    ) -> Result<()>;
    /// Whether it evaluates some of its pairs again.
    fn needs_pairs(&self) -> bool;
    fn recent(&mut self) -> Result<Arc<Recent>>;
    /// Forgets what it has summed of a history.
    fn restart(&mut self) {}

    fn usage(&self) -> Usage;
    /// Itself, if a GPU holds all of it.
    fn resident(&self) -> Option<ResidentWeights> {
        None
    }
}

pub fn still_there<T>(pairs: Option<T>) -> Result<T> {
    pairs.ok_or_else(|| Error::run("pairs were freed while they were needed. Please report this"))
}
