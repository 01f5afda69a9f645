//! Everything that a solved scenario yields beside its traces: pictures, and data for other tools.

use super::progress::Progress;
use super::results::{Harmonics, Results, far_field};

use crate::device::Device;
use crate::error::Result;
use crate::field::{Format, Quantity, Slice, SliceSet, Traces, medium_for, on_surfaces};
use crate::march::Solution;
use crate::output::{self, Folder, Painter, Picture};
use crate::plan::Plan;
use crate::scenario::Study;
use crate::store::Preview;
use std::cell::LazyCell;
use std::f64::consts::TAU;

pub struct Products<'a> {
    pub study: &'a Study,
    pub plan: &'a Plan,
    /// None for `volume`.
    pub solution: Option<&'a Solution>,
    pub traces: &'a Traces,
    pub slice_sets: &'a [SliceSet],
    pub slices: &'a [Vec<Slice>],
    pub device: &'a Device,
    pub pictures: bool,
    pub progress: &'a Progress,
}

/// Rows of cells, with the headings first.
pub type ReportTable = Vec<Vec<String>>;

/// What the report says beside its pictures.
#[derive(Default)]
pub struct Findings {
    pub notes: Vec<String>,
    pub tables: Vec<ReportTable>,
}

/// `stem.png` for one picture, and `stem-1.png` and so on for several.
fn write_numbered(folder: &mut Folder, stem: &str, pictures: &[Picture]) -> Result<()> {
    let name =
        |index: usize| if pictures.len() == 1 { format!("{stem}.png") } else { format!("{stem}-{}.png", index + 1) };
    pictures.iter().enumerate().try_for_each(|(index, picture)| folder.write_png(&name(index), picture))
}

impl Products<'_> {
    pub fn write(&self, folder: &mut Folder) -> Result<Findings> {
        let mut findings = self.progress.during("exporting", || self.analyse(folder))?;
        if self.pictures {
            self.draw(folder)?;
        }
        findings.notes.extend(self.progress.during("exporting", || self.export(folder))?);
        if let Some(solution) = self.solution {
            self.write_surface_values(solution, folder)?;
            findings.notes.extend(far_field::write(
                self.study,
                self.plan,
                (solution, self.device),
                self.pictures,
                self.progress,
                folder,
            )?);
        }
        Ok(findings)
    }

    /// The formats that are levels or come from them.
    fn analyse(&self, folder: &mut Folder) -> Result<Findings> {
        let (output, mut findings) = (&self.study.output, Findings::default());
        let results = LazyCell::new(|| Results::new(self.study, self.plan, self.traces, self.pictures));
        for format in output.formats.iter().filter(|_| !self.traces.names.is_empty()) {
            self.progress.check("output", 0.0)?;
            match format {
                Format::Levels => findings.tables.push(results.write_levels(folder)?),
                Format::InsertionLoss => {
                    let (table, notes) = results.write_insertion_loss(folder)?;
                    findings.tables.push(table);
                    findings.notes.extend(notes);
                }
                Format::Spectra => results.write_spectra(folder)?,
                Format::Response => findings.notes.extend(results.write_response(folder)?),
                Format::Directivity => {
                    for ring in (1..).zip(&output.rings) {
                        findings.notes.extend(results.write_directivity(ring, folder)?);
                    }
                }
                Format::Harmonics => {
                    let period = self.study.problem.analysis.period.map_or(1.0, |period| period.length);
                    findings
                        .tables
                        .push(Harmonics::new(self.study, self.plan, self.traces, period).write(folder, self.pictures)?);
                }
                Format::Vtk | Format::Npz | Format::Wav | Format::Spectrogram => {}
            }
        }
        findings.notes.splice(..0, LazyCell::get(&results).into_iter().flat_map(Results::notes));
        Ok(findings)
    }

    fn export(&self, folder: &mut Folder) -> Result<Vec<String>> {
        let (Study { name, problem, output, .. }, mut notes) = (self.study, Vec::new());
        let (heard, has_sensors) = ((self.traces, output.is_total), !self.traces.names.is_empty());
        for format in &output.formats {
            self.progress.check("output", 0.0)?;
            match format {
                Format::Vtk => {
                    if let Some(solution) = self.solution.filter(|_| !problem.obstacles.is_empty()) {
                        output::write_surfaces(solution, folder)?;
                    }
                    let mut series = (1..).zip(self.slices).filter(|(_, slices)| !slices.is_empty());
                    series.try_for_each(|(number, slices)| {
                        output::write_slices(&format!("slice{number}"), slices, folder)
                    })?;
                }
                Format::Npz => output::write_npz(self.traces, self.slices, self.solution, folder)?,
                Format::Wav if has_sensors => notes.push(output::write_wav(
                    heard,
                    &output.units,
                    output.wav_speed,
                    problem.typical_frequency() / TAU,
                    folder,
                )?),
                Format::Spectra if has_sensors => output::write_spectra(heard, folder)?,
                Format::Spectrogram if self.pictures => {
                    output::write_spectrograms(name, heard, &output.units, &Painter::new(self.device), folder)?
                }
                _ => {}
            }
        }
        Ok(notes)
    }

    /// The density and the total field on the bodies, at the steps nearest to the times that are asked for.
    fn write_surface_values(&self, solution: &Solution, folder: &mut Folder) -> Result<()> {
        let Study { name, output, .. } = self.study;
        let at_times = |times: &[f64], values: &dyn Fn(usize) -> Result<Vec<f32>>| {
            let steps = times.iter().map(|&time| solution.nearest_step(solution.alike_within(time)));
            steps
                .map(|step| self.progress.check("output", 0.0).and_then(|()| Ok((step, values(step)?))))
                .collect::<Result<Vec<_>>>()
        };
        let fields = at_times(&output.surface_times, &|step| on_surfaces(solution, step, self.device))?;
        if !fields.is_empty() {
            output::write_surface_field(solution, &fields, folder)?;
        }
        if !self.pictures {
            return Ok(());
        }
        let (axes, painter) = (self.slice_sets.first().map_or([0, 2], |set| set.frame.axes), Painter::new(self.device));
        let densities = at_times(&output.density_times, &|step| solution.density(step))?;
        for (stem, quantity, all) in
            [("density", "density".into(), densities), ("surface", output.units.field(true), fields)]
        {
            let picture = |(step, values): &(usize, Vec<f32>)| {
                output::surface_picture((name, &output.units), solution, axes, (*step, values, &quantity), &painter)
            };
            write_numbered(folder, stem, &all.iter().map(picture).collect::<Result<Vec<_>>>()?)?;
        }
        Ok(())
    }

    fn draw(&self, folder: &mut Folder) -> Result<()> {
        let (Study { name, problem, output, .. }, painter) = (self.study, Painter::new(self.device));
        let heading = (name.as_str(), &output.units);
        let (mut fields, mut views, mut speeds, mut levels, mut films) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new(), 0);
        let count: usize = self.slice_sets.iter().map(|set| set.times.len()).sum();
        let mut drawn = 0;
        // Beside a source the total pressure has no bound.
        let loudest = |slice: &Slice| match slice.quantity == Quantity::Total
            && (problem.density.is_some() || problem.obstacles.is_empty())
        {
            true => slice.field.peak().min(1.3 * slice.field.size_above(problem.near_field_share())),
            false => slice.field.peak(),
        };
        for (SliceSet { request, frame, times }, slices) in self.slice_sets.iter().zip(self.slices) {
            let limit = f64::from(slices.iter().map(loudest).fold(0.0, f32::max));
            let (mut pictures, mut own_views) = (Vec::new(), Vec::new());
            for (index, &time) in times.iter().enumerate() {
                self.progress.show("drawing", drawn as f64 / count as f64)?;
                drawn += 1;
                if request.quantity == Quantity::Speed {
                    let place = (*frame, time, request.pixels);
                    pictures.push(output::speed_picture(heading, problem, place, request.rays_from, &painter)?);
                }
                let Some(slice) = slices.get(index) else { continue };
                pictures.push(output::slice_picture(name, slice, limit, &output.units, &painter)?);
                if request.view {
                    let medium = medium_for(problem, frame, problem.end)?;
                    own_views.push(output::field_view(heading, (problem, &medium), slice, limit, &painter)?);
                }
            }
            if request.frames.is_some() {
                films += 1;
                let frames = if request.view { &own_views } else { &pictures };
                self.progress.during("writing the animation", || {
                    folder.write_animation(&format!("animation-{films}.png"), frames)
                })?;
            } else {
                let kind = match request.quantity {
                    Quantity::Speed => &mut speeds,
                    Quantity::Level | Quantity::Exposure => &mut levels,
                    Quantity::Scattered | Quantity::Total => &mut fields,
                };
                kind.append(&mut pictures);
                views.append(&mut own_views);
            }
        }
        let sensors = Vec::from_iter(
            (!self.traces.names.is_empty())
                .then(|| output::sensor_plot(heading, problem, self.traces, output.is_total).draw()),
        );
        for (stem, pictures) in
            [("sensors", sensors), ("slice", fields), ("view", views), ("speed", speeds), ("level_map", levels)]
        {
            write_numbered(folder, stem, &pictures)?;
        }
        self.slices
            .iter()
            .filter_map(|slices| slices.last())
            .find(|slice| !slice.quantity.is_level())
            .map_or(Ok(()), |slice| Preview::save(slice, folder))
    }
}
