//! The `output` of a scenario.

use super::keys::{Count, Either, Flag, Number, Place, Positive, Text, Vector, number_within, object, value, words};
use super::reader::Input;
use super::responses::{DuctKeys, PlayedKeys, against_lasting_response, against_response, read_duct, read_recording};
use super::sensor_arrays::read_arrays;
use super::sensors::SensorKeys;
use crate::error::{Result, short};
use crate::field::{FarFieldRequest, Format, OutputSettings, Quantity, Region, SliceRequest, default_axes};
use crate::geometry::{Vec3, spaced};
use crate::incident::Emitter;
use crate::problem::{Obstacle, Period, Problem, SchemeName, Units};
use serde_json::json;

const FORMATS: [(&str, Format); 14] = [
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
    ("reverberation", Format::Reverberation),
    ("level_history", Format::LevelHistory),
    ("surface_levels", Format::SurfaceLevels),
    ("sofa", Format::Sofa),
];
/// All the slices together may have this many pixels, which keeps them within about 3 GB.
const MAX_PIXELS: usize = 250_000_000;

const NEEDS_DENSITY: &str = "levels are those of a pressure. Add `medium.density`";

object! {
    struct OutputKeys {
        /// Pictures of the field on a plane.
        slices: Vec<SliceKeys> = [{}],
        units: UnitsKeys = {},
        /// The field of the plots, the levels and the sounds.
        field: Option<IsTotal>,
        /// The pressure at 0 dB, in Pa.
        reference: Option<Positive>,
        /// The two times between which levels are averaged.
        window: Option<Vec<Time>>,
        /// Times at which to draw the surface density.
        density: Option<Vec<Time>>,
        /// Times at which to draw and export the total field on the bodies.
        surface: Option<Vec<Time>>,
        far_field: Option<FarFieldKeys>,
        /// The target strength against the direction from which the plane wave comes.
        backscatter: Option<FarFieldKeys>,
        formats: Option<Vec<FormatWord>>,
        /// The frequencies of a directivity and of the levels on the bodies, in cycles.
        frequencies: Option<Vec<Positive>>,
        /// The scenario's units of time in one second of sound.
        wav_speed: Option<Positive>,
        /// A sound file that is played through the sensors' impulse responses.
        recording: Option<PlayedKeys>,
        /// That of a silencer, from two sensors on either side.
        transmission_loss: Option<DuctKeys>,
    }

    struct UnitsKeys {
        length: Option<Text>,
        time: Option<Text>,
    }

    struct FarFieldKeys {
        plane: Option<PlaneWord>,
        directions: Count<1, 3600> = 72,
        /// In cycles: a range, or a list.
        frequencies: Option<Either<RangeKeys, Vec<Positive>>>,
    }

    struct RangeKeys {
        from: Positive,
        to: Positive,
        count: Count<2, 1000>,
    }

    struct SliceKeys {
        time: Option<Time>,
        times: Option<Vec<Time>>,
        /// Makes an animation of so many frames.
        frames: Option<Count<2, 2000>>,
        plane: Option<PlaneWord>,
        center: Option<Vector>,
        /// A side, or the width and the height.
        size: Option<Size>,
        pixels: Option<Count<64, 4096>>,
        field: Option<QuantityWord>,
        /// Evaluate only within this time of a wavefront.
        band: Option<Positive>,
        /// Draw rays from this point over the speed.
        rays_from: Option<Vector>,
        /// Adds the 3D view.
        view: Option<Flag>,
    } apart "time | times | frames";
}
words!(FormatWord: Format = FORMATS);
words!(IsTotal: bool = [("scattered", false), ("total", true)]);
words!(QuantityWord: Quantity =
    [("scattered", Quantity::Scattered), ("total", Quantity::Total), ("speed", Quantity::Speed), ("level", Quantity::Level)]);

// `within_run` checks it.
value!(Time: (Place, f64), number_within(0.0, 1e30), |field| Ok((field.at.clone(), Number::read(field)?)));

const PLANES: [(&str, [usize; 2]); 3] = [("xy", [0, 1]), ("xz", [0, 2]), ("yz", [1, 2])];
value!(PlaneWord: [usize; 2], json!({"enum": PLANES.map(|plane| plane.0)}), |field| field.choice(&PLANES[..2 * field.context.dimension - 3]));

value!(Size: [f64; 2], Either::<Positive, Vec<Positive>>::schema(&mut Default::default()), |field| match field.value.as_array().map(Vec::len) {
    None => Positive::read(field).map(|side| [side; 2]),
    Some(2) => Vec::<Positive>::read(field).map(|sides| [sides[0], sides[1]]),
    _ => Err(field.wrong_type("a number, or a list of the width and the height")),
});

pub fn read_output(
    keys: &OutputKeys,
    (sensors, inputs): (&[SensorKeys], &[Input]),
    problem: &Problem,
) -> Result<OutputSettings> {
    let (at, period) = (&keys.at, problem.analysis.period);
    let (density, surface, far_field) = (keys.density.is_some(), keys.surface.is_some(), keys.far_field.is_some());
    let of_surfaces = [
        ("density", density),
        ("surface", surface),
        ("far_field", far_field),
        ("backscatter", keys.backscatter.is_some()),
    ];
    if !problem.solver.scheme.has_density() {
        let cause =
            "it comes from the surface density, which `volume` does not have. Remove it, or use the `spline` scheme";
        at.refuse_any(&of_surfaces, cause)?;
    } else if problem.obstacles.is_empty() {
        at.refuse_any(&of_surfaces, "it belongs to the obstacles, and the scenario has none. Remove it")?;
    }
    let (units, is_total) = (
        read_units(keys, problem)?,
        keys.field.unwrap_or(
            problem.density.is_some()
                || problem.obstacles.is_empty()
                || problem.room().is_some()
                || problem.ears.is_some(),
        ),
    );
    let window = match within_run(keys.window.iter().flatten(), problem)?[..] {
        _ if keys.window.is_none() => None,
        [from, to] if from < to => Some([from, to]),
        ref times => {
            return at
                .refuse("window", format!("expected a list of two rising times, found a list of {}", times.len()));
        }
    };
    let last_period = period.map(|period| [problem.end - period.length, problem.end]);
    let usual = SliceRequest {
        quantity: if is_total { Quantity::Total } else { Quantity::Scattered },
        window: last_period.or(window).unwrap_or([0.0, problem.end]),
        reference: units.reference.unwrap_or(1.0),
        ..SliceRequest::default()
    };
    let level = if window.or(last_period).is_some() { Quantity::Level } else { Quantity::Exposure };
    let slices: Vec<SliceRequest> =
        keys.slices.iter().map(|slice| read_slice(slice, problem, &usual, level)).collect::<Result<_>>()?;
    if slices.iter().map(|slice| slice.pixels.pow(2) * slice.frames.unwrap_or(slice.times.len().max(1))).sum::<usize>()
        > MAX_PIXELS
    {
        return Err(at.error(format!(
            "the slices have more than {MAX_PIXELS} pixels in all. Ask for fewer `frames` or `pixels`"
        )));
    }
    let (rings, spheres, grids) = read_arrays(sensors, problem);
    for (index, &format) in keys.formats.iter().flatten().enumerate() {
        against_format(format, problem, (rings.len() + spheres.len(), &units))
            .map_or(Ok(()), |cause| at.refuse(&format!("formats.{index}"), cause))?;
    }
    let of_sensors = problem.ears.as_ref().map(|_| Format::Sofa).or(problem.density.map(|_| Format::Levels));
    let usual_formats = period.map(|_| Format::Harmonics).into_iter().chain(of_sensors);
    Ok(OutputSettings {
        slices,
        units,
        density_times: within_run(keys.density.iter().flatten(), problem)?,
        surface_times: within_run(keys.surface.iter().flatten(), problem)?,
        is_total,
        window: window.or(period.map(|period| whole_periods(period, problem.end))),
        frequencies: keys.frequencies.clone(),
        backscatter: keys.backscatter.as_ref().map(|own| read_backscatter(own, problem)).transpose()?,
        far_field: keys.far_field.as_ref().map(|far| read_far_field(far, problem)).transpose()?,
        formats: keys.formats.clone().unwrap_or(usual_formats.collect()),
        rings,
        spheres,
        grids,
        wav_speed: keys.wav_speed,
        recording: keys.recording.as_ref().map(|own| read_recording(own, inputs, problem)).transpose()?,
        transmission_loss: keys.transmission_loss.as_ref().map(|own| read_duct(own, problem)).transpose()?,
    })
}

/// The whole periods in the second half of a run that ends at `end`, once it has settled. There is at least one.
fn whole_periods(period: Period, end: f64) -> [f64; 2] {
    let count = ((end - period.earliest.max(0.5 * end)) / period.length + 1e-9).floor().max(1.0);
    [end - count * period.length, end]
}

fn read_units(OutputKeys { at, units, reference, .. }: &OutputKeys, problem: &Problem) -> Result<Units> {
    at.refuse_any(&[("reference", reference.is_some() && problem.density.is_none())], NEEDS_DENSITY)?;
    if problem.density.is_none() && problem.ears.is_none() {
        return Ok(Units { length: units.length.clone(), time: units.time.clone(), reference: None });
    }
    let is_other = |name: &Option<String>, in_si: &str| name.as_ref().is_some_and(|name| name != in_si);
    let cause = "with `medium.density` or `ears` all units are SI. Convert the scenario to metres and seconds";
    units.at.refuse_any(&[("length", is_other(&units.length, "m")), ("time", is_other(&units.time, "s"))], cause)?;
    let reference = reference.or(problem.density.map(|_| if problem.is_liquid() { 1e-6 } else { 2e-5 }));
    Ok(Units { length: Some("m".into()), time: Some("s".into()), reference })
}

/// Why a format cannot be written, with the remedy. There are so many `rings` and spheres of sensors.
fn against_format(format: Format, problem: &Problem, (rings, units): (usize, &Units)) -> Option<&'static str> {
    let mut boundaries = problem.obstacles.iter().map(|obstacle| &obstacle.boundary);
    Some(match format {
        Format::Levels | Format::InsertionLoss | Format::LevelHistory if problem.density.is_none() => NEEDS_DENSITY,
        Format::InsertionLoss if boundaries.any(|boundary| boundary.makes_sound()) => {
            "an insertion loss compares the scene with and without its bodies, and here they make sound themselves. Remove it, and `compare` two runs"
        }
        Format::Response => against_response(problem)?,
        Format::Reverberation if units.time.as_ref().is_some_and(|name| name != "s") => {
            "its bands are in hertz, and its windows in seconds. Give the scenario in seconds"
        }
        Format::Reverberation => against_lasting_response(problem)?,
        Format::Directivity if rings == 0 => "a directivity is read from a `ring` or a `sphere` of sensors. Add one",
        Format::SurfaceLevels if problem.obstacles.is_empty() || problem.solver.scheme != SchemeName::Spline => {
            "levels on the bodies need an obstacle, and the `spline` scheme. Remove it"
        }
        Format::Sofa if problem.ears.is_none() => {
            "a SOFA file holds what two ears hear. Add `ears`, in place of `incident` and `time`"
        }
        Format::Sofa | Format::Vtk | Format::Npz => return None,
        _ if problem.ears.is_some() => {
            "with `ears` the sensors hear one ear after the other, which only `sofa` tells apart. Remove it"
        }
        Format::Harmonics if problem.analysis.period.is_none() => {
            "harmonics are those of a scene that repeats. Set `time.periodic`, or use `spectra`"
        }
        _ => return None,
    })
}

fn within_run<'a>(times: impl Iterator<Item = &'a (Place, f64)>, problem: &Problem) -> Result<Vec<f64>> {
    let checked = |(at, time): &(Place, f64)| match (0.0..=problem.end * (1.0 + 1e-9)).contains(time) {
        true => Ok(*time),
        false => {
            let (time, end) = (short(*time), short(problem.end));
            Err(at.error(format!("{time} is outside the run. Choose a time from 0 to `time.end`, {end}")))
        }
    };
    times.map(checked).collect()
}

fn read_far_field(
    FarFieldKeys { at, plane, directions, frequencies }: &FarFieldKeys,
    problem: &Problem,
) -> Result<FarFieldRequest> {
    Err(at.error(if problem.room().is_some() {
        "no sound leaves a room. Remove it, and use sensors"
    } else if problem.ground.is_some() || problem.planes.channel().is_some() {
        "there is no far field over a plane with an impedance, or between two planes. Use a ring of sensors, and the format `directivity`"
    } else if problem.has_enclosed_sources() {
        "a far field is an echo, and a source within a fluid body has none. Use a ring of sensors, and the format `directivity`"
    } else if problem.medium().variation.is_some() {
        "a far field needs a uniform medium. Use a ring of sensors"
    } else if problem.analysis.period.is_some() || problem.incident.waves.iter().any(|wave| wave.propeller().is_some())
    {
        "a far field is the echo of a pulse. Use a ring of sensors, and the format `harmonics`"
    } else if problem.wind != Vec3::zeros() {
        "a far field needs a fluid at rest. Use a ring of sensors, and the format `directivity`"
    } else {
        let frequencies = match frequencies {
            Some(Either::First(range)) => spaced(range.from, range.to, range.count).collect(),
            Some(Either::Second(list)) => list.clone(),
            None => vec![problem.typical_frequency() / std::f64::consts::TAU],
        };
        let axes = plane.unwrap_or(default_axes(problem));
        return Ok(FarFieldRequest { axes, directions: *directions, frequencies });
    }))
}

fn read_backscatter(keys: &FarFieldKeys, problem: &Problem) -> Result<FarFieldRequest> {
    let waves: Vec<_> = problem.incident.waves.iter().filter(|wave| !wave.is_image).map(|wave| &wave.emitter).collect();
    let sounds = |own: &Obstacle| own.boundary.prescribed().is_some() || own.boundary.vibrations().next().is_some();
    let request = read_far_field(keys, problem)?;
    Err(keys.at.error(if !matches!(waves[..], [Emitter::Plane(_)]) || problem.obstacles.iter().any(sounds) {
        "it takes the signal of one plane wave. Leave that as the only source, with no wall that vibrates or has a `value`"
    } else if !problem.obstacles.iter().all(|own| own.solid.motion.is_at_rest()) || !problem.is_incident_free() {
        "the bodies must be at rest, and the wave must have the medium's speed. Use `far_field`, and sweep the wave's direction"
    } else if problem.solver.scheme != SchemeName::Spline {
        "it needs the `spline` scheme"
    } else {
        return Ok(request);
    }))
}

/// `level` is what a map of levels shows.
fn read_slice(keys: &SliceKeys, problem: &Problem, usual: &SliceRequest, level: Quantity) -> Result<SliceRequest> {
    let &SliceKeys { ref at, frames, plane: axes, center, size, band, rays_from, view, .. } = keys;
    let mut times = within_run(keys.times.iter().flatten().chain(&keys.time), problem)?;
    let quantity = keys.field.map_or(usual.quantity, |quantity| if quantity.is_level() { level } else { quantity });
    if quantity.is_level() {
        let given = [("time", keys.time.is_some()), ("times", keys.times.is_some()), ("frames", frames.is_some())];
        let given = [&given[..], &[("band", band.is_some()), ("view", view.is_some())]].concat();
        at.refuse_any(&given, "a map of levels covers the whole run, or `output.window`. Remove this key")?;
        let cause = "`volume` does not offer a map of levels. Use the `spline` scheme";
        at.refuse_any(&[("field", !problem.solver.scheme.has_density())], cause)?;
        times.push(usual.window[1]);
    }
    let (view, is_speed) = (view == Some(true), quantity == Quantity::Speed);
    let cause = "the view shows the sound field of a 3D scenario. Remove it";
    at.refuse_any(&[("view", view && (problem.dimension == 2 || is_speed))], cause)?;
    let cause = "rays are drawn over the sound speed. Set `field` to `speed`";
    at.refuse_any(&[("rays_from", rays_from.is_some() && !is_speed)], cause)?;
    let (pixels, region) = (keys.pixels.unwrap_or(usual.pixels), band.map_or(Region::Causal, Region::Band));
    Ok(SliceRequest { times, frames, view, axes, center, size, pixels, quantity, rays_from, region, ..*usual })
}
