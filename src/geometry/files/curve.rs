//! Closed plane curves: airfoils in Selig's and in Lednicer's order, and tables of x and y.

use crate::error::Result;
use crate::geometry::space::{Vec3, bounds};
use crate::input::quantities::{ORDINATE, POSITION};
use crate::input::text::extension;
use crate::input::{ColumnName, Table, parse_cell};
use std::path::Path;

pub const CURVE_EXTENSIONS: [&str; 4] = ["dat", "csv", "txt", "tsv"];

pub struct CurveFile {
    /// In order around the curve.
    pub points: Vec<Vec3>,
    pub format: &'static str,
    /// Which columns served as x and y, unless the format says so.
    pub columns: Option<String>,
    /// What was passed over or corrected, in words.
    pub changes: Vec<String>,
}

/// `columns` are those of x and y, if the user names them.
pub fn read_curve(path: &Path, columns: Option<&[ColumnName]>) -> Result<CurveFile> {
    parse_curve(&Table::content(path)?, path, columns)
}

pub(super) fn parse_curve(content: &str, path: &Path, columns: Option<&[ColumnName]>) -> Result<CurveFile> {
    let (is_airfoil, mut changes) = (extension(path) == "dat", Vec::new());
    let mut lines: Vec<&str> = content.lines().collect();
    if let Some(index) = domain_line(&lines).filter(|_| is_airfoil) {
        changes.push(format!("passed over the MSES domain on line {}", index + 1));
        lines[index] = "";
    }
    let table = Table::parse(&lines.join("\n"), path.display().to_string())?;
    let is_flat = |z: usize| table.select(&[z]).is_ok_and(|rows| rows.iter().all(|row| row[0] == 0.0));
    let columns = match (columns, &table.numeric[..]) {
        (Some(names), _) => names.iter().map(|name| table.find(name)).collect::<Result<_>>()?,
        (None, &[x, y, z]) if is_flat(z) && table.is_unheaded() => vec![x, y],

        // The line above an airfoil's points is its name.
        (None, &[x, y]) if is_airfoil && table.stated(&POSITION[0])?.is_none() => vec![x, y],
        (None, _) => {
            let is_level =
                |column: usize| table.select(&[column]).is_ok_and(|rows| rows.iter().all(|row| *row == rows[0]));
            let is_cut_in_xz =
                table.stated(&POSITION[1])?.is_some_and(is_level) && table.stated(&POSITION[2])?.is_some();
            table.assign(&[&POSITION[0], if is_cut_in_xz { &POSITION[2] } else { &ORDINATE }])?
        }
    };
    let uses = format!("{} is the x; {} is the y", table.column_label(columns[0]), table.column_label(columns[1]));
    let mut points: Vec<Vec3> = table.select(&columns)?.iter().map(|row| Vec3::new(row[0], row[1], 0.0)).collect();
    if let Some(row) = points.iter().position(|point| is_airfoil && point.x == 999.0 && point.y == 999.0) {
        return Err(table.error(
            table.line_of(row),
            "a second element of the airfoil begins here. Give each element a file and an obstacle of its own",
        ));
    }
    let format = match lednicer_upper_side(&points) {
        Some(upper) => {
            let counts = points.remove(0);
            if [counts.x, counts.y] != [upper, points.len() - upper].map(|count| count as f64) {
                let (line, first, second) = (table.line_of(0), counts.x, counts.y);
                let lower = points.len() - upper;
                changes.push(format!(
                    "line {line} announces {first} and {second} points, but the sides have {upper} and {lower}"
                ));
            }
            points[..upper].reverse();
            "lednicer"
        }
        None if is_airfoil => "selig",
        None => "csv",
    };
    changes.extend(table.remarks.into_iter().filter(|remark| !is_airfoil || !remark.ends_with("title")));
    Ok(CurveFile { points, format, columns: (!is_airfoil).then_some(uses), changes })
}

/// MSES puts the four or five numbers of its grid's domain before the points.
fn domain_line(lines: &[&str]) -> Option<usize> {
    let count = |line: &str| {
        line.split_whitespace().map(|word| parse_cell(word).map(|_| 1)).sum::<Option<usize>>().unwrap_or(0)
    };
    let mut numeric = lines.iter().map(|line| count(line)).enumerate().filter(|&(_, count)| count > 1);
    match (numeric.next()?, numeric.next()?) {
        ((index, 4 | 5), (_, 2)) => Some(index),
        _ => None,
    }
}

/// Lednicer's first row counts the points of the upper and of the lower side, each from the leading edge. The counts
/// are often wrong, so the side ends where x falls back.
fn lednicer_upper_side(rows: &[Vec3]) -> Option<usize> {
    let ([upper, lower], points) = ([rows[0].x, rows[0].y], &rows[1..]);
    if upper.fract() != 0.0 || lower.fract() != 0.0 || upper < 2.0 || lower < 2.0 || points.len() < 4 {
        return None;
    }
    let [low, high] = bounds(points);
    let fall = |index: &usize| points[index - 1].x - points[*index].x;
    let restart = (1..points.len())
        .max_by(|a, b| fall(a).total_cmp(&fall(b)))
        .filter(|index| fall(index) > 0.75 * (high.x - low.x));
    let is_far_out = points.iter().all(|point| point.y.abs() < 0.2 * lower && point.x.abs() < 0.75 * upper);
    let announced = (upper + lower == points.len() as f64).then_some(upper as usize);
    let starts_again = |&index: &usize| points[index] == points[0];
    if is_far_out { restart.or(announced) } else { announced.filter(starts_again).or(restart.filter(starts_again)) }
}
