//! Everything that a solved scenario yields beside its traces: pictures, and data for other tools.

use super::far_field;
use super::progress::Progress;
use super::shots::Shot;
use crate::device::Device;
use crate::error::Result;
use crate::field::{Quantity, Slice, Traces, medium_for};
use crate::march::Solution;
use crate::output::{self, Folder, Painter, Picture};
use crate::scenario::{Format, Study};
use crate::store::Preview;
use std::f64::consts::TAU;

pub struct Products<'a> {
    pub study: &'a Study,
    /// None for `volume`.
    pub solution: Option<&'a Solution>,
    pub traces: &'a Traces,
    pub shots: &'a [Shot],
    pub slices: &'a [Vec<Slice>],
    pub device: &'a Device,
    pub pictures: bool,
    pub progress: &'a Progress,
}

/// `stem.png` for one picture, and `stem-1.png` and so on for several.
fn write_numbered(folder: &mut Folder, stem: &str, pictures: &[Picture]) -> Result<()> {
    let name =
        |index: usize| if pictures.len() == 1 { format!("{stem}.png") } else { format!("{stem}-{}.png", index + 1) };
    pictures.iter().enumerate().try_for_each(|(index, picture)| folder.write_png(&name(index), picture))
}

impl Products<'_> {
    /// Returns notes for the user.
    pub fn write(&self, folder: &mut Folder) -> Result<Vec<String>> {
        if self.pictures {
            self.draw(folder)?;
        }
        let mut notes = self.progress.during("exporting", || self.export(folder))?;
        if let Some(solution) = self.solution {
            notes.extend(far_field::write(self.study, (solution, self.device), self.pictures, self.progress, folder)?);
        }
        Ok(notes)
    }

    fn export(&self, folder: &mut Folder) -> Result<Vec<String>> {
        let (Study { name, problem, output, .. }, mut notes) = (self.study, Vec::new());
        for format in output
            .formats
            .iter()
            .filter(|format| !self.traces.names.is_empty() || matches!(format, Format::Vtk | Format::Npz))
        {
            self.progress.check()?;
            match format {
                Format::Vtk => {
                    if let Some(solution) = self.solution {
                        output::write_surfaces(solution, folder)?;
                    }
                    let mut series = (1..).zip(self.slices).filter(|(_, slices)| !slices.is_empty());
                    series.try_for_each(|(number, slices)| {
                        output::write_slices(&format!("slice{number}"), slices, folder)
                    })?;
                }
                Format::Npz => output::write_npz(self.traces, self.slices, self.solution, folder)?,
                Format::Wav => notes.push(output::write_wav(
                    self.traces,
                    output.wav_speed,
                    problem.typical_frequency() / TAU,
                    folder,
                )?),
                Format::Spectra => {
                    let plot = output::write_spectra(name, self.traces, &output.units, folder)?;
                    if self.pictures {
                        folder.write_png("spectra.png", &plot.draw())?;
                    }
                }
                Format::Spectrogram if self.pictures => {
                    output::write_spectrograms(name, self.traces, &output.units, &Painter::new(self.device), folder)?
                }
                Format::Spectrogram => {}
            }
        }
        Ok(notes)
    }

    fn draw(&self, folder: &mut Folder) -> Result<()> {
        let (Study { name, problem, output, .. }, painter) = (self.study, Painter::new(self.device));
        let heading = (name.as_str(), &output.units);
        let (mut fields, mut views, mut speeds, mut films) = (Vec::new(), Vec::new(), Vec::new(), 0);
        let count: usize = self.shots.iter().map(|shot| shot.times.len()).sum();
        let mut drawn = 0;
        for (Shot { request, frame, times }, slices) in self.shots.iter().zip(self.slices) {
            let limit = f64::from(slices.iter().map(|slice| slice.field.peak()).fold(0.0, f32::max));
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
                (if request.quantity == Quantity::Speed { &mut speeds } else { &mut fields }).append(&mut pictures);
                views.append(&mut own_views);
            }
        }
        let axes = self.shots.first().map_or([0, 2], |shot| shot.frame.axes);
        let density = |(solution, &time): (&Solution, &f64)| {
            let clock = solution.grid.clock;
            output::density_picture(
                heading,
                solution,
                axes,
                (((time - clock.start) / clock.step).round() as usize).min(clock.steps),
                &painter,
            )
        };
        let densities: Vec<Picture> =
            self.solution.into_iter().cycle().zip(&output.density_times).map(density).collect::<Result<_>>()?;
        let sensors = Vec::from_iter(
            (!self.traces.names.is_empty()).then(|| output::sensor_plot(name, self.traces, &output.units).draw()),
        );
        for (stem, pictures) in
            [("sensors", sensors), ("slice", fields), ("view", views), ("speed", speeds), ("density", densities)]
        {
            write_numbered(folder, stem, &pictures)?;
        }
        self.slices.iter().find_map(|slices| slices.last()).map_or(Ok(()), |slice| Preview::save(slice, folder))
    }
}
