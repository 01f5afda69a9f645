//! The sound speed profile of an environment file (`.env`) of Bellhop and the other Acoustics Toolbox programs.
//!
//! The file has a title, a frequency, the number of media, a word of options, and then for each medium a line with the
//! depth of its bottom and rows of depth and speed down to it. Only the first medium, the water, is read.

use super::cells::parse_cell;
use super::table::Table;
use crate::error::{Error, Result};
use std::path::Path;

/// A table of the depths in metres and the speeds in m/s, whose rows keep their lines in the file.
pub fn read_bellhop_profile(path: &Path) -> Result<Table> {
    parse(&Table::content(path)?, &path.display().to_string())
}

fn parse(content: &str, label: &str) -> Result<Table> {
    let fault = |line: usize, cause: &str| Error::input(format!("{label}:{line}: {cause}"));
    // A `!` begins a comment, and a `/` ends the values of a line. The title may be anything.
    let statements = (1..).zip(content.lines()).filter(|(_, line)| !line.trim().is_empty()).skip(1);
    let mut statements = statements
        .map(|(number, line)| (number, line.split(['!', '/']).next().unwrap_or("").trim()))
        .filter(|(_, text)| !text.is_empty());
    let mut next = |wanted: &str| {
        let cause = format!("the file ends before {wanted}. Check that it is Bellhop's environment file");
        statements.next().ok_or_else(|| fault(content.lines().count(), &cause))
    };
    let numbers = |text: &str| -> Vec<f64> {
        text.split([' ', '\t', ',']).filter(|word| !word.is_empty()).map_while(parse_cell).collect()
    };
    next("its frequency")?;
    next("its number of media")?;
    let (line, word) = next("its options")?;
    let options: Vec<char> = word.trim_start_matches(['\'', '"']).chars().take_while(|c| !"'\"".contains(*c)).collect();
    match options.first() {
        Some('C' | 'N' | 'S' | 'P') => {}
        Some('Q' | 'H' | 'A') => {
            return Err(fault(
                line,
                "by its options the sound speed is not that of its rows, but varies with range or is built in. Give a table of depth and speed",
            ));
        }
        _ => {
            return Err(fault(
                line,
                "options such as 'CVW' must stand here. Check that it is Bellhop's environment file",
            ));
        }
    }
    // Lines on the attenuation in the water, and on a half-space above it.
    let further = match options.get(3) {
        Some('F') => 1,
        Some('B') => numbers(next("its layers")?.1).first().map_or(0, |&layers| layers as usize),
        _ => 0,
    };
    for _ in 0..further.saturating_add(usize::from(options.get(1) == Some(&'A'))) {
        next("its profile")?;
    }
    let (line, text) = next("its profile")?;
    let &bottom = numbers(text)
        .get(2)
        .ok_or_else(|| fault(line, "three numbers must stand here, the last the depth of the bottom"))?;
    let (mut rows, mut written, mut speed) = ("depth (m),speed (m/s)".to_string(), 1, None);
    loop {
        let (line, text) = next("the profile reaches the bottom")?;
        let values = numbers(text);
        // A row without a speed keeps that of the row before.
        speed = values.get(1).copied().or(speed);
        let (Some(&depth), Some(speed)) = (values.first(), speed) else {
            return Err(fault(
                line,
                &format!("a depth and a speed must stand here. End the rows at the bottom's depth, {bottom}"),
            ));
        };
        rows += &format!("{}{depth:?},{speed:?}", "\n".repeat(line - written));
        written = line;
        if depth >= bottom - 1e-6 * bottom.abs() {
            return Table::parse(&rows, label.into());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn file(options: &str, rows: &str) -> String {
        format!(
            "'Munk 1/2' ! title\n50.0\n1\n{options}\n51 0.0 400.0 ! bottom\n{rows}\n'A' 0.0\n400.0 1600 0 1.8 /\n1\n200 /\n"
        )
    }

    #[test]
    fn the_water_is_read_whatever_surrounds_it() {
        let options =
            ["'CVW'", "'SAW' ! air above\n0 343 0 0.0012 /", "'NVWF'\n10 35 8 200", "'CVWB'\n2\n1 2 3 4 5\n1 2 3 4 5"];
        let rows =
            ["0 1500 /\n80 1500 /\n400 1492 /", "0.0, 1500.0, 0.0, 1.0, 0, 0\n\n80 / same\n4.0D2\t1492 0 1.03 /"];
        for (options, rows) in options.iter().flat_map(|options| rows.map(|rows| (options, rows))) {
            let table = parse(&file(options, rows), "sea.env").unwrap();
            assert_eq!(table.select(&[0, 1]).unwrap(), [[0.0, 1500.0], [80.0, 1500.0], [400.0, 1492.0]]);
            assert_eq!(table.line_of(0), 5 + options.lines().count());
        }
    }

    #[test]
    fn a_file_whose_rows_are_not_its_profile_is_refused_with_the_line() {
        for (text, cause) in [
            (file("'QVW'", "0 1500 /\n400 1492 /"), "sea.env:4: by its options"),
            (file("'CVW'", "0 1500 /\n300 1492 /"), "sea.env:8: a depth and a speed"),
            ("KEY=value\n".into(), "ends before its frequency"),
        ] {
            assert!(parse(&text, "sea.env").is_err_and(|error| error.to_string().contains(cause)), "{text}");
        }
    }
}
