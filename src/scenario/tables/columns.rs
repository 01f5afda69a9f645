//! The keys that say how a table is read: its columns, their units, and the origin of its times.

use crate::error::{Result, short};
use crate::input::quantities::TIME;
use crate::input::{ColumnName, Measure, Quantity, Table, Unit};
use crate::scenario::keys::{Count, Either, Kind, Number, Place, Positive, object, value, words};
use crate::scenario::reader::Reader;
use serde_json::json;
use std::ops::Range;
use std::path::Path;

/// Unix times in seconds lie between these for dates from 1973 on. Larger ones have a smaller unit.
const UNIX_SECONDS: Range<f64> = 1e8..1e11;

value!(NamedColumn: ColumnName, json!({"type": ["integer", "string"], "minimum": 1, "maximum": 100_000}), |field| match field.value.as_str() {
    Some(word) => Ok(ColumnName::Heading(word.into())),
    None => Count::<1, 100_000>::read(field).map(ColumnName::Number),
});

value!(ColumnList: (Place, Vec<ColumnName>), Vec::<NamedColumn>::schema(&mut Default::default()), |field| {
    Ok((field.at.clone(), Vec::<NamedColumn>::read(field)?))
});

/// The key `columns`: headings, or numbers from 1.
pub type Columns = Option<ColumnList>;
type GivenColumns = <Columns as Kind>::Value;

object! {
    /// The keys of a table whose rows are times.
    struct TimingKeys {
        /// The table's unit of time: a name, or its size in the scenario's. It overrules the heading.
        time_unit: Option<Either<Positive, TimeUnit>>,
        /// The table's time that becomes t = 0, or "first".
        time_origin: Option<Either<FirstRow, Number>>,
    }
}
words!(TimeUnit: f64 = [("s", 1.0), ("ms", 1e-3), ("us", 1e-6), ("µs", 1e-6), ("ns", 1e-9), ("min", 60.0)]);
words!(FirstRow: () = [("first", ())]);

impl TimingKeys {
    /// The `time_unit` in the scenario's units.
    pub fn unit(&self) -> Option<f64> {
        self.time_unit.clone().map(|(Either::First(size) | Either::Second(size))| size)
    }

    /// Counts the first number of each row, a rising time in this `unit`, from the `time_origin`.
    pub fn shift_times(&self, rows: &mut [Vec<f64>], unit: f64, reader: &Reader) -> Result<()> {
        let (first, span) = (rows[0][0], rows[rows.len() - 1][0] - rows[0][0]);
        let origin = match self.time_origin {
            Some(Either::First(())) => first,
            Some(Either::Second(origin)) => origin,
            None if first * unit < UNIX_SECONDS.start || span >= 0.01 * first => 0.0,
            None if first * unit < UNIX_SECONDS.end => {
                reader.remark(
                    &self.at.0,
                    &[format!("the times start at {first}, which is taken as t = 0. `time_origin` sets another")],
                );
                first
            }
            None => {
                let cause =
                    format!("the times start at {first}, which looks like a Unix time in a unit below a second");
                return Err(self.at.error(format!("{cause}. Set `time_unit` to `ms`, `us` or `ns`")));
            }
        };
        rows.iter_mut().for_each(|row| row[0] -= origin);
        Ok(())
    }
}

/// The `columns`, which must be `count` if they are given.
pub fn column_names(columns: &GivenColumns, count: usize) -> Result<Option<&[ColumnName]>> {
    match columns {
        Some((at, names)) if names.len() != count => Err(
            at.error(format!("expected a list of {count} headings or column numbers, found a list of {}", names.len()))
        ),
        given => Ok(given.as_ref().map(|(_, names)| &names[..])),
    }
}

pub fn open_table(path: &Path, reader: &Reader) -> Result<Table> {
    Table::read(path).inspect(|table| reader.remark(path.display(), &table.remarks))
}

/// The `count` columns that are `given`, or else those that `by_heading` finds.
pub fn choose_columns(
    table: &Table,
    given: &GivenColumns,
    count: usize,
    by_heading: impl FnOnce() -> Result<Vec<usize>>,
) -> Result<Vec<usize>> {
    column_names(given, count)?.map_or_else(by_heading, |names| names.iter().map(|name| table.find(name)).collect())
}

/// A column of a table in its role.
pub struct Column {
    /// Counted from 0.
    pub index: usize,
    /// What it serves as, in the report's words.
    pub role: String,
    /// The unit that its heading states, if that is one of its quantity.
    pub unit: Option<Unit>,
    /// The factor from its numbers into the scenario's units.
    pub factor: f64,
}

impl Column {
    /// A column whose numbers are taken as they are.
    pub fn plain(index: usize, role: &str) -> Self {
        Self { index, role: role.into(), unit: None, factor: 1.0 }
    }

    /// A column that is converted from the unit in its heading.
    pub fn of(reader: &Reader, table: &Table, index: usize, quantity: &Quantity) -> Result<Self> {
        let Some(unit) = table.heading(index).and_then(|heading| heading.unit_of(quantity.measures)) else {
            return Ok(Self::plain(index, quantity.name));
        };
        let factor = reader.units.factor(unit).ok_or_else(|| {
            table.column_error(format!(
                "{} is in {}, and the scenario does not tell its own units. Name them in `output.units`, such as {{\"length\": \"m\", \"time\": \"s\"}}{}",
                table.column_label(index),
                unit.name,
                if unit.measure == Measure::Time { ", or set `time_unit`" } else { "" }
            ))
        })?;
        Ok(Self { unit: Some(unit), factor, ..Self::plain(index, quantity.name) })
    }

    /// A column of times, in the `time_unit` or else in that of its heading.
    pub fn of_times(timing: &TimingKeys, reader: &Reader, table: &Table, index: usize) -> Result<Self> {
        match timing.unit() {
            Some(factor) => Ok(Self { factor, ..Self::plain(index, "time") }),
            None => Self::of(reader, table, index, &TIME),
        }
    }
}

pub fn indices(columns: &[Column]) -> Vec<usize> {
    columns.iter().map(|column| column.index).collect()
}

/// Converts each row, whose numbers are those of the `columns`, into the scenario's units.
pub fn convert(rows: &mut [Vec<f64>], columns: &[Column]) {
    rows.iter_mut().flat_map(|row| row.iter_mut().zip(columns)).for_each(|(value, column)| *value *= column.factor);
}

/// Tells the user which column served as what, and which were not read.
pub fn report_columns(reader: &Reader, path: &Path, table: &Table, columns: &[Column]) {
    const MOST_NAMED: usize = 6;
    let use_of = |Column { index, role, unit, factor }: &Column| {
        let conversion = match unit {
            _ if *factor == 1.0 => String::new(),
            Some(unit) => format!(" in {}, times {}", unit.name, short(*factor)),
            None => format!(", times {}", short(*factor)),
        };
        format!("{} is the {role}{conversion}", table.column_label(*index))
    };
    let mut parts: Vec<String> = columns.iter().map(use_of).collect();
    let unread = table.numeric.iter().filter(|&&index| columns.iter().all(|column| column.index != index));
    let unread: Vec<String> = unread.map(|&index| table.column_label(index)).collect();
    if !unread.is_empty() {
        let more =
            if unread.len() > MOST_NAMED { format!(" and {} more", unread.len() - MOST_NAMED) } else { String::new() };
        parts.push(format!("not read: {}{more}", unread[..unread.len().min(MOST_NAMED)].join(", ")));
    }
    reader.report_columns(path, &parts.join("; "));
}
