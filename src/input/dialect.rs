//! How a table writes its numbers: the separator, the decimal mark, thousands, units in cells, and vectors in brackets.
//!
//! Cells are split at semicolons, tabs, commas or spaces, in that order of preference, and beside the first two a comma
//! is a decimal mark.

use super::cells::{Line, parse_cell, split_cells, split_comment};
use super::units::Unit;
use std::collections::BTreeMap;

/// The dialect is told from so many lines at the top.
const SAMPLE_LINES: usize = 200;
/// No-break spaces and apostrophes part thousands, and are never a decimal mark.
const THOUSANDS_SPACES: [char; 5] = ['\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];
const BRACKETS: [char; 4] = ['(', ')', '[', ']'];

pub struct Dialect {
    /// None for white space.
    pub separator: Option<char>,
    /// The comma or point that parts thousands, if a number such as 1,234.5 shows it.
    thousands: Option<char>,
    /// Whether a spreadsheet has written negative numbers as accountants do: `(0.5)` or `0.5-`.
    has_accounting_signs: bool,
    /// The unit that is typed beside the numbers of a column, as in `20 m`.
    pub cell_units: BTreeMap<usize, String>,
}

impl Dialect {
    /// The dialect that gives the most lines of two or more numbers and, among equals, the fewest cells of text.
    pub fn of<'a>(lines: impl Iterator<Item = &'a str>) -> Self {
        let sample: Vec<&str> = lines.take(SAMPLE_LINES).collect();
        let score = |dialect: &Self| {
            let rows: Vec<Line> =
                sample.iter().map(|text| dialect.line(0, text)).filter(|line| line.count() > 1).collect();
            let cells = rows.iter().flat_map(|row| row.cells.iter().zip(&row.values));
            (rows.len(), std::cmp::Reverse(cells.filter(|(cell, value)| value.is_none() && !cell.is_empty()).count()))
        };
        let others = [Some(','), Some('\t'), Some(';')].map(|separator| Self::with_separator(separator, &sample));
        let better = |best: Self, other: Self| if score(&other) >= score(&best) { other } else { best };
        others.into_iter().fold(Self::with_separator(None, &sample), better)
    }

    fn with_separator(separator: Option<char>, sample: &[&str]) -> Self {
        let mut rows: Vec<Vec<String>> = sample.iter().map(|text| split_cells(text, separator)).collect();
        rows.retain(|row| row.iter().any(|cell| split_unit(cell).is_some() || parse_cell(cell).is_some()));
        let mut counts = BTreeMap::<(usize, &str), usize>::new();
        for (column, cell) in rows.iter().flat_map(|row| row.iter().enumerate()) {
            split_unit(cell).into_iter().for_each(|(_, unit)| *counts.entry((column, unit)).or_default() += 1);
        }
        let usual = counts.into_iter().filter(|&(_, count)| 2 * count > rows.len());
        let cell_units = usual.map(|((column, unit), _)| (column, unit.to_string())).collect();
        let has_both = |text: &&str, thousands: char, decimal: char| {
            let is_proof = |cell: &String| cell.contains(decimal) && without_thousands(cell, &[thousands]).is_some();
            split_cells(text, separator).iter().any(is_proof)
        };
        let thousands = [(',', '.'), ('.', ',')].into_iter().find(|&(thousands, decimal)| {
            separator.is_some() && sample.iter().any(|text| has_both(text, thousands, decimal))
        });
        // Brackets around every number of a column, or beside a minus, mean something else.
        let plain_in = |column: usize| rows.iter().filter_map(move |row| parse_cell(row.get(column)?));
        let columns = || 0..rows.iter().map(Vec::len).max().unwrap_or(0);
        let signed_in =
            |column: usize| rows.iter().any(|row| row.get(column).is_some_and(|cell| negated(cell).is_some()));
        let has_accounting_signs = separator.is_some()
            && columns().flat_map(plain_in).all(|value| value >= 0.0)
            && columns().any(|column| signed_in(column) && plain_in(column).next().is_some());
        Self { separator, thousands: thousands.map(|marks| marks.0), has_accounting_signs, cell_units }
    }

    /// The cells of a line, with plain numbers. `number` counts the lines from 1.
    pub fn line(&self, number: usize, text: &str) -> Line {
        let mut cells = split_cells(text, self.separator);
        for (column, cell) in cells.iter_mut().enumerate() {
            if let Some(negative) = self.has_accounting_signs.then(|| negated(cell)).flatten() {
                *cell = negative;
            }
            let own_unit = self.cell_units.get(&column).and_then(|unit| split_unit(cell).filter(|own| own.1 == unit));
            let digits = own_unit.map_or(cell.as_str(), |own| own.0);
            let plain = without_thousands(digits, self.thousands.as_slice())
                .or_else(|| without_thousands(digits, &THOUSANDS_SPACES));
            if plain.is_some() || own_unit.is_some() {
                *cell = plain.unwrap_or_else(|| digits.into());
            }
        }
        Line::new(number, cells)
    }
}

/// A number such as `(0.5)` or `0.5-`, with a minus in front. `(1)` is the unit of a ratio.
fn negated(cell: &str) -> Option<String> {
    let digits = cell.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).or(cell.strip_suffix('-'))?;
    (cell != "(1)" && parse_cell(digits).is_some()).then(|| format!("-{digits}"))
}

/// The number and the unit of a cell such as `20 m`.
fn split_unit(cell: &str) -> Option<(&str, &str)> {
    let (digits, unit) = cell.split_once(' ')?;
    let is_number = parse_cell(&digits.replace([',', '.'], "").replace(THOUSANDS_SPACES, "")).is_some();
    (is_number && Unit::named(unit).is_some()).then_some((digits, unit))
}

/// A number without the `marks` that part its thousands. None if it has no such marks, or they stand elsewhere.
fn without_thousands(cell: &str, marks: &[char]) -> Option<String> {
    let (first, rest) = cell.trim_start_matches(['-', '+', '−']).split_once(marks)?;
    let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
    let is_grouped = (1..=3).contains(&first.len())
        && digits(first) == first.len()
        && !first.starts_with('0')
        && rest.split(marks).all(|group| digits(group) == 3);
    Some(cell.replace(marks, "")).filter(|plain| is_grouped && parse_cell(plain).is_some())
}

/// The text with the ASCII forms of full-width digits and signs, as East Asian keyboards type them.
pub fn narrowed(content: &str) -> String {
    let narrow = |c: char| if ('！'..='～').contains(&c) { char::from((u32::from(c) - 0xfee0) as u8) } else { c };
    content.chars().map(narrow).collect()
}

/// If most rows hold vectors in brackets, as in `0.1 (1 2 3)`, the same table with spaces between plain numbers.
pub fn with_vectors_opened(content: &str) -> Option<String> {
    let is_row =
        |line: &&str| line.trim_start_matches([' ', '\t', '"', '-', '+', '.', '(']).starts_with(char::is_numeric);
    let sample: Vec<&str> = content.lines().filter(is_row).take(SAMPLE_LINES).map(|row| split_comment(row).0).collect();
    // Where spaces part a vector's components and no comma stands before one, commas are decimal marks.
    let is_spaced = |row: &str| row.contains('\t') && row.trim().contains(' ') && !row.contains(", ");
    let has_decimal_commas = sample.iter().all(|row| row.contains(';') || is_spaced(row));
    let parts = |c: char| c.is_whitespace() || "\";".contains(c) || c == ',' && !has_decimal_commas;
    let is_vector = |inside: &str| {
        let words: Vec<&str> = inside.split(parts).filter(|word| !word.is_empty()).collect();
        words.len() > 1 && words.iter().all(|word| parse_cell(word).is_some())
    };
    let has_vector =
        |row: &&&str| row.split(['(', '[']).skip(1).any(|rest| rest.split([')', ']']).next().is_some_and(is_vector));
    let is_damaged_row = |line: &str| {
        let text = split_comment(line).0;
        has_vector(&&text) && text.split(BRACKETS).next().is_some_and(|first| first.split_whitespace().count() == 1)
    };
    let opened = |line: &str| match is_row(&line) || is_damaged_row(line) {
        true => line.replace(|c| parts(c) || BRACKETS.contains(&c), " ") + "\n",
        false => format!("{line}\n"),
    };
    (2 * sample.iter().filter(has_vector).count() > sample.len()).then(|| content.lines().map(opened).collect())
}

/// Whether a cell could be a whole number with a thousands separator, such as 1,500.
fn looks_grouped(cell: &str, mark: char) -> bool {
    cell.trim_start_matches(['-', '+']).split_once(mark).is_some_and(|(before, after)| {
        let is_group = after.len() == 3 && after.bytes().all(|byte| byte.is_ascii_digit());
        (1..=3).contains(&before.len()) && !before.starts_with('0') && is_group
    })
}

/// What the numbers so far say of their commas and points.
#[derive(Default)]
pub struct DecimalMarks {
    has_points: bool,
    has_decimal_points: bool,
    has_decimal_commas: bool,
    /// The first number, with its line, whose comma could also part thousands.
    grouped: Option<(usize, String)>,
    /// The first number, with its line, whose point could also part thousands.
    grouped_by_point: Option<(usize, String)>,
}

impl DecimalMarks {
    pub fn note(&mut self, line: &Line) -> std::result::Result<(), &'static str> {
        for (cell, _) in line.cells.iter().zip(&line.values).filter(|(_, value)| value.is_some()) {
            // The point of a number with an exponent parts no thousands, so it leaves no doubt beside decimal commas.
            self.has_points |= cell.contains('.') && !cell.contains(['e', 'E']);
            if looks_grouped(cell, '.') {
                self.grouped_by_point.get_or_insert_with(|| (line.number, cell.clone()));
            } else {
                self.has_decimal_points |= cell.contains('.');
            }
            if looks_grouped(cell, ',') {
                self.grouped.get_or_insert_with(|| (line.number, cell.clone()));
            } else {
                self.has_decimal_commas |= cell.contains(',');
            }
        }
        if self.has_points && self.has_decimal_commas {
            return Err(
                "both points and commas appear in the numbers. Use one decimal mark, and no thousands separators",
            );
        }
        Ok(())
    }

    /// The first number, with its line, that could be read in two ways. Semicolons part the cells where the comma is
    /// the decimal mark, so between them it is the point that may part thousands.
    pub fn doubtful(self, dialect: &Dialect) -> Option<(usize, String)> {
        let has_semicolons = dialect.separator == Some(';');
        let doubts_points = has_semicolons && !self.has_decimal_points;
        let by_comma = self
            .grouped
            .filter(|_| !self.has_decimal_commas && (self.has_points || self.has_decimal_points || !has_semicolons));
        by_comma.or(self.grouped_by_point.filter(|_| doubts_points)).filter(|_| dialect.thousands.is_none())
    }
}
