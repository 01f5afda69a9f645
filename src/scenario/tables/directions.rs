//! A table of directions, by azimuth and elevation.

use super::columns::{Column, Columns, choose_columns, indices, open_table, report_columns};
use crate::error::{Result, short};
use crate::input::quantities::DIRECTION;
use crate::scenario::keys::{Positive, Text, Vector, object};
use crate::scenario::reader::{Numbers, Reader};
use std::path::Path;

object! {
    struct DirectionsKeys {
        /// A table of azimuths and elevations.
        file: Text,
        columns: Columns,
        center: Option<Vector>,
        radius: Positive,
    }
}

/// The azimuth and the elevation of each, in degrees.
pub fn read_directions(keys: &DirectionsKeys, reader: &Reader) -> Result<Vec<[f64; 2]>> {
    let numbers = reader.read(&keys.at, &|path| read_table(keys, path, reader))?;
    Ok(numbers.rows().map(|row| [row[0], row[1]]).collect())
}

fn read_table(keys: &DirectionsKeys, path: &Path, reader: &Reader) -> Result<Numbers> {
    let table = open_table(path, reader)?;
    let chosen = choose_columns(&table, &keys.columns, 2, || table.assign(&DIRECTION.each_ref()))?;
    let in_degrees = |own: Column| Column { factor: own.unit.map_or(1.0, |unit| unit.size.to_degrees()), ..own };
    let column = |which: usize| Column::of(reader, &table, chosen[which], &DIRECTION[which]).map(in_degrees);
    let columns = [column(0)?, column(1)?];
    report_columns(reader, path, &table, &columns);
    let rows: Vec<[f64; 2]> =
        table.select(&indices(&columns))?.iter().map(|row| [0, 1].map(|own| row[own] * columns[own].factor)).collect();
    if let Some(index) = rows.iter().position(|row| !(row[0].abs() <= 360.01 && row[1].abs() <= 90.01)) {
        let [azimuth, elevation] = rows[index].map(short);
        let remedy =
            "Give the azimuth first, within ±360°, and then the elevation above the horizontal plane, within ±90°";
        return Err(table.error(table.line_of(index), format!("({azimuth}, {elevation}) is no direction. {remedy}")));
    }
    let is_small = rows.iter().all(|row| row[0].abs() < 6.29 && row[1].abs() < 1.58);
    if is_small
        && columns.iter().all(|own| own.unit.is_none())
        && rows.as_flattened().iter().any(|own| own.fract() != 0.0)
    {
        return Err(
            table.column_error("the angles look like radians. Put `(rad)` or `(deg)` in their headings".to_string())
        );
    }
    Ok(Numbers::of_rows(&rows))
}
