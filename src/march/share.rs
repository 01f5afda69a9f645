//! The rows that one rank takes. Every rank holds the whole mesh and the whole history.
//!
//! The rows have one order, with neighbours together, whatever the ranks. Shares are whole packs of it, so that the same rows
//! are stored and rounded together, and any number of ranks gives the same sums.

use super::nodal::{Nodal, nodal};
use crate::error::Result;
use crate::geometry::sort_spatially;
use crate::lanes::PACK;
use crate::parallel::Communicator;
use crate::problem::{Discretisation, DofMap};
use crate::summation::GROUP;
use std::ops::Range;

pub struct Share {
    pub comm: Communicator,
    pub dofs: DofMap,
    /// The unknown of each row of the whole system, and the row of each unknown.
    unknowns: Vec<u32>,
    rows: Vec<u32>,
    own: Range<usize>,
    /// Whether there are too few rows for this rank. It then repeats the first ones, and they do not count.
    is_spare: bool,
}

impl Share {
    pub fn new(mesh: &Discretisation, comm: &Communicator) -> Self {
        let (dofs, positions) = (mesh.dofs(), mesh.positions(mesh.clock.start));
        let mut places: Vec<_> =
            (0..dofs.count()).map(|index| (positions[dofs.at(index).node], index as u32)).collect();
        sort_spatially(&mut places, GROUP);
        let (unknowns, mut rows): (Vec<u32>, _) = (places.iter().map(|place| place.1).collect(), vec![0; places.len()]);
        unknowns.iter().zip(0..).for_each(|(&unknown, row)| rows[unknown as usize] = row);
        let packs = comm.part_of(rows.len().div_ceil(PACK));
        let [first, past] = if packs.is_empty() { [0, 1] } else { [packs.start, packs.end] };
        let own = first * PACK..rows.len().min(past * PACK);
        Self { comm: comm.clone(), dofs, unknowns, rows, own, is_spare: packs.is_empty() }
    }

    /// The index of the unknown of each of this rank's rows.
    pub fn unknowns(&self) -> &[u32] {
        &self.unknowns[self.own.clone()]
    }

    /// The number of an unknown's row among this rank's. If it is another's: that rank, and the row in the whole system.
    #[inline]
    pub fn row_of(&self, unknown: usize) -> Result<usize, (usize, u32)> {
        let row = self.rows[unknown] as usize;
        match self.own.contains(&row) {
            true => Ok(row - self.own.start),
            false => Err((self.comm.holder_of(row / PACK, self.rows.len().div_ceil(PACK)), row as u32)),
        }
    }

    /// The number of this rank's first row in the whole system.
    pub fn first_row(&self) -> usize {
        self.own.start
    }

    /// A sum over its rows, added up over the ranks.
    pub fn total(&self, own: f64) -> Result<f64> {
        Ok(self.comm.fold([if self.is_spare { 0.0 } else { own }], |a, b| a + b)?[0])
    }

    /// From a value for each unknown to one for each of this rank's rows.
    pub fn pick<T: Copy + Into<f64>>(&self, of_unknowns: &[T]) -> Nodal {
        nodal(self.unknowns().iter().map(|&index| of_unknowns[index as usize]))
    }

    /// From a value at each node to one for each of this rank's rows.
    pub fn pick_nodes(&self, at_nodes: &[f64]) -> Nodal {
        let value = |index: usize| at_nodes.get(index).copied().unwrap_or_else(|| at_nodes[self.dofs.at(index).node]);
        nodal(self.unknowns().iter().map(|&index| value(index as usize)))
    }

    /// From each rank's value for each of its rows to one for each unknown.
    pub fn gather(&self, own: &Nodal) -> Result<Nodal> {
        let all = self.comm.gather(if self.is_spare { &[] } else { own.as_slice() })?;
        let mut at_nodes = vec![0.0; self.rows.len()];
        all.iter().flatten().zip(&self.unknowns).for_each(|(&value, &unknown)| at_nodes[unknown as usize] = value);
        Ok(at_nodes.into())
    }
}
