//! Threads that play ranks, for the tests.

use super::link::{IsDone, Kind, Letter, Link};
use super::ranks::Communicator;
use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

type Queue = Mutex<VecDeque<(Kind, Vec<u32>)>>;

struct ThreadLink {
    rank: usize,
    /// By the sender, and then by the receiver.
    queues: Arc<Vec<Vec<Queue>>>,
}

impl Link for ThreadLink {
    /// A letter has left only when it is fetched, as a long one does under MPI.
    fn send(&self, kind: Kind, letters: &[Letter], wait: &mut dyn FnMut(IsDone)) {
        let queue = |letter: &Letter| self.queues[self.rank][letter.to].lock().unwrap();
        letters.iter().for_each(|letter| queue(letter).push_back((kind, letter.words.to_vec())));
        wait(&mut || letters.iter().all(|letter| queue(letter).is_empty()));
    }

    fn fetch(&self, from: usize, words: &mut Vec<u32>, _: &mut dyn FnMut(IsDone)) -> Option<Kind> {
        let kind;
        (kind, *words) = self.queues[from][self.rank].lock().unwrap().pop_front()?;
        Some(kind)
    }
}

/// What `work` gives on each of so many ranks, which have one thread each.
pub fn on_ranks<T: Send>(size: usize, work: impl Fn(Communicator) -> T + Sync) -> Vec<T> {
    let queues: Arc<Vec<Vec<Queue>>> =
        Arc::new((0..size).map(|_| (0..size).map(|_| Queue::default()).collect()).collect());
    let play = |rank: usize| {
        let comm = Communicator::over(Box::new(ThreadLink { rank, queues: queues.clone() }), [rank, size], || false);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| pool.install(|| work(comm.clone()))));
        // Without this, the others would wait for a rank whose assertion has failed.
        let _ = comm.leave(Ok(()));
        outcome
    };
    std::thread::scope(|scope| {
        let ranks: Vec<_> = (0..size).map(|rank| scope.spawn(move || play(rank))).collect();
        ranks.into_iter().map(|rank| rank.join().unwrap().unwrap()).collect()
    })
}
