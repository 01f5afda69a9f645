//! Closed plane curves: airfoils in Selig's and in Lednicer's order, and tables of x and y.

use crate::error::Result;
use crate::geometry::space::Vec3;
use crate::input::Table;
use crate::input::text::extension;
use std::path::Path;

/// The points in order around the curve, and the name of the format.
pub fn read_curve(path: &Path) -> Result<(Vec<Vec3>, &'static str)> {
    let (points, format) = points_of(&Table::read(path)?)?;
    Ok((points, if format == "selig" && extension(path) != "dat" { "csv" } else { format }))
}

pub(super) fn points_of(table: &Table) -> Result<(Vec<Vec3>, &'static str)> {
    let is_flat = table.rows[0].values.len() == 3 && table.rows.iter().all(|row| row.values[2] == 0.0);
    let [x, y] = if is_flat { [0, 1] } else { table.columns([&["x"], &["y", "z"]])? };
    let mut points: Vec<Vec3> = table.rows.iter().map(|row| Vec3::new(row.values[x], row.values[y], 0.0)).collect();
    // Lednicer's first row counts the points of the upper and of the lower side, each from the leading edge.
    let (upper, lower) = (points[0].x, points[0].y);
    if upper.fract() != 0.0 || lower.fract() != 0.0 || upper < 2.0 || lower < 2.0 {
        return Ok((points, "selig"));
    }
    let is_far_out = points[1..].iter().all(|point| point.y.abs() < 0.2 * lower && point.x.abs() < 0.75 * upper);
    if upper + lower == (points.len() - 1) as f64
        && (is_far_out || (points[1] - points[1 + upper as usize]).norm() == 0.0)
    {
        points.remove(0);
        points[..upper as usize].reverse();
        return Ok((points, "lednicer"));
    }
    if is_far_out {
        return Err(table.error(
            table.rows[0].line,
            format!("it announces {upper} and {lower} points, but {} follow. Correct the counts", points.len() - 1),
        ));
    }
    Ok((points, "selig"))
}

pub const CURVE_EXTENSIONS: [&str; 4] = ["dat", "csv", "txt", "tsv"];
