//! The far field of a finished run, as a table and a plot.

use super::inputs::{Findings, Products};
use super::levels::BEYOND_RESOLVED;
use super::margins::{level_around, margin, with_margin};
use super::tables::telling_places;
use crate::error::{Result, short};
use crate::field::{FarField, FarFieldRequest, LevelMeter};
use crate::march::Solution;
use crate::output::{self, Curve, Folder, Plot, ReportTable};
use crate::scenario::Study;
use crate::summation::Resources;

/// With more frequencies, only some are drawn against the direction, and another picture has them all.
const MOST_CURVES: usize = 8;

fn decibels(amplitude: &f64) -> f64 {
    20.0 * amplitude.log10()
}

impl Products<'_> {
    /// The far field and the backscatter, as far as they are asked for.
    pub fn write_far_fields(&self, solution: &Solution, folder: &mut Folder, findings: &mut Findings) -> Result<()> {
        let &Self { study, plan, device, progress, .. } = self;
        if let Some(request) = &study.output.far_field {
            let pattern = request.evaluate(solution, device, &|share| progress.show("far field", share))?;
            let meaning = "The target strength far from the bodies, in each direction into which they scatter";
            self.write_pattern(["far_field", "far field", meaning], (request, pattern), folder, findings)?;
        }
        if let Some(request) = &study.output.backscatter {
            let assembled = &|_| progress.check("backscatter", 0.0);
            let resources =
                Resources { weight_memory: plan.memory.for_weights, assembled, ..Resources::unlimited(device) };
            let pattern = request.backscatter(solution, &resources, &|share| progress.show("backscatter", share))?;
            let meaning =
                "The target strength of the echo that goes back to a distant source, for each direction of that source";
            self.write_pattern(["backscatter", "backscatter", meaning], (request, pattern), folder, findings)?;
        }
        Ok(())
    }

    /// The error of the echo at a frequency, in decibels relative to the echo. It is that of all frequencies, or that which the sensors have there
    /// if it is larger.
    fn error_at(&self) -> Option<impl Fn(f64) -> f64> {
        let (estimate, meter) =
            (self.estimate?, LevelMeter { interval: self.traces.interval(), window: None, reference: 1.0 });
        let of_sensor = |sensor: usize| {
            [&self.traces.scattered[sensor], &estimate.error_trace(sensor, false)].map(|own| meter.powers(own))
        };
        let all: Vec<_> = self.study.problem.sensors_to_show(8).into_iter().map(of_sensor).collect();
        Some(move |frequency: f64| {
            let sum = |which: usize| {
                all.iter().map(|own| 10f64.powf(0.1 * level_around(&own[which], frequency))).sum::<f64>()
            };
            decibels(&(sum(1) / sum(0)).sqrt().max(estimate.overall()))
        })
    }

    /// Into the files with this `stem`. The notes call it by its `name`, and the captions give its `meaning`.
    fn write_pattern(
        &self,
        [stem, name, meaning]: [&str; 3],
        (request, mut pattern): (&FarFieldRequest, FarField),
        folder: &mut Folder,
        findings: &mut Findings,
    ) -> Result<()> {
        let Self { study, plan, pictures, .. } = *self;
        let resolved = plan.resolved_frequency / (1.0 - study.problem.analysis.mach);
        for (_, sizes) in
            request.frequencies.iter().zip(&mut pattern.amplitudes).filter(|own| *own.0 > BEYOND_RESOLVED * resolved)
        {
            sizes.fill(f64::NAN);
        }
        let rows = request.frequencies.iter().zip(&pattern.amplitudes).flat_map(|(&frequency, sizes)| {
            pattern.degrees.iter().zip(sizes).map(move |(&angle, size)| vec![frequency, angle, *size, decibels(size)])
        });
        let headings = ["frequency", "degrees", "amplitude", "target_strength_db"];
        output::write_table(folder, &format!("{stem}.csv"), &headings, &rows.collect::<Vec<_>>())?;
        if pictures {
            folder.write_png(
                &format!("{stem}.png"),
                &plot((study, name), request, &pattern).captioned(format!("{meaning}.")).draw(),
            )?;
        }
        if pictures && request.frequencies.len() > MOST_CURVES {
            let picture = against_frequency((study, name), request, &pattern)
                .captioned(format!("{meaning}, against frequency."))
                .draw();
            folder.write_png(&format!("{stem}_spectrum.png"), &picture)?;
        }
        let (error_at, directions) = (self.error_at(), (0..request.directions).step_by(request.directions.div_ceil(4)));
        let row = |place: usize| {
            let (frequency, sizes) = (request.frequencies[place], &pattern.amplitudes[place]);
            // The error is taken to be alike in all directions.
            let mean = decibels(&(sizes.iter().map(|own| own * own).sum::<f64>() / sizes.len() as f64).sqrt());
            let cell = |own: usize| {
                with_margin(
                    decibels(&sizes[own]),
                    error_at.as_ref().map(|error| margin(decibels(&sizes[own]), mean + error(frequency))),
                )
            };
            [study.output.units.in_cycles(frequency)].into_iter().chain(directions.clone().map(cell)).collect()
        };
        let header = ["frequency".into()]
            .into_iter()
            .chain(directions.clone().map(|own| format!("{}°", short(pattern.degrees[own]))))
            .collect();
        let rows = [header].into_iter().chain(
            telling_places(&request.frequencies, |own| pattern.amplitudes[own][0].is_finite()).into_iter().map(row),
        );
        let [from, towards] = request.axes.map(|axis| output::AXIS_NAMES[axis]);
        findings.tables.push(ReportTable {
            caption: format!("{meaning}, in dB. The angles go from {from} towards {towards}."),
            rows: rows.collect(),
        });
        let unresolved = request.frequencies.iter().find(|&&frequency| frequency > resolved).map(|&frequency| {
        format!(
            "the {name} at f = {} is above the highest resolved frequency, {}, so its error exceeds `solver.accuracy`, and \
             above {} it is empty. Use a signal with higher frequencies",
            short(frequency),
            short(resolved),
            short(BEYOND_RESOLVED * resolved)
        )
    });
        let causes = [
            (&pattern.cut, "the echo had not died away when the run ended. Lengthen `time.end`"),
            (&pattern.silent, "the incident sound has next to nothing there. Change the signal"),
        ];
        let empty = causes.into_iter().filter_map(|(frequencies, cause)| {
            Some(format!("the {name} is empty at f = {}, because {cause}", short(*frequencies.first()?)))
        });
        findings.notes.extend(empty.chain(unresolved));
        Ok(())
    }
}

fn plot((study, title): (&Study, &str), request: &FarFieldRequest, pattern: &FarField) -> Plot {
    let curve = |(color, (&frequency, sizes)): (usize, (&f64, &Vec<f64>))| {
        let name = study.output.units.in_cycles(frequency);
        let levels: Vec<f64> = sizes.iter().chain(&sizes[..1]).map(decibels).collect();
        Curve::new(name, color, &[&pattern.degrees[..], &[360.0]].concat(), &levels)
    };
    let [from, towards] = request.axes.map(|axis| output::AXIS_NAMES[axis]);
    let labels = [format!("direction (degrees from {from} towards {towards})"), "target strength (dB)".into()];
    let stride = request.frequencies.len().div_ceil(MOST_CURVES).max(1);
    let mut shown: Vec<_> = request.frequencies.iter().zip(&pattern.amplitudes).rev().step_by(stride).collect();
    shown.reverse();
    let curves = shown.into_iter().enumerate().map(curve);
    Plot::new(format!("{}: {title}", study.name), labels, curves)
}

/// In four directions at right angles, or as near to those as there are any.
fn against_frequency((study, title): (&Study, &str), request: &FarFieldRequest, pattern: &FarField) -> Plot {
    let curve = |(color, direction): (usize, usize)| {
        let levels: Vec<f64> = pattern.amplitudes.iter().map(|sizes| decibels(&sizes[direction])).collect();
        Curve::new(format!("{}°", short(pattern.degrees[direction])), color, &request.frequencies, &levels)
    };
    let labels = [output::label("frequency", &study.output.units.frequency()), "target strength (dB)".into()];
    let curves = (0..request.directions).step_by(request.directions.div_ceil(4)).enumerate().map(curve);
    Plot::new(format!("{}: {title}", study.name), labels, curves)
}
