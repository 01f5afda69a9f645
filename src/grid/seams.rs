//! The cells at which a part of a grid meets the others, and their exchange.

use super::cells::Grid;
use super::division::{Division, SEAM};
use super::packs::Region;
use crate::error::Result;
use crate::team::{Letter, Meanwhile, Team};
use std::ops::Range;

/// Runs of cells in the part.
pub type Runs = Vec<Range<usize>>;

#[derive(Clone)]
pub struct Seams {
    pub team: Team,
    /// The part's own cells, and those of them that no other part needs. Both are by the part's indices.
    pub owned: Region,
    pub core: Region,
    /// For each neighbour, the cells that go to it and those that come from it.
    pub outgoing: Vec<Runs>,
    pub incoming: Vec<Runs>,
    /// Each neighbour's rank, and what it has sent last.
    inboxes: Vec<(usize, Vec<u32>)>,
}

/// The rows of cells in a box, joined where they follow each other.
fn runs_of(grid: &Grid, Region([_, rows, layers]): Region) -> Runs {
    let (mut runs, [_, row, layer]) = (Runs::new(), grid.strides());
    for run in layers.map(|z| z * layer + rows.start * row..z * layer + rows.end * row) {
        match runs.last_mut() {
            Some(last) if last.end == run.start => last.end = run.end,
            _ => runs.push(run),
        }
    }
    runs
}

pub fn cells_in(runs: &Runs) -> usize {
    runs.iter().map(Range::len).sum()
}

impl Seams {
    pub fn new(division: &Division, team: &Team) -> Self {
        let (grid, own) = (division.part(team.rank()), division.owned(team.rank()));
        let (whole, owned) = (grid.whole_shape(), own.in_part(&grid));
        let core = Region(std::array::from_fn(|axis| {
            let (Range { start, end }, seam) =
                (owned.0[axis].clone(), grid.beyond[axis].map(|cells| SEAM * cells.min(1)));
            let first = (start + seam[0]).min(end);
            first..end.saturating_sub(seam[1]).max(first)
        }));
        let mut seams =
            Self { team: team.clone(), owned, core, outgoing: Vec::new(), incoming: Vec::new(), inboxes: Vec::new() };
        for rank in (0..division.parts()).filter(|&rank| rank != team.rank()) {
            let other = division.owned(rank);
            let [outgoing, incoming] =
                [[&own, &other], [&other, &own]].map(|[from, to]| from.and(&to.widened(SEAM, whole)));
            if !outgoing.is_empty() {
                seams.outgoing.push(runs_of(&grid, outgoing.in_part(&grid)));
                seams.incoming.push(runs_of(&grid, incoming.in_part(&grid)));
                seams.inboxes.push((rank, Vec::new()));
            }
        }
        seams
    }

    pub fn is_empty(&self) -> bool {
        self.inboxes.is_empty()
    }

    /// `values` are those of all the outgoing cells, in their order. Gives each incoming run with its values.
    pub fn exchange(&mut self, values: &[f32], meanwhile: Meanwhile) -> Result<Vec<(Range<usize>, &[f32])>> {
        let mut rest: &[u32] = bytemuck::cast_slice(values);
        let letter = |(runs, inbox): (&Runs, &(usize, _))| Letter {
            to: inbox.0,
            words: rest.split_off(..cells_in(runs)).unwrap_or_default(),
        };
        let letters: Vec<Letter> = self.outgoing.iter().zip(&self.inboxes).map(letter).collect();
        self.team.exchange(&letters, &mut self.inboxes, meanwhile)?;
        let mut received = Vec::new();
        for (runs, (_, words)) in self.incoming.iter().zip(&self.inboxes) {
            let mut rest: &[f32] = bytemuck::cast_slice(words);
            received.extend(runs.iter().map(|run| (run.clone(), rest.split_off(..run.len()).unwrap_or_default())));
        }
        Ok(received)
    }
}
