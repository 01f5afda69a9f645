//! Every pair evaluated whenever it is needed, for any targets, motion and medium.

use super::contract::{MarchSummation, PointSummation, Recent, RowSums, Usage, note_recent};
use super::pairs::Pairs;
use crate::error::Result;
use crate::kernels::{Assembler, Batch, Extent, History, Row, RowTaps};
use crate::problem::{Discretisation, Problem, RECENT_SLOTS};
use std::sync::Arc;

pub struct OnTheFly {
    pub pairs: Pairs,
    assembler: Assembler,
}

impl OnTheFly {
    pub fn new(pairs: Pairs) -> Self {
        Self { assembler: Assembler::new(pairs.potential.nodes, RECENT_SLOTS - 1), pairs }
    }

    pub fn bytes(problem: &Problem, mesh: &Discretisation) -> f64 {
        // The packs, and several windows of high degree over each.
        const BYTES_PER_NODE: f64 = 90e3;
        Pairs::bytes(problem, mesh, BYTES_PER_NODE)
    }
}

impl PointSummation for OnTheFly {
    fn potentials(&mut self, rows: &[Row], history: &History) -> Result<Vec<f64>> {
        Ok(self.pairs.sums(rows, history)?.iter().map(|sum| sum.potential).collect())
    }
}

impl MarchSummation for OnTheFly {
    fn older_sums(&mut self, rows: &[Row], history: &History) -> Result<RowSums> {
        Ok(RowSums::of_all_pairs(&self.pairs.sums(rows, history)?, self.pairs.dimension))
    }

    fn restart(&mut self) -> Result<()> {
        // The kernels know each history by its id.
        Ok(())
    }

    fn usage(&self) -> Usage {
        Usage::default()
    }

    fn newest_weights(&mut self, rows: &[Row]) -> Result<Arc<Recent>> {
        let mut recent = Recent::default();
        let of_row = |batch: &Batch, row: usize, taps: &mut dyn RowTaps| {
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
