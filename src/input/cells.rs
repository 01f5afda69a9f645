//! The lines of a table, cut into cells.

use super::units::Unit;
use std::borrow::Cow;

/// What spreadsheets and loggers write where a number is missing, in lower case.
const MISSING: [&str; 12] = ["nan", "-nan", "inf", "-inf", "infinity", "na", "n/a", "null", "none", "error", "-", "?"];

pub struct Line {
    /// Counted from 1.
    pub number: usize,
    pub cells: Vec<String>,
    /// Each cell's number, if it is one.
    pub values: Vec<Option<f64>>,
}

impl Line {
    pub fn new(number: usize, cells: Vec<String>) -> Self {
        Self { number, values: cells.iter().map(|cell| parse_cell(cell)).collect(), cells }
    }

    pub fn count(&self) -> usize {
        self.values.iter().flatten().count()
    }

    /// The columns that hold numbers.
    pub fn pattern(&self) -> Vec<usize> {
        (0..self.values.len()).filter(|&column| self.values[column].is_some()).collect()
    }
}

/// Joins the lines of each quoted cell. Empty lines follow, so that the later ones keep their numbers.
pub fn join_quoted(content: &str) -> Cow<'_, str> {
    const MOST_LINES: usize = 20;
    if !content.contains('"') {
        return content.into();
    }
    let is_odd = |line: &str| line.matches('"').count() % 2 == 1;
    let opens_cell =
        |line: &str| !line.starts_with('#') && [",\"", ";\"", "\t\""].iter().any(|start| line.contains(start));
    let (lines, mut joined, mut first): (Vec<&str>, _, _) = (content.lines().collect(), String::new(), 0);
    while first < lines.len() {
        let is_open = is_odd(lines[first]) && opens_cell(lines[first]);
        let later = lines[first + 1..].iter().take(if is_open { MOST_LINES } else { 0 });
        // A line that opens a cell itself is a row of its own.
        let more =
            later.take_while(|line| !opens_cell(line)).position(|line| is_odd(line)).map_or(0, |index| index + 1);
        joined += &(lines[first..=first + more].join(" ") + &"\n".repeat(more + 1));
        first += more + 1;
    }
    joined.into()
}

/// A line without its comment, and the comment. A spreadsheet's #VALUE! or #N/A begins none.
pub fn split_comment(line: &str) -> (&str, &str) {
    let is_error = |rest: &str| {
        let word = rest.split(|c: char| !c.is_uppercase() && !"/0!?¡¿".contains(c)).next().unwrap_or("");
        word.len() > 2 && word.ends_with(['!', '?']) || ["N/A", "NV", "N/D"].contains(&word)
    };
    let start = line.match_indices('#').map(|(at, _)| at).find(|&at| !is_error(&line[at + 1..]));
    start.map_or((line, ""), |at| (&line[..at], &line[at + 1..]))
}

/// Whether a cell that is not a number was meant to be one.
pub fn is_broken_number(cell: &str) -> bool {
    let has_decimals = cell.contains(['.', ',']) && cell.chars().filter(|c| c.is_alphabetic()).count() <= 2;
    cell.is_empty()
        || cell.starts_with('#')
        || cell
            .split_once(' ')
            .is_some_and(|(digits, unit)| parse_cell(digits).is_some() && Unit::named(unit).is_some())
        || MISSING.contains(&cell.to_lowercase().as_str())
        || has_decimals && cell.contains(char::is_numeric)
}

/// A heading in lower case, up to its first bracket.
pub fn label(cell: &str) -> String {
    cell.split(['(', '[']).next().unwrap_or("").trim().to_lowercase()
}

/// Without a `separator`, cells are parted by white space.
pub fn split_cells(line: &str, separator: Option<char>) -> Vec<String> {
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

pub fn parse_cell(cell: &str) -> Option<f64> {
    let plain = cell.replace('−', "-").replace(',', ".").replace(['d', 'D'], "e");
    plain.parse().ok().filter(|value: &f64| value.is_finite())
}
