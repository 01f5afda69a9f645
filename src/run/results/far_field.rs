//! The far field of a finished run, as a table and a plot.

use super::inputs::Products;
use super::levels::BEYOND_RESOLVED;
use crate::error::{Result, short};
use crate::field::{FarField, FarFieldRequest};
use crate::march::Solution;
use crate::output::{self, Curve, Folder, Plot};
use crate::scenario::Study;
use crate::summation::Resources;

/// With more frequencies, only some are drawn against the direction, and another picture has them all.
const MOST_CURVES: usize = 8;

fn decibels(amplitude: &f64) -> f64 {
    20.0 * amplitude.log10()
}

impl Products<'_> {
    /// The far field and the backscatter, as far as they are asked for. Returns notes for the user.
    pub fn write_far_fields(&self, solution: &Solution, folder: &mut Folder) -> Result<Vec<String>> {
        let (&Self { study, plan, device, progress, .. }, mut notes) = (self, Vec::new());
        if let Some(request) = &study.output.far_field {
            let pattern = request.evaluate(solution, device, &|share| progress.show("far field", share))?;
            notes.extend(self.write_pattern(["far_field", "far field"], request, pattern, folder)?);
        }
        if let Some(request) = &study.output.backscatter {
            let assembled = &|_| progress.check("backscatter", 0.0);
            let resources =
                Resources { weight_memory: plan.memory.for_weights, assembled, ..Resources::unlimited(device) };
            let pattern = request.backscatter(solution, &resources, &|share| progress.show("backscatter", share))?;
            notes.extend(self.write_pattern(["backscatter"; 2], request, pattern, folder)?);
        }
        Ok(notes)
    }

    /// Into the files with this `stem`. The notes call it by its `name`.
    fn write_pattern(
        &self,
        [stem, name]: [&str; 2],
        request: &FarFieldRequest,
        mut pattern: FarField,
        folder: &mut Folder,
    ) -> Result<Vec<String>> {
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
            folder.write_png(&format!("{stem}.png"), &plot((study, name), request, &pattern).draw())?;
        }
        if pictures && request.frequencies.len() > MOST_CURVES {
            let picture = against_frequency((study, name), request, &pattern).draw();
            folder.write_png(&format!("{stem}_spectrum.png"), &picture)?;
        }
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
        Ok(empty.chain(unresolved).collect())
    }
}

fn plot((study, title): (&Study, &str), request: &FarFieldRequest, pattern: &FarField) -> Plot {
    let curve = |(color, (&frequency, sizes)): (usize, (&f64, &Vec<f64>))| {
        let name = format!("f = {} {}", short(frequency), study.output.units.frequency().unwrap_or_default());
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
