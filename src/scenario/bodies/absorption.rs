//! A wall's `absorption`: one coefficient for sound from all directions, or a table of them by band.

use super::impedance::{fit_as_numbers, lining_of};
use crate::error::{Result, short};
use crate::input::quantities::{ABSORPTION, FREQUENCY};
use crate::input::{Table, with_plain_bands};
use crate::problem::{Admittance, Lining, admittance_absorbing, diffuse_absorption, fit_absorption};
use crate::scenario::keys::{Either, Number, Place, Text, number_within, object, value};
use crate::scenario::reader::{Numbers, Reader};
use crate::scenario::tables::columns::{Column, Columns, choose_columns, convert, indices, report_columns};
use std::f64::consts::{SQRT_2, TAU};
use std::path::Path;

/// A wall whose points react each by itself absorbs no more of diffuse sound.
const MOST: f64 = 0.95;
/// The edges of a sample let a reverberation room measure coefficients above 1, but hardly above this.
const MOST_MEASURED: f64 = 1.5;
/// The distance between a table and its fit that gets a warning.
const MISFIT: f64 = 0.05;
/// A table has bands, and each costs the march a pole.
const MOST_BANDS: usize = 64;

pub type Absorption = Either<AbsorptionKeys, Coefficient>;

object! {
    struct AbsorptionKeys {
        /// A table of the bands' middles and their coefficients.
        file: Text,
        columns: Columns,
    }
}

value!(Coefficient: (Place, f64), number_within(0.0, MOST_MEASURED), |field| match Number::read(field)? {
    value @ 0.0..=MOST_MEASURED => Ok((field.at.clone(), value)),
    value => Err(field.at.error(format!("it is the share of the sound that is absorbed. Give 0 to 1, not {}", short(value)))),
});

fn too_absorbing(subject: impl std::fmt::Display, reader: &Reader) {
    reader.warn(format!(
        "{subject}: no impedance absorbs more than {MOST} of diffuse sound, so that is taken in place of more"
    ));
}

pub fn read_absorption(keys: &Either<AbsorptionKeys, (Place, f64)>, reader: &Reader) -> Result<Lining> {
    match keys {
        Either::First(keys) => Ok(lining_of(&*reader.read(&keys.at, &|path| read_table(keys, path, reader))?)),
        Either::Second((_, 0.0)) => Ok(Lining::Hard),
        Either::Second((at, coefficient)) => {
            if *coefficient > MOST {
                too_absorbing(&at.0, reader);
            }
            Ok(Lining::Yielding(Admittance::constant(admittance_absorbing(*coefficient)), None))
        }
    }
}

fn read_table(keys: &AbsorptionKeys, path: &Path, reader: &Reader) -> Result<Numbers> {
    let (label, in_hertz) =
        (path.display().to_string(), reader.units.in_si().is_none_or(|[_, seconds]| seconds == 1.0));
    let by_heading = |table: &Table| table.assign(&[&FREQUENCY, &ABSORPTION]);
    let mut table = Table::parse(&with_plain_bands(&Table::content(path)?, in_hertz), label.clone())?;
    reader.remark(&label, &table.remarks);
    if keys.columns.is_none() && by_heading(&table).is_err() {
        table = table.turned_upright(label).unwrap_or(Ok(table))?;
    }
    let chosen = choose_columns(&table, &keys.columns, 2, || by_heading(&table))?;
    let columns =
        [Column::of(reader, &table, chosen[0], &FREQUENCY)?, Column::of(reader, &table, chosen[1], &ABSORPTION)?];
    report_columns(reader, path, &table, &columns);
    let is_wrong = |row: &Vec<f64>| {
        !(1e-30..1e30).contains(&row[0]) || !(0.0..=MOST_MEASURED).contains(&(columns[1].factor * row[1]))
    };
    if let Some(index) = table.select(&chosen)?.iter().position(is_wrong) {
        let cause = "the row is out of range. Give frequencies above 0, and coefficients from 0 to 1. Head a column of per cent `absorption (%)`";
        return Err(table.error(table.line_of(index), cause));
    }
    let mut rows = table.ordered(&indices(&columns))?;
    convert(&mut rows, &columns);
    if !(2..=MOST_BANDS).contains(&rows.len()) {
        let count = rows.len();
        return Err(table.column_error(format!("it has {count} row(s). Give one for each of 2 to {MOST_BANDS} bands")));
    }
    if rows.iter().any(|row| row[1] > MOST) {
        too_absorbing(path.display(), reader);
    }
    let rows: Vec<[f64; 2]> = rows.iter().map(|row| [TAU * row[0], row[1].min(MOST)]).collect();
    let admittance = fit_absorption(&rows);
    let found: Vec<f64> = rows.iter().map(|row| diffuse_absorption(admittance.at(row[0]), 3)).collect();
    let list = found.iter().map(|own| format!("{own:.3}")).collect::<Vec<_>>().join(", ");
    let words = format!("the smooth passive wall that stands for it absorbs {list}");
    match rows.iter().zip(&found).any(|(row, found)| (row[1] - found).abs() > MISFIT) {
        true => reader.warn(format!(
            "{}: the table is too uneven, and {words}. Give an `impedance` for a sharp resonator",
            path.display()
        )),
        false => reader.remark(path.display(), &[words]),
    }
    // The table holds to the edges of its outer octaves.
    Ok(fit_as_numbers(&admittance, [rows[0][0] / SQRT_2, rows[rows.len() - 1][0] * SQRT_2]))
}
