//! The keys that say how a table is read: its columns, their units, and the origin of its times.

use super::field::Field;
use crate::error::{Result, short};
use crate::input::quantities::TIME;
use crate::input::{ColumnName, Edition, Measure, Quantity, Table, Unit};
use std::ops::Range;
use std::path::Path;

/// Unix times in seconds lie between these for dates from 1973 on. Larger ones have a smaller unit.
const UNIX_SECONDS: Range<f64> = 1e8..1e11;

pub fn column_name(name: &Field) -> Result<ColumnName> {
    match name.value.as_str() {
        Some(word) => Ok(ColumnName::Heading(word.into())),
        None => name.count(1..=100_000).map(ColumnName::Number),
    }
}

/// The `columns` of `owner`, which must be `count` if they are given.
pub fn column_names(owner: &Field, count: usize) -> Result<Option<Vec<ColumnName>>> {
    owner.optional("columns", |columns| match columns.list(column_name)? {
        names if names.len() == count => Ok(names),
        _ => Err(columns.wrong_type(&format!("a list of {count} headings or column numbers"))),
    })
}

pub fn open_table(owner: &Field, path: &Path) -> Result<Table> {
    let table = Table::read(path, owner.context.edition)?;
    owner.context.remark(path, &table.remarks);
    Ok(table)
}

/// The columns that the user `names`, or else those that `by_heading` finds.
pub fn choose_columns(
    table: &Table,
    names: Option<&[ColumnName]>,
    by_heading: impl FnOnce() -> Result<Vec<usize>>,
) -> Result<Vec<usize>> {
    names.map_or_else(by_heading, |names| names.iter().map(|name| table.find(name)).collect())
}

/// Whether the columns of a stored run's tables must be chosen as its release chose them.
pub fn has_earlier_rules(owner: &Field) -> bool {
    owner.context.edition < Edition::Fourth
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
    pub fn of(owner: &Field, table: &Table, index: usize, quantity: &Quantity) -> Result<Self> {
        let Some(unit) = table.heading(index).and_then(|heading| heading.unit_of(quantity.measures)) else {
            return Ok(Self::plain(index, quantity.name));
        };
        let factor = owner.context.units.factor(unit).ok_or_else(|| {
            table.column_error(format!(
                "{} is in {}, and the scenario does not tell its own units. Name them in `output.units`, such as {{\"length\": \"m\", \"time\": \"s\"}}{}",
                table.column_label(index),
                unit.name,
                if unit.measure == Measure::Time { ", or set `time_unit`" } else { "" }
            ))
        })?;
        Ok(Self { unit: Some(unit), factor, ..Self::plain(index, quantity.name) })
    }

    /// A column of times, in the `time_unit` of `owner` or else in that of its heading.
    pub fn of_times(owner: &Field, table: &Table, index: usize) -> Result<Self> {
        match time_unit(owner)? {
            Some(factor) => Ok(Self { factor, ..Self::plain(index, "time") }),
            None => Self::of(owner, table, index, &TIME),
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
pub fn report_columns(owner: &Field, path: &Path, table: &Table, columns: &[Column]) {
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
    owner.context.report_columns(path, &parts.join("; "));
}

/// The `time_unit` of `owner`, in the scenario's units.
pub fn time_unit(owner: &Field) -> Result<Option<f64>> {
    let units = [("s", 1.0), ("ms", 1e-3), ("us", 1e-6), ("µs", 1e-6), ("ns", 1e-9), ("min", 60.0)];
    owner.optional("time_unit", |unit| unit.positive().or_else(|_| unit.choice(&units)))
}

/// Counts the first number of each row, a rising time in this `unit`, from the `time_origin` of `owner`.
pub fn shift_times(owner: &Field, rows: &mut [Vec<f64>], unit: f64) -> Result<()> {
    let (first, span) = (rows[0][0], rows[rows.len() - 1][0] - rows[0][0]);
    let origin =
        owner.optional("time_origin", |origin| origin.choice(&[("first", first)]).or_else(|_| origin.number()))?;
    let seconds = first * unit;
    let is_dated = origin.is_none()
        && seconds >= UNIX_SECONDS.start
        && span < 0.01 * first
        && owner.context.edition != Edition::First;
    if is_dated && seconds >= UNIX_SECONDS.end {
        return Err(owner.error(format!("the times start at {first}, which looks like a Unix time in a unit below a second. Set `time_unit` to `ms`, `us` or `ns`")));
    }
    if is_dated {
        let remark =
            format!("{}: the times start at {first}, which is taken as t = 0. `time_origin` sets another", owner.key);
        owner.context.remarks.borrow_mut().push(remark);
    }
    let origin = origin.unwrap_or(if is_dated { first } else { 0.0 });
    rows.iter_mut().for_each(|row| row[0] -= origin);
    Ok(())
}
