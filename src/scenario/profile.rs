//! A sound speed that is tabulated against height or depth.

use super::field::Field;
use super::obstacles::Draft;
use super::tables::{column_names, open_table};
use crate::error::{Result, short};
use crate::formula::Expr;
use crate::geometry::{Vec3, bounds, spaced};
use crate::incident::Emitter;
use crate::input::{Edition, Table};
use crate::medium::profile_formula;
use crate::problem::Problem;

/// The formula, and the heights that the table covers.
pub fn read_profile(speed: &Field, obstacles: &[Draft]) -> Result<(Expr, [f64; 2])> {
    speed.allow(&["profile", "columns", "depth"])?;
    let (names, is_depth, up) =
        (column_names(speed, 2)?, speed.optional("depth", Field::flag)?, speed.context.dimension - 1);
    let by_default = |table: &Table| {
        table
            .columns([&["height", "altitude", "depth", "z", "y"], &["speed", "c", "sound speed", "velocity", "sv"]])
            .map(Vec::from)
    };
    let rows = speed.need("profile")?.read_file(|path| {
        let (table, columns) = open_table(speed, path, names.as_deref(), &by_default)?;
        if let Some((row, values)) = table.select(&columns)?.iter().enumerate().find(|(_, values)| values[1] <= 0.0) {
            return Err(table.error(
                table.line_of(row),
                format!("the speed is {} at the height {}. It must be positive", values[1], values[0]),
            ));
        }
        let mut rows: Vec<[f64; 2]> = table.ordered(&columns)?.iter().map(|row| [row[0], row[1]]).collect();
        // Depths that are written as negative are heights already, and a scene at positive depths has its axis pointing down.
        let seems_depth = speed.context.edition != Edition::First
            && table.column(&["depth"]) == Some(columns[0])
            && rows[rows.len() - 1][0] > -rows[0][0]
            && obstacles.iter().all(|obstacle| obstacle.solid.ball.0[up] <= 1e-6 * obstacle.solid.ball.1);
        if is_depth.unwrap_or(seems_depth) {
            rows = rows.into_iter().rev().map(|[depth, speed]| [-depth, speed]).collect();
            speed.context.remark(path, &["read as depths, positive down from 0. `depth` says otherwise".into()]);
        }
        Ok(rows)
    })?;
    Ok((profile_formula(&rows, Expr::variable(up)), [rows[0][0], rows[rows.len() - 1][0]]))
}

/// A warning if a body, a source or a sensor leaves the heights of the table.
pub fn coverage_warning(problem: &Problem, [bottom, top]: [f64; 2]) -> Option<String> {
    let sources = problem.incident.waves.iter().filter_map(|wave| match &wave.emitter {
        Emitter::Point(track) => Some(&**track),
        Emitter::Plane(_) => None,
    });
    let tracks = sources.chain(problem.sensors.iter().map(|sensor| &sensor.track));
    let mut points: Vec<Vec3> =
        tracks.flat_map(|track| spaced(0.0, problem.end, 9).map(|time| track.position(time))).collect();
    points.extend(problem.obstacles.iter().flat_map(|obstacle| &obstacle.sweep.samples).map(|sample| sample.position));
    let ([low, high], slack) = (bounds(&points).map(|corner| corner[problem.dimension - 1]), 1e-6 * (top - bottom));
    (low < bottom - slack || high > top + slack).then(|| {
        let [low, high, bottom, top] = [low, high, bottom, top].map(short);
        format!(
            "medium.speed: the scene reaches from the height {low} to {high}, outside the profile, which covers {bottom} to {top}. \
             Beyond it the speed is held constant. Extend the table, or set `depth` to true if it gives depths, positive down"
        )
    })
}
