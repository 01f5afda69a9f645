//! The ranks' exchanges, with threads as ranks.

use super::placement::Placement;
use super::route::Route;
use super::thread_link::on_ranks;
use crate::error::{Error, ErrorKind, Failure};

#[test]
fn every_rank_gathers_the_values_of_all_and_has_its_own_part() {
    for size in 1..=7 {
        let of_rank = |rank: usize| (0..rank * rank % 5).map(|index| (rank + 10 * index) as f64).collect::<Vec<_>>();
        let parts = on_ranks(size, |comm| {
            assert_eq!(comm.gather(&of_rank(comm.rank())).unwrap(), (0..size).map(of_rank).collect::<Vec<_>>());
            assert_eq!(comm.fold([comm.rank() as f64, 1.0], |a, b| a + b).unwrap()[1], size as f64);
            assert!(comm.any(comm.rank() + 1 == size).unwrap() && !comm.any(false).unwrap());
            assert!(comm.part_of(5).all(|item| comm.holder_of(item, 5) == comm.rank()));
            comm.part_of(5).collect::<Vec<_>>()
        });
        assert_eq!(parts.concat(), [0, 1, 2, 3, 4]);
    }
}

#[test]
fn answers_find_their_questions() {
    for (size, seed) in (1..=5).flat_map(|size| (0..6).map(move |seed| (size, seed))) {
        on_ranks(size, |comm| {
            let mut random = fastrand::Rng::with_seed(100 * seed + comm.rank() as u64);
            let questions: Vec<(usize, u32)> =
                (0..random.usize(..3) * 4).map(|_| (random.usize(..size), random.u32(..1000))).collect();
            let (route, asked) = Route::open(&comm, questions.iter().copied()).unwrap();
            let answer =
                |round: usize, (rank, question): (usize, u32)| f64::from(question) + 1e3 * (rank + 10 * round) as f64;
            let rank = comm.rank();
            let answers = (0..3).flat_map(|round| asked.iter().map(move |&question| answer(round, (rank, question))));
            let want: Vec<f64> =
                (0..3).flat_map(|round| questions.iter().map(move |&own| answer(round, own))).collect();
            assert_eq!(route.answer(answers.collect(), 3).unwrap(), want);
        });
    }
}

#[test]
fn an_error_at_any_point_on_any_rank_reaches_all_and_leaves_no_message_behind() {
    for (size, culprit, point) in (2..=5).flat_map(|size| (0..size * 4).map(move |case| (size, case / 4, case % 4))) {
        let completed = on_ranks(size, |comm| {
            let mut completed = 0;
            let mut stretch = || {
                for own in 0..4 {
                    if (comm.rank(), own) == (culprit, point) {
                        return Err(Error::input("it broke").because_of(Failure::Device));
                    }
                    if own < 3 {
                        comm.gather(&[own as u32; 9])?;
                        completed += 1;
                    }
                }
                Ok(())
            };
            let error = comm.agree(stretch()).unwrap_err();
            assert_eq!((error.kind(), error.failure()), (ErrorKind::Input, Some(Failure::Device)));
            assert_eq!(
                error.to_string(),
                if culprit == 0 { "it broke".into() } else { format!("rank {culprit}: it broke") }
            );
            assert_eq!(comm.gather(&[7u32]).unwrap(), vec![[7]; size]);
            completed
        });
        assert_eq!(completed, vec![point; size]);
    }
}

#[test]
fn a_rank_that_leaves_with_an_error_ends_the_others_wherever_they_are() {
    on_ranks(3, |comm| {
        if comm.rank() == 1 {
            return assert!(comm.leave(Err(Error::run("the disk is full"))).is_err());
        }
        let first = comm.agree(comm.any(true)).unwrap_err();
        for error in [comm.any(true).unwrap_err(), comm.leave(Err(first)).unwrap_err()] {
            assert_eq!(error.to_string(), "rank 1: the disk is full");
        }
    });
}

#[test]
fn ranks_know_with_whom_they_share_a_machine_and_cores() {
    let places = [("a", "0-3"), ("b", "0-3"), ("a", "4-7"), ("a", "0-3")];
    let seats = on_ranks(4, |comm| Placement::among(&comm, places[comm.rank()].0, places[comm.rank()].1).unwrap());
    let seats: Vec<_> =
        seats.iter().map(|placement| [placement.number, placement.on_machine, placement.on_cores]).collect();
    assert_eq!(seats, [[0, 2, 1], [0, 0, 0], [1, 2, 0], [2, 2, 1]]);
}
