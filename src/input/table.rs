//! Tables of numbers as people and spreadsheets save them.
//!
//! Titles, blank rows and comments are passed over. Cells are split at semicolons, tabs, commas or spaces, in that
//! order of preference, and beside the first two a comma is a decimal mark.

use super::text;
use crate::error::{Error, Result};
use std::path::Path;

const MAX_MEGABYTES: u64 = 256;

pub struct TableRow {
    /// Counted from 1.
    pub line: usize,
    pub values: Vec<f64>,
}

pub struct Table {
    label: String,
    /// The words above the first row, in lower case and without their units, if there is one for each column.
    pub header: Vec<String>,
    pub rows: Vec<TableRow>,
}

fn cells(line: &str, separator: Option<char>) -> Vec<String> {
    let (mut cells, mut cell) = (Vec::new(), String::new());
    let mut is_quoted = false;
    for character in line.chars() {
        match character {
            '"' => is_quoted = !is_quoted,
            _ if !is_quoted && separator.map_or(character.is_whitespace(), |mark| mark == character) => {
                cells.push(std::mem::take(&mut cell))
            }
            _ => cell.push(character),
        }
    }
    cells.push(cell);
    let mut cells: Vec<String> = cells.iter().map(|cell| cell.trim().trim_start_matches('\'').to_string()).collect();
    // Spreadsheets pad rows with empty cells on both sides. One in the middle is a missing value.
    let past = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
    cells.truncate(past);
    if separator.is_none_or(|mark| mark == '\t') {
        cells.retain(|cell| !cell.is_empty() || separator.is_some());
    }
    cells
}

fn number(cell: &str) -> Option<f64> {
    let plain = cell.replace('−', "-").replace(',', ".").replace(['d', 'D'], "e");
    plain.parse().ok().filter(|value: &f64| value.is_finite())
}

/// Whether a cell could be a whole number with a thousands separator, such as 1,500.
fn looks_grouped(cell: &str, mark: char) -> bool {
    cell.trim_start_matches(['-', '+']).split_once(mark).is_some_and(|(before, after)| {
        (1..=3).contains(&before.len())
            && !before.starts_with('0')
            && after.len() == 3
            && after.bytes().all(|byte| byte.is_ascii_digit())
    })
}

impl Table {
    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(&text::decode(&text::read_bytes(path, MAX_MEGABYTES)?).content, path.display().to_string())
    }

    /// The numbers of a file that has one on each line.
    pub fn read_column(path: &Path) -> Result<Vec<f64>> {
        let content = text::decode(&text::read_bytes(path, MAX_MEGABYTES)?).content;
        let numbered: String = content
            .lines()
            .map(|line| line.split('#').next().unwrap_or("").trim())
            .map(
                |line| {
                    if number(line.trim_matches('"')).is_some() { format!("0;{line}\n") } else { format!("{line}\n") }
                },
            )
            .collect();
        let table = Self::parse(&numbered, path.display().to_string())?;
        match table.rows.iter().find(|row| row.values[0] != 0.0 || row.values.len() != 2) {
            Some(row) => Err(table
                .error(row.line, "with `rate`, each line holds one sample. Remove `rate` to read a column of times")),
            None => Ok(table.rows.iter().map(|row| row.values[1]).collect()),
        }
    }

    pub fn parse(content: &str, label: String) -> Result<Self> {
        let lines = || {
            (1..)
                .zip(content.lines())
                .map(|(line, text)| (line, text.split('#').next().unwrap_or("")))
                .filter(|(_, text)| !text.trim().is_empty())
        };
        let is_numeric = |cells: &[String]| {
            cells.iter().any(|cell| !cell.is_empty())
                && cells.iter().all(|cell| cell.is_empty() || number(cell).is_some())
        };
        let score = |separator| {
            lines()
                .take(200)
                .map(|(_, text)| cells(text, separator))
                .filter(|cells| cells.len() > 1 && is_numeric(cells))
                .count()
        };
        let separator =
            [None, Some(','), Some('\t'), Some(';')].into_iter().max_by_key(|&separator| score(separator)).flatten();
        let (mut table, mut indent) = (Self { label, header: Vec::new(), rows: Vec::new() }, 0);
        let (mut grouped, mut marks, mut damaged) = (None, [false; 2], None);
        for (line, text) in lines() {
            let cells = cells(text, separator);
            let leading = cells.iter().take_while(|cell| cell.is_empty()).count();
            // A row that begins with a number is data, however the rest of it looks, unless nothing else in it is.
            let numbers = cells.iter().filter(|cell| number(cell).is_some()).count();
            if cells.is_empty() {
                continue;
            } else if table.rows.is_empty()
                && (2 * numbers < cells.len() - leading
                    || cells.len() - leading < 2
                    || number(&cells[leading]).is_none())
            {
                // Between a header and the rows, a line of their width with a number in it is a row with a fault.
                let is_row = separator.is_some() && numbers > 0 && cells.len() == table.header.len();
                damaged = cells.iter().find(|cell| is_row && number(cell).is_none()).map(|cell| (line, cell.clone()));
                table.header = cells[leading..]
                    .iter()
                    .map(|word| word.split(['(', '[']).next().unwrap_or("").trim().to_lowercase())
                    .collect();
                continue;
            } else if table.rows.is_empty() {
                if let Some((line, cell)) = &damaged {
                    return Err(table.unreadable(*line, cell));
                }
                indent = leading;
            }
            let cells = &cells[indent.min(leading)..];
            let values: Vec<f64> = cells
                .iter()
                .map(|cell| number(cell).ok_or_else(|| table.unreadable(line, cell)))
                .collect::<Result<_>>()?;
            if let Some(first) = table.rows.first().filter(|first| first.values.len() != values.len()) {
                let counts =
                    format!("it has {} numbers, and line {} has {}", values.len(), first.line, first.values.len());
                return Err(
                    table.error(line, format!("{counts}. With decimal commas, separate the columns by semicolons"))
                );
            }
            for cell in cells {
                grouped = grouped.or_else(|| looks_grouped(cell, ',').then(|| (line, cell.clone())));
                marks = [marks[0] || cell.contains('.'), marks[1] || (cell.contains(',') && !looks_grouped(cell, ','))];
            }
            if marks == [true; 2] {
                return Err(table.error(
                    line,
                    "both points and commas appear in the numbers. Use one decimal mark, and no thousands separators",
                ));
            }
            table.rows.push(TableRow { line, values });
        }
        if let Some((line, cell)) = grouped.filter(|_| !marks[1] && (marks[0] || separator != Some(';'))) {
            return Err(table.error(line, format!("the comma in `{cell}` could be a decimal mark or a thousands separator. Use a decimal point and no separators")));
        }
        match table.rows.first() {
            None => Err(Error::input(format!(
                "{}: no row has two or more numbers. Check the file, and its separators",
                table.label
            ))),
            Some(first) => {
                if table.header.len() != first.values.len() {
                    table.header.clear();
                }
                Ok(table)
            }
        }
    }

    pub fn error(&self, line: usize, cause: impl std::fmt::Display) -> Error {
        Error::input(format!("{}:{line}: {cause}", self.label))
    }

    fn unreadable(&self, line: usize, cell: &str) -> Error {
        match cell {
            "" => self.error(line, "a cell is empty. Fill it in, or remove the row"),
            _ => self.error(
                line,
                format!("`{cell}` is not a number. Write plain numbers, without units or thousands separators"),
            ),
        }
    }

    pub fn column(&self, names: &[&str]) -> Option<usize> {
        names.iter().find_map(|name| {
            self.header.iter().position(|word| {
                word == name || word.starts_with(&format!("{name}_")) || word.starts_with(&format!("{name} "))
            })
        })
    }

    /// The two columns that go by any of the given names, or else the only two there are.
    pub fn columns(&self, names: [&[&str]; 2]) -> Result<[usize; 2]> {
        let first = &self.rows[0];
        match (names.map(|names| self.column(names)), first.values.len()) {
            ([Some(a), Some(b)], _) if a != b => Ok([a, b]),
            ([Some(1), _] | [_, Some(0)], 2) => Ok([1, 0]),
            (_, 2) => Ok([0, 1]),
            (_, count) => Err(self.error(first.line, format!(
                "it has {count} columns. Keep two, or head them `{}` and `{}`. With decimal commas, separate the columns by semicolons",
                names[0][0], names[1][0]
            ))),
        }
    }

    /// The rows in rising order of a column, which must rise or fall throughout.
    pub fn ordered_by(&self, column: usize) -> Result<Vec<&[f64]>> {
        let key = |row: &TableRow| row.values[column];
        let [first, .., last] = &self.rows[..] else {
            return Err(self.error(self.rows[0].line, "this is the only row. Give at least two"));
        };
        let sign = (key(last) - key(first)).signum();
        if let Some(pair) = self.rows.windows(2).find(|pair| sign * (key(&pair[1]) - key(&pair[0])) <= 0.0) {
            let cause = format!(
                "{} follows {} in column {}. Sort the rows, and remove repeats",
                key(&pair[1]),
                key(&pair[0]),
                column + 1
            );
            return Err(self.error(pair[1].line, cause));
        }
        let mut rows: Vec<&[f64]> = self.rows.iter().map(|row| &row.values[..]).collect();
        if sign < 0.0 {
            rows.reverse();
        }
        Ok(rows)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_faulty_first_row_is_not_taken_for_a_header() {
        for cell in ["NaN", "inf", "n/a", "", "about 3", "０"] {
            let error = Table::parse(&format!("x,y\n{cell},0\n1,0\n1,1\n"), "c.csv".into()).err();
            assert!(error.is_some_and(|error| error.to_string().contains("c.csv:2")), "{cell}");
        }
        assert_eq!(Table::parse("name,a\nrate,8\nx,y\n1,0\n1,1\n", "c.csv".into()).unwrap().header, ["x", "y"]);
    }
}
