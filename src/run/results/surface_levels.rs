//! The level on the skin of the bodies, at some frequencies or harmonics.

use super::inputs::{Findings, Products};
use super::levels::BEYOND_RESOLVED;
use crate::analysis::sound_goes_on;
use crate::error::{Result, short};
use crate::field::{LevelMeter, decibels, harmonics, on_surfaces};
use crate::lanes::threads;
use crate::march::Solution;
use crate::output::{self, Folder, OnBodies, Painter};
use crate::scenario::Study;
use std::f64::consts::TAU;

/// So many harmonics are taken, unless the scenario names frequencies.
const HARMONICS: usize = 3;
/// A period is read with so many steps to spare, from which it is interpolated.
const SPARE: usize = 8;

impl Products<'_> {
    pub fn write_surface_levels(
        &self,
        solution: &Solution,
        folder: &mut Folder,
        findings: &mut Findings,
    ) -> Result<()> {
        let (Study { problem, output, .. }, clock) = (self.study, solution.mesh.clock);
        let (period, reference) =
            (problem.analysis.period.map(|own| own.length), output.units.reference.unwrap_or(1.0));
        let mut frequencies: Vec<f64> = match (output.frequencies.clone(), period) {
            (Some(given), Some(period)) => given.iter().map(|own| (own * period).round().max(1.0) / period).collect(),
            (None, Some(period)) => (1..=HARMONICS).map(|number| number as f64 / period).collect(),
            (given, None) => given.unwrap_or(vec![problem.typical_frequency() / TAU]),
        };
        let highest = (BEYOND_RESOLVED * self.plan.resolved_frequency).min(0.45 / clock.step);
        findings.notes.extend(frequencies.iter().any(|&own| own > highest).then(|| {
            format!("there are no levels on the bodies above f = {}, which the run does not resolve", short(highest))
        }));
        frequencies.retain(|&own| own <= highest);
        let window = output.window.or(sound_goes_on(problem).then_some([0.5 * problem.end, problem.end]));
        // A reading of the pressure needs the field a little later too.
        let last = clock.step_after(problem.end).min(clock.steps).saturating_sub(1);
        let first = match (period, window) {
            (Some(period), _) => last.saturating_sub((period / clock.step) as usize + SPARE),
            (_, Some([from, _])) => clock.step_after(from).saturating_sub(1).min(last),
            _ => 0,
        };
        let at_step = |step: usize| {
            self.progress.show("levels on the bodies", (step - first) as f64 / (last + 1 - first) as f64)?;
            on_surfaces(solution, step, self.device)
        };
        let fields: Vec<Vec<f32>> = (first..=last).map(at_step).collect::<Result<_>>()?;
        let within = window
            .map(|own| own.map(|time| (time - clock.time(first)).clamp(0.0, clock.time(last) - clock.time(first))));
        let meter = LevelMeter { interval: clock.step, window: within, reference };
        let levels: Vec<Vec<f64>> = threads::tabulate(solution.mesh.node_count(), 16, |node| {
            let trace: Vec<f64> = fields.iter().map(|own| own[node].into()).collect();
            let Some(period) = period else {
                let powers = meter.powers(&trace);
                return frequencies.iter().map(|&own| powers.line_level(own)).collect();
            };
            let squares = harmonics(&trace, clock.step, period);
            frequencies
                .iter()
                .map(|own| decibels(squares[(own * period).round() as usize - 1] / reference.powi(2)))
                .collect()
        });
        let (time, levels) = (clock.time(last), &levels);
        let points: &Vec<_> =
            &solution.mesh.positions(time).into_iter().map(|own| problem.on_ground(own, time)).collect();
        let rows = frequencies.iter().enumerate().flat_map(|(place, &frequency)| {
            points.iter().zip(levels).zip(0..).map(move |((point, own), node)| {
                vec![frequency, f64::from(node), point.x, point.y, point.z, own[place]]
            })
        });
        output::write_table(
            folder,
            "surface_levels.csv",
            &["frequency", "node", "x", "y", "z", "level_db"],
            &rows.collect::<Vec<_>>(),
        )?;
        let (painter, name) =
            (Painter::new(self.study, self.device), if window.is_some() { "level" } else { "exposure" });
        let quantity = &format!("{name} ({})", output.units.line_decibels(window.is_none()));
        for (place, &frequency) in frequencies.iter().enumerate().filter(|_| self.pictures) {
            let values: &Vec<f32> = &levels.iter().map(|own| 10f64.powf(0.05 * own[place]) as f32).collect();
            // A soft body has no pressure on its skin.
            if values.iter().any(|&own| own > 0.0) {
                let title = output.units.in_cycles(frequency);
                let caption = format!(
                    "The {name} of the {} on the skin of the bodies, at {title}.",
                    output.units.field_name(true)
                );
                let shown = OnBodies { step: last, values, is_level: true, title, quantity };
                let picture = output::surface_picture(solution, self.view_axes(), shown, &painter)?;
                folder.write_png(&format!("surface_levels-{}.png", place + 1), &picture.captioned(caption))?;
            }
        }
        Ok(())
    }

    /// The axes across and up in a view of the bodies.
    pub fn view_axes(&self) -> [usize; 2] {
        self.slice_sets.first().map_or([0, 2], |set| set.frame.axes)
    }
}
