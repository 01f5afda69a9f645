//! What the losses of the ground and the air add to the incident field in each row. One reading needs the whole memory of their filters, so
//! many steps are read at once.

use crate::error::Result;
use crate::incident::Incident;
use crate::kernels::Row;
use std::sync::Mutex;

/// So many steps of so many rows at a time.
const TOGETHER: [usize; 2] = [128, 64];

pub struct LossyData {
    incident: Incident,
    last_step: usize,
    /// A step, and the values of the rows from that one on.
    known: Mutex<(usize, Vec<Vec<f64>>)>,
}

impl LossyData {
    /// It takes the losses out of an `incident` field. None if that has none.
    pub fn take_from(incident: &mut Incident, last_step: usize) -> Option<Self> {
        let own = incident.waves.iter().any(|wave| wave.route.is_some()).then(|| incident.clone());
        incident.excess = None;
        own.map(|incident| Self { incident, last_step, known: Mutex::default() })
    }

    /// `rows_at` gives the rows of any step.
    pub fn at(&self, step: usize, rows_at: impl Fn(usize) -> Vec<Row>) -> Result<Vec<f64>> {
        let mut known = self.known.lock().expect("no reading panics");
        if !(known.0..known.0 + known.1.len()).contains(&step) {
            let first = step - step % TOGETHER[0];
            let all: Vec<Vec<Row>> =
                (first..(first + TOGETHER[0]).min(self.last_step.max(step) + 1)).map(rows_at).collect();
            let mut values = vec![Vec::new(); all.len()];
            for start in (0..all[0].len()).step_by(TOGETHER[1]) {
                let some = || all.iter().map(|rows| &rows[start..rows.len().min(start + TOGETHER[1])]);
                let events: Vec<_> =
                    some().flatten().flat_map(|row| &row.targets).map(|own| (own.position, own.time)).collect();
                let listeners = events.len() / all.len();
                let mut found =
                    self.incident.excess_along((&events, listeners), self.incident.is_potential)?.into_iter();
                for (values, rows) in values.iter_mut().zip(some()) {
                    values.extend(rows.iter().map(|row| {
                        row.targets.iter().zip(&mut found).map(|(own, value)| own.weight * value).sum::<f64>()
                    }));
                }
            }
            *known = (first, values);
        }
        Ok(known.1[step - known.0].clone())
    }
}
