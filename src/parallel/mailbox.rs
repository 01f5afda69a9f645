//! Exchanges between the ranks, which an error on any of them ends on all.
//!
//! The work is cut into stretches. At the end of each, or as soon as it fails, a rank sends its verdict to all the others, and
//! discards their data until it has theirs. A rank that waits for data and gets a verdict fails too. So the failure spreads to
//! all that depend on it, no message stays behind, and every rank learns the same cause.

use super::link::{IsDone, Kind, Letter, Link};
use crate::error::{Error, Failure, Result};
use std::cell::Cell;
use std::time::{Duration, Instant};

/// A wait spins for so long, and yields for so long. Then it sleeps, and leaves its core to the rank that it waits for.
const PATIENCE: [Duration; 2] = [Duration::from_micros(20), Duration::from_millis(20)];
/// After a signal the leader waits so long for a rank, which may be dead. Launchers allow a second before they kill.
const LAST_WAIT: Duration = Duration::from_millis(250);

/// Work that goes on during an exchange. It should call its argument now and then, which lets the messages move.
pub type Meanwhile<'a> = &'a mut dyn FnMut(&mut dyn FnMut());

/// What a rank has sent so far.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sent {
    pub messages: u64,
    pub bytes: u64,
    /// The time for which it had nothing to do but to wait.
    pub waited: Duration,
}

#[derive(Clone)]
struct Verdict {
    /// Whether its rank will do nothing more.
    is_last: bool,
    error: Option<Error>,
}

impl Verdict {
    fn words(&self) -> Vec<u32> {
        [self.is_last.into()].into_iter().chain(self.error.iter().flat_map(Error::to_words)).collect()
    }

    fn of(words: &[u32]) -> Self {
        Self { is_last: words[0] != 0, error: Error::from_words(&words[1..]) }
    }
}

pub struct Mailbox {
    link: Box<dyn Link>,
    rank: usize,
    /// Whether a signal has come.
    is_signalled: fn() -> bool,
    /// Each rank's on the stretch in hand, if it has arrived.
    verdicts: Vec<Option<Verdict>>,
    /// Why nothing more can be exchanged.
    end: Option<Error>,
    pub sent: Sent,
}

fn elsewhere() -> Error {
    Error::failed(Failure::Elsewhere, "the ranks are out of step. Check that all run the same build, and report this")
}

impl Mailbox {
    pub fn new(link: Box<dyn Link>, [rank, size]: [usize; 2], is_signalled: fn() -> bool) -> Self {
        Self { link, rank, is_signalled, verdicts: vec![None; size], end: None, sent: Sent::default() }
    }

    /// Sends the letters, and fills each inbox with a message from its rank.
    pub fn exchange(
        &mut self,
        letters: &[Letter],
        inboxes: &mut [(usize, Vec<u32>)],
        meanwhile: Meanwhile,
    ) -> Result<()> {
        let has_verdict = |mailbox: &Self| mailbox.verdicts.iter().any(Option::is_some);
        if self.end.is_none() && !has_verdict(self) {
            self.trade(Kind::Data, letters, inboxes, meanwhile);
        }
        self.end.clone().or_else(|| has_verdict(self).then(elsewhere)).map_or(Ok(()), Err)
    }

    /// Ends a stretch. Gives the error of the lowest rank that has one of its own.
    pub fn agree(&mut self, error: Option<&Error>, is_last: bool) -> Result<()> {
        if let Some(end) = &self.end {
            return Err(error.unwrap_or(end).clone());
        }
        let (own, others) =
            (Verdict { is_last, error: error.cloned() }, (0..self.verdicts.len()).filter(|&rank| rank != self.rank));
        let words = &own.words();
        let letters: Vec<Letter> = others.clone().map(|to| Letter { to, words }).collect();
        let mut inboxes: Vec<_> =
            others.filter(|&rank| self.verdicts[rank].is_none()).map(|rank| (rank, Vec::new())).collect();
        self.trade(Kind::Verdict, &letters, &mut inboxes, &mut |_| ());
        if let Some(end) = &self.end {
            return Err(error.filter(|error| error.failure() != Some(Failure::Elsewhere)).unwrap_or(end).clone());
        }
        self.verdicts[self.rank] = Some(own);
        let verdicts: Vec<Verdict> = self.verdicts.iter_mut().filter_map(Option::take).collect();
        let errors = verdicts.iter().enumerate().filter_map(|(rank, verdict)| Some((rank, verdict.error.clone()?)));
        let leaving = verdicts.iter().filter(|verdict| verdict.is_last).count();
        let error = match errors.min_by_key(|(_, error)| error.failure() == Some(Failure::Elsewhere)) {
            Some((0, error)) => Some(error),
            Some((rank, error)) => Some(error.within(format_args!("rank {rank}"))),
            None => (1..verdicts.len()).contains(&leaving).then(elsewhere),
        };
        if leaving > 0 {
            self.end = Some(error.clone().unwrap_or_else(elsewhere));
        }
        error.map_or(Ok(()), Err)
    }

    /// Call it after the last stretch.
    pub fn close(&mut self) {
        if self.end.as_ref().is_some_and(|end| end.failure() != Some(Failure::RankLost)) {
            self.link.close();
        }
    }

    /// An inbox waits for a message of this `kind`, or else for a verdict.
    fn trade(&mut self, kind: Kind, letters: &[Letter], inboxes: &mut [(usize, Vec<u32>)], meanwhile: Meanwhile) {
        let Self { link, rank, is_signalled, verdicts, end, sent } = self;
        sent.messages += letters.len() as u64;
        sent.bytes += letters.iter().map(|letter| size_of_val(letter.words) as u64).sum::<u64>();
        let mut awaited: Vec<&mut (usize, Vec<u32>)> = inboxes.iter_mut().collect();
        let is_lost = Cell::new(false);
        let wait = |is_done: IsDone| {
            if !wait_until(is_done, || *rank == 0 && is_signalled()) {
                is_lost.set(true);
            }
        };
        link.send(kind, letters, &mut |are_sent| {
            let mut is_over = || {
                awaited.retain_mut(|(from, words)| {
                    match (!is_lost.get()).then(|| link.fetch(*from, words, &mut |is_done| wait(is_done))).flatten() {
                        Some(Kind::Verdict) if !is_lost.get() => verdicts[*from].replace(Verdict::of(words)).is_some(),
                        fetched => fetched != Some(kind),
                    }
                });
                is_lost.get() || are_sent() && awaited.is_empty()
            };
            meanwhile(&mut || _ = is_over());
            let started = Instant::now();
            wait(&mut is_over);
            sent.waited += started.elapsed();
        });
        if is_lost.get() {
            *end = Some(Error::failed(Failure::RankLost, "interrupted, and another rank does not answer"));
        }
    }
}

/// False if it has given up.
fn wait_until(is_done: IsDone, may_give_up: impl Fn() -> bool) -> bool {
    let started = Instant::now();
    while !is_done() {
        match started.elapsed() {
            waited if waited < PATIENCE[0] => std::hint::spin_loop(),
            waited if waited < PATIENCE[1] => std::thread::yield_now(),
            waited if waited > LAST_WAIT && may_give_up() => return false,
            _ => std::thread::sleep(PATIENCE[1] / 100),
        }
    }
    true
}
