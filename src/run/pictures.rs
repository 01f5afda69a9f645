//! The pictures of a run.

use super::Progress;
use crate::error::Result;
use crate::field::{Evaluator, Frame, Quantity, Slice, SliceRequest, Traces, default_time, medium_for};
use crate::kernels::{Device, Quadrature};
use crate::march::Solution;
use crate::output::{Folder, Painter, sensor_plot, slice_picture, speed_picture};
use crate::scenario::Study;

/// A request for slices, with its frame and its times settled.
pub struct Shot {
    pub request: SliceRequest,
    pub frame: Frame,
    /// In rising order.
    pub times: Vec<f64>,
}

pub fn shots(study: &Study) -> Vec<Shot> {
    let shot = |request: &SliceRequest| {
        let mut times =
            if request.times.is_empty() { vec![default_time(&study.problem)] } else { request.times.clone() };
        times.sort_by(f64::total_cmp);
        Shot { request: request.clone(), frame: request.frame(&study.problem, times[times.len() - 1]), times }
    };
    study.output.slices.iter().map(shot).collect()
}

/// Each shot's slices of the field.
pub fn evaluate(solution: &Solution, shots: &[Shot], device: &Device, progress: &Progress) -> Result<Vec<Vec<Slice>>> {
    let (count, mut done) = (shots.iter().map(|shot| shot.times.len()).sum::<usize>(), 0);
    let of_shot = |Shot { request, frame, times }: &Shot| {
        if request.quantity == Quantity::Speed {
            return Ok(Vec::new());
        }
        let medium = medium_for(&solution.problem, frame, times[times.len() - 1].max(solution.grid.clock.step))?;
        let mut evaluator = Evaluator::new(solution, &medium, Quadrature::Picture, device);
        let slice = |&time: &f64| {
            progress.show("pictures", done as f64 / count as f64)?;
            done += 1;
            request.evaluate(solution, &mut evaluator, *frame, time)
        };
        times.iter().map(slice).collect()
    };
    shots.iter().map(of_shot).collect()
}

pub fn write(
    study: &Study,
    traces: &Traces,
    shots: &[Shot],
    slices: &[Vec<Slice>],
    device: &Device,
    folder: &mut Folder,
) -> Result<()> {
    let (units, painter) = (&study.output.units, Painter::new(device));
    if !traces.names.is_empty() {
        folder.write_png("sensors.png", &sensor_plot(&study.name, traces, units).draw())?;
    }
    let (mut fields, mut speeds) = (Vec::new(), Vec::new());
    for (Shot { request, frame, times }, slices) in shots.iter().zip(slices) {
        for &time in times.iter().filter(|_| request.quantity == Quantity::Speed) {
            speeds.push(speed_picture(
                (&study.name, units),
                &study.problem,
                (*frame, time, request.pixels),
                request.rays_from,
                &painter,
            )?);
        }
        let limit = slices.iter().map(|slice| slice.field.peak()).fold(0.0, f32::max);
        for slice in slices {
            fields.push(slice_picture(&study.name, slice, limit.into(), units, &painter)?);
        }
    }
    for (stem, pictures) in [("slice", fields), ("speed", speeds)] {
        for (index, picture) in pictures.iter().enumerate() {
            folder.write_png(
                &if pictures.len() == 1 { format!("{stem}.png") } else { format!("{stem}-{}.png", index + 1) },
                picture,
            )?;
        }
    }
    Ok(())
}
