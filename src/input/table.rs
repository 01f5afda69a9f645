//! Tables of numbers as people, spreadsheets and loggers save them.
//!
//! The rows are the lines with the commonest pattern of numbers, and all between them. Titles, notes, comments and
//! columns of text are passed over. A cell that is not a number is an error only in a column that is used.

use super::cells::{
    DecimalMarks, Line, choose_separator, heading, is_broken_number, join_quoted, parse_cell, split_comment,
};
use super::edition::Edition;
use super::text;
use crate::error::{Error, Result, suggest};
use std::collections::BTreeMap;
use std::path::Path;

const MAX_MEGABYTES: u64 = 256;

/// A column as the user names it.
#[derive(Clone, Debug)]
pub enum ColumnName {
    /// Counted from 1.
    Number(usize),
    Heading(String),
}

struct TableRow {
    line: usize,
    /// NaN where the cell is not a number.
    values: Vec<f64>,
}

pub struct Table {
    label: String,
    /// The words above the first row, in lower case and without their units. Empty if there are none.
    header: Vec<String>,
    /// The columns that hold numbers, in rising order.
    pub numeric: Vec<usize>,
    rows: Vec<TableRow>,
    /// For each column, the first line on which it holds no number, with the cell.
    faults: BTreeMap<usize, (usize, String)>,
    /// The lines that were passed over though they hold a number, in words.
    pub remarks: Vec<String>,
}

impl Table {
    pub fn read(path: &Path, edition: Edition) -> Result<Self> {
        Self::parse(&Self::content(path)?, path.display().to_string(), edition)
    }

    pub fn content(path: &Path) -> Result<String> {
        Ok(text::decode(&text::read_bytes(path, MAX_MEGABYTES)?).content)
    }

    /// The numbers of a file that has one on each line.
    pub fn read_column(path: &Path, edition: Edition) -> Result<Vec<f64>> {
        let numbered = |line: &str| {
            let cell = split_comment(line).0.trim().trim_matches('"');
            let is_sample = parse_cell(cell).is_some()
                || !cell.is_empty() && !cell.contains([' ', ';', '\t']) && is_broken_number(cell);
            format!("{}{cell}\n", if is_sample { "0;" } else { "" })
        };
        let table = Self::parse(
            &Self::content(path)?.lines().map(numbered).collect::<String>(),
            path.display().to_string(),
            edition,
        )?;
        match table.rows.iter().find(|row| row.values[0].abs() > 0.0 || row.values.len() > 2) {
            Some(row) => Err(table.error(row.line, "with `rate`, each line holds one sample. Choose it with `columns`, or remove `rate` to read a column of times")),
            None => Ok(table.select(&[1])?.concat()),
        }
    }

    pub fn parse(content: &str, label: String, edition: Edition) -> Result<Self> {
        let content = &*join_quoted(content);
        let texts = (1..)
            .zip(content.lines())
            .map(|(number, line)| (number, split_comment(line).0))
            .filter(|(_, text)| !text.trim().is_empty());
        let separator = choose_separator(texts.clone().map(|(_, text)| text));
        let lines =
            texts.map(|(number, text)| Line::new(number, text, separator)).filter(|line| !line.cells.is_empty());
        let mut table = Self {
            label,
            header: Vec::new(),
            numeric: commonest_pattern(lines.clone()),
            rows: Vec::new(),
            faults: BTreeMap::new(),
            remarks: Vec::new(),
        };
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
            if line.number <= titles_end || !table.is_row(&line, separator, outside.last(), edition) {
                outside.push(line);
                continue;
            }
            if table.rows.is_empty() {
                width = line.cells.len();
                table.pass_over(&outside, "a title");
                table.header = header_of(content, outside.last(), &line, separator, edition);
                if separator == Some(',') && table.header.is_empty() && edition != Edition::First {
                    table.check_first_row(&line)?;
                }
            } else if let Some(intruder) = outside.first() {
                let cell = table.numeric.iter().find_map(|&column| {
                    intruder.values.get(column).copied().flatten().is_none().then(|| intruder.cells.get(column))
                });
                return Err(table.unreadable(intruder.number, cell.flatten().map_or("", String::as_str)));
            }
            outside.clear();
            table.add_row(&line, width.max(table.header.len()))?;
            marks.note(&line).map_err(|cause| table.error(line.number, cause))?;
        }
        table.pass_over(&outside, "a note");
        match marks.doubtful(separator) {
            Some((line, cell)) => Err(table.error(line, format!("the comma in `{cell}` could be a decimal mark or a thousands separator. Use a decimal point and no separators"))),
            None => Ok(table),
        }
    }

    /// Whether a line is a row, if perhaps a damaged one. `before` is the line above, if that is no row.
    fn is_row(&self, line: &Line, separator: Option<char>, before: Option<&Line>, edition: Edition) -> bool {
        let holds = |column: &usize| line.values.get(*column).is_some_and(Option::is_some);
        let Some(&bad) = self.numeric.iter().find(|column| !holds(column)) else { return true };
        let (found, cell) =
            (self.numeric.iter().filter(|column| holds(column)).count(), line.cells.get(bad).map(String::as_str));
        if self.rows.is_empty() {
            let is_heading = cell.is_some_and(|cell| ["t", "time", "timestamp"].contains(&heading(cell).as_str()));
            let follows_header =
                before.is_some_and(|before| before.count() == 0 && before.cells.len() == line.cells.len());
            let is_damaged = found > 1 || cell.is_some_and(is_broken_number) || follows_header && separator.is_some();
            return edition != Edition::First && 2 * found >= self.numeric.len() && is_damaged && !is_heading;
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

    /// The first column whose heading is one of `names`, or else begins or ends with one as a word.
    pub fn column(&self, names: &[&str]) -> Option<usize> {
        let tests: [fn(&str, &str) -> bool; 3] = [
            |heading, name| heading == name,
            |heading, name| heading.strip_prefix(name).is_some_and(|rest| rest.starts_with(['_', ' '])),
            |heading, name| heading.strip_suffix(name).is_some_and(|rest| rest.ends_with(['_', ' ', '.'])),
        ];
        // A column with many gaps must not pass its name on to another.
        let has_numbers =
            |column: usize| self.rows.iter().any(|row| row.values.get(column).is_some_and(|value| !value.is_nan()));
        let matching = |test: &fn(&str, &str) -> bool, name: &str| {
            (0..self.header.len()).find(|&column| test(&self.header[column], name) && has_numbers(column))
        };
        tests.iter().find_map(|test| names.iter().find_map(|name| matching(test, name)))
    }

    /// The two columns that go by any of the given names, or else the only two with numbers.
    pub fn columns(&self, names: [&[&str]; 2]) -> Result<[usize; 2]> {
        match (names.map(|names| self.column(names)), &self.numeric[..]) {
            ([Some(a), Some(b)], _) if a != b => Ok([a, b]),
            ([first, second], &[a, b]) => Ok(if first == Some(b) || second == Some(a) { [b, a] } else { [a, b] }),
            (_, all) => Err(self.error(self.line_of(0), format!(
                "it has {} columns of numbers. Choose two with `columns`, or head them `{}` and `{}`. With decimal commas, separate the columns by semicolons",
                all.len(), names[0][0], names[1][0]
            ))),
        }
    }

    pub fn find(&self, name: &ColumnName) -> Result<usize> {
        let (width, line) = (self.rows[0].values.len(), self.line_of(0));
        match name {
            ColumnName::Number(number) if (1..=width).contains(number) => Ok(number - 1),
            ColumnName::Number(number) => {
                Err(self.error(line, format!("there is no column {number}. The {width} columns count from 1")))
            }
            ColumnName::Heading(word) if self.header.is_empty() => Err(self.error(
                line,
                format!("no headings stand above it, so none is `{word}`. Give the column's number, from 1"),
            )),
            ColumnName::Heading(word) => {
                self.header.iter().position(|known| *known == heading(word)).ok_or_else(|| {
                    self.error(
                        line,
                        format!(
                            "no column is headed `{word}`. {}",
                            suggest(word, self.header.iter().map(String::as_str))
                        ),
                    )
                })
            }
        }
    }

    /// Each row's numbers in these columns.
    pub fn select(&self, columns: &[usize]) -> Result<Vec<Vec<f64>>> {
        if let Some((line, cell)) = columns.iter().filter_map(|column| self.faults.get(column)).min() {
            return Err(self.unreadable(*line, cell));
        }
        Ok(self.rows.iter().map(|row| columns.iter().map(|&column| row.values[column]).collect()).collect())
    }

    /// The same in rising order of the first of the columns, which must rise or fall throughout.
    pub fn ordered(&self, columns: &[usize]) -> Result<Vec<Vec<f64>>> {
        let mut rows = self.select(columns)?;
        let [first, .., last] = &rows[..] else {
            return Err(self.error(self.line_of(0), "this is the only row. Give at least two"));
        };
        let sign = (last[0] - first[0]).signum();
        if let Some(row) = (1..rows.len()).find(|&row| sign * (rows[row][0] - rows[row - 1][0]) <= 0.0) {
            let cause = format!(
                "{} follows {} in column {}. Sort the rows, and remove repeats",
                rows[row][0],
                rows[row - 1][0],
                columns[0] + 1
            );
            return Err(self.error(self.line_of(row), cause));
        }
        if sign < 0.0 {
            rows.reverse();
        }
        Ok(rows)
    }
}

/// The columns with numbers in most of the lines that have two or more. Among equals, the latest pattern counts.
fn commonest_pattern(lines: impl Iterator<Item = Line>) -> Vec<usize> {
    let patterns: Vec<Vec<usize>> =
        lines.filter(|line| line.count() > 1).take(200).map(|line| line.pattern()).collect();
    let count = |pattern: &&Vec<usize>| patterns.iter().filter(|other| other == pattern).count();
    patterns.iter().max_by_key(count).cloned().unwrap_or_default()
}

/// The line above the first row, or else the comment there, if it has a word over each cell.
fn header_of(
    content: &str,
    above: Option<&Line>,
    first: &Line,
    separator: Option<char>,
    edition: Edition,
) -> Vec<String> {
    let comment = content
        .lines()
        .take(first.number - 1)
        .filter(|line| !line.trim().is_empty())
        .last()
        .map(|line| split_comment(line).1);
    let comment = comment.filter(|_| edition != Edition::First).map(|text| Line::new(0, text, separator));
    let last_number = first.values.iter().rposition(Option::is_some).unwrap_or(0);
    let words_of = |line: &Line| -> Vec<String> {
        // Between spaces, a unit is a cell of its own.
        line.cells
            .iter()
            .filter(|cell| separator.is_some() || !cell.starts_with(['(', '[']))
            .map(|cell| heading(cell))
            .collect()
    };
    let fits =
        |words: &Vec<String>| words.len() > last_number && (separator.is_some() || words.len() <= first.cells.len());
    above.into_iter().chain(&comment).map(words_of).find(fits).unwrap_or_default()
}
