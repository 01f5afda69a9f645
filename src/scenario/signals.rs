//! The `signal` of an incident wave.

use super::field::Field;
use super::recordings::{is_sound_file, read_force, read_recording};
use crate::error::{Result, short};
use crate::formula::Program;
use crate::geometry::spaced;
use crate::incident::{Pulse, Signal};
use std::sync::Arc;

const VARIANTS: [(&str, &[&str]); 5] = [
    ("gaussian", &["width", "frequency"]),
    ("ricker", &["frequency"]),
    ("chirp", &["start_frequency", "end_frequency", "duration", "taper"]),
    ("formula", &["formula", "duration"]),
    ("file", &["file", "channel", "rate", "columns", "time_unit", "time_origin"]),
];
const COMMON_KEYS: [&str; 3] = ["delay", "amplitude", "repeat"];

/// Nothing that the signal does after the time `horizon` is heard within the run.
pub fn read(field: &Field, horizon: f64) -> Result<Signal> {
    let kind = field.variant(&COMMON_KEYS, &VARIANTS)?;
    let (positive, horizon) = (|key: &str| field.need(key)?.positive(), since_delay(field, horizon)?);
    let pulse = match kind {
        "gaussian" => {
            Pulse::Gaussian { width: positive("width")?, frequency: field.or("frequency", 0.0, Field::number)? }
        }
        "ricker" => Pulse::Ricker { frequency: positive("frequency")? },
        "chirp" => Pulse::Chirp {
            frequencies: [field.need("start_frequency")?.number()?, field.need("end_frequency")?.number()?],
            duration: positive("duration")?,
            taper: field.or("taper", 0.25, |taper| {
                Some(taper.positive()?)
                    .filter(|&share| share <= 0.5)
                    .ok_or(taper.error("it is the share of the duration at each end, at most 0.5"))
            })?,
        },
        "formula" => read_formula(field, horizon)?,
        _ => read_recording(field, horizon)?,
    };
    played(field, pulse, horizon)
}

/// The components of a force whose signal is a table with a column for each axis, each with its axis. None for any
/// other signal.
pub fn read_components(field: &Field, horizon: f64) -> Result<Option<Vec<(usize, Signal)>>> {
    if field.variant(&COMMON_KEYS, &VARIANTS)? != "file" || is_sound_file(field)? {
        return Ok(None);
    }
    let horizon = since_delay(field, horizon)?;
    read_force(field, horizon)?
        .into_iter()
        .map(|(axis, pulse)| Ok(Some((axis, played(field, pulse, horizon)?))))
        .collect()
}

/// The time `horizon` as the pulse counts it.
fn since_delay(field: &Field, horizon: f64) -> Result<f64> {
    Ok((horizon - field.or("delay", 0.0, Field::number)?).max(1e-9 * horizon.abs()))
}

/// The pulse with its amplitude, its delay and its repeats.
fn played(field: &Field, pulse: Pulse, horizon: f64) -> Result<Signal> {
    let (amplitude, delay) = (field.or("amplitude", 1.0, Field::number)?, field.or("delay", 0.0, Field::number)?);
    let (period, count) = field.or("repeat", (1.0, 1), |repeat| {
        repeat.allow(&["period", "count"])?;
        Ok((repeat.need("period")?.positive()?, repeat.need("count")?.count(1..=100_000)?))
    })?;
    let signal = Signal::new(pulse, amplitude, delay, (period, count), horizon);
    if signal.starts_abruptly() {
        field.context.note(format!(
            "{} begins or ends with a jump, which no resolution can follow. Fade it in and out",
            field.key
        ));
    }
    Ok(signal)
}

fn read_formula(field: &Field, horizon: f64) -> Result<Pulse> {
    let (formula, duration) = (field.need("formula")?, field.or("duration", f64::INFINITY, Field::positive)?);
    let program = Program::new(&[formula.formula(&["t"])?]);
    if let Some(time) = spaced(0.0, duration.min(horizon), 8193).find(|&time| !program.value([time]).is_finite()) {
        return Err(formula.error(format!(
            "it is not finite at t = {}. Make it hold for the whole run, or give a `duration`",
            short(time)
        )));
    }
    Ok(Pulse::Formula { program: Arc::new(program), duration })
}
