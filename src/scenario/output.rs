//! The `output` of a scenario.

use super::field::Field;
use super::sensors::{ring_axes, sensor_name};
use crate::error::{Result, short};
use crate::field::{FarFieldRequest, Quantity, Region, SliceRequest, default_axes};
use crate::geometry::Vec3;
use crate::problem::{Period, Problem, Units};
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Vtk,
    Npz,
    Wav,
    Spectra,
    Spectrogram,
    Levels,
    InsertionLoss,
    Response,
    Directivity,
    Harmonics,
}

/// A ring of sensors.
#[derive(Clone, Debug)]
pub struct Ring {
    pub name: String,
    pub sensors: Range<usize>,
    /// See `ring_axes`.
    pub axes: [Vec3; 2],
}

#[derive(Clone, Debug, Default)]
pub struct OutputSettings {
    pub slices: Vec<SliceRequest>,
    pub units: Units,
    pub density_times: Vec<f64>,
    pub surface_times: Vec<f64>,
    /// Whether plots, levels and sounds are of the total field, or of the scattered one.
    pub is_total: bool,
    /// See `Analysis::window`.
    pub window: Option<[f64; 2]>,
    /// Those of a directivity.
    pub rings: Vec<Ring>,
    pub frequencies: Option<Vec<f64>>,
    pub far_field: Option<FarFieldRequest>,
    pub formats: Vec<Format>,
    pub wav_speed: Option<f64>,
}

const FORMATS: [(&str, Format); 10] = [
    ("vtk", Format::Vtk),
    ("npz", Format::Npz),
    ("wav", Format::Wav),
    ("spectra", Format::Spectra),
    ("spectrogram", Format::Spectrogram),
    ("levels", Format::Levels),
    ("insertion_loss", Format::InsertionLoss),
    ("response", Format::Response),
    ("directivity", Format::Directivity),
    ("harmonics", Format::Harmonics),
];
/// All the slices together may have this many pixels, which keeps them within about 3 GB.
const MAX_PIXELS: usize = 250_000_000;

const NEEDS_DENSITY: &str = "levels are those of a pressure. Add `medium.density`";
/// Above this density, in kg/m³, the fluid is taken for a liquid.
const LIQUID: f64 = 100.0;

pub fn read(root: &Field, problem: &Problem) -> Result<OutputSettings> {
    let none = serde_json::json!({});
    let field = root.get("output").unwrap_or(Field { value: &none, key: "output".into(), context: root.context });
    field.allow(&[
        "slices",
        "units",
        "field",
        "reference",
        "window",
        "density",
        "surface",
        "far_field",
        "formats",
        "frequencies",
        "wav_speed",
    ])?;
    if let Some(key) = ["density", "surface", "far_field"]
        .iter()
        .find_map(|key| field.get(key))
        .filter(|_| !problem.solver.scheme.has_density())
    {
        return Err(key.error(
            "it comes from the surface density, which `volume` does not have. Remove it, or use the `spline` scheme",
        ));
    }
    if let Some(key) = ["density", "surface", "far_field"]
        .iter()
        .find_map(|key| field.get(key))
        .filter(|_| problem.obstacles.is_empty())
    {
        return Err(key.error("it belongs to the obstacles, and the scenario has none. Remove it"));
    }
    let (units, window) =
        (read_units(&field, problem)?, field.optional("window", |window| read_window(window, problem))?);
    let is_total = field.or("field", problem.density.is_some() || problem.obstacles.is_empty(), |name| {
        name.choice(&[("scattered", false), ("total", true)])
    })?;
    let last_period = problem.period.map(|period| [problem.end - period.length, problem.end]);
    let usual = SliceRequest {
        quantity: if is_total { Quantity::Total } else { Quantity::Scattered },
        window: last_period.or(window).unwrap_or([0.0, problem.end]),
        reference: units.reference.unwrap_or(1.0),
        ..SliceRequest::default()
    };
    let level = if window.or(last_period).is_some() { Quantity::Level } else { Quantity::Exposure };
    let slices =
        field.or("slices", vec![usual.clone()], |list| list.list(|slice| read_slice(slice, problem, &usual, level)))?;
    if slices.iter().map(|slice| slice.pixels.pow(2) * slice.frames.unwrap_or(slice.times.len().max(1))).sum::<usize>()
        > MAX_PIXELS
    {
        return Err(field.error(format!(
            "the slices have more than {MAX_PIXELS} pixels in all. Ask for fewer `frames` or `pixels`"
        )));
    }
    let (rings, times) = (read_rings(root, problem)?, |list: &Field| list.list(|time| read_time(time, problem)));
    let usual_formats =
        problem.period.map(|_| Format::Harmonics).into_iter().chain(problem.density.map(|_| Format::Levels)).collect();
    Ok(OutputSettings {
        slices,
        units,
        density_times: field.or("density", Vec::new(), times)?,
        surface_times: field.or("surface", Vec::new(), times)?,
        is_total,
        window: window.or(problem.period.map(|period| whole_periods(period, problem.end))),
        frequencies: field.optional("frequencies", |list| list.list(Field::positive))?,
        far_field: field.optional("far_field", |far| read_far_field(far, problem))?,
        formats: field.or("formats", usual_formats, |names| names.list(|name| read_format(name, problem, &rings)))?,
        rings,
        wav_speed: field.optional("wav_speed", Field::positive)?,
    })
}

/// The whole periods in the second half of a run that ends at `end`, once it has settled. There is at least one.
fn whole_periods(period: Period, end: f64) -> [f64; 2] {
    let count = ((end - period.earliest.max(0.5 * end)) / period.length + 1e-9).floor().max(1.0);
    [end - count * period.length, end]
}

fn read_units(output: &Field, problem: &Problem) -> Result<Units> {
    let usual = problem.density.map(|density| if density > LIQUID { 1e-6 } else { 2e-5 });
    let reference = output
        .optional("reference", |own| usual.ok_or_else(|| own.error(NEEDS_DENSITY)).and_then(|_| own.positive()))?;
    let given = output.get("units");
    given.iter().try_for_each(|units| units.allow(&["length", "time"]))?;
    let name = |key: &str, in_si: &str| {
        match given.as_ref().and_then(|units| units.get(key)) {
        Some(own) if usual.is_some() && own.text()? != in_si => {
            Err(own.error("with `medium.density` the field is in pascals, so all units are SI. Convert the scenario to metres and seconds"))
        }
        Some(own) => Ok(Some(own.text()?.into())),
        None => Ok(usual.map(|_| in_si.into())),
    }
    };
    Ok(Units { length: name("length", "m")?, time: name("time", "s")?, reference: reference.or(usual) })
}

fn read_window(field: &Field, problem: &Problem) -> Result<[f64; 2]> {
    match field.list(|time| read_time(time, problem))?[..] {
        [from, to] if from < to => Ok([from, to]),
        _ => Err(field.wrong_type("a list of two rising times")),
    }
}

fn read_rings(root: &Field, problem: &Problem) -> Result<Vec<Ring>> {
    let mut rings = Vec::new();
    for (index, sensor) in root.or("sensors", Vec::new(), Field::items)?.iter().enumerate() {
        let (Some(ring), name) = (sensor.get("ring"), sensor_name(sensor, index)?) else { continue };
        let leader = format!("{name}_1");
        let first = problem.sensors.iter().position(|own| own.name == leader).unwrap_or(0);
        rings.push(Ring {
            name,
            sensors: first..first + ring.need("count")?.count(1..=usize::MAX)?,
            axes: ring_axes(&ring)?,
        });
    }
    Ok(rings)
}

fn read_format(field: &Field, problem: &Problem, rings: &[Ring]) -> Result<Format> {
    let (format, obstacles) = (field.choice(&FORMATS)?, || problem.obstacles.iter().map(|obstacle| &obstacle.boundary));
    let cause = match format {
        Format::Levels | Format::InsertionLoss if problem.density.is_none() => NEEDS_DENSITY,
        Format::InsertionLoss if obstacles().any(|boundary| boundary.makes_sound()) => {
            "an insertion loss compares the scene with and without its bodies, and here they make sound themselves. Remove it, and `compare` two runs"
        }
        Format::Response
            if !problem
                .signals
                .first()
                .is_some_and(|first| problem.signals.iter().all(|own| own.is_copy_of(first)))
                || problem.incident.waves.iter().any(|wave| wave.propeller().is_some())
                || obstacles().any(|boundary| boundary.has_sounding_formula()) =>
        {
            "a response is that to one signal. Give every wave and every `normal_velocity` the same `signal`, but for its `amplitude` and `delay`, and remove the other sounds"
        }
        Format::Directivity if rings.is_empty() => "a directivity is read from a `ring` of sensors. Add one",
        Format::Harmonics if problem.period.is_none() => {
            "harmonics are those of a scene that repeats. Set `time.periodic`, or use `spectra`"
        }
        _ => return Ok(format),
    };
    Err(field.error(cause))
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
    if problem.period.is_some() || problem.incident.waves.iter().any(|wave| wave.propeller().is_some()) {
        return Err(
            field.error("a far field is the echo of a pulse. Use a ring of sensors, and the format `harmonics`")
        );
    }
    if problem.wind != Vec3::zeros() {
        return Err(
            field.error("a far field needs a fluid at rest. Use a ring of sensors, and the format `directivity`")
        );
    }
    Ok(FarFieldRequest {
        axes: field.or("plane", default_axes(problem), read_plane)?,
        directions: field.or("directions", 72, |count| count.count(1..=3600))?,
        frequencies: field.or("frequencies", vec![problem.typical_frequency() / std::f64::consts::TAU], |list| {
            list.list(Field::positive)
        })?,
    })
}

/// `level` is what a map of levels shows.
fn read_slice(field: &Field, problem: &Problem, usual: &SliceRequest, level: Quantity) -> Result<SliceRequest> {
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
    let quantities =
        [("scattered", Quantity::Scattered), ("total", Quantity::Total), ("speed", Quantity::Speed), ("level", level)];
    let quantity = field.or("field", usual.quantity, |name| name.choice(&quantities))?;
    if quantity.is_level() {
        if let Some(key) = ["time", "times", "frames", "band", "view"].iter().find_map(|key| field.get(key)) {
            return Err(key.error("a map of levels covers the whole run, or `output.window`. Remove this key"));
        }
        if !problem.solver.scheme.has_density() {
            return Err(field.need("field")?.error("`volume` does not offer a map of levels. Use the `spline` scheme"));
        }
        times.push(usual.window[1]);
    }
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
        pixels: field.or("pixels", usual.pixels, |pixels| pixels.count(64..=4096))?,
        quantity,
        rays_from: field.optional("rays_from", |point| match quantity {
            Quantity::Speed => point.vector(),
            _ => Err(point.error("rays are drawn over the sound speed. Set `field` to `speed`")),
        })?,
        region: field.optional("band", Field::positive)?.map_or(Region::Causal, Region::Band),
        ..*usual
    })
}
