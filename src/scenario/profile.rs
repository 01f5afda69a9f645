//! A sound speed that is tabulated against height or depth.

use super::cast::profile_of_cast;
use super::field::Field;
use super::obstacles::Draft;
use super::tables::{Column, choose_columns, column_names, convert, has_earlier_rules, open_table, report_columns};
use crate::error::{Result, short};
use crate::formula::Expr;
use crate::geometry::{Vec3, bounds, spaced};
use crate::incident::Emitter;
use crate::input::quantities::{DEPTH, HEIGHT, SOUND_SPEED};
use crate::input::text::extension;
use crate::input::{Edition, Table, read_bellhop_profile};
use crate::medium::profile_formula;
use crate::problem::Problem;

/// The formula, and the heights that the table covers.
pub fn read_profile(speed: &Field, obstacles: &[Draft]) -> Result<(Expr, [f64; 2])> {
    speed.allow(&["profile", "columns", "depth"])?;
    let (names, is_depth, up) =
        (column_names(speed, 2)?, speed.optional("depth", Field::flag)?, speed.context.dimension - 1);
    let rows = speed.need("profile")?.read_file(|path| {
        let is_bellhop = extension(path) == "env" && !has_earlier_rules(speed);
        let table = if is_bellhop { read_bellhop_profile(path)? } else { open_table(speed, path)? };
        let chosen = choose_columns(&table, names.as_deref(), || find_columns(speed, &table, is_depth))?;
        let mut columns =
            [Column::of(speed, &table, chosen[0], &HEIGHT)?, Column::of(speed, &table, chosen[1], &SOUND_SPEED)?];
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
        let is_headed_depth = match speed.context.edition {
            Edition::First => false,
            Edition::Second | Edition::Third => table.earlier_column("depth") == Some(chosen[0]),
            Edition::Fourth => table.stated_among(&DEPTH, |column| column == chosen[0]).is_ok_and(|own| own.is_some()),
        };
        // Depths that are written as negative are heights already, and a scene at positive depths has its axis pointing down.
        let seems_depth = is_headed_depth
            && rows[rows.len() - 1][0] > -rows[0][0]
            && obstacles.iter().all(|obstacle| obstacle.solid.ball.0[up] <= 1e-6 * obstacle.solid.ball.1);
        if is_depth.unwrap_or(seems_depth) {
            rows = rows.into_iter().rev().map(|[depth, speed]| [-depth, speed]).collect();
            changes.push("read as depths, positive down from 0. `depth` says otherwise".into());
            columns[0].role = DEPTH.name.into();
        }
        report_columns(speed, path, &table, &columns);
        speed.context.remark(path, &changes);
        Ok(rows)
    })?;
    Ok((profile_formula(&rows, Expr::variable(up)), [rows[0][0], rows[rows.len() - 1][0]]))
}

/// The columns of the height or the depth, and of the speed. `is_depth` chooses where the table has both.
fn find_columns(speed: &Field, table: &Table, is_depth: Option<bool>) -> Result<Vec<usize>> {
    if has_earlier_rules(speed) {
        return table.earlier_pair(["height,altitude,depth,z,y", "speed,c,sound speed,velocity,sv"]);
    }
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

/// A warning if a body, a source or a sensor leaves the heights of the table.
pub fn coverage_warning(problem: &Problem, [bottom, top]: [f64; 2]) -> Option<String> {
    let sources = problem.incident.waves.iter().filter(|wave| !wave.is_image).filter_map(|wave| match &wave.emitter {
        Emitter::Point(track) => Some(&**track),
        Emitter::Plane(_) => None,
    });
    let tracks = sources.chain(problem.sensors.iter().map(|sensor| &sensor.track));
    let mut points: Vec<Vec3> =
        tracks.flat_map(|track| spaced(0.0, problem.end, 9).map(|time| track.position(time))).collect();
    let samples = problem.obstacles.iter().flat_map(|obstacle| &obstacle.sweep.samples);
    // The part of a body that a plane cuts off is a mirror image too.
    points.extend(samples.map(|sample| problem.planes.fold(sample.position)));
    let ([low, high], slack) = (bounds(&points).map(|corner| corner[problem.dimension - 1]), 1e-6 * (top - bottom));
    (low < bottom - slack || high > top + slack).then(|| {
        let [low, high, bottom, top] = [low, high, bottom, top].map(short);
        format!(
            "medium.speed: the scene reaches from the height {low} to {high}, outside the profile, which covers {bottom} to {top}. \
             Beyond it the speed is held constant. Extend the table, or set `depth` to true if it gives depths, positive down"
        )
    })
}
