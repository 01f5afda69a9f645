//! The transmission loss of a silencer, from the plane waves that two sensors on either side of it tell apart.

use super::inputs::Findings;
use super::levels::Results;
use super::margins::{margin, with_margin};
use super::tables::telling_places;
use crate::error::{Result, short};
use crate::field::{Duct, Response, decibels};
use crate::output::{self, Curve, Folder, Plot, ReportTable};
use nalgebra::Complex;
use std::f64::consts::TAU;

/// Where |sin kd| is below this, two sensors at the distance d would magnify their errors too much.
const LEAST_SINE: f64 = 0.1;
/// With more of its wave coming back, an outlet changes the loss by over a quarter of a decibel.
const MOST_ECHO: f64 = 0.03;
const MEANING: &str =
    "The transmission loss, which is the sound power that enters the inlet over that which leaves the outlet";

impl Results<'_> {
    pub fn write_transmission_loss(&self, duct: &Duct, folder: &mut Folder, findings: &mut Findings) -> Result<()> {
        let (problem, sensors, passed) = (&self.study.problem, duct.pairs.concat(), self.passed(true));
        let (passed, resolved): (Vec<f64>, _) =
            (sensors.iter().map(|&own| passed[own]).collect(), self.resolved_frequency());
        let traces: Vec<Vec<f64>> = sensors.iter().map(|&sensor| self.traces.total[sensor].clone()).collect();
        let Some(response) = Response::of(&problem.signals[0], &traces, &passed, self.traces.interval(), resolved)
        else {
            findings.notes.push(
                "there is no transmission loss, because the signal is silent at the frequencies that the run resolves"
                    .into(),
            );
            return Ok(());
        };
        let phase = |row: usize, side: usize| {
            let [first, second] = duct.pairs[side].map(|sensor| problem.sensors[sensor].track.position(0.0));
            TAU * response.frequencies[row] * (second - first).norm() / problem.medium().speed
        };
        let sine = |row: usize, side: usize| {
            Some(phase(row, side).sin().abs()).filter(|&own| own >= LEAST_SINE).unwrap_or(f64::NAN)
        };
        // The waves that go on and that come back, in the inlet and in the outlet.
        let waves = |row: usize| {
            [0, 1].map(|side| {
                let [first, second] = [2 * side, 2 * side + 1].map(|place| response.gains[place][row]);
                [1.0, -1.0].map(|sign| {
                    (first * Complex::cis(sign * phase(row, side)) - second).norm() / (2.0 * sine(row, side))
                })
            })
        };
        let mut has_echo = false;
        let loss = |row: usize| {
            let [[incident, _], [transmitted, echo]] = waves(row);
            has_echo |= echo > MOST_ECHO * transmitted;
            if echo > MOST_ECHO * transmitted {
                f64::NAN
            } else {
                decibels((incident / transmitted).powi(2) / duct.area_ratio)
            }
        };
        let losses: Vec<f64> = (0..response.frequencies.len()).map(loss).collect();
        // The error of a gain is its sensor's relative error, times the root mean square of its gains.
        let errors = self.estimate.map(|estimate| estimate.by_sensor(true)).map(|errors| {
            let known =
                |place: usize| response.gains[place].iter().map(|gain| gain.norm_sqr()).filter(|own| own.is_finite());
            [0, 1, 2, 3].map(|own| errors[sensors[own]].powi(2) * known(own).sum::<f64>() / known(own).count() as f64)
        });
        let error = |row: usize| {
            let squares = errors?;
            let of_side = |side: usize| {
                let square = (squares[2 * side] + squares[2 * side + 1]) / (2.0 * sine(row, side)).powi(2);
                margin(decibels(waves(row)[side][0].powi(2)), decibels(square))
            };
            Some(of_side(0) + of_side(1)).filter(|_| losses[row].is_finite())
        };
        let row = |(row, &frequency): (usize, &f64)| vec![frequency, losses[row], error(row).unwrap_or(f64::NAN)];
        let rows: Vec<Vec<f64>> = response.frequencies.iter().enumerate().map(row).collect();
        output::write_table(folder, "transmission_loss.csv", &["frequency", "loss_db", "error_db"], &rows)?;
        if self.pictures {
            let plot = self.over_frequency(
                &format!("{}: transmission loss", self.study.name),
                "transmission loss (dB)".into(),
                false,
            );
            let known = response.frequencies.partition_point(|&frequency| frequency <= resolved);
            let curves = vec![Curve::new("", 0, &response.frequencies[..known], &losses)];
            folder.write_png(
                "transmission_loss.png",
                &Plot { curves, ..plot }.captioned(format!("{MEANING}, against frequency.")).draw(),
            )?;
        }
        let listed = telling_places(&response.frequencies, |row| losses[row].is_finite()).into_iter();
        let listed = listed
            .map(|row| vec![self.study.output.units.in_cycles(rows[row][0]), with_margin(losses[row], error(row))]);
        let rows = [vec!["frequency".into(), "transmission loss (dB)".into()]].into_iter().chain(listed).collect();
        findings.tables.push(ReportTable { caption: format!("{MEANING}, at some frequencies."), rows });
        let notes = [
            Some(format!(
                "the transmission loss is empty above f = {}, and where two sensors lie about a multiple of half a wavelength apart",
                short(resolved.min(response.frequencies[losses.len() - 1]))
            )),
            response.is_cut.then(|| "the transmission loss is empty where the sound had not died away. Lengthen `time.end`".into()),
            has_echo.then(|| {
                "the transmission loss is empty where sound comes back from the outlet. End that with an `impedance` of 1, and list each \
                 pair in the direction of the sound".into()
            }),
        ];
        findings.notes.extend(notes.into_iter().flatten());
        Ok(())
    }
}
