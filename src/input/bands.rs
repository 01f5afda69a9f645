//! Tables by frequency band, as the data sheets of materials have them.

use super::table::Table;
use crate::error::Result;

/// A text with `2k` as 2e3 and, if it may be taken `in_hertz`, with `125 Hz` as 125 and `2 kHz` as 2e3.
pub fn with_plain_bands(content: &str, in_hertz: bool) -> String {
    const SUFFIXES: [(&str, &str); 6] =
        [("k", "e3"), ("K", "e3"), ("kHz", "e3"), (" kHz", "e3"), ("Hz", ""), (" Hz", "")];
    let plain = |after_digit: &str| {
        let replaced = SUFFIXES[..if in_hertz { 6 } else { 2 }].iter().find_map(|(suffix, power)| {
            let rest = after_digit.strip_prefix(suffix).filter(|rest| !rest.starts_with(char::is_alphabetic))?;
            Some(format!("{power}{rest}"))
        });
        replaced.unwrap_or(after_digit.into())
    };
    let mut pieces = content.split_inclusive(|own: char| own.is_ascii_digit());
    pieces.next().map(String::from).into_iter().chain(pieces.map(plain)).collect()
}

impl Table {
    /// The table with a row for each band, if three or more rising bands stand in its first row.
    pub fn turned_upright(&self, label: String) -> Option<Result<Self>> {
        let rows = self.select(&self.numeric).ok()?;
        let bands = Some(&rows[0]).filter(|own| own.len() > 2 && own[0] > 1.0 && own.is_sorted_by(|a, b| a < b))?;
        Some(match &rows[1..] {
            [values] => Self::parse(
                &bands.iter().zip(values).map(|(band, value)| format!("{band:e};{value:e}\n")).collect::<String>(),
                label,
            ),
            others => Err(self.error(
                self.line_of(0),
                format!("its bands stand above {} rows. Keep the row of one material", others.len()),
            )),
        })
    }
}
