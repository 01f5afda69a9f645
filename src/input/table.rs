//! Tables of numbers as people, spreadsheets and loggers save them.
//!
//! The rows are the lines with the commonest pattern of numbers, and all between them. Titles, notes, comments and
//! columns of text are passed over. A cell that is not a number is an error only in a column that is used.

use super::cells::{Line, is_broken_number, join_quoted, label, parse_cell, split_comment};
use super::dialect::{DecimalMarks, Dialect, narrowed, with_vectors_opened};
use super::headings::{Header, Heading};
use super::text;
use crate::error::{Error, Result};
use std::collections::BTreeMap;
use std::path::Path;

const MAX_MEGABYTES: u64 = 256;

struct TableRow {
    line: usize,
    /// NaN where the cell is not a number.
    values: Vec<f64>,
}

/// The rows of numbers in a file, and the headings above them.
pub struct Table {
    label: String,
    pub(super) header: Header,
    /// The columns that hold numbers, in rising order.
    pub numeric: Vec<usize>,
    rows: Vec<TableRow>,
    /// For each column, the first line on which it holds no number, with the cell.
    faults: BTreeMap<usize, (usize, String)>,
    /// The lines that were passed over though they hold a number, in words.
    pub remarks: Vec<String>,
}

impl Table {
    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(&Self::content(path)?, path.display().to_string())
    }

    pub fn content(path: &Path) -> Result<String> {
        Ok(text::decode(&text::read_bytes(path, MAX_MEGABYTES)?))
    }

    /// The numbers of a file that has one on each line.
    pub fn read_column(path: &Path) -> Result<Vec<f64>> {
        let numbered = |line: &str| {
            let cell = split_comment(line).0.trim().trim_matches('"');
            let is_sample = parse_cell(cell).is_some()
                || !cell.is_empty() && !cell.contains([' ', ';', '\t']) && is_broken_number(cell);
            format!("{}{cell}\n", if is_sample { "0;" } else { "" })
        };
        let table =
            Self::parse(&Self::content(path)?.lines().map(numbered).collect::<String>(), path.display().to_string())?;
        match table.rows.iter().find(|row| row.values[0].abs() > 0.0 || row.values.len() > 2) {
            Some(row) => Err(table.error(row.line, "with `rate`, each line holds one sample. Choose it with `columns`, or remove `rate` to read a column of times")),
            None => Ok(table.select(&[1])?.concat()),
        }
    }

    pub fn parse(content: &str, label: String) -> Result<Self> {
        let plain = narrowed(&join_quoted(content));
        let opened = with_vectors_opened(&plain);
        let content = opened.as_deref().unwrap_or(&plain);
        let texts = (1..)
            .zip(content.lines())
            .map(|(number, line)| (number, split_comment(line).0))
            .filter(|(_, text)| !text.trim().is_empty());
        let dialect = &Dialect::of(texts.clone().map(|(_, text)| text));
        let separator = dialect.separator;
        let lines = texts.map(|(number, text)| dialect.line(number, text)).filter(|line| !line.cells.is_empty());
        let (numeric, header, faults) = (commonest_pattern(lines.clone()), Header::default(), BTreeMap::new());
        let mut table = Self { label, header, numeric, rows: Vec::new(), faults, remarks: Vec::new() };
        if table.numeric.is_empty() {
            return Err(Error::input(format!(
                "{}: no row has two or more numbers. Check the file, and its separators",
                table.label
            )));
        }
        let (mut marks, mut outside, mut width) = (DecimalMarks::default(), Vec::<Line>::new(), 0);
        // Whatever stands above a line of words over the first whole row is a title.
        let is_whole =
            |line: &Line| table.numeric.iter().all(|&column| line.values.get(column).is_some_and(Option::is_some));
        let above = lines.clone().take_while(|line| !is_whole(line)).last();
        let titles_end = above.filter(|line| line.count() == 0).map_or(0, |line| line.number);
        for line in lines {
            if line.number <= titles_end || !table.is_row(&line, separator, outside.last()) {
                outside.push(line);
                continue;
            }
            if table.rows.is_empty() {
                width = line.cells.len();
                table.pass_over(&outside, "a title");
                table.header = Header::above(content, &line, dialect, opened.is_some());
                if separator == Some(',') && table.header.headings.is_empty() {
                    table.check_first_row(&line)?;
                }
            } else if let Some(intruder) = outside.first() {
                let cell = table.numeric.iter().find_map(|&column| {
                    intruder.values.get(column).copied().flatten().is_none().then(|| intruder.cells.get(column))
                });
                return Err(table.unreadable(intruder.number, cell.flatten().map_or("", String::as_str)));
            }
            outside.clear();
            table.add_row(&line, width.max(table.header.headings.len()))?;
            marks.note(&line).map_err(|cause| table.error(line.number, cause))?;
        }
        table.pass_over(&outside, "a note");
        match marks.doubtful(dialect) {
            Some((line, cell)) => Err(table.error(line, format!("the mark in `{cell}` could be a decimal mark or a thousands separator. Use a decimal point and no thousands separators, with commas between the cells"))),
            None => Ok(table),
        }
    }

    /// Whether a line is a row, if perhaps a damaged one. `before` is the line above, if that is no row.
    fn is_row(&self, line: &Line, separator: Option<char>, before: Option<&Line>) -> bool {
        let holds = |column: &usize| line.values.get(*column).is_some_and(Option::is_some);
        let Some(&bad) = self.numeric.iter().find(|column| !holds(column)) else { return true };
        let (found, cell) =
            (self.numeric.iter().filter(|column| holds(column)).count(), line.cells.get(bad).map(String::as_str));
        if self.rows.is_empty() {
            let is_heading = cell.is_some_and(|cell| ["t", "time", "timestamp"].contains(&label(cell).as_str()));
            let follows_header =
                before.is_some_and(|before| before.count() == 0 && before.cells.len() == line.cells.len());
            let is_cut_short = line.count() == line.cells.len()
                && before.is_some_and(|before| {
                    before.cells.len() > 1 && before.cells.iter().all(|cell| Heading::new(cell).is_known())
                });
            let follows_header = follows_header || is_cut_short;
            let is_damaged = found > 1 || cell.is_some_and(is_broken_number) || follows_header && separator.is_some();
            return 2 * found >= self.numeric.len() && is_damaged && !is_heading;
        }
        // A row that was cut short has nothing but numbers.
        found > 1
            || found == 1
                && (line.count() == line.cells.len()
                    || cell.is_some_and(is_broken_number)
                    || separator.is_some() && before.is_none() && holds(&self.numeric[0]))
    }

    /// The later rows are measured against the first, so decimal commas in the first must be found by the pattern.
    fn check_first_row(&self, line: &Line) -> Result<()> {
        let is_longer = line.pattern().last() > self.numeric.last();
        if is_longer && !line.cells.iter().any(|cell| cell.contains('.')) {
            let cause =
                "it has more numbers than the rows below. With decimal commas, separate the columns by semicolons";
            return Err(self.error(line.number, cause));
        }
        Ok(())
    }

    fn add_row(&mut self, line: &Line, width: usize) -> Result<()> {
        // Decimal commas between commas make a row longer. A remark does too, but holds no number at its start.
        if line.values.get(width).is_some_and(Option::is_some) {
            let first = self.rows.first().map_or(line.number, |row| row.line);
            let counts = format!("it has {} cells, and line {first} has {width}", line.cells.len());
            return Err(
                self.error(line.number, format!("{counts}. With decimal commas, separate the columns by semicolons"))
            );
        }
        let values: Vec<f64> =
            (0..width).map(|column| line.values.get(column).copied().flatten().unwrap_or(f64::NAN)).collect();
        for column in (0..width.max(self.numeric[self.numeric.len() - 1] + 1))
            .filter(|&column| values.get(column).is_none_or(|value| value.is_nan()))
        {
            self.faults
                .entry(column)
                .or_insert_with(|| (line.number, line.cells.get(column).cloned().unwrap_or_default()));
        }
        self.rows.push(TableRow { line: line.number, values });
        Ok(())
    }

    fn pass_over(&mut self, lines: &[Line], role: &str) {
        if let Some(line) = lines.iter().rfind(|line| line.count() > 0) {
            self.remarks.push(format!("took line {} for {role}", line.number));
        }
    }

    pub fn error(&self, line: usize, cause: impl std::fmt::Display) -> Error {
        Error::input(format!("{}:{line}: {cause}", self.label))
    }

    /// The line of the file that holds a row.
    pub fn line_of(&self, row: usize) -> usize {
        self.rows[row].line
    }

    fn unreadable(&self, line: usize, cell: &str) -> Error {
        let cause = match cell {
            "" => "a cell is empty or missing. Fill it in, or remove the row. With decimal commas, separate the columns by semicolons".into(),
            _ => format!("`{cell}` is not a number. Write plain numbers, without units or thousands separators, and begin a remark with #"),
        };
        self.error(line, cause)
    }

    /// The number of cells in a row.
    pub(super) fn width(&self) -> usize {
        self.rows[0].values.len()
    }

    /// Whether any row has a number in this column. One with many gaps must not pass its name on to another.
    pub(super) fn has_numbers(&self, column: usize) -> bool {
        self.rows.iter().any(|row| row.values.get(column).is_some_and(|value| !value.is_nan()))
    }

    /// Each row's numbers in these columns.
    pub fn select(&self, columns: &[usize]) -> Result<Vec<Vec<f64>>> {
        if let Some((line, cell)) = columns.iter().filter_map(|column| self.faults.get(column)).min() {
            return Err(self.unreadable(*line, cell));
        }
        Ok(self.rows.iter().map(|row| columns.iter().map(|&column| row.values[column]).collect()).collect())
    }

    /// Each row's numbers in these columns, in rising order of the first of the columns, which must rise or fall throughout.
    pub fn ordered(&self, columns: &[usize]) -> Result<Vec<Vec<f64>>> {
        let mut rows = self.select(columns)?;
        let [first, .., last] = &rows[..] else {
            return Err(self.error(self.line_of(0), "this is the only row. Give at least two"));
        };
        let sign = (last[0] - first[0]).signum();
        if let Some(row) = (1..rows.len()).find(|&row| sign * (rows[row][0] - rows[row - 1][0]) <= 0.0) {
            let (value, before, column) = (rows[row][0], rows[row - 1][0], columns[0] + 1);
            let cause = format!("{value} follows {before} in column {column}. Sort the rows, and remove repeats");
            return Err(self.error(self.line_of(row), cause));
        }
        if sign < 0.0 {
            rows.reverse();
        }
        Ok(rows)
    }
}

/// The columns with numbers in most of the lines that have two or more. Among equals, the latest pattern counts.
pub fn commonest_pattern(lines: impl Iterator<Item = Line>) -> Vec<usize> {
    let patterns: Vec<Vec<usize>> =
        lines.filter(|line| line.count() > 1).take(200).map(|line| line.pattern()).collect();
    let count = |pattern: &&Vec<usize>| patterns.iter().filter(|other| other == pattern).count();
    patterns.iter().max_by_key(count).cloned().unwrap_or_default()
}
