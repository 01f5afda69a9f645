//! The insertion loss of the bodies, overall and in bands.

use super::levels::{DIVIDED, Results};
use crate::error::Result;
use crate::field::{Powers, Traces, is_cut};
use crate::lanes::threads;
use crate::output::{self, Folder, Plot};

impl Results<'_> {
    /// By how much the bodies lower the total field. Without them it is the incident one, with its images in the planes.
    /// Returns the table for the report, and notes.
    pub fn write_insertion_loss(&self, folder: &mut Folder) -> Result<(Vec<Vec<String>>, Vec<String>)> {
        let Traces { total, scattered, .. } = self.traces;
        let incident = |sensor: usize| {
            total[sensor].iter().zip(&scattered[sensor]).map(|(total, own)| total - own).collect::<Vec<_>>()
        };
        let with = threads::map(total, 1, |trace| self.analysis.powers(trace));
        let without = threads::tabulate(total.len(), 1, |sensor| self.analysis.powers(&incident(sensor)));
        // Sound that goes around a body comes later, so a run that ends too soon overstates the loss.
        let passed = self.passed(true);
        let is_short = |sensor: usize| {
            let is_unfinished =
                passed[sensor] > self.study.problem.end || is_cut(&total[sensor]) || is_cut(&incident(sensor));
            self.is_too_far[sensor] || self.analysis.window.is_none() && is_unfinished
        };
        let is_short: Vec<bool> = threads::tabulate(total.len(), 1, is_short);
        let loss = |sensor: usize, level: fn(&Powers) -> f64| {
            if is_short[sensor] { f64::NAN } else { level(&without[sensor]) - level(&with[sensor]) }
        };
        let ((places, bands), resolved) = (Self::loud_bands(&without, DIVIDED), self.resolved_frequency());
        let mut columns: Vec<Vec<f64>> = threads::tabulate(total.len(), 1, |sensor| {
            let (with, free) = (with[sensor].band_levels(), without[sensor].band_levels());
            let is_known = |[middle, level]: [f64; 2]| {
                !is_short[sensor] && middle <= resolved && level >= without[sensor].level() - DIVIDED
            };
            places
                .iter()
                .map(|&band| if is_known(free[band]) { free[band][1] - with[band][1] } else { f64::NAN })
                .collect()
        });
        let mut overall = threads::tabulate(total.len(), 1, |sensor| {
            vec![loss(sensor, Powers::level), loss(sensor, Powers::a_weighted_level)]
        });
        let has_quiet_bands = (0..total.len()).any(|sensor| {
            !is_short[sensor]
                && bands.iter().zip(&columns[sensor]).any(|(&middle, loss)| middle <= resolved && loss.is_nan())
        });
        let too_deep = columns.iter_mut().chain(&mut overall).flatten().filter(|loss| **loss > self.deepest_shadow());
        let has_deep_shadow = too_deep.map(|loss| *loss = f64::NAN).count() > 0;
        let plot =
            Plot { is_stepped: true, ..self.over_frequency("insertion loss", "insertion loss (dB)".into(), true) };
        self.write(folder, "insertion_loss_bands", ("frequency", &bands), &columns, plot)?;
        output::write_by_sensor(
            folder,
            "insertion_loss.csv",
            &["loss_db".into(), "a_weighted_loss_db".into()],
            &self.traces.names,
            &overall,
        )?;
        let notes = [
            self.naming((0..total.len()).filter(|&sensor| is_short[sensor])).map(|names| {
                format!("the insertion loss is empty at {names}, where the run ends before the sound does. Lengthen `time.end`")
            }),
            has_quiet_bands.then(|| {
                format!("the insertion loss is empty in bands that are over {DIVIDED} dB below a sensor's level without the bodies. A wider signal fills them")
            }),
            has_deep_shadow.then(|| self.too_deep("the insertion loss is")),
            bands.last().is_some_and(|&middle| middle > resolved).then(|| self.unresolved("the insertion loss is", resolved)),
        ];
        let table = self.for_report(&["insertion loss (dB)".into(), "A-weighted (dB)".into()], &overall);
        Ok((table, notes.into_iter().flatten().collect()))
    }
}
