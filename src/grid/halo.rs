//! The cells at which a part of a grid meets the others.

use super::division::{Division, SEAM};
use super::packs::Region;
use crate::error::Result;
use crate::parallel::{Communicator, Letter, Meanwhile};
use std::ops::Range;

/// The cells that a part exchanges with its neighbours. Its boxes are by the part's indices, and as long as the rows.
pub struct Halo {
    pub comm: Communicator,
    /// The part's own cells, and those of them that no other part needs.
    pub owned: Region,
    pub core: Region,
    /// For each neighbour, the cells that go to it and those that come from it.
    pub outgoing: Vec<Region>,
    pub incoming: Vec<Region>,
    /// Each neighbour's rank, and what it has sent last.
    pub inboxes: Vec<(usize, Vec<u32>)>,
}

impl Halo {
    pub fn new(division: &Division, comm: &Communicator) -> Self {
        Self::of_part(division, comm.rank(), comm)
    }

    /// For a part that exchanges nothing itself, because its device copies the cells that come in.
    pub fn of_slab(division: &Division, part: usize) -> Self {
        let halo = Self::of_part(division, part, &Communicator::default());
        Self { core: halo.owned.clone(), outgoing: Vec::new(), inboxes: Vec::new(), ..halo }
    }

    fn of_part(division: &Division, part: usize, comm: &Communicator) -> Self {
        let (grid, own) = (division.part(part), division.owned(part));
        let (whole, owned) = (grid.whole_shape(), own.in_part(&grid));
        let core = Region(std::array::from_fn(|axis| {
            let (Range { start, end }, seam) =
                (owned.0[axis].clone(), grid.beyond[axis].map(|cells| SEAM * cells.min(1)));
            let first = (start + seam[0]).min(end);
            first..end.saturating_sub(seam[1]).max(first)
        }));
        let mut halo =
            Self { comm: comm.clone(), owned, core, outgoing: Vec::new(), incoming: Vec::new(), inboxes: Vec::new() };
        for rank in (0..division.parts()).filter(|&rank| rank != part) {
            let other = division.owned(rank);
            let [outgoing, incoming] =
                [[&own, &other], [&other, &own]].map(|[from, to]| from.and(&to.widened(SEAM, whole)));
            if !outgoing.is_empty() {
                halo.outgoing.push(outgoing.in_part(&grid));
                halo.incoming.push(incoming.in_part(&grid));
                halo.inboxes.push((rank, Vec::new()));
            }
        }
        halo
    }

    pub fn is_empty(&self) -> bool {
        self.inboxes.is_empty()
    }

    /// Sends each neighbour its message, and fills the inboxes.
    pub fn exchange<'a>(&mut self, messages: impl Iterator<Item = &'a [u32]>, meanwhile: Meanwhile) -> Result<()> {
        let letters: Vec<Letter> =
            self.inboxes.iter().zip(messages).map(|(inbox, words)| Letter { to: inbox.0, words }).collect();
        self.comm.exchange(&letters, &mut self.inboxes, meanwhile)
    }
}
