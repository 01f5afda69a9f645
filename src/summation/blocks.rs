//! Two sets of pairs as one. Bodies that move steadily together keep their weights whatever the others and their images do.

use super::contract::{MarchSummation, Recent, RowSums, Usage};
use super::resident::ResidentPanel;
use crate::error::Result;
use crate::kernels::{History, Row};
use std::sync::Arc;

pub struct Blocks {
    parts: [Box<dyn MarchSummation>; 2],
    /// The recent weights of each, and of both.
    recent: Option<[Arc<Recent>; 3]>,
}

impl Blocks {
    pub fn new(parts: [Box<dyn MarchSummation>; 2]) -> Self {
        Self { parts, recent: None }
    }
}

impl MarchSummation for Blocks {
    fn older_sums(&mut self, rows: &[Row], history: &History) -> Result<RowSums> {
        let [first, second] = [self.parts[0].older_sums(rows, history)?, self.parts[1].older_sums(rows, history)?];
        let add = |(a, b): (Vec<f64>, Vec<f64>)| a.iter().zip(b).map(|(a, b)| a + b).collect();
        let unit_double_layer = first.unit_double_layer.zip(second.unit_double_layer).map(add);
        Ok(RowSums { potential: add((first.potential, second.potential)), unit_double_layer })
    }

    fn newest_weights(&mut self, rows: &[Row]) -> Result<Arc<Recent>> {
        let [first, second] = [self.parts[0].newest_weights(rows)?, self.parts[1].newest_weights(rows)?];
        self.recent.take_if(|[a, b, _]| !Arc::ptr_eq(a, &first) || !Arc::ptr_eq(b, &second));
        let all = self.recent.get_or_insert_with(|| {
            let both = Arc::new(Recent::sum_of([&first, &second]));
            [first, second, both]
        });
        Ok(all[2].clone())
    }

    fn resident(&mut self, step: usize) -> Result<Option<Vec<ResidentPanel>>> {
        let [first, second] = [self.parts[0].resident(step)?, self.parts[1].resident(step)?];
        Ok(first.zip(second).map(|(first, second)| [first, second].concat()))
    }

    fn restart(&mut self) -> Result<()> {
        self.parts.iter_mut().try_for_each(|part| part.restart())
    }

    fn usage(&self) -> Usage {
        self.parts[0].usage().and(self.parts[1].usage())
    }
}
