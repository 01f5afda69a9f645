//! Two sets of pairs as one. Bodies that move steadily together keep their weights whatever the others and their images do.

use super::contract::{Recent, Sum, Summation, Usage};
use crate::error::Result;
use crate::kernels::{History, Row};
use std::sync::Arc;

pub struct Blocks {
    parts: [Box<dyn Summation>; 2],
    /// The recent weights of each, and of both.
    recent: Option<[Arc<Recent>; 3]>,
}

impl Blocks {
    pub fn new(parts: [Box<dyn Summation>; 2]) -> Self {
        Self { parts, recent: None }
    }
}

impl Summation for Blocks {
    fn sums(&mut self, rows: &[Row], history: &History) -> Result<Vec<Sum>> {
        let both = self.parts[0].sums(rows, history)?.into_iter().zip(self.parts[1].sums(rows, history)?);
        let add = |(a, b): (Sum, Sum)| Sum {
            potential: a.potential + b.potential,
            unit_double_layer: a.unit_double_layer + b.unit_double_layer,
        };
        Ok(both.map(add).collect())
    }

    fn recent(&mut self, rows: &[Row]) -> Result<Arc<Recent>> {
        let [first, second] = [self.parts[0].recent(rows)?, self.parts[1].recent(rows)?];
        self.recent.take_if(|[a, b, _]| !Arc::ptr_eq(a, &first) || !Arc::ptr_eq(b, &second));
        let all = self.recent.get_or_insert_with(|| {
            let both = Arc::new(Recent::sum_of([&first, &second]));
            [first, second, both]
        });
        Ok(all[2].clone())
    }

    fn usage(&self) -> Usage {
        self.parts[0].usage().and(self.parts[1].usage())
    }
}
