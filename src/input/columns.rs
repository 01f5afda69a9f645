//! Which column of a table stands for what. A column is used only for what its heading states, or by its place if it has none.

use super::cells::label;
use super::headings::Heading;
use super::quantities::{NO_SIGNAL, OTHER_MEANINGS, Quantity, SIGNAL, TITLE_WORDS};
use super::table::Table;
use super::text::is_same_name;
use crate::error::{Error, Result, suggest};

/// A column as the user names it.
#[derive(Clone, Debug)]
pub enum ColumnName {
    /// Counted from 1.
    Number(usize),
    Heading(String),
}

/// How well a heading's words state a quantity. The least is the best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Likeness {
    has_further_words: bool,
    /// The place among the quantity's headings and symbols.
    rank: usize,
}

fn likeness(heading: &Heading, quantity: &Quantity) -> Option<Likeness> {
    let has_unit = heading.unit_of(quantity.measures).is_some();
    let unit_words = heading.suffix.filter(|_| has_unit && heading.unit.is_none()).map_or(0, |suffix| suffix.1);
    let words = &heading.words[..heading.words.len() - unit_words];
    let is_own = |word: &str| quantity.headings.iter().any(|name| name.split(' ').any(|own| own == word));
    let names = quantity.headings.iter().chain(quantity.symbols.iter().filter(|_| has_unit));
    let of_name = |(rank, name): (usize, &&str)| {
        let wanted: Vec<&str> = name.split(' ').filter(|&word| word != "*").collect();
        let further: Vec<&str> = words.iter().map(String::as_str).filter(|word| !wanted.contains(word)).collect();
        let is_stated = wanted.iter().all(|word| words.iter().any(|own| own == word))
            && further.iter().all(|&word| is_own(word) || !OTHER_MEANINGS.split(' ').any(|other| other == word));
        is_stated.then_some(Likeness { has_further_words: !further.is_empty() || wanted.is_empty(), rank })
    };
    names.enumerate().filter_map(of_name).min()
}

/// Whether the unit of a heading, if it has one, can be one of the quantity.
fn has_fitting_unit(heading: &Heading, quantity: &Quantity) -> bool {
    heading.unit.is_none_or(|unit| quantity.measures.contains(&unit.measure))
}

impl Table {
    /// The heading of a column, counted from 0, if the table has headings.
    pub fn heading(&self, column: usize) -> Option<&Heading> {
        self.header.headings.get(column)
    }

    /// Whether a word, in lower case, stands anywhere above the first row.
    pub fn mentions(&self, word: &str) -> bool {
        self.header.words.iter().any(|own| own == word)
    }

    /// Whether only their order tells what the columns are.
    pub fn is_unheaded(&self) -> bool {
        self.header.headings.iter().all(|own| own.is_blank() || self.header.may_be_title && !own.is_known())
    }

    /// The column as a message names it.
    pub fn column_label(&self, column: usize) -> String {
        match self.heading(column).filter(|own| !own.text.is_empty() && (!self.header.may_be_title || own.is_known())) {
            Some(heading) => format!("`{}`", heading.text),
            None => format!("column {}", column + 1),
        }
    }

    /// An error about the table's columns.
    pub fn column_error(&self, cause: impl std::fmt::Display) -> Error {
        self.error(self.line_of(0), cause)
    }

    /// The column whose heading states a quantity. Two such columns are an error, and so is one in the unit of something else.
    pub fn stated(&self, quantity: &Quantity) -> Result<Option<usize>> {
        self.stated_among(quantity, |_| true)
    }

    /// The column that states a quantity, among the columns that `is_eligible` takes.
    pub fn stated_among(&self, quantity: &Quantity, is_eligible: impl Fn(usize) -> bool) -> Result<Option<usize>> {
        let (headings, name) = (&self.header.headings, quantity.name);
        let alike = (0..headings.len()).filter_map(|column| Some((likeness(&headings[column], quantity)?, column)));
        let (mut fitting, misfits): (Vec<_>, Vec<_>) = alike
            .filter(|&(_, column)| is_eligible(column) && self.has_numbers(column))
            .partition(|&(_, column)| has_fitting_unit(&headings[column], quantity));
        fitting.sort();
        let misfit =
            misfits.iter().find(|own| !own.0.has_further_words).and_then(|own| Some((own.1, headings[own.1].unit?)));
        match (&fitting[..], misfit) {
            (&[first, second, ..], _) if first.0 == second.0 => Err(self.column_error(format!(
                "{} and {} could both be the {name}. Choose with `columns`",
                self.column_label(first.1),
                self.column_label(second.1)
            ))),
            (&[first, ..], _) => Ok(Some(first.1)),
            ([], Some((column, unit))) => Err(self.column_error(format!(
                "{} is in {}, which is no unit of the {name} that is read here. Convert the column, or name it in `columns` to take its numbers as they are",
                self.column_label(column),
                unit.name
            ))),
            ([], None) => Ok(None),
        }
    }

    /// The column of each quantity. Those that no heading states go to the remaining columns in order, if these are as
    /// many and their headings say nothing.
    pub fn assign(&self, quantities: &[&Quantity]) -> Result<Vec<usize>> {
        if let Some((line, count)) = self.header.misfit {
            let cause = format!("it has {count} headings, and the rows have {} cells", self.width());
            return Err(
                self.error(line, format!("{cause}. Head every column, or choose them by number with `columns`"))
            );
        }
        let mut stated: Vec<Option<usize>> = Vec::new();
        for quantity in quantities {
            let column = self.stated(quantity)?.filter(|&column| !stated.contains(&Some(column)));
            stated.push(column);
        }
        let missing: Vec<&Quantity> =
            quantities.iter().zip(&stated).filter(|own| own.1.is_none()).map(|own| *own.0).collect();
        let mut left: Vec<usize> =
            self.numeric.iter().copied().filter(|&column| !stated.contains(&Some(column))).collect();
        let is_signal = matches!(missing[..], [only] if only.name == SIGNAL.name);
        if is_signal {
            left = self.possible_signals(left);
        }
        let mut next = left.iter().copied();
        let columns: Vec<usize> = stated.iter().filter_map(|own| own.or_else(|| next.next())).collect();
        let is_free = |(&column, quantity): (&usize, &&Quantity)| {
            self.heading(column).is_none_or(|own| {
                let is_title_word = self.header.may_be_title && !own.is_known() && columns.is_sorted();
                has_fitting_unit(own, quantity) && (is_signal || own.is_blank() || is_title_word)
            })
        };
        if missing.is_empty() || left.len() == missing.len() && left.iter().zip(&missing).all(is_free) {
            return Ok(columns);
        }
        let is_title = self.header.may_be_title && self.header.headings.iter().any(|own| own.has_any(&TITLE_WORDS));
        if is_title && self.numeric.len() == quantities.len() {
            return Ok(self.numeric.clone());
        }
        Err(self.unstated(quantities, &missing))
    }

    /// Of these columns, those that may be a signal: no counter, spectrum or level, and headed if any is.
    fn possible_signals(&self, mut columns: Vec<usize>) -> Vec<usize> {
        let others: Vec<&str> = NO_SIGNAL.split(' ').collect();
        columns.retain(|&column| self.heading(column).is_none_or(|own| !own.has_any(&others)));
        let is_headed = |column: &usize| self.heading(*column).is_some_and(|own| !own.text.is_empty());
        if columns.iter().any(is_headed) { columns.into_iter().filter(is_headed).collect() } else { columns }
    }

    fn unstated(&self, wanted: &[&Quantity], missing: &[&Quantity]) -> Error {
        let names = |all: &[&Quantity]| all.iter().map(|own| format!("`{}`", own.name)).collect::<Vec<_>>().join(", ");
        let remedy = format!("Head them {}, or choose {} with `columns`", names(wanted), wanted.len());
        if self.is_unheaded() {
            let count = self.numeric.len();
            return self.column_error(format!(
                "it has {count} columns of numbers, and no headings that say what they are. {remedy}. With decimal commas, separate the columns by semicolons"
            ));
        }
        let found: Vec<String> = self.numeric.iter().take(20).map(|&column| self.column_label(column)).collect();
        let (found, missing) = (found.join(", "), names(missing));
        self.column_error(format!("of the columns {found}, none is headed as {missing}. {remedy}"))
    }

    /// The column that the user names.
    pub fn find(&self, name: &ColumnName) -> Result<usize> {
        let (width, headings) = (self.width(), &self.header.headings);
        match name {
            ColumnName::Number(number) if (1..=width).contains(number) => Ok(number - 1),
            ColumnName::Number(number) => {
                Err(self.column_error(format!("there is no column {number}. The {width} columns count from 1")))
            }
            ColumnName::Heading(word) if headings.is_empty() => Err(self.column_error(format!(
                "no headings stand above it, so none is `{word}`. Give the column's number, from 1"
            ))),
            ColumnName::Heading(word) => {
                let labels: Vec<String> = headings.iter().map(|own| label(&own.text)).collect();
                let whole = headings.iter().position(|own| is_same_name(&own.text, word.trim()));
                whole.or_else(|| labels.iter().position(|own| is_same_name(own, &label(word)))).ok_or_else(|| {
                    let hint = suggest(word, labels.iter().map(String::as_str));
                    self.column_error(format!("no column is headed `{word}`. {hint}"))
                })
            }
        }
    }
}
