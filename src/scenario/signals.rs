//! The `signal` of an incident wave.

use super::field::Field;
use super::tables::{column_names, convert_times, open_table};
use crate::error::{Error, Result, short};
use crate::formula::{Program, Spline};
use crate::geometry::spaced;
use crate::incident::{Pulse, Signal, band_limited};
use crate::input::text::extension;
use crate::input::{ColumnName, Table, read_wav};
use crate::lanes::threads;
use std::path::Path;
use std::sync::Arc;

const VARIANTS: [(&str, &[&str]); 5] = [
    ("gaussian", &["width", "frequency"]),
    ("ricker", &["frequency"]),
    ("chirp", &["start_frequency", "end_frequency", "duration", "taper"]),
    ("formula", &["formula", "duration"]),
    ("file", &["file", "channel", "rate", "columns", "time_unit", "time_origin"]),
];
/// A recording is made this much denser, so that a cubic follows it up to its highest frequencies.
const UPSAMPLING: usize = 4;
/// They then take 2 GB.
const MOST_SAMPLES: usize = 20_000_000;

/// Nothing that the signal does after the time `horizon` is heard within the run.
pub fn read(field: &Field, horizon: f64) -> Result<Signal> {
    let kind = field.variant(&["delay", "amplitude", "repeat"], &VARIANTS)?;
    let (amplitude, delay) = (field.or("amplitude", 1.0, Field::number)?, field.or("delay", 0.0, Field::number)?);
    let (positive, horizon) = (|key: &str| field.need(key)?.positive(), (horizon - delay).max(1e-9 * horizon.abs()));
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

fn read_recording(field: &Field, horizon: f64) -> Result<Pulse> {
    let (channel, rate) =
        (field.optional("channel", |channel| channel.count(1..=1024))?, field.optional("rate", Field::positive)?);
    field.exclusive(&[&["channel"], &["columns"]])?;
    field.exclusive(&[&["rate"], &["time_unit", "time_origin"]])?;
    let (file, columns) = (field.need("file")?, column_names(field, if rate.is_some() { 1 } else { 2 })?);
    let is_wav = ["wav", "wave"].contains(&extension(Path::new(file.text()?)).as_str());
    if let Some(key) = ["columns", "time_unit", "time_origin"].iter().find_map(|key| field.get(key)).filter(|_| is_wav)
    {
        return Err(key.error("it belongs to a table. For a WAV file, use `channel`, `rate` and `delay`"));
    }
    if !is_wav && rate.is_none() {
        return read_timed_table(field, channel, columns.as_deref());
    }
    let spline = file.read_file(|path| {
        let (samples, rate) = match (rate.filter(|_| !is_wav), &columns) {
            (None, _) => read_wav(path, channel).map(|(samples, own_rate)| (samples, rate.unwrap_or(own_rate)))?,
            (Some(rate), None) => (Table::read_column(path, field.context.edition)?, rate),
            (Some(rate), Some(names)) => {
                let (table, columns) = open_table(field, path, Some(names), &|_| Ok(Vec::new()))?;
                (table.select(&columns)?.concat(), rate)
            }
        };
        if samples.len() < 2 || !samples.iter().all(|sample| sample.is_finite()) {
            return Err(Error::input(format!("{} needs two or more samples, all of them finite", path.display())));
        }
        if (samples.len() as f64).min(horizon * rate) > MOST_SAMPLES as f64 {
            return Err(Error::input(format!(
                "the run hears more than {MOST_SAMPLES} samples of {}. Shorten `time.end`, or resample it",
                path.display()
            )));
        }
        let heard = (samples.len() - 1).min((1.5 * horizon * rate) as usize + 2).min(MOST_SAMPLES);
        let positions: Vec<f64> = spaced(0.0, heard as f64, UPSAMPLING * heard + 1).collect();
        let values = threads::map(&positions, 1024, |&position| band_limited(&samples, position, 1.0));
        Ok(Spline::new(positions.into_iter().map(|position| position / rate).collect(), values))
    })?;
    Ok(Pulse::Recording(Arc::new(spline)))
}

fn read_timed_table(field: &Field, channel: Option<usize>, columns: Option<&[ColumnName]>) -> Result<Pulse> {
    let by_default = |table: &Table| match channel {
        Some(channel) if channel < table.numeric.len() => Ok(vec![table.numeric[0], table.numeric[channel]]),
        Some(channel) => {
            Err(table.error(table.line_of(0), format!("there is no channel {channel} after the column of times")))
        }
        None => table
            .columns([&["time", "t", "timestamp"], &["value", "signal", "pressure", "amplitude", "p"]])
            .map(Vec::from),
    };
    let mut rows = field.need("file")?.read_file(|path| {
        let (table, columns) = open_table(field, path, columns, &by_default)?;
        table.ordered(&columns)
    })?;
    convert_times(field, &mut rows)?;
    let column = |index: usize| rows.iter().map(|row| row[index]).collect();
    Ok(Pulse::Recording(Arc::new(Spline::new(column(0), column(1)))))
}
