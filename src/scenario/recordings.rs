//! Signals from files: sound files, tables of time and value, and the forces that flow solvers write.

use super::field::Field;
use super::tables::{
    Column, choose_columns, column_names, convert, has_earlier_rules, indices, open_table, report_columns, shift_times,
};
use crate::error::{Error, Result};
use crate::formula::Spline;
use crate::geometry::spaced;
use crate::incident::{Pulse, band_limited};
use crate::input::quantities::{PARTIAL_FORCES, SIGNAL, TIME, TOTAL_FORCE};
use crate::input::text::extension;
use crate::input::{Measure, Quantity, SOUND_EXTENSIONS, Table, read_sound};
use crate::lanes::threads;
use std::path::Path;
use std::sync::Arc;

/// A recording is made this much denser, so that a cubic follows it up to its highest frequencies.
const UPSAMPLING: usize = 4;
/// They then take 2 GB.
const MOST_SAMPLES: usize = 20_000_000;
/// A component of a force that stays below this share of the largest is a solver's rounding.
const NEGLIGIBLE: f64 = 1e-6;

pub fn is_sound_file(signal: &Field) -> Result<bool> {
    Ok(SOUND_EXTENSIONS.contains(&extension(Path::new(signal.need("file")?.text()?)).as_str()))
}

/// The pulse of a `signal` of the type `file`. The run hears it up to the time `horizon`.
pub fn read_recording(field: &Field, horizon: f64) -> Result<Pulse> {
    let (channel, rate) =
        (field.optional("channel", |channel| channel.count(1..=1024))?, field.optional("rate", Field::positive)?);
    field.exclusive(&[&["channel"], &["columns"]])?;
    field.exclusive(&[&["rate"], &["time_unit", "time_origin"]])?;
    let (is_sound, names) = (is_sound_file(field)?, column_names(field, if rate.is_some() { 1 } else { 2 })?);
    if let Some(key) =
        ["columns", "time_unit", "time_origin"].iter().find_map(|key| field.get(key)).filter(|_| is_sound)
    {
        return Err(key.error("it belongs to a table. For a sound file, use `channel`, `rate` and `delay`"));
    }
    if !is_sound && rate.is_none() {
        let (mut rows, columns) = field.need("file")?.read_file(|path| {
            let table = open_table(field, path)?;
            let chosen = choose_columns(&table, names.as_deref(), || time_and_value(field, &table, channel))?;
            let columns =
                [Column::of_times(field, &table, chosen[0])?, value_column(field, &table, chosen[1], &SIGNAL)?];
            report_columns(field, path, &table, &columns);
            Ok((table.ordered(&chosen)?, columns))
        })?;
        shift_times(field, &mut rows, columns[0].factor)?;
        convert(&mut rows, &columns);
        return Ok(through(&rows, |row| row[1]));
    }
    field.need("file")?.read_file(|path| {
        let (samples, rate) = match (rate.filter(|_| !is_sound), &names) {
            (None, _) => read_sound(path, channel, field.context.edition)
                .map(|(samples, own_rate)| (samples, rate.unwrap_or(own_rate)))?,
            (Some(rate), None) => (Table::read_column(path, field.context.edition)?, rate),
            (Some(rate), Some(names)) => {
                let table = open_table(field, path)?;
                let columns = [value_column(field, &table, table.find(&names[0])?, &SIGNAL)?];
                report_columns(field, path, &table, &columns);
                let mut rows = table.select(&indices(&columns))?;
                convert(&mut rows, &columns);
                (rows.concat(), rate)
            }
        };
        of_samples(path, &samples, rate, horizon)
    })
}

/// The smooth curve through a `value` of each row, whose first number is its time.
fn through(rows: &[Vec<f64>], value: impl Fn(&[f64]) -> f64) -> Pulse {
    let (times, values) = rows.iter().map(|row| (row[0], value(row))).unzip();
    Pulse::Recording(Arc::new(Spline::new(times, values)))
}

/// The band-limited curve through `rate` samples a second, as far as the time `horizon`.
fn of_samples(path: &Path, samples: &[f64], rate: f64, horizon: f64) -> Result<Pulse> {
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
    let values = threads::map(&positions, 1024, |&position| band_limited(samples, position, 1.0));
    Ok(Pulse::Recording(Arc::new(Spline::new(positions.into_iter().map(|position| position / rate).collect(), values))))
}

/// The columns of the time and of the signal. A `channel` counts the other columns from 1.
fn time_and_value(field: &Field, table: &Table, channel: Option<usize>) -> Result<Vec<usize>> {
    let Some(channel) = channel else {
        // A plain graph has its abscissa first.
        let is_headed = |column: usize, name: &str| table.heading(column).is_some_and(|own| own.words == [name]);
        return match table.numeric[..] {
            _ if has_earlier_rules(field) => {
                table.earlier_pair(["time,t,timestamp", "value,signal,pressure,amplitude,p"])
            }
            [time, value] if is_headed(time, "x") && is_headed(value, "y") => Ok(vec![time, value]),
            _ => table.assign(&[&TIME, &SIGNAL]),
        };
    };
    let time =
        if has_earlier_rules(field) || table.is_unheaded() { table.numeric[0] } else { table.assign(&[&TIME])?[0] };
    let value = table.numeric.iter().filter(|&&column| column != time).nth(channel - 1);
    let missing = || table.column_error(format!("there is no channel {channel} beside the column of times"));
    Ok(vec![time, *value.ok_or_else(missing)?])
}

/// A column of a signal's values, converted from the unit in its heading unless the `amplitude` does just that.
fn value_column(field: &Field, table: &Table, index: usize, quantity: &Quantity) -> Result<Column> {
    if table.heading(index).is_some_and(|heading| heading.unit_of(&[Measure::Level]).is_some()) {
        let label = table.column_label(index);
        return Err(table.column_error(format!(
            "{label} holds levels in decibels, which are no signal. Give the pressure at each time"
        )));
    }
    let (column, amplitude) = (Column::of(field, table, index, quantity)?, field.or("amplitude", 1.0, Field::number)?);
    Ok(if (amplitude.abs() / column.factor - 1.0).abs() < 1e-3 { Column { factor: 1.0, ..column } } else { column })
}

/// The pulses of a force whose table has a column for each axis, each with its axis. Axes without a force are left out.
pub fn read_force(field: &Field, horizon: f64) -> Result<Vec<(usize, Pulse)>> {
    if let Some(channel) = field.get("channel") {
        return Err(channel.error("one channel is a force along one direction. Add `direction` to the force"));
    }
    field.exclusive(&[&["rate"], &["time_unit", "time_origin"]])?;
    let (dimension, rate) = (field.context.dimension, field.optional("rate", Field::positive)?);
    let timed = usize::from(rate.is_none());
    let names = column_names(field, timed + dimension)?;
    field.need("file")?.read_file(|path| {
        let table = open_table(field, path)?;
        let quantities = force_quantities(&table, dimension, names.is_some())?;
        let wanted: Vec<&Quantity> = [&TIME].into_iter().take(timed).chain(quantities.iter().copied()).collect();
        let chosen = choose_columns(&table, names.as_deref(), || {
            // Flow solvers write the total force first, and its parts or its moment after it.
            let has_vectors = table.numeric.len() > timed && (table.numeric.len() - timed) % 3 == 0;
            if table.is_unheaded() && has_vectors {
                Ok(table.numeric[..wanted.len()].to_vec())
            } else {
                table.assign(&wanted)
            }
        })
        .map_err(|error| {
            error.reworded(|cause| format!("{cause}. For a force along one direction, add `direction`"))
        })?;
        let column = |(place, (&index, quantity)): (usize, (&usize, &&Quantity))| {
            if place < timed {
                Column::of_times(field, &table, index)
            } else {
                value_column(field, &table, index, quantity)
            }
        };
        let columns: Vec<Column> = chosen.iter().zip(&wanted).enumerate().map(column).collect::<Result<_>>()?;
        report_columns(field, path, &table, &columns);
        let mut rows = if rate.is_some() { table.select(&chosen)? } else { table.ordered(&chosen)? };
        if rate.is_none() {
            shift_times(field, &mut rows, columns[0].factor)?;
        }
        convert(&mut rows, &columns);
        let component = |row: &[f64], axis: usize| row[timed + axis..].iter().step_by(dimension).sum::<f64>();
        let peak = |axis: usize| rows.iter().map(|row| component(row, axis).abs()).fold(0.0, f64::max);
        let largest = (0..dimension).map(peak).fold(0.0, f64::max);
        if largest == 0.0 {
            return Err(table.column_error("the force is zero in every row. Check the columns"));
        }
        let pulse = |axis: usize| match rate {
            Some(rate) => {
                of_samples(path, &rows.iter().map(|row| component(row, axis)).collect::<Vec<_>>(), rate, horizon)
            }
            None => Ok(through(&rows, |row| component(row, axis))),
        };
        (0..dimension).filter(|&axis| peak(axis) > NEGLIGIBLE * largest).map(|axis| Ok((axis, pulse(axis)?))).collect()
    })
}

/// The components of the force, axis by axis. Where the table has no total, those of each of its parts follow one another.
fn force_quantities(table: &Table, dimension: usize, are_named: bool) -> Result<Vec<&'static Quantity>> {
    let total = TOTAL_FORCE[..dimension].iter().collect();
    if are_named {
        return Ok(total);
    }
    let mentions_any = |words: [&str; 2]| words.iter().any(|word| table.mentions(word));
    if mentions_any(["moment", "moments"]) && !mentions_any(["force", "forces"]) && !table.mentions("fx") {
        return Err(table
            .column_error("the table is one of moments. Give the file of forces, or name its columns in `columns`"));
    }
    let mut parts = Vec::new();
    for part in &PARTIAL_FORCES {
        if table.stated(&TOTAL_FORCE[0])?.is_none() && table.stated(&part[0])?.is_some() {
            parts.extend(&part[..dimension]);
        }
    }
    Ok(if parts.is_empty() { total } else { parts })
}
