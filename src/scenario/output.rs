//! The `output` of a scenario.

use super::field::Field;
use crate::error::{Result, short};
use crate::field::{Quantity, Region, SliceRequest};
use crate::output::Units;
use crate::problem::Problem;

#[derive(Clone, Debug)]
pub struct OutputSettings {
    pub slices: Vec<SliceRequest>,
    pub units: Units,
}

const SLICE_KEYS: [&str; 9] = ["time", "times", "plane", "center", "size", "pixels", "field", "band", "rays_from"];

pub fn read(field: Option<Field>, problem: &Problem) -> Result<OutputSettings> {
    let mut settings = OutputSettings { slices: vec![SliceRequest::default()], units: Units::default() };
    let Some(field) = field else { return Ok(settings) };
    field.allow(&["slices", "units"])?;
    settings.slices = field.or("slices", settings.slices, |list| {
        list.list(|slice| slice.allow(&SLICE_KEYS).and_then(|()| read_slice(slice, problem)))
    })?;
    settings.units = field.or("units", settings.units, |units| {
        units.allow(&["length", "time"])?;
        let name = |key| Ok(units.optional(key, Field::text)?.map(String::from));
        Ok(Units { length: name("length")?, time: name("time")? })
    })?;
    Ok(settings)
}

fn read_slice(field: &Field, problem: &Problem) -> Result<SliceRequest> {
    field.exclusive(&[&["time"], &["times"]])?;
    let read_time = |field: &Field| match field.number()? {
        time if (0.0..=problem.end * (1.0 + 1e-9)).contains(&time) => Ok(time),
        time => Err(field.error(format!(
            "{} is outside the run. Choose a time from 0 to `time.end`, {}",
            short(time),
            short(problem.end)
        ))),
    };
    let planes = [("xy", [0, 1]), ("xz", [0, 2]), ("yz", [1, 2])];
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
        axes: field.optional("plane", |plane| plane.choice(&planes[..if problem.dimension == 2 { 1 } else { 3 }]))?,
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
