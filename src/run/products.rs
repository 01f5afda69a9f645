//! Everything that a solved scenario yields beside its traces: pictures, and data for other tools.

use super::results::{Findings, Harmonics, Products, Results};
use crate::error::Result;
use crate::field::{Format, Quantity, Slice, SliceSet, medium_for, on_surfaces};
use crate::march::Solution;
use crate::output::{self, Folder, OnBodies, Painter, Picture};
use crate::scenario::Study;
use crate::store::Preview;
use std::cell::LazyCell;

/// `stem.png` for one picture, and `stem-1.png` and so on for several.
fn write_numbered(folder: &mut Folder, stem: &str, pictures: &[Picture]) -> Result<()> {
    let name =
        |index: usize| if pictures.len() == 1 { format!("{stem}.png") } else { format!("{stem}-{}.png", index + 1) };
    pictures.iter().enumerate().try_for_each(|(index, picture)| folder.write_png(&name(index), picture))
}

impl Products<'_> {
    pub fn write(&self, folder: &mut Folder) -> Result<Findings> {
        let mut findings = self.write_results(folder, true)?;
        if self.pictures {
            self.draw(folder)?;
        }
        findings.notes.extend(self.progress.during("exporting", || self.export(folder))?);
        if let Some(solution) = self.solution {
            self.write_surface_values(solution, folder)?;
        }
        Ok(findings)
    }

    /// The picture of the scene, and the tables with their plots. Those that need the solution take long, and are left out unless it `is_whole`.
    pub fn write_results(&self, folder: &mut Folder, is_whole: bool) -> Result<Findings> {
        if self.pictures {
            let painter = Painter::new(self.study, self.device);
            write_numbered(
                folder,
                "scene",
                &self.progress.during("drawing", || output::overviews(self.study, &painter))?,
            )?;
        }
        let mut findings = self.progress.during("exporting", || self.analyse(folder))?;
        if let Some(solution) = self.solution.filter(|_| is_whole) {
            self.write_far_fields(solution, folder, &mut findings)?;
            if self.study.output.formats.contains(&Format::SurfaceLevels) {
                self.write_surface_levels(solution, folder, &mut findings)?;
            }
        }
        if findings.tables.is_empty() && !self.traces.names.is_empty() {
            findings.tables.push(self.peaks());
        }
        Ok(findings)
    }

    /// The formats that are levels or come from them.
    fn analyse(&self, folder: &mut Folder) -> Result<Findings> {
        let (output, mut findings) = (&self.study.output, Findings::default());
        let (results, painter) = (LazyCell::new(|| Results::new(self)), Painter::new(self.study, self.device));
        for format in output.formats.iter().filter(|_| !self.traces.names.is_empty()) {
            self.progress.check("output", 0.0)?;
            match format {
                Format::Levels => findings.tables.push(results.write_levels(folder)?),
                Format::InsertionLoss => results.write_insertion_loss(folder, &mut findings)?,
                Format::Spectra => results
                    .write_spectra(folder)
                    .and_then(|()| output::write_spectra(self.traces, output.is_total, folder))?,
                Format::Response => results.write_response(folder, &mut findings)?,
                Format::Directivity => results.write_directivities(&painter, folder, &mut findings)?,
                Format::Harmonics => {
                    findings.tables.push(Harmonics::new(self).write(folder, self.pictures.then_some(&painter))?)
                }
                Format::Reverberation => results.write_reverberation(folder, &mut findings)?,
                Format::LevelHistory => results.write_level_history(folder, self.device, &mut findings)?,
                Format::Sofa => {
                    self.study.problem.ears.iter().try_for_each(|own| self.write_ears(own, folder, &mut findings))?
                }
                Format::Vtk | Format::Npz | Format::Wav | Format::Spectrogram | Format::SurfaceLevels => {}
            }
        }
        if let Some(recording) = &output.recording {
            findings.notes.push(results.write_recording(recording, folder)?);
        }
        if let Some(duct) = &output.transmission_loss {
            results.write_transmission_loss(duct, folder, &mut findings)?;
        }
        let has_levels =
            output.formats.iter().any(|format| !matches!(format, Format::Reverberation | Format::LevelHistory));
        findings.notes.splice(..0, LazyCell::get(&results).filter(|_| has_levels).into_iter().flat_map(Results::notes));
        Ok(findings)
    }

    fn export(&self, folder: &mut Folder) -> Result<Vec<String>> {
        let (Study { problem, output, .. }, mut notes) = (self.study, Vec::new());
        let (traces, painter) = (self.traces, Painter::new(self.study, self.device));
        let has_sensors = !traces.names.is_empty();
        for format in &output.formats {
            self.progress.check("output", 0.0)?;
            match format {
                Format::Vtk => {
                    if let Some(solution) = self.solution.filter(|_| !problem.obstacles.is_empty()) {
                        output::write_surfaces(solution, folder)?;
                    }
                    for (number, slices) in (1..).zip(self.slices).filter(|(_, slices)| !slices.is_empty()) {
                        output::write_slices(&format!("slice{number}"), slices, folder)?;
                    }
                }
                Format::Npz => output::write_npz(self.traces, self.slices, self.solution, folder)?,
                Format::Wav if has_sensors => notes.push(output::write_wav(self.study, traces, folder)?),
                Format::Spectrogram if self.pictures => {
                    output::write_spectrograms(traces, output.is_total, &painter, folder)?
                }
                _ => {}
            }
        }
        Ok(notes)
    }

    /// The density and the total field on the bodies, at the steps nearest to the times that are asked for.
    fn write_surface_values(&self, solution: &Solution, folder: &mut Folder) -> Result<()> {
        let output = &self.study.output;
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
        let (painter, densities) =
            (Painter::new(self.study, self.device), at_times(&output.density_times, &|step| solution.density(step))?);
        let of_field = format!("The {} on the bodies", output.units.field_name(true));
        for (stem, quantity, meaning, all) in [
            ("density", "density".into(), "The unknown of the boundary integral equation on the bodies", densities),
            ("surface", output.units.field(true), &of_field, fields),
        ] {
            let picture = |&(step, ref values): &(usize, Vec<f32>)| {
                let title = output::time_words(solution.mesh.clock.time(step), &output.units);
                let (caption, shown) = (
                    format!("{meaning}, at {title}."),
                    OnBodies { step, values, is_level: false, title, quantity: &quantity },
                );
                Ok(output::surface_picture(solution, self.view_axes(), shown, &painter)?.captioned(caption))
            };
            write_numbered(folder, stem, &all.iter().map(picture).collect::<Result<Vec<_>>>()?)?;
        }
        Ok(())
    }

    fn draw(&self, folder: &mut Folder) -> Result<()> {
        let (problem, painter) = (&self.study.problem, Painter::new(self.study, self.device));
        let (mut fields, mut views, mut speeds, mut levels, mut films) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new(), 0);
        let count: usize = self.slice_sets.iter().map(|set| set.times.len()).sum();
        let mut drawn = 0;
        // Beside a source the total pressure has no bound.
        let loudest = |slice: &Slice| match slice.quantity == Quantity::Total
            && (problem.density.is_some() || problem.obstacles.is_empty() || problem.room().is_some())
        {
            true => slice.field.peak().min(1.3 * slice.field.size_above(problem.near_field_share())),
            false => slice.field.peak(),
        };
        for (set @ SliceSet { request, frame, times }, slices) in self.slice_sets.iter().zip(self.slices) {
            let limit = f64::from(slices.iter().map(loudest).fold(0.0, f32::max));
            let (mut pictures, mut own_views) = (Vec::new(), Vec::new());
            for (index, &time) in times.iter().enumerate() {
                self.progress.show("drawing", drawn as f64 / count as f64)?;
                drawn += 1;
                if request.quantity == Quantity::Speed {
                    pictures.push(output::speed_picture(problem, set, time, &painter)?);
                }
                let Some(slice) = slices.get(index) else { continue };
                pictures.push(output::slice_picture(slice, limit, &painter)?);
                if request.view {
                    let medium = medium_for(problem, frame, problem.end)?;
                    own_views.push(output::field_view(problem, &medium, slice, limit, &painter)?);
                }
            }
            if request.frames.is_some() {
                films += 1;
                let frames = if request.view { &mut own_views } else { &mut pictures };
                frames.iter_mut().take(1).for_each(|first| {
                    first.caption.insert_str(0, "An animation over the run. This is its first frame: ")
                });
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
        let has_sensors = !self.traces.names.is_empty();
        let sensors = Vec::from_iter(has_sensors.then(|| output::sensor_plot(self.study, self.traces).draw()));
        for (stem, pictures) in
            [("sensors", sensors), ("slice", fields), ("view", views), ("speed", speeds), ("level_map", levels)]
        {
            write_numbered(folder, stem, &pictures)?;
        }
        let mut last_slices = self.slices.iter().filter_map(|slices| slices.last());
        last_slices.find(|slice| !slice.quantity.is_level()).map_or(Ok(()), |slice| Preview::save(slice, folder))
    }
}
