//! Questions that each rank puts to the ranks that can answer them, and the way back for the answers.

use super::link::Letter;
use super::ranks::{Communicator, extend_from_words};
use crate::error::Result;
use bytemuck::Pod;
use std::collections::BTreeMap;

pub struct Route {
    comm: Communicator,
    /// Each rank that this one has asked, with the numbers of the questions. It may be this one.
    asked: Vec<(usize, Vec<u32>)>,
    /// Each rank that has asked this one, with how many questions.
    askers: Vec<(usize, usize)>,
}

impl Route {
    /// Each question comes with the rank that it is for. Gives also the questions to this rank.
    pub fn open<T: Pod>(
        comm: &Communicator,
        questions: impl IntoIterator<Item = (usize, T)>,
    ) -> Result<(Self, Vec<T>)> {
        let mut route = Self { comm: comm.clone(), asked: Vec::new(), askers: Vec::new() };
        if comm.is_alone() {
            return Ok((route, questions.into_iter().map(|(_, question)| question).collect()));
        }
        let mut by_rank: BTreeMap<usize, (Vec<u32>, Vec<T>)> = BTreeMap::new();
        for (number, (rank, question)) in (0..).zip(questions) {
            by_rank.entry(rank).or_default().extend([(number, question)]);
        }
        let addressees = comm.gather(&by_rank.keys().map(|&rank| rank as u32).collect::<Vec<_>>())?;
        let askers = (0..comm.size()).filter(|&rank| addressees[rank].contains(&(comm.rank() as u32)));
        let (asked, letters): (Vec<_>, Vec<_>) =
            by_rank.into_iter().map(|(rank, (numbers, questions))| ((rank, numbers), (rank, questions))).unzip();
        let received = route.trade(letters, askers.clone())?;
        (route.asked, route.askers) = (asked, askers.zip(received.iter().map(Vec::len)).collect());
        Ok((route, received.concat()))
    }

    /// `answers` has one for each question to this rank, so many `rounds` over. Gives those to its own in the same way.
    pub fn answer<T: Pod>(&self, answers: Vec<T>, rounds: usize) -> Result<Vec<T>> {
        if self.comm.is_alone() {
            return Ok(answers);
        }
        let (mut letters, mut rest): (Vec<_>, _) = (
            self.askers.iter().map(|&(rank, count)| (rank, Vec::with_capacity(rounds * count))).collect(),
            &answers[..],
        );
        for (&(_, count), index) in self.askers.iter().zip(0..).cycle().take(rounds * self.askers.len()) {
            letters[index].1.extend(rest.split_off(..count).unwrap_or_default());
        }
        let received = self.trade(letters, self.asked.iter().map(|asked| asked.0))?;
        let count: usize = self.asked.iter().map(|asked| asked.1.len()).sum();
        let mut own = vec![T::zeroed(); rounds * count];
        for ((_, numbers), answers) in self.asked.iter().zip(received) {
            for (own, answers) in own.chunks_mut(count).zip(answers.chunks(numbers.len())) {
                numbers.iter().zip(answers).for_each(|(&number, &answer)| own[number as usize] = answer);
            }
        }
        Ok(own)
    }

    /// Gives the message of each of the `senders`. One from this rank to itself takes no link.
    fn trade<T: Pod>(
        &self,
        mut letters: Vec<(usize, Vec<T>)>,
        senders: impl Iterator<Item = usize>,
    ) -> Result<Vec<Vec<T>>> {
        let own = letters.extract_if(.., |letter| letter.0 == self.comm.rank()).next();
        let letters: Vec<Letter> =
            letters.iter().map(|(to, values)| Letter { to: *to, words: bytemuck::cast_slice(values) }).collect();
        let mut inboxes: Vec<_> =
            senders.filter(|&rank| rank != self.comm.rank()).map(|rank| (rank, Vec::new())).collect();
        self.comm.exchange(&letters, &mut inboxes, &mut |_| ())?;
        let mut received = vec![Vec::new(); inboxes.len()];
        received.iter_mut().zip(&inboxes).for_each(|(values, inbox)| extend_from_words(values, &inbox.1));
        if let Some((rank, own)) = own {
            received.insert(inboxes.partition_point(|inbox| inbox.0 < rank), own);
        }
        Ok(received)
    }
}
