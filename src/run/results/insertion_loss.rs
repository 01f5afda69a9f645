//! The insertion loss of the bodies, overall and in bands.

use super::inputs::Findings;
use super::levels::{DIVIDED, Results};
use super::margins::margin;
use crate::error::Result;
use crate::field::{Powers, faded_over, is_cut};
use crate::lanes::threads;
use crate::output::{self, Folder, Plot};

/// The loss of a sound that has not died away is known if fading its tail sooner changes it by fewer decibels.
const SETTLED: f64 = 0.25;

/// The overall and the A-weighted level, and then that of each band.
fn all_levels(powers: &Powers) -> Vec<f64> {
    [powers.level(), powers.a_weighted_level()]
        .into_iter()
        .chain(powers.band_levels().iter().map(|band| band[1]))
        .collect()
}

impl Results<'_> {
    /// The powers at a sensor without the bodies, and each loss in the order of `all_levels`. A loss is NaN if the run
    /// ends too soon for it. The signals and their first echoes have `passed` the sensor by that time.
    fn losses_at(&self, sensor: usize, passed: f64) -> (Powers, Vec<f64>) {
        let (total, incident) = (&self.traces.total[sensor], self.traces.incident(sensor));
        let losses_of = |free: &[f64], with_bodies: &[f64]| {
            let [free, with_bodies] = [free, with_bodies].map(|trace| self.meter.powers(trace));
            let losses: Vec<f64> =
                all_levels(&free).iter().zip(all_levels(&with_bodies)).map(|(free, own)| free - own).collect();
            (free, losses)
        };
        let (free, mut losses) = losses_of(&incident, total);
        let (is_exposure, tail) =
            (self.meter.window.is_none(), (self.study.problem.end - passed) / self.meter.interval);
        // Sound that goes around a body comes later, so a run that ends too soon overstates the loss.
        if self.is_too_far[sensor] || is_exposure && tail < 2.0 {
            losses.fill(f64::NAN);
        } else if is_exposure && (is_cut(total) || is_cut(&incident)) {
            let [free, with_bodies] = [&incident, total].map(|trace| faded_over(trace, 0.5 * tail).collect::<Vec<_>>());
            let pairs = losses.iter_mut().zip(losses_of(&free, &with_bodies).1);
            pairs.filter(|(loss, sooner)| (**loss - sooner).abs() > SETTLED).for_each(|(loss, _)| *loss = f64::NAN);
        }
        (free, losses)
    }

    /// By how much the bodies lower the total field. Without them it is the incident one, with its images in the planes.
    pub fn write_insertion_loss(&self, folder: &mut Folder, findings: &mut Findings) -> Result<()> {
        let (passed, resolved) = (self.passed(true), self.resolved_frequency());
        let (free, losses): (Vec<Powers>, Vec<Vec<f64>>) =
            threads::tabulate(passed.len(), 1, |sensor| self.losses_at(sensor, passed[sensor])).into_iter().unzip();
        let (places, bands) = Self::loud_bands(&free, DIVIDED);
        let (mut has_quiet_bands, mut has_deep_shadow, mut cut) = (false, false, Vec::new());
        let (mut overall, mut columns) = (Vec::new(), Vec::new());
        for (sensor, (free, losses)) in free.iter().zip(&losses).enumerate() {
            let mut known = |loss: f64| {
                let is_too_deep = loss > self.deepest_shadow();
                has_deep_shadow |= is_too_deep;
                if loss.is_nan() && cut.last() != Some(&sensor) {
                    cut.push(sensor);
                }
                if is_too_deep { f64::NAN } else { loss }
            };
            overall.push(vec![known(losses[0]), self.if_in_air(known(losses[1]))]);
            let levels = free.band_levels();
            let of_band = |&band: &usize| {
                let ([middle, level], least) = (levels[band], free.level() - DIVIDED);
                has_quiet_bands |= middle <= resolved && level < least;
                if middle <= resolved && level >= least { known(losses[2 + band]) } else { f64::NAN }
            };
            columns.push(places.iter().map(of_band).collect());
        }
        let plot =
            Plot { is_stepped: true, ..self.over_frequency("insertion loss", "insertion loss (dB)".into(), true) }
                .captioned("By how much the bodies lower the level at the sensors, in third-octave bands.");
        self.write(folder, "insertion_loss_bands", ("frequency", &bands), &columns, plot)?;
        let header = ["loss_db".into(), "a_weighted_loss_db".into()];
        output::write_by_sensor(folder, "insertion_loss.csv", &header, &self.traces.names, &overall)?;
        // The level with the bodies is that without them, less the loss.
        let errors = self.powers_of_errors(self.meter, true);
        self.write_margins(folder, ("insertion_loss_bands", &bands, &columns), &errors, &|sensor, row, error| {
            margin(free[sensor].band_level(places[row]) - columns[sensor][row], error.band_level(places[row]))
        })?;
        let of_error = |((error, free), losses): ((&Powers, &Powers), &Vec<f64>)| {
            let levels = [Powers::level, Powers::a_weighted_level].into_iter().zip(losses);
            levels.map(|(level, loss)| margin(level(free) - loss, level(error))).collect()
        };
        let margins: Vec<Vec<f64>> = errors.iter().zip(&free).zip(&overall).map(of_error).collect();
        if !margins.is_empty() {
            output::write_by_sensor(folder, "insertion_loss_error.csv", &header, &self.traces.names, &margins)?;
        }
        let notes = [
            self.naming(cut.into_iter()).map(|names| {
                format!("the insertion loss is empty at {names}, in part or in all, because the run ends before the sound does. Lengthen `time.end`")
            }),
            has_quiet_bands.then(|| {
                format!("the insertion loss is empty in bands that are over {DIVIDED} dB below a sensor's level without the bodies. A wider signal fills them")
            }),
            has_deep_shadow.then(|| self.too_deep("the insertion loss is")),
            bands.last().is_some_and(|&middle| middle > resolved).then(|| self.unresolved("the insertion loss is", resolved)),
        ];
        findings.tables.push(self.for_report(
            "The insertion loss: the level without the bodies, less that with them.".into(),
            &self.with_weighted(&["insertion loss (dB)".into()]),
            &overall,
            &margins,
        ));
        findings.notes.extend(notes.into_iter().flatten());
        Ok(())
    }
}
