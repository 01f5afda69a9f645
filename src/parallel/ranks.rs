//! What all the ranks do together. Each must make the same calls in the same order. Rank 0 leads: it alone writes and prints.

use super::link::{Letter, Link};
use super::mailbox::{Mailbox, Meanwhile, Sent};
use crate::error::Result;
use bytemuck::Pod;
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// By default, one process by itself.
#[derive(Clone, Default)]
pub struct Communicator {
    rank: usize,
    others: usize,
    mailbox: Option<Arc<Mutex<Mailbox>>>,
}

/// Appends the values that some words hold. Their size is a whole number of words.
pub fn extend_from_words<T: Pod>(values: &mut Vec<T>, words: &[u32]) {
    let known = values.len();
    values.resize(known + size_of_val(words) / size_of::<T>(), T::zeroed());
    bytemuck::cast_slice_mut(&mut values[known..]).copy_from_slice(words);
}

impl Communicator {
    /// `place` is this one's rank, and their number.
    #[cfg_attr(not(any(test, feature = "mpi")), allow(dead_code, reason = "only MPI and the tests have links"))]
    pub(super) fn over(link: Box<dyn Link>, place: [usize; 2], is_signalled: fn() -> bool) -> Self {
        let mailbox = Arc::new(Mutex::new(Mailbox::new(link, place, is_signalled)));
        Self { rank: place[0], others: place[1] - 1, mailbox: Some(mailbox) }
    }

    pub fn rank(&self) -> usize {
        self.rank
    }

    pub fn size(&self) -> usize {
        self.others + 1
    }

    pub fn is_alone(&self) -> bool {
        self.others == 0
    }

    pub fn leads(&self) -> bool {
        self.rank == 0
    }

    fn mailbox(&self) -> Option<MutexGuard<'_, Mailbox>> {
        Some(self.mailbox.as_ref()?.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub fn sent(&self) -> Sent {
        self.mailbox().map(|mailbox| mailbox.sent).unwrap_or_default()
    }

    /// This rank's part of so many items.
    pub fn part_of(&self, count: usize) -> Range<usize> {
        let [first, past] = [self.rank, self.rank + 1].map(|rank| (rank * count).div_ceil(self.size()));
        first..past
    }

    /// The rank whose `part_of` holds an item.
    pub fn holder_of(&self, item: usize, count: usize) -> usize {
        item * self.size() / count
    }

    /// Sends the letters, and fills each inbox with a message from its rank. Only the ranks that are named take part.
    pub fn exchange(&self, letters: &[Letter], inboxes: &mut [(usize, Vec<u32>)], meanwhile: Meanwhile) -> Result<()> {
        let Some(mut mailbox) = self.mailbox() else {
            meanwhile(&mut || ());
            return Ok(());
        };
        mailbox.exchange(letters, inboxes, meanwhile)
    }

    /// Every rank's values, in log₂ rounds. If it succeeds on one rank, it does on all.
    pub fn gather<T: Pod>(&self, own: &[T]) -> Result<Vec<Vec<T>>> {
        // Those of this rank and the ones after it, in a ring, each behind its length.
        let (size, own): (_, &[u32]) = (self.size(), bytemuck::cast_slice(own));
        let (mut words, mut ends) = ([&[own.len() as u32], own].concat(), vec![1 + own.len()]);
        while ends.len() < size {
            let (known, mut inbox) = (ends.len(), [((self.rank + ends.len()) % size, Vec::new())]);
            let letter =
                Letter { to: (self.rank + size - known) % size, words: &words[..ends[known.min(size - known) - 1]] };
            self.exchange(&[letter], &mut inbox, &mut |_| ())?;
            words.append(&mut inbox[0].1);
            while let Some(&length) = words.get(ends[ends.len() - 1]) {
                ends.push(ends[ends.len() - 1] + 1 + length as usize);
            }
        }
        let mut all = vec![Vec::new(); size];
        for ((start, &end), rank) in [0].iter().chain(&ends).zip(&ends).zip(self.rank..) {
            extend_from_words(&mut all[rank % size], &words[start + 1..end]);
        }
        Ok(all)
    }

    /// Folds every rank's values, place by place and in the order of the ranks, so that all get the same bits.
    pub fn fold<const N: usize>(&self, own: [f64; N], combine: fn(f64, f64) -> f64) -> Result<[f64; N]> {
        if self.is_alone() {
            return Ok(own);
        }
        let all = self.gather(&own)?;
        Ok(std::array::from_fn(|place| all[1..].iter().fold(all[0][place], |total, own| combine(total, own[place]))))
    }

    /// The sum of every rank's values, place by place.
    pub fn add_up(&self, own: &[f64]) -> Result<Vec<f64>> {
        let all = self.gather(own)?;
        Ok((0..own.len()).map(|place| all.iter().map(|values| values[place]).sum()).collect())
    }

    pub fn any(&self, holds: bool) -> Result<bool> {
        Ok(self.fold([holds.into()], f64::max)? != [0.0])
    }

    /// Ends a stretch of the work. If that has failed on any rank, all get the same error.
    pub fn agree<T>(&self, outcome: Result<T>) -> Result<T> {
        self.mailbox().map_or(Ok(()), |mut mailbox| mailbox.agree(outcome.as_ref().err(), false)).and(outcome)
    }

    /// Ends the last stretch. A rank that has failed may come here from anywhere.
    pub fn leave(&self, outcome: Result<()>) -> Result<()> {
        self.mailbox().map_or(Ok(()), |mut mailbox| mailbox.agree(outcome.as_ref().err(), true)).and(outcome)
    }

    /// Call it after `leave`. A launcher may kill the others once one rank has ended, so say what there is to say before.
    pub fn close(&self) {
        self.mailbox().iter_mut().for_each(|mailbox| mailbox.close());
    }
}

impl std::fmt::Debug for Communicator {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "rank {} of {}", self.rank, self.size())
    }
}
