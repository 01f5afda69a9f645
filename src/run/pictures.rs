//! The pictures of a finished run.

use super::Progress;
use crate::error::Result;
use crate::field::{Evaluator, Quantity, Traces, default_time, medium_for};
use crate::kernels::{Device, Quadrature};
use crate::march::Solution;
use crate::output::{Folder, Painter, sensor_plot, slice_picture, speed_picture};
use crate::scenario::Study;

pub fn write(
    study: &Study,
    solution: &Solution,
    traces: &Traces,
    device: &Device,
    folder: &mut Folder,
    progress: &Progress,
) -> Result<()> {
    let (problem, units) = (&study.problem, &study.output.units);
    if !traces.names.is_empty() {
        folder.write_png("sensors.png", &sensor_plot(&study.name, traces, units).draw())?;
    }
    let painter = Painter::new(device);
    let (count, mut done) = (study.output.slices.iter().map(|request| request.times.len().max(1)).sum::<usize>(), 0);
    for request in &study.output.slices {
        let times = if request.times.is_empty() { vec![default_time(problem)] } else { request.times.clone() };
        let frame = request.frame(problem, times.iter().copied().fold(0.0, f64::max));
        if request.quantity == Quantity::Speed {
            for &time in &times {
                done += 1;
                let picture = speed_picture(
                    (&study.name, units),
                    problem,
                    (frame, time, request.pixels),
                    request.rays_from,
                    &painter,
                )?;
                folder.write_png(&format!("speed-{done}.png"), &picture)?;
            }
            continue;
        }
        let medium = medium_for(problem, &frame, times.iter().copied().fold(0.0, f64::max))?;
        let mut evaluator = Evaluator::new(solution, &medium, Quadrature::Picture, device);
        let mut slices = Vec::new();
        for &time in &times {
            progress.show("pictures", (done + slices.len()) as f64 / count as f64)?;
            slices.push(request.evaluate(solution, &mut evaluator, frame, time)?);
        }
        let limit = slices.iter().map(|slice| slice.field.peak()).fold(0.0, f32::max);
        for slice in &slices {
            done += 1;
            let name = if count == 1 { "slice.png".into() } else { format!("slice-{done}.png") };
            folder.write_png(&name, &slice_picture(&study.name, slice, limit.into(), units, &painter)?)?;
        }
    }
    Ok(())
}
