//! Every pair evaluated whenever it is needed, for any targets, motion and medium.

use super::contract::{Recent, Sum, Summation, note_recent};
use super::pairs::Pairs;
use crate::error::Result;
use crate::kernels::{Assembler, Batch, Extent, History, Row, TapPack};
use crate::problem::{Discretisation, Problem};
use std::sync::Arc;

pub struct Fresh {
    pub pairs: Pairs,
    assembler: Assembler,
}

impl Fresh {
    pub fn new(pairs: Pairs) -> Self {
        Self { assembler: Assembler::new(pairs.potential.nodes, 1), pairs }
    }

    pub fn bytes(problem: &Problem, grid: &Discretisation) -> f64 {
        // The packs, and several windows of high degree over each.
        const BYTES_PER_NODE: f64 = 90e3;
        Pairs::bytes(problem, grid, BYTES_PER_NODE)
    }
}

impl Summation for Fresh {
    fn sums(&mut self, rows: &[Row], history: &History) -> Result<Vec<Sum>> {
        self.pairs.sums(rows, history)
    }

    fn recent(&mut self, rows: &[Row]) -> Result<Arc<Recent>> {
        let mut recent = Recent::default();
        let of_row = |batch: &Batch, row: usize, taps: &[TapPack]| {
            let mut entries = Vec::new();
            self.assembler.row(batch, row, taps, |band| note_recent(&mut entries, band));
            entries
        };
        while recent.rows() < rows.len() {
            for row in self.pairs.map_some((&rows[recent.rows()..], 1), Extent::Recent, of_row)? {
                recent.push_row(row);
            }
        }
        Ok(Arc::new(recent))
    }
}
