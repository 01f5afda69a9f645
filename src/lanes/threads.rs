//! Loops over the threads of the current pool.
//!
//! They hand rayon trait objects, so that its machinery is compiled once and not for each loop.

use super::awake::{keep_others_awake, stay_awake_until};
use std::ops::Range;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, MutexGuard, PoisonError};

pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Scratch values that the threads use again.
#[derive(Default)]
pub struct Pool<T>(Mutex<Vec<T>>);

impl<T: Default> Pool<T> {
    pub fn take(&self) -> T {
        locked(&self.0).pop().unwrap_or_default()
    }

    pub fn put_back(&self, value: T) {
        locked(&self.0).push(value);
    }
}

/// Blocks of at least `least` items, and several for each thread so that they can end together.
fn blocks(count: usize, least: usize) -> Vec<Range<usize>> {
    let threads = rayon::current_num_threads();
    let parts = (count / least.max(1)).clamp(1, if threads == 1 { 1 } else { 16 * threads }).min(count);
    (0..parts).map(|part| part * count / parts..(part + 1) * count / parts).collect()
}

/// One thread's share of some numbers: the next, and the one past the last. It fills a cache line.
#[repr(align(64))]
struct Share(Mutex<Range<usize>>);

/// Runs `worker` on each thread, with the numbers below `count` to draw from.
///
/// A thread begins with the same share in every loop, so that its data are still in its cache. Then it helps the others,
/// from the far end of theirs.
fn share_out(count: usize, worker: &(dyn Fn(&mut dyn Iterator<Item = usize>) + Sync)) {
    let threads = count.min(rayon::current_num_threads());
    if threads < 2 {
        return worker(&mut (0..count));
    }
    let shares: Vec<Share> =
        (0..threads).map(|own| Share(Mutex::new(own * count / threads..(own + 1) * count / threads))).collect();
    let working = AtomicUsize::new(0);
    let work = || {
        let (own, mut emptied) = (rayon::current_thread_index().unwrap_or(0), 0);
        working.fetch_add(1, Relaxed);
        worker(&mut std::iter::from_fn(|| {
            while emptied < threads {
                let mut numbers = locked(&shares[(own + emptied) % threads].0);
                match if emptied == 0 { numbers.next() } else { numbers.next_back() } {
                    None => emptied += 1,
                    number => return number,
                }
            }
            None
        }));
        working.fetch_sub(1, Relaxed);
    };
    keep_others_awake();
    rayon::in_place_scope(|scope| {
        for _ in 1..threads {
            scope.spawn(|_| work());
        }
        work();
        stay_awake_until(|| working.load(Relaxed) == 0);
    });
}

/// What `fill` appends for each of the items `0..count`, in their order. Each thread has a scratch value of its own,
/// and takes at least `least` items at a time.
pub fn gather<S: Default, T: Send>(
    count: usize,
    least: usize,
    fill: impl Fn(&mut S, usize, &mut Vec<T>) + Sync,
) -> Vec<T> {
    let blocks = blocks(count, least);
    let parts: Vec<Mutex<Vec<T>>> = blocks.iter().map(|block| Mutex::new(Vec::with_capacity(block.len()))).collect();
    share_out(blocks.len(), &|numbers| {
        let mut scratch = S::default();
        for number in numbers {
            let mut part = std::mem::take(&mut *locked(&parts[number]));
            for index in blocks[number].clone() {
                fill(&mut scratch, index, &mut part);
            }
            *locked(&parts[number]) = part;
        }
    });
    let Some((first, rest)) = parts.split_first() else { return Vec::new() };
    let mut all = std::mem::take(&mut *locked(first));
    all.reserve_exact(rest.iter().map(|part| locked(part).len()).sum());
    for part in rest {
        all.append(&mut locked(part));
    }
    all
}

pub fn tabulate<T: Send>(count: usize, least: usize, value_of: impl Fn(usize) -> T + Sync) -> Vec<T> {
    gather(count, least, |_: &mut (), index, into| into.push(value_of(index)))
}

pub fn map<'a, I: Sync, T: Send>(items: &'a [I], least: usize, value_of: impl Fn(&'a I) -> T + Sync) -> Vec<T> {
    tabulate(items.len(), least, |index| value_of(&items[index]))
}

pub fn flat_map<'a, I: Sync, V: IntoIterator<Item: Send>>(
    items: &'a [I],
    least: usize,
    values_of: impl Fn(&'a I) -> V + Sync,
) -> Vec<V::Item> {
    gather(items.len(), least, |_: &mut (), index, into| into.extend(values_of(&items[index])))
}

/// For a few large items, such as the layers of a grid. `work` gets each with its number.
pub fn for_each<I: Send>(items: impl Iterator<Item = I>, least: usize, work: impl Fn(usize, I) + Sync) {
    let items: Vec<Mutex<Option<I>>> = items.map(|item| Mutex::new(Some(item))).collect();
    let blocks = blocks(items.len(), least);
    share_out(blocks.len(), &|numbers| {
        for index in numbers.flat_map(|number| blocks[number].clone()) {
            if let Some(item) = locked(&items[index]).take() {
                work(index, item);
            }
        }
    });
}

/// Does `main`, while another thread may do `other`.
pub fn beside<T: Send>(main: impl Fn() -> T + Sync, other: &mut (dyn FnMut() + Send)) -> T {
    rayon::join(&main, other).0
}

/// Does `work` with the threads of `pool`.
pub fn within<T: Send>(pool: &rayon::ThreadPool, work: impl FnOnce() -> T + Send) -> T {
    fn install(pool: &rayon::ThreadPool, work: &mut (dyn FnMut() + Send)) {
        pool.install(work);
    }
    let (mut work, mut outcome) = (Some(work), None);
    install(pool, &mut || outcome = work.take().map(|work| work()));
    outcome.expect("the pool has done the work")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_item_is_done_once_and_comes_back_in_order() {
        let mut random = fastrand::Rng::with_seed(13);
        for threads in [1, 2, 5] {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            for count in (0..4).chain((0..40).map(|_| random.usize(..3000))) {
                let (mut items, least) = ((0..count).collect::<Vec<usize>>(), count % 70);
                within(&pool, || for_each(items.iter_mut(), least, |index, item| *item += index));
                let thirds = within(&pool, || flat_map(&items, least, |&item| (item % 3 == 0).then_some(item)));
                assert_eq!(thirds, (0..2 * count).step_by(6).collect::<Vec<_>>());
            }
        }
    }
}
