//! Lines and tables on standard output.

use std::io::Write;

/// Prints a line. A reader that has gone, as `head` does, is no error.
pub fn say(line: impl std::fmt::Display) {
    let _ = writeln!(std::io::stdout(), "{line}");
}

/// Prints rows with their columns lined up.
pub fn say_table<Row: AsRef<[String]>>(rows: &[Row]) {
    let width = |column: usize| {
        rows.iter().filter_map(|row| row.as_ref().get(column)).map(|cell| cell.chars().count()).max().unwrap_or(0)
    };
    for row in rows {
        let cells = row.as_ref().iter().enumerate().map(|(column, cell)| format!("{cell:<0$}  ", width(column)));
        say(cells.collect::<String>().trim_end());
    }
}
