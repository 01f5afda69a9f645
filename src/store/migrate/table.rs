//! Tables as the releases of format 1 read them: columns by a few headings or by their order, and no units.
//! Those releases took the file, so it is not checked again.

use crate::error::Result;
use crate::input::cells::{Line, join_quoted, label, split_cells, split_comment};
use crate::input::dialect::{Dialect, narrowed};
use crate::input::{Table, commonest_pattern};
use serde_json::Value;
use std::path::Path;

pub struct OldTable {
    headings: Vec<String>,
    /// The columns that hold numbers.
    pub numeric: Vec<usize>,
    /// From the first row on.
    lines: Vec<Line>,
}

impl OldTable {
    /// The first release took no headings from a comment, and a damaged first row for a title.
    pub fn read(path: &Path, is_first_release: bool) -> Result<Self> {
        let content = narrowed(&join_quoted(&Table::content(path)?));
        let texts = (1..)
            .zip(content.lines())
            .map(|(number, line)| (number, split_comment(line).0))
            .filter(|(_, text)| !text.trim().is_empty());
        let dialect = Dialect::of(texts.clone().map(|(_, text)| text));
        let all = texts.map(|(number, text)| dialect.line(number, text)).filter(|line| !line.cells.is_empty());
        let (numeric, mut above, separator): (_, Vec<Line>, _) =
            (commonest_pattern(all.clone()), all.collect(), dialect.separator);
        let found = |line: &Line| line.pattern().iter().filter(|column| numeric.contains(column)).count();
        let whole = above.iter().position(|line| found(line) == numeric.len()).unwrap_or(0);
        let is_damaged_row = |line: &&Line| !is_first_release && found(line) > 1 && 2 * found(line) >= numeric.len();
        let lines = above.split_off(whole - above[..whole].iter().rev().take_while(is_damaged_row).count());
        let Some(first) = lines.first() else { return Ok(Self { headings: Vec::new(), numeric, lines }) };
        let last_line =
            content.lines().take(first.number - 1).filter(|line| !line.trim().is_empty() && !is_first_release).last();
        let comment = last_line.map(|line| split_cells(split_comment(line).1, separator));
        let is_label = |cell: &&String| separator.is_some() || !cell.starts_with(['(', '[']);
        let labels = |cells: Vec<String>| Vec::from_iter(cells.iter().filter(is_label).map(|cell| label(cell)));
        let fits = |words: &Vec<String>| {
            Some(words.len()) > first.pattern().pop() && (separator.is_some() || words.len() <= first.cells.len())
        };
        let headings =
            above.pop().map(|line| line.cells).into_iter().chain(comment).map(labels).find(fits).unwrap_or_default();
        Ok(Self { headings, numeric, lines })
    }

    /// The column that an entry of `columns` names.
    pub fn named(&self, name: &Value) -> Option<usize> {
        let by_number = || (name.as_f64()? as usize).checked_sub(1);
        name.as_str().map_or_else(by_number, |word| self.headings.iter().position(|heading| *heading == label(word)))
    }

    /// The first column whose heading is one of `names`, or else begins or ends with one as a word. Commas part the names.
    pub fn headed(&self, names: &str) -> Option<usize> {
        let tests: [fn(&str, &str) -> bool; 3] = [
            |heading, name| heading == name,
            |heading, name| heading.strip_prefix(name).is_some_and(|rest| rest.starts_with(['_', ' '])),
            |heading, name| heading.strip_suffix(name).is_some_and(|rest| rest.ends_with(['_', ' ', '.'])),
        ];
        let matching = |test: &fn(&str, &str) -> bool, name: &str| {
            (0..self.headings.len())
                .find(|&column| test(&self.headings[column], name) && !self.rows(&[column]).is_empty())
        };
        tests.iter().find_map(|test| names.split(',').find_map(|name| matching(test, name)))
    }

    /// The columns that go by each of the `names`, or else as many from the left.
    pub fn all_headed(&self, names: &[&str]) -> Vec<usize> {
        let headed: Option<Vec<usize>> = names.iter().map(|names| self.headed(names)).collect();
        headed.unwrap_or_else(|| self.numeric.iter().copied().take(names.len()).collect())
    }

    /// The two columns that go by the `names`. Of just two with numbers, one heading tells both.
    pub fn pair(&self, names: [&str; 2]) -> Vec<usize> {
        match (names.map(|names| self.headed(names)), &self.numeric[..]) {
            ([Some(a), Some(b)], _) if a != b => vec![a, b],
            ([first, second], &[a, b]) if first == Some(b) || second == Some(a) => vec![b, a],
            _ => self.numeric.iter().copied().take(2).collect(),
        }
    }

    /// The numbers in these columns, of each line that has them all.
    pub fn rows(&self, columns: &[usize]) -> Vec<Vec<f64>> {
        self.lines.iter().filter_map(|line| columns.iter().map(|&column| *line.values.get(column)?).collect()).collect()
    }
}
