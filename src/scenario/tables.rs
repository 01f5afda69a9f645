//! The keys that say how a table is read: its columns, and the unit and the origin of its times.

use super::field::Field;
use crate::error::Result;
use crate::input::{ColumnName, Edition, Table};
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

/// A table, with the columns that `names` or else `by_default` picks.
pub fn open_table(
    owner: &Field,
    path: &Path,
    names: Option<&[ColumnName]>,
    by_default: &dyn Fn(&Table) -> Result<Vec<usize>>,
) -> Result<(Table, Vec<usize>)> {
    let table = Table::read(path, owner.context.edition)?;
    owner.context.remark(path, &table.remarks);
    let columns = match names {
        Some(names) => names.iter().map(|name| table.find(name)).collect(),
        None => by_default(&table),
    }?;
    Ok((table, columns))
}

/// Turns the first number of each row, in rising order, into the scenario's time, by `time_origin` and `time_unit`.
pub fn convert_times(owner: &Field, rows: &mut [Vec<f64>]) -> Result<()> {
    let units = [("s", 1.0), ("ms", 1e-3), ("us", 1e-6), ("µs", 1e-6), ("ns", 1e-9), ("min", 60.0)];
    let unit = owner.optional("time_unit", |unit| unit.positive().or_else(|_| unit.choice(&units)))?;
    let (first, span) = (rows[0][0], rows[rows.len() - 1][0] - rows[0][0]);
    let origin =
        owner.optional("time_origin", |origin| origin.choice(&[("first", first)]).or_else(|_| origin.number()))?;
    let seconds = first * unit.unwrap_or(1.0);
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
    for row in rows {
        row[0] = (row[0] - origin) * unit.unwrap_or(1.0);
    }
    Ok(())
}
