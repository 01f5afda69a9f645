//! CSV files.

use super::folder::Folder;
use crate::error::{Error, Result};
use crate::field::Traces;
use crate::lanes::threads;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

const CELLS_AT_A_TIME: usize = 1 << 18;

/// A heading that a spreadsheet will show as it is, and not evaluate as a formula.
fn heading(name: &str) -> String {
    if name.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{name}") } else { name.into() }
}

/// The `text` of a result, or an empty cell if it is not known or is the level of silence.
fn cell(value: &f64, text: String) -> String {
    if value.is_finite() { text } else { String::new() }
}

/// Twelve significant digits, so that 0.1 + 0.2 prints as 0.3.
fn tidy(time: f64) -> String {
    format!("{time:.11e}").parse().unwrap_or(time).to_string()
}

/// `sensors.csv` and `sensors_total.csv`, which grow as the run goes.
pub struct TraceFiles {
    files: Vec<(PathBuf, csv::Writer<File>)>,
    rows: usize,
}

impl TraceFiles {
    pub fn create(folder: &mut Folder, names: &[String]) -> Result<Self> {
        let mut files = Vec::new();
        for name in ["sensors.csv", "sensors_total.csv"] {
            let path = folder.claim(name)?;
            let header = ["time".into()].into_iter().chain(names.iter().map(|name| heading(name)));
            let writer =
                csv::Writer::from_path(&path).and_then(|mut writer| writer.write_record(header).map(|()| writer));
            files.push((path.clone(), writer.map_err(|cause| Error::writing(&path, cause))?));
        }
        Ok(Self { files, rows: 0 })
    }

    /// Writes the samples that are not in the files yet.
    pub fn append(&mut self, traces: &Traces) -> Result<()> {
        for ((path, writer), columns) in self.files.iter_mut().zip([&traces.scattered, &traces.total]) {
            let record = |row: usize| {
                let (mut record, mut cell) = (csv::ByteRecord::from(vec![tidy(traces.times[row])]), Vec::new());
                for column in columns {
                    cell.clear();
                    // Writing into memory cannot fail.
                    drop(write!(cell, "{:.7e}", column[row]));
                    record.push_field(&cell);
                }
                record
            };
            // With many sensors, the digits take longer than the sums.
            let (rows, at_a_time) = (self.rows..traces.times.len(), CELLS_AT_A_TIME.div_ceil(columns.len() + 1));
            for first in rows.clone().step_by(at_a_time) {
                for record in threads::tabulate(at_a_time.min(rows.end - first), at_a_time.div_ceil(256), |row| {
                    record(first + row)
                }) {
                    writer.write_byte_record(&record).map_err(|cause| Error::writing(path, cause))?;
                }
            }
            writer.flush().map_err(|cause| Error::writing(path, cause))?;
        }
        // Traces that begin again on another device keep the rows that are written.
        self.rows = self.rows.max(traces.times.len());
        Ok(())
    }
}

pub fn write_table(folder: &mut Folder, name: &str, header: &[&str], rows: &[Vec<f64>]) -> Result<()> {
    folder.write(name, |file| {
        let mut writer = csv::Writer::from_writer(file);
        writer.write_record(header.iter().map(|name| heading(name)))?;
        for row in rows {
            writer.write_record(row.iter().map(|value| cell(value, format!("{value:.7e}"))))?;
        }
        writer.flush()
    })
}

/// A table whose `first` column is a time or a frequency, and whose others belong to sensors. Each comes with its heading.
pub fn write_columns<'a>(
    folder: &mut Folder,
    name: &str,
    first: (&'a str, &'a [f64]),
    others: impl Iterator<Item = (&'a String, &'a [f64])>,
) -> Result<()> {
    let (header, columns): (Vec<_>, Vec<_>) =
        [first].into_iter().chain(others.map(|(name, values)| (&**name, values))).unzip();
    let row = |index: usize| columns.iter().map(|column| column[index]).collect();
    write_table(folder, name, &header, &(0..first.1.len()).map(row).collect::<Vec<_>>())
}

/// A row for each sensor.
pub fn write_by_sensor(
    folder: &mut Folder,
    name: &str,
    header: &[String],
    sensors: &[String],
    rows: &[Vec<f64>],
) -> Result<()> {
    folder.write(name, |file| {
        let mut writer = csv::Writer::from_writer(file);
        writer.write_record([&["sensor".into()], header].concat())?;
        for (sensor, row) in sensors.iter().zip(rows) {
            writer.write_record(
                [heading(sensor)].into_iter().chain(row.iter().map(|value| cell(value, format!("{value:.3}")))),
            )?;
        }
        writer.flush()
    })
}

/// The times and the scattered traces of a `sensors.csv`, without their names.
pub fn read_traces(path: &Path) -> Result<Traces> {
    let unreadable =
        |cause: csv::Error| Error::input(format!("{}: {cause}. `echofront render` writes it again", path.display()));
    let rows: Vec<Vec<f64>> =
        csv::Reader::from_path(path).and_then(|reader| reader.into_deserialize().collect()).map_err(unreadable)?;
    let column = |index: usize| rows.iter().map(|row| row[index]).collect::<Vec<f64>>();
    let scattered = (1..rows.first().map_or(0, Vec::len)).map(column).collect();
    Ok(Traces { times: column(0), scattered, ..Traces::default() })
}

/// The scattered and the total traces of a run's folder, whose sensors have these `names`.
pub fn read_both_traces(folder: &Path, names: Vec<String>) -> Result<Traces> {
    let (own, total) = (read_traces(&folder.join("sensors.csv"))?, read_traces(&folder.join("sensors_total.csv"))?);
    if own.times != total.times || [&own, &total].iter().any(|traces| traces.scattered.len() != names.len()) {
        let cause = "its tables of traces do not match its sensors or each other. `echofront render` writes them again";
        return Err(Error::input(format!("{}: {cause}", folder.display())));
    }
    Ok(Traces { names, total: total.scattered, ..own })
}
