//! `results.npz` for NumPy. Beside each array `a`, the array `a_axes` names the arrays that label its axes.

use super::folder::Folder;
use super::slice::AXIS_NAMES;
use crate::error::Result;
use crate::field::{Slice, Traces};
use crate::geometry::spaced;
use crate::march::Solution;
use std::io::Write;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

/// Each array's name and its `.npy` file.
#[derive(Default)]
struct Arrays(Vec<(String, Vec<u8>)>);

impl Arrays {
    fn add(&mut self, name: &str, kind: &str, shape: &[usize], data: &[u8]) {
        let order = if cfg!(target_endian = "big") { '>' } else { '<' };
        let shape = shape.iter().map(|side| format!("{side},")).collect::<String>();
        let header = format!("{{'descr': '{order}{kind}', 'fortran_order': False, 'shape': ({shape})}}");
        // The data must begin at a multiple of 64 bytes.
        let header = format!("{header:0$}\n", (header.len() + 11).next_multiple_of(64) - 11);
        self.0.push((
            format!("{name}.npy"),
            [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data].concat(),
        ));
    }

    fn axis(&mut self, name: &str, values: impl IntoIterator<Item = f64>) {
        let values: Vec<f64> = values.into_iter().collect();
        self.add(name, "f8", &[values.len()], bytemuck::cast_slice(&values));
    }

    fn words(&mut self, name: &str, words: &[impl AsRef<str>]) {
        let width = words.iter().map(|word| word.as_ref().chars().count()).max().unwrap_or(1);
        let letters: Vec<u32> = words
            .iter()
            .flat_map(|word| word.as_ref().chars().map(u32::from).chain(std::iter::repeat(0)).take(width))
            .collect();
        self.add(name, &format!("U{width}"), &[words.len()], bytemuck::cast_slice(&letters));
    }

    fn field<T: bytemuck::Pod>(&mut self, name: &str, axes: &[(&str, usize)], values: &[T]) {
        let shape = axes.iter().map(|axis| axis.1).collect::<Vec<_>>();
        self.add(name, &format!("f{}", size_of::<T>()), &shape, bytemuck::cast_slice(values));
        self.words(&format!("{name}_axes"), &axes.iter().map(|axis| axis.0).collect::<Vec<_>>());
    }
}

pub fn write_npz(
    traces: &Traces,
    slices: &[Vec<Slice>],
    solution: Option<&Solution>,
    folder: &mut Folder,
) -> Result<()> {
    let mut arrays = Arrays::default();
    arrays.axis("time", traces.times.iter().copied());
    arrays.words("sensor", &traces.names);
    for (name, values) in [("scattered", &traces.scattered), ("total", &traces.total)] {
        arrays.field(name, &[("sensor", traces.names.len()), ("time", traces.times.len())], &values.concat());
    }
    for (number, slices) in (1..).zip(slices).filter(|(_, slices)| !slices.is_empty()) {
        let (stem, Slice { frame, field, .. }) = (format!("slice{number}"), &slices[0]);
        let ([across, up], time) =
            (frame.axes.map(|axis| format!("{stem}_{}", AXIS_NAMES[axis])), format!("{stem}_time"));
        arrays.axis(&time, slices.iter().map(|slice| slice.time));
        [&across, &up].into_iter().enumerate().for_each(|(side, name)| {
            arrays.axis(name, spaced(frame.range(side)[0], frame.range(side)[1], field.shape[side]))
        });
        let outside = |slice: &Slice| {
            let clearances = slice.clearance.resampled(field.shape).values;
            let pairs = slice.field.values.iter().zip(clearances);
            pairs.map(|(&value, clearance)| if clearance < 0.0 { f32::NAN } else { value }).collect::<Vec<f32>>()
        };
        let axes = [(time.as_str(), slices.len()), (&up, field.shape[1]), (&across, field.shape[0])];
        arrays.field(&stem, &axes, &slices.iter().flat_map(outside).collect::<Vec<_>>());
    }
    if let Some(solution) = solution {
        let (mesh, steps) = (&solution.mesh, 0..solution.known_steps());
        let nodes: Vec<f64> =
            mesh.bodies.iter().flat_map(|body| body.surface.nodes.iter().flatten()).copied().collect();
        arrays.add("node", "f8", &[mesh.node_count(), 3], bytemuck::cast_slice(&nodes));
        arrays.axis("step_time", steps.clone().map(|step| mesh.clock.time(step)));
        arrays.field::<f32>("density", &[("step_time", steps.len()), ("node", mesh.node_count())], &[]);
    }
    folder.write("results.npz", |file| {
        let mut archive = ZipWriter::new(file);
        for (name, contents) in &arrays.0 {
            // The density may be larger than the memory, so it follows its header step by step.
            let streamed = solution.filter(|_| name == "density.npy");
            let bytes = contents.len() + streamed.map_or(0, |own| 4 * own.known_steps() * own.mesh.node_count());
            let options = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
            archive.start_file(name, options.large_file(bytes >= 1 << 31))?;
            archive.write_all(contents)?;
            for density in streamed.into_iter().flat_map(|own| (0..own.known_steps()).map(|step| own.density(step))) {
                archive.write_all(bytemuck::cast_slice(&density.map_err(std::io::Error::other)?))?;
            }
        }
        Ok(archive.finish().map(drop)?)
    })
}
