//! Signals from files: sound files, tables of time and value, and the forces that flow solvers write.

use crate::error::{Error, Result};
use crate::formula::Spline;
use crate::geometry::spaced;
use crate::incident::{Pulse, band_limited};
use crate::input::quantities::{PARTIAL_FORCES, SIGNAL, TIME, TOTAL_FORCE};
use crate::input::text::extension;
use crate::input::{Measure, Quantity, SOUND_EXTENSIONS, Table, read_sound};
use crate::lanes::threads;
use crate::scenario::keys::{Count, Positive, Text, object};
use crate::scenario::reader::{Numbers, Reader};
use crate::scenario::tables::columns::{
    Column, Columns, TimingKeys, choose_columns, column_names, convert, open_table, report_columns,
};
use std::path::Path;
use std::sync::Arc;

/// A recording is made this much denser, so that a cubic follows it up to its highest frequencies.
const UPSAMPLING: usize = 4;
/// The samples that a run may hear. They then take 2 GB.
const MOST_SAMPLES: usize = 20_000_000;
/// A component of a force that stays below this share of the largest is a solver's rounding.
const NEGLIGIBLE: f64 = 1e-6;

object! {
    struct RecordingKeys {
        /// A WAV, AIFF or FLAC file, or a table of time and value.
        file: Text,
        /// Counted from 1.
        channel: Option<Count<1, 1024>>,
        /// The samples in each unit of time.
        rate: Option<Positive>,
        columns: Columns,
    } with { timing: TimingKeys } apart "channel | columns", "rate | time_unit time_origin";
}

impl RecordingKeys {
    pub fn is_sound_file(&self) -> bool {
        SOUND_EXTENSIONS.contains(&extension(Path::new(&self.file)).as_str())
    }

    /// The `chosen` columns of a table, which are the times, unless there is a `rate`, and then these `quantities`.
    /// The first array holds the times or the rate, and each further one a quantity.
    fn numbers(
        &self,
        (path, table): (&Path, &Table),
        chosen: &[usize],
        quantities: &[&Quantity],
        amplitude: f64,
        reader: &Reader,
    ) -> Result<Numbers> {
        let (times, values) = chosen.split_at(usize::from(self.rate.is_none()));
        let times = times.iter().map(|&index| Column::of_times(&self.timing, reader, table, index));
        let values = values
            .iter()
            .zip(quantities)
            .map(|(&index, quantity)| value_column(reader, table, index, quantity, amplitude));
        let columns: Vec<Column> = times.chain(values).collect::<Result<_>>()?;
        report_columns(reader, path, table, &columns);
        let mut rows = if self.rate.is_some() { table.select(chosen)? } else { table.ordered(chosen)? };
        if self.rate.is_none() {
            self.timing.shift_times(&mut rows, columns[0].factor, reader)?;
        }
        convert(&mut rows, &columns);
        Ok(Numbers::of(self.rate.map(|rate| vec![rate]).into_iter().chain(Numbers::of_rows(&rows).arrays).collect()))
    }

    /// The curve through some `values`, at the times or at the rate that `timing` holds.
    fn pulse(&self, timing: &[f64], values: &[f64], horizon: f64) -> Result<Pulse> {
        match *timing {
            [rate] => of_samples(Path::new(&self.file), values, rate, horizon)
                .map_err(|error| self.at.key("file").error(error.to_string())),
            _ => Ok(Pulse::Recording(Arc::new(Spline::new(timing.to_vec(), values.to_vec())))),
        }
    }
}

/// The pulse of a signal with this `amplitude`. The run hears it up to the time `horizon`.
pub fn read_recording(keys: &RecordingKeys, amplitude: f64, horizon: f64, reader: &Reader) -> Result<Pulse> {
    let RecordingKeys { at, channel, rate, columns, timing, .. } = keys;
    if keys.is_sound_file() {
        let (has_unit, has_origin) = (timing.time_unit.is_some(), timing.time_origin.is_some());
        let given = [("columns", columns.is_some()), ("time_unit", has_unit), ("time_origin", has_origin)];
        at.refuse_any(&given, "it belongs to a table. For a sound file, use `channel`, `rate` and `delay`")?;
    }
    let numbers = reader.read(at, &|path| {
        let (mut samples, rate) = match *rate {
            _ if keys.is_sound_file() => {
                read_sound(path, *channel).map(|(samples, recorded)| (samples, rate.unwrap_or(recorded)))?
            }
            Some(rate) if columns.is_none() => (Table::read_column(path)?, rate),
            _ => {
                let table = open_table(path, reader)?;
                let chosen = choose_columns(&table, columns, 1 + usize::from(rate.is_none()), || {
                    time_and_value(&table, *channel)
                })?;
                return keys.numbers((path, &table), &chosen, &[&SIGNAL], amplitude, reader);
            }
        };
        // The last sample that can be heard still has its neighbours.
        samples.truncate(MOST_SAMPLES + 1024);
        Ok(Numbers::of(vec![vec![rate], samples]))
    })?;
    keys.pulse(&numbers.arrays[0], &numbers.arrays[1], horizon)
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
fn time_and_value(table: &Table, channel: Option<usize>) -> Result<Vec<usize>> {
    let Some(channel) = channel else {
        // A plain graph has its abscissa first.
        let is_headed = |column: usize, name: &str| table.heading(column).is_some_and(|own| own.words == [name]);
        return match table.numeric[..] {
            [time, value] if is_headed(time, "x") && is_headed(value, "y") => Ok(vec![time, value]),
            _ => table.assign(&[&TIME, &SIGNAL]),
        };
    };
    let time = if table.is_unheaded() { table.numeric[0] } else { table.assign(&[&TIME])?[0] };
    let value = table.numeric.iter().filter(|&&column| column != time).nth(channel - 1);
    let missing = || table.column_error(format!("there is no channel {channel} beside the column of times"));
    Ok(vec![time, *value.ok_or_else(missing)?])
}

/// A column of a signal's values, converted from the unit in its heading unless the `amplitude` does just that.
fn value_column(reader: &Reader, table: &Table, index: usize, quantity: &Quantity, amplitude: f64) -> Result<Column> {
    if table.heading(index).is_some_and(|heading| heading.unit_of(&[Measure::Level]).is_some()) {
        let label = table.column_label(index);
        return Err(table.column_error(format!(
            "{label} holds levels in decibels, which are no signal. Give the pressure at each time"
        )));
    }
    let column = Column::of(reader, table, index, quantity)?;
    Ok(if (amplitude.abs() / column.factor - 1.0).abs() < 1e-3 { Column { factor: 1.0, ..column } } else { column })
}

/// The pulses of a force whose table has a column for each axis, each with its axis. Axes without a force are left out.
pub fn read_force(keys: &RecordingKeys, amplitude: f64, horizon: f64, reader: &Reader) -> Result<Vec<(usize, Pulse)>> {
    let cause = "one channel is a force along one direction. Add `direction` to the force";
    keys.at.refuse_any(&[("channel", keys.channel.is_some())], cause)?;
    let (dimension, timed) = (reader.dimension, usize::from(keys.rate.is_none()));
    let are_named = column_names(&keys.columns, timed + dimension)?.is_some();
    let numbers = reader.read(&keys.at, &|path| {
        let table = open_table(path, reader)?;
        let quantities = force_quantities(&table, dimension, are_named)?;
        let wanted: Vec<&Quantity> = [&TIME].into_iter().take(timed).chain(quantities.iter().copied()).collect();
        // Flow solvers write the total force first, and its parts or its moment after it.
        let has_vectors = table.is_unheaded() && table.numeric.len() > timed && (table.numeric.len() - timed) % 3 == 0;
        let by_heading =
            || if has_vectors { Ok(table.numeric[..wanted.len()].to_vec()) } else { table.assign(&wanted) };
        let chosen = choose_columns(&table, &keys.columns, wanted.len(), by_heading).map_err(|error| {
            error.reworded(|cause| format!("{cause}. For a force along one direction, add `direction`"))
        })?;
        let parts = keys.numbers((path, &table), &chosen, &quantities, amplitude, reader)?.arrays;
        let along = |axis: usize, row: usize| parts[1 + axis..].iter().step_by(dimension).map(|part| part[row]).sum();
        let total = |axis: usize| (0..parts[1].len()).map(|row| along(axis, row)).collect();
        let arrays: Vec<Vec<f64>> = [parts[0].clone()].into_iter().chain((0..dimension).map(total)).collect();
        if arrays[1..].iter().flatten().all(|&force| force == 0.0) {
            return Err(table.column_error("the force is zero in every row. Check the columns"));
        }
        Ok(Numbers::of(arrays))
    })?;
    let (components, peak) =
        (&numbers.arrays[1..], |values: &Vec<f64>| values.iter().map(|value| value.abs()).fold(0.0, f64::max));
    let largest = components.iter().map(peak).fold(0.0, f64::max);
    let heard = components.iter().enumerate().filter(|(_, values)| peak(values) > NEGLIGIBLE * largest);
    heard.map(|(axis, values)| Ok((axis, keys.pulse(&numbers.arrays[0], values, horizon)?))).collect()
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
