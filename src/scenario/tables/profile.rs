//! A sound speed that is tabulated against height or depth.

use super::cast::profile_of_cast;
use super::columns::{Column, Columns, choose_columns, convert, open_table, report_columns};
use crate::error::Result;
use crate::formula::Expr;
use crate::input::quantities::{DEPTH, HEIGHT, SOUND_SPEED};
use crate::input::text::extension;
use crate::input::{Table, read_bellhop_profile};
use crate::medium::profile_formula;
use crate::problem::Obstacle;
use crate::scenario::keys::{Flag, Text, object};
use crate::scenario::reader::{Numbers, Reader};

object! {
    struct ProfileKeys {
        /// A table of height and speed, or Bellhop's .env file.
        profile: Text,
        columns: Columns,
        /// Whether the table gives depths, positive down.
        depth: Option<Flag>,
    }
}

/// The formula, and the heights that the table covers. Its numbers are the rising heights and their speeds.
pub fn read_profile(keys: &ProfileKeys, obstacles: &[Obstacle], reader: &Reader) -> Result<(Expr, [f64; 2])> {
    let (is_depth, up) = (keys.depth, reader.dimension - 1);
    let numbers = reader.read(&keys.at, &|path| {
        let table = if extension(path) == "env" { read_bellhop_profile(path)? } else { open_table(path, reader)? };
        let chosen = choose_columns(&table, &keys.columns, 2, || find_columns(&table, is_depth))?;
        let mut columns =
            [Column::of(reader, &table, chosen[0], &HEIGHT)?, Column::of(reader, &table, chosen[1], &SOUND_SPEED)?];
        let mut readings = table.select(&chosen)?;
        if let Some((row, values)) = readings.iter().enumerate().find(|(_, values)| values[1] <= 0.0) {
            return Err(table.error(
                table.line_of(row),
                format!("the speed is {} at the height {}. It must be positive", values[1], values[0]),
            ));
        }
        convert(&mut readings, &columns);
        let (mut rows, mut changes) =
            profile_of_cast(&readings.iter().map(|row| [row[0], row[1]]).collect::<Vec<_>>(), &table)?;
        let is_headed_depth =
            table.stated_among(&DEPTH, |column| column == chosen[0]).is_ok_and(|found| found.is_some());
        // Depths that are written as negative are heights already, and a scene at positive depths has its axis pointing down.
        let seems_depth = is_headed_depth
            && rows[rows.len() - 1][0] > -rows[0][0]
            && obstacles.iter().all(|obstacle| obstacle.solid.ball.0[up] <= 1e-6 * obstacle.solid.ball.1);
        if is_depth.unwrap_or(seems_depth) {
            rows = rows.into_iter().rev().map(|[depth, speed]| [-depth, speed]).collect();
            changes.push("read as depths, positive down from 0. `depth` says otherwise".into());
            columns[0].role = DEPTH.name.into();
        }
        report_columns(reader, path, &table, &columns);
        reader.remark(path.display(), &changes);
        Ok(Numbers::of_rows(&rows))
    })?;
    let rows: Vec<[f64; 2]> = numbers.rows().map(|row| [row[0], row[1]]).collect();
    Ok((profile_formula(&rows, Expr::variable(up)), [rows[0][0], rows[rows.len() - 1][0]]))
}

/// The columns of the height or the depth, and of the speed. `is_depth` chooses where the table has both.
fn find_columns(table: &Table, is_depth: Option<bool>) -> Result<Vec<usize>> {
    // Beside a depth, `y` and `z` say less than it does. A vehicle logs its altitude above the sea floor too.
    let is_height = |column: usize| table.heading(column).is_some_and(|own| !own.has_any(&["y", "z", "h"]));
    let vertical = match (table.stated(&DEPTH)?, table.stated_among(&HEIGHT, is_height)?, is_depth) {
        (Some(depth), Some(height), None) => {
            let [depth, height] = [depth, height].map(|column| table.column_label(column));
            return Err(table.column_error(format!("it has both {depth} and {height}. Set `depth` to true or false")));
        }
        (None, ..) | (_, Some(_), Some(false)) => &HEIGHT,
        (Some(_), ..) => &DEPTH,
    };
    table.assign(&[vertical, &SOUND_SPEED])
}
