//! How the editions before `Edition::Fourth` chose the columns of a table, and the WAV files that only they took. A stored run is read as it was computed.

use super::cells::{Line, label, split_cells, split_comment};
use super::edition::Edition;
use super::headings::{Header, Heading};
use super::table::Table;
use crate::error::Result;

impl Header {
    /// The line `above` the `first` row, or else the comment there, if it has a word over each cell. It states no units.
    pub(super) fn of_earlier_edition(
        content: &str,
        above: Option<&Line>,
        first: &Line,
        separator: Option<char>,
        edition: Edition,
    ) -> Self {
        let last_line = content.lines().take(first.number - 1).filter(|line| !line.trim().is_empty()).last();
        let comment = last_line.filter(|_| edition != Edition::First).map(|line| split_comment(line).1);
        let last_number = first.values.iter().rposition(Option::is_some).unwrap_or(0);
        let headings_of = |cells: Vec<String>| -> Vec<Heading> {
            let words = cells.iter().filter(|cell| separator.is_some() || !cell.starts_with(['(', '[']));
            words.map(|cell| Heading { text: label(cell), ..Heading::default() }).collect()
        };
        let fits =
            |own: &Vec<Heading>| own.len() > last_number && (separator.is_some() || own.len() <= first.cells.len());
        let lines =
            above.map(|line| line.cells.clone()).into_iter().chain(comment.map(|text| split_cells(text, separator)));
        Self { headings: lines.map(headings_of).find(fits).unwrap_or_default(), ..Self::default() }
    }
}

impl Table {
    /// The first column whose heading is one of `names`, or else begins or ends with one as a word. Commas part the names.
    pub fn earlier_column(&self, names: &str) -> Option<usize> {
        let tests: [fn(&str, &str) -> bool; 3] = [
            |heading, name| heading == name,
            |heading, name| heading.strip_prefix(name).is_some_and(|rest| rest.starts_with(['_', ' '])),
            |heading, name| heading.strip_suffix(name).is_some_and(|rest| rest.ends_with(['_', ' ', '.'])),
        ];
        let headings = &self.header.headings;
        let matching = |test: &fn(&str, &str) -> bool, name: &str| {
            (0..headings.len()).find(|&column| test(&headings[column].text, name) && self.has_numbers(column))
        };
        tests.iter().find_map(|test| names.split(',').find_map(|name| matching(test, name)))
    }

    /// The columns that go by each of the `names`, if all are there.
    pub fn earlier_columns(&self, names: &[&str]) -> Option<Vec<usize>> {
        names.iter().map(|names| self.earlier_column(names)).collect()
    }

    /// The two columns that go by the `names`, or else the only two with numbers.
    pub fn earlier_pair(&self, names: [&str; 2]) -> Result<Vec<usize>> {
        match (names.map(|names| self.earlier_column(names)), &self.numeric[..]) {
            ([Some(a), Some(b)], _) if a != b => Ok(vec![a, b]),
            ([first, second], &[a, b]) => {
                Ok(if first == Some(b) || second == Some(a) { vec![b, a] } else { vec![a, b] })
            }
            _ => Err(self.column_error("it has more than two columns of numbers. Choose two with `columns`")),
        }
    }
}

/// The format and the samples of a WAV file as a standard one, where the file is big-endian (RIFX) or has left out the
/// byte that pads a chunk. None if it has no such chunks.
pub fn as_standard_wav(bytes: &[u8]) -> Option<Vec<u8>> {
    let is_big_endian = bytes.starts_with(b"RIFX");
    // The start of a chunk, as little-endian numbers of these sizes in turn.
    let chunk = |name: &[u8], sizes: &[usize]| {
        let start = bytes.windows(4).position(|own| own == name)? + 8;
        let length = *bytes.get(start - 4..)?.first_chunk()?;
        let length = if is_big_endian { u32::from_be_bytes(length) } else { u32::from_le_bytes(length) } as usize;
        let mut body = bytes[start..].get(..length).filter(|body| !body.is_empty()).unwrap_or(&bytes[start..]).to_vec();
        let (mut rest, mut sizes) =
            (&mut body[..], sizes.iter().cycle().take(if is_big_endian { bytes.len() } else { 0 }));
        while let Some((number, later)) = sizes.next().and_then(|&size| rest.split_at_mut_checked(size)) {
            number.reverse();
            rest = later;
        }
        Some([name, &(body.len() as u32).to_le_bytes(), &body].concat())
    };
    let format = chunk(b"fmt ", &[2, 2, 4, 4, 2, 2, 2, 2, 4, 4, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1])?;
    let field = |at: usize| format.get(8 + at..)?.first_chunk().map(|&own| usize::from(u16::from_le_bytes(own)));
    let data = chunk(b"data", &[field(12)?.checked_div(field(2)?)?])?;
    Some([&b"RIFF\xff\xff\xff\xffWAVE"[..], &format, &data].concat())
}
