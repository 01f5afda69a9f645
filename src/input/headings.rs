//! The words above a table's first row: headings, a row of units, and titles.

use super::cells::{Line, label, parse_cell, split_cells, split_comment};
use super::dialect::Dialect;
use super::quantities::is_known;
use super::units::{Measure, Unit};

/// Headings stand at most so many lines above the first row. Between are units, or a logger's notes on each column.
const MOST_LINES: usize = 4;
/// Programs name columns so when they know nothing of them: `Column1`, `Var2`, `Unnamed: 0`.
const PLACEHOLDERS: [&str; 6] = ["column", "col", "var", "unnamed", "field", "spalte"];

/// What stands above one column.
#[derive(Clone, Debug, Default)]
pub struct Heading {
    /// As it is written.
    pub text: String,
    /// The heading's words in lower case, without a unit in brackets.
    pub words: Vec<String>,
    /// The unit in its brackets, in the row of units, or in the cells below.
    pub(super) unit: Option<Unit>,
    /// The unit that its last words would name, as in `time_ms`, and the number of those words.
    pub(super) suffix: Option<(Unit, usize)>,
}

impl Heading {
    pub fn new(text: &str) -> Self {
        let (name, inside) = text.split_once(['(', '[']).unwrap_or((text, ""));
        // As in `Re(Z) [Pa s/m]`, `Depth [salt water, m]` and `Level (dB re 20 µPa)`.
        let last_bracket = inside.rsplit(['(', '[', ',']).next();
        let in_brackets = [Some(inside), last_bracket, inside.split_once(" re").map(|parts| parts.0)];
        let unit = in_brackets.into_iter().flatten().find_map(Unit::named);
        let after_stroke = name.split_once('/').and_then(|(name, rest)| Some((name, Unit::named(rest)?)));
        let (name, unit) = match (unit, after_stroke, Unit::named(text)) {
            // Letters such as `h` and `K` stand for quantities more often than for units.
            (_, _, Some(alone)) if name.is_empty() || ["Hz", "kHz", "s", "ms"].contains(&alone.name) => {
                ("", Some(alone))
            }
            (Some(unit), ..) => (text.rsplit_once(['(', '[']).map_or(name, |parts| parts.0), Some(unit)),
            (None, Some((name, unit)), _) if !name.trim().contains([' ', '_']) => (name, Some(unit)),
            _ => (text, None),
        };
        let words = words_of(name);
        let named_by = |count: usize| {
            let tail = words.get(words.len().checked_sub(count).filter(|&start| start > 0)?..)?;
            Unit::named(&tail.join("/").replace("/per/", "/"))
                .filter(|unit| unit.name != "in")
                .map(|unit| (unit, count))
        };
        Self { text: text.trim().into(), suffix: [3, 2, 1].into_iter().find_map(named_by), words, unit }
    }

    /// The heading's unit, if that measures one of `measures`.
    pub fn unit_of(&self, measures: &[Measure]) -> Option<Unit> {
        self.unit.or(self.suffix.map(|suffix| suffix.0)).filter(|unit| measures.contains(&unit.measure))
    }

    pub fn has_any(&self, words: &[&str]) -> bool {
        self.words.iter().any(|own| words.contains(&own.as_str()))
    }

    /// Whether it says nothing of its column, but perhaps the unit.
    pub fn is_blank(&self) -> bool {
        self.words
            .iter()
            .map(|word| word.trim_end_matches(char::is_numeric))
            .all(|word| word.is_empty() || PLACEHOLDERS.contains(&word))
    }

    /// Whether any of its words is one that tables are known to use.
    pub fn is_known(&self) -> bool {
        self.words.iter().any(|word| is_known(word))
    }
}

/// The words in lower case. `soundSpeed` has two, `dT/dr` one, and `|Z|` is the magnitude of Z.
fn words_of(text: &str) -> Vec<String> {
    let (mut spaced, mut run) = (String::new(), 0);
    for character in text.replacen('|', " magnitude ", 1).chars() {
        if character.is_uppercase() && run >= 2 {
            spaced.push(' ');
        }
        run = if character.is_lowercase() { run + 1 } else { 0 };
        spaced.extend(character.to_lowercase());
    }
    let words = spaced.split(|c: char| !c.is_alphanumeric() && c != '/');
    words.map(|word| word.trim_matches('/')).filter(|word| !word.is_empty()).map(String::from).collect()
}

/// All that stands above the first row.
#[derive(Default)]
pub struct Header {
    /// A heading for each column, or none.
    pub headings: Vec<Heading>,
    /// Whether the line might as well be a title: it is a comment or parted by spaces, and few of its words are known.
    pub may_be_title: bool,
    /// A line of known headings that are too few for the columns: its number, and how many it has.
    pub misfit: Option<(usize, usize)>,
    /// The words of every line, titles and comments too, in lower case.
    pub words: Vec<String>,
}

/// A line with a cell over each column.
struct Candidate {
    cells: Vec<String>,
    /// Whether a title would be parted into such cells too.
    is_loose: bool,
}

impl Candidate {
    /// Whether most of its cells are units, or the dash that stands for none.
    fn is_units(&self) -> bool {
        let is_unit = |cell: &&String| {
            cell.starts_with(['(', '[']) || ["", "-"].contains(&cell.as_str()) || Unit::named(cell).is_some()
        };
        2 * self.cells.iter().filter(is_unit).count() > self.cells.len()
    }

    fn known(&self) -> usize {
        self.cells.iter().filter(|cell| Heading::new(cell).is_known()).count()
    }
}

impl Header {
    /// The header above the `first` row of `content`. With `has_vectors` the rows had brackets around their vectors.
    pub fn above(content: &str, first: &Line, dialect: &Dialect, has_vectors: bool) -> Self {
        let lines = (1..).zip(content.lines().take(first.number - 1));
        let lines: Vec<(usize, &str)> = lines.filter(|(_, line)| line.contains(|c| !" \t,;#=".contains(c))).collect();
        let nearest = lines.iter().rev().take(MOST_LINES);
        let of_line = |line: &str| candidate(line, first, dialect.separator, has_vectors);
        // A `#` may be a part of a heading too.
        let candidates: Vec<Candidate> =
            nearest.filter_map(|(_, line)| of_line(line).or_else(|| of_line(&line.replace('#', " ")))).collect();
        let named = candidates.iter().position(|own| !own.is_units() && own.known() > 0);
        let named = named.or(candidates.iter().position(|own| !own.is_units()));
        let below = &candidates[..named.unwrap_or(candidates.len())];
        let mut headings: Vec<Heading> = match (named, below.first()) {
            (Some(index), _) => candidates[index].cells.iter().map(|cell| Heading::new(cell)).collect(),
            (None, Some(units)) => vec![Heading::default(); units.cells.len()],
            (None, None) => vec![Heading::default(); dialect.cell_units.len().min(1) * first.cells.len()],
        };
        for (column, heading) in headings.iter_mut().enumerate() {
            let mut given =
                dialect.cell_units.get(&column).into_iter().chain(below.iter().flat_map(|own| own.cells.get(column)));
            heading.unit = given.find_map(|cell| Unit::named(cell)).or(heading.unit);
        }
        let too_few = |&(number, line): &(usize, &str)| {
            let cells = split_cells(split_comment(line).0, Some(dialect.separator?));
            (cells.len() > 1 && cells.iter().all(|cell| Heading::new(cell).is_known())).then_some((number, cells.len()))
        };
        Self {
            may_be_title: named
                .map(|index| &candidates[index])
                .is_some_and(|own| own.is_loose && 2 * own.known() <= own.cells.len()),
            misfit: lines.last().filter(|_| named.is_none()).and_then(too_few),
            words: lines.iter().take(100).flat_map(|(_, line)| words_of(&line.replace('/', " "))).collect(),
            headings,
        }
    }
}

/// The cells of a line or of a comment, if some way of parting it puts one over each column of the `first` row.
fn candidate(line: &str, first: &Line, separator: Option<char>, has_vectors: bool) -> Option<Candidate> {
    let (plain, comment) = split_comment(line);
    let is_comment = plain.trim_matches([' ', '\t', '"']).is_empty();
    let text = if is_comment { comment } else { plain }.trim_start_matches(['%', '!', '#', '/']);
    let last_number = first.values.iter().rposition(Option::is_some).unwrap_or(0);
    let cells = split_cells(text, separator);
    if separator.is_some() && cells.len() > last_number {
        let is_loose = is_comment || cells.iter().any(|cell| parse_cell(cell).is_some());
        return Some(Candidate { cells, is_loose });
    }
    if separator.is_some() && !is_comment {
        return None;
    }
    // As in `Columns: t x y` and `VARIABLES = "t", "x", "y"`.
    let listed = text.split_once([':', '=']).map(|parts| parts.1);
    let partings = [Some(text), listed].into_iter().flatten().flat_map(|text| partings(text, has_vectors));
    let mut fitting = partings.filter(|cells| (last_number + 1..=first.cells.len()).contains(&cells.len()));
    fitting.next().map(|cells| Candidate { cells, is_loose: true })
}

/// The ways in which a line may hold headings between spaces, the likeliest first.
fn partings(text: &str, has_vectors: bool) -> Vec<Vec<String>> {
    let trimmed = |parts: &mut dyn Iterator<Item = &str>| -> Vec<String> {
        parts
            .map(|part| part.trim_matches([' ', '\t', '"', ',']))
            .filter(|part| !part.is_empty())
            .map(String::from)
            .collect()
    };
    let joined = |belongs: &dyn Fn(&str, &str) -> bool| {
        let mut cells: Vec<String> = Vec::new();
        for word in split_cells(text, None) {
            let is_open = |last: &str| last.matches(['(', '[']).count() > last.matches([')', ']']).count();
            let is_unit_of = |last: &str| word.starts_with(['(', '[']) && !last.starts_with(['(', '[']);
            match cells.last_mut() {
                Some(last) if is_open(last) || is_unit_of(last) || belongs(last, &word) => *last += &format!(" {word}"),
                _ => cells.push(word),
            }
        }
        cells
    };
    let mut all = vec![
        joined(&|last, word| label(last) == "sound" && is_known(&label(word))),
        trimmed(&mut text.split('\t').flat_map(|part| part.split("  "))),
        trimmed(&mut text.split([',', ';'])),
        // As in `("Time Step" "flow-time")`.
        trimmed(&mut text.split('"').skip(1).step_by(2)),
        trimmed(&mut text.split_inclusive([')', ']'])),
    ];
    if has_vectors {
        let members = members_of_groups(text);
        let by_axis = members.iter().skip(1).flat_map(|name| ["x", "y", "z"].map(|axis| format!("{name} {axis}")));
        all.extend([members.iter().take(1).cloned().chain(by_axis).collect(), members]);
    }
    all
}

/// The headings of a line that groups them in brackets. `Time (fx fy fz)` has four, and `Time forces(pressure viscous)`
/// has `Time`, `forces pressure` and `forces viscous`. A bracket that holds a unit gives it to the heading before it.
fn members_of_groups(text: &str) -> Vec<String> {
    let words = |text: &str| split_cells(&text.replace([',', ';'], " "), None);
    let mut members = Vec::new();
    for part in text.split([')', ']']) {
        let (outside, inside) = part.split_once(['(', '[']).unwrap_or((part, ""));
        members.extend(words(outside));
        if Unit::named(inside).is_some() {
            members.last_mut().into_iter().for_each(|last| *last += &format!(" ({inside})"));
            continue;
        }
        let group = if !inside.is_empty() && outside.ends_with(char::is_alphanumeric) { members.pop() } else { None };
        members.extend(words(inside).iter().map(|member| format!("{} {member}", group.as_deref().unwrap_or(""))));
    }
    members
}
