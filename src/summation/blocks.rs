//! Bodies in several motions: those that move steadily together keep their weights, and only the other pairs are fresh.

use super::contract::{Recent, Sum, Summation, Usage};
use super::fresh::Fresh;
use super::stored::Stored;
use crate::error::Result;
use crate::kernels::{History, Row};
use std::sync::Arc;

pub struct Blocks {
    pub steady: Stored,
    pub unsteady: Fresh,
}

impl Summation for Blocks {
    fn sums(&mut self, rows: &[Row], history: &History) -> Result<Vec<Sum>> {
        let both = self.steady.sums(rows, history)?.into_iter().zip(self.unsteady.sums(rows, history)?);
        let add = |(a, b): (Sum, Sum)| Sum {
            potential: a.potential + b.potential,
            unit_double_layer: a.unit_double_layer + b.unit_double_layer,
        };
        Ok(both.map(add).collect())
    }

    fn recent(&mut self, rows: &[Row]) -> Result<Arc<Recent>> {
        let (parts, mut recent) = ([self.steady.recent(rows)?, self.unsteady.recent(rows)?], Recent::default());
        for row in 0..rows.len() {
            let entries = parts.iter().flat_map(|part| part.row(row)).filter(|(_, weights)| *weights != [0.0; 2]);
            recent.push_row(entries.map(|(node, weights)| (node as u32, weights)));
        }
        Ok(Arc::new(recent))
    }

    fn usage(&self) -> Usage {
        self.steady.usage()
    }
}
