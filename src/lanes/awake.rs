//! Keeps a pool's threads awake between two loops.
//!
//! A step of a march has many loops of some ten microseconds, with serial work between them. Rayon's threads fall asleep
//! in those gaps, and take longer to wake than the next loop lasts.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

/// A thread sleeps after so long without work.
const PATIENCE: Duration = Duration::from_millis(1);

thread_local! {
    /// How many threads wait for the loops that this one starts.
    static WAITING: Arc<AtomicUsize> = Arc::default();
    static IS_WAITING: Cell<bool> = const { Cell::new(false) };
}

/// Lets the other threads look out for work for a while.
pub fn keep_others_awake() {
    let (Some(own), waiting) = (rayon::current_thread_index(), WAITING.with(Arc::clone)) else { return };
    if IS_WAITING.get() || waiting.load(Relaxed) > 0 {
        return;
    }
    waiting.store(rayon::current_num_threads() - 1, Relaxed);
    rayon::spawn_broadcast(move |thread| {
        if thread.index() == own {
            return;
        }
        if !IS_WAITING.replace(true) {
            wait_for_work();
            IS_WAITING.set(false);
        }
        waiting.fetch_sub(1, Relaxed);
    });
}

fn wait_for_work() {
    let (mut busy_at, mut rounds) = (Instant::now(), 0);
    while busy_at.elapsed() < PATIENCE {
        match rayon::yield_now() {
            Some(rayon::Yield::Executed) => busy_at = Instant::now(),
            _ => pause(&mut rounds),
        }
    }
}

/// Waits without sleeping, for a while at most.
pub fn stay_awake_until(is_over: impl Fn() -> bool) {
    let (started, mut rounds) = (Instant::now(), 0);
    while !is_over() && started.elapsed() < PATIENCE {
        pause(&mut rounds);
    }
}

/// Now and then it lets another thread have the core, in case there are more threads than cores.
fn pause(rounds: &mut usize) {
    *rounds += 1;
    if rounds.is_multiple_of(128) {
        std::thread::yield_now();
    }
    (0..8).for_each(|_| std::hint::spin_loop());
}
