//! The `output` of a scenario.

use super::field::Field;
use crate::error::{Result, short};
use crate::field::{FarFieldRequest, Quantity, Region, SliceRequest, default_axes};
use crate::problem::{Problem, Units};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Vtk,
    Npz,
    Wav,
    Spectra,
    Spectrogram,
}

#[derive(Clone, Debug, Default)]
pub struct OutputSettings {
    pub slices: Vec<SliceRequest>,
    pub units: Units,
    pub density_times: Vec<f64>,
    pub far_field: Option<FarFieldRequest>,
    pub formats: Vec<Format>,
    pub wav_speed: Option<f64>,
}

const FORMATS: [(&str, Format); 5] = [
    ("vtk", Format::Vtk),
    ("npz", Format::Npz),
    ("wav", Format::Wav),
    ("spectra", Format::Spectra),
    ("spectrogram", Format::Spectrogram),
];
/// All the slices together may have this many pixels, which keeps them within about 3 GB.
const MAX_PIXELS: usize = 250_000_000;

pub fn read(field: Option<Field>, problem: &Problem) -> Result<OutputSettings> {
    let one_slice = vec![SliceRequest::default()];
    let Some(field) = field else { return Ok(OutputSettings { slices: one_slice, ..OutputSettings::default() }) };
    field.allow(&["slices", "units", "density", "far_field", "formats", "wav_speed"])?;
    if let Some(key) = field.get("density").or(field.get("far_field")).filter(|_| !problem.solver.scheme.has_density())
    {
        return Err(key.error(
            "it comes from the surface density, which `volume` does not have. Remove it, or use the `spline` scheme",
        ));
    }
    let slices: Vec<SliceRequest> =
        field.or("slices", one_slice, |list| list.list(|slice| read_slice(slice, problem)))?;
    if slices.iter().map(|slice| slice.pixels.pow(2) * slice.frames.unwrap_or(slice.times.len().max(1))).sum::<usize>()
        > MAX_PIXELS
    {
        return Err(field.error(format!(
            "the slices have more than {MAX_PIXELS} pixels in all. Ask for fewer `frames` or `pixels`"
        )));
    }
    let units = field.or("units", Units::default(), |units| {
        units.allow(&["length", "time"])?;
        let name = |key| Ok(units.optional(key, Field::text)?.map(String::from));
        Ok(Units { length: name("length")?, time: name("time")? })
    })?;
    Ok(OutputSettings {
        slices,
        units,
        density_times: field.or("density", Vec::new(), |times| times.list(|time| read_time(time, problem)))?,
        far_field: field.optional("far_field", |far| read_far_field(far, problem))?,
        formats: field.or("formats", Vec::new(), |names| names.list(|name| name.choice(&FORMATS)))?,
        wav_speed: field.optional("wav_speed", Field::positive)?,
    })
}

fn read_time(field: &Field, problem: &Problem) -> Result<f64> {
    match field.number()? {
        time if (0.0..=problem.end * (1.0 + 1e-9)).contains(&time) => Ok(time),
        time => Err(field.error(format!(
            "{} is outside the run. Choose a time from 0 to `time.end`, {}",
            short(time),
            short(problem.end)
        ))),
    }
}

fn read_plane(field: &Field) -> Result<[usize; 2]> {
    field.choice(&[("xy", [0, 1]), ("xz", [0, 2]), ("yz", [1, 2])][..2 * field.context.dimension - 3])
}

fn read_far_field(field: &Field, problem: &Problem) -> Result<FarFieldRequest> {
    field.allow(&["plane", "directions", "frequencies"])?;
    if problem.medium.variation.is_some() {
        return Err(field.error("a far field needs a uniform medium. Use a ring of sensors"));
    }
    Ok(FarFieldRequest {
        axes: field.or("plane", default_axes(problem), read_plane)?,
        directions: field.or("directions", 72, |count| count.count(1..=3600))?,
        frequencies: field.or("frequencies", vec![problem.typical_frequency() / std::f64::consts::TAU], |list| {
            list.list(Field::positive)
        })?,
    })
}

fn read_slice(field: &Field, problem: &Problem) -> Result<SliceRequest> {
    field.allow(&[
        "time",
        "times",
        "frames",
        "plane",
        "center",
        "size",
        "pixels",
        "field",
        "band",
        "rays_from",
        "view",
    ])?;
    field.exclusive(&[&["time"], &["times"], &["frames"]])?;
    let read_time = |time: &Field| read_time(time, problem);
    let read_size = |size: &Field| match size.value.as_array().map(Vec::len) {
        None => size.positive().map(|side| [side; 2]),
        Some(2) => size.list(Field::positive).map(|sides| [sides[0], sides[1]]),
        _ => Err(size.wrong_type("a number, or a list of the width and the height")),
    };
    let mut times = field.or("times", Vec::new(), |times| times.list(read_time))?;
    times.extend(field.optional("time", read_time)?);
    let quantities = [("scattered", Quantity::Scattered), ("total", Quantity::Total), ("speed", Quantity::Speed)];
    let quantity = field.or("field", Quantity::Scattered, |name| name.choice(&quantities))?;
    Ok(SliceRequest {
        times,
        frames: field.optional("frames", |frames| frames.count(2..=2000))?,
        view: field.or("view", false, |view| match view.flag()? {
            true if problem.dimension == 2 || quantity == Quantity::Speed => {
                Err(view.error("the view shows the sound field of a 3D scenario. Remove it"))
            }
            wanted => Ok(wanted),
        })?,
        axes: field.optional("plane", read_plane)?,
        center: field.optional("center", Field::vector)?,
        size: field.optional("size", read_size)?,
        pixels: field.or("pixels", SliceRequest::default().pixels, |pixels| pixels.count(64..=4096))?,
        quantity,
        rays_from: field.optional("rays_from", |point| match quantity {
            Quantity::Speed => point.vector(),
            _ => Err(point.error("rays are drawn over the sound speed. Set `field` to `speed`")),
        })?,
        region: field.optional("band", Field::positive)?.map_or(Region::Causal, Region::Band),
    })
}
