//! Bodies in several motions: those that move steadily together keep their weights, and only the other pairs change.

use super::contract::{Recent, Sum, Summation, Usage};
use crate::error::Result;
use crate::kernels::{History, Row};
use std::sync::Arc;

/// The steady pairs, and the others.
pub struct Blocks(pub [Box<dyn Summation>; 2]);

impl Summation for Blocks {
    fn sums(&mut self, rows: &[Row], history: &History) -> Result<Vec<Sum>> {
        let both = self.0[0].sums(rows, history)?.into_iter().zip(self.0[1].sums(rows, history)?);
        let add = |(a, b): (Sum, Sum)| Sum {
            potential: a.potential + b.potential,
            unit_double_layer: a.unit_double_layer + b.unit_double_layer,
        };
        Ok(both.map(add).collect())
    }

    fn recent(&mut self, rows: &[Row]) -> Result<Arc<Recent>> {
        let (parts, mut recent) = ([self.0[0].recent(rows)?, self.0[1].recent(rows)?], Recent::default());
        for row in 0..rows.len() {
            let entries = parts.iter().flat_map(|part| part.row(row)).filter(|(_, weights)| *weights != [0.0; 2]);
            recent.push_row(entries.map(|(node, weights)| (node as u32, weights)));
        }
        Ok(Arc::new(recent))
    }

    fn usage(&self) -> Usage {
        self.0[0].usage().and(self.0[1].usage())
    }
}
