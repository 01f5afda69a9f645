//! The `keyframes` of a motion, and a fixed `rotation` in the same conventions.

use super::field::Field;
use super::tables::{column_names, convert_times, open_table};
use crate::error::{Result, short};
use crate::formula::Spline;
use crate::geometry::{Convention, Keyframes, Vec3};
use crate::input::{Edition, Table};
use nalgebra::Rotation3;
use std::f64::consts::{PI, TAU};

const DEGREE: f64 = PI / 180.0;
/// Each name with its convention, its unit, and whether a quaternion's real part comes last.
const SPACE: [(&str, (Convention, f64, bool)); 7] = [
    ("none", (Convention::None, 1.0, false)),
    ("quaternion_wxyz", (Convention::Quaternion, 1.0, false)),
    ("quaternion_xyzw", (Convention::Quaternion, 1.0, true)),
    ("yaw_pitch_roll_degrees", (Convention::EulerZyx, DEGREE, false)),
    ("yaw_pitch_roll_radians", (Convention::EulerZyx, 1.0, false)),
    ("rotation_vector_degrees", (Convention::Vector, DEGREE, false)),
    ("rotation_vector_radians", (Convention::Vector, 1.0, false)),
];
const PLANE: [(&str, (Convention, f64, bool)); 3] = [
    SPACE[0],
    ("angle_degrees", (Convention::Angle, DEGREE, false)),
    ("angle_radians", (Convention::Angle, 1.0, false)),
];

/// An object with one key, which names the convention.
pub fn read_rotation(field: &Field) -> Result<Rotation3<f64>> {
    let conventions = if field.context.dimension == 2 { &PLANE[1..] } else { &SPACE[1..] };
    let names: Vec<&str> = conventions.iter().map(|choice| choice.0).collect();
    let one_key = || field.wrong_type(&format!("an object with one of the keys {}", names.join(", ")));
    let count = field.value.as_object().ok_or_else(one_key)?.len();
    field.allow(&names)?;
    if count > 1 {
        return Err(one_key());
    }
    let (given, (convention, unit, is_real_last)) =
        conventions.iter().find_map(|&(name, meaning)| Some((field.get(name)?, meaning))).ok_or_else(one_key)?;
    let mut numbers =
        if convention == Convention::Angle { vec![given.number()?] } else { given.list(Field::number)? };
    if numbers.len() != convention.numbers() {
        return Err(given.error(format!("it has {} numbers. Give {}", numbers.len(), convention.numbers())));
    }
    if convention == Convention::Quaternion && (numbers.iter().map(|x| x * x).sum::<f64>().sqrt() - 1.0).abs() > 0.02 {
        return Err(given.error("the quaternion's length is not 1. Check its numbers"));
    }
    numbers.rotate_right(usize::from(is_real_last));
    Ok(convention.rotation(|index| unit * numbers[index]))
}

/// As a fluid with this `wind` sees them. The run ends at `end`.
pub fn read(field: &Field, wind: Vec3, end: f64) -> Result<Keyframes> {
    field.allow(&["file", "rows", "rotation", "columns", "time_unit", "time_origin"])?;
    field.exclusive(&[&["file", "columns"], &["rows"]])?;
    let dimension = field.context.dimension;
    let conventions = if dimension == 2 { &PLANE[..] } else { &SPACE };
    let (convention, unit, is_real_last) = field.or("rotation", SPACE[0].1, |name| name.choice(conventions))?;
    let wanted = 1 + dimension + convention.numbers();
    let columns = column_names(field, wanted)?;
    let by_default = |table: &Table| Ok(default_columns(field, table, (convention, is_real_last)));
    let mut rows: Vec<Vec<f64>> = match field.get("file") {
        Some(file) => file.read_file(|path| {
            let (table, columns) = open_table(field, path, columns.as_deref(), &by_default)?;
            table.ordered(&columns)
        })?,
        None => field.need("rows")?.list(|row| row.list(Field::number))?,
    };

    if let Some(row) = rows.iter().find(|row| row.len() != wanted) {
        let names: Vec<&str> = conventions.iter().map(|choice| choice.0).collect();
        return Err(field.error(format!(
            "a row has {} numbers, where the time, {dimension} of displacement and {} of rotation make {wanted}. Set `rotation` to \
             the table's convention ({}), and pick further columns out with `columns`",
            row.len(),
            convention.numbers(),
            names.join(", ")
        )));
    }
    if rows.len() < 2 || rows.windows(2).any(|pair| pair[1][0] <= pair[0][0]) {
        return Err(field.error("keyframes need two or more rows, with rising times"));
    }
    convert_times(field, &mut rows)?;
    let [first, last] = [rows[0][0], rows[rows.len() - 1][0]];
    if first > 0.0 || last < end * (1.0 - 1e-9) {
        field.context.note(format!(
            "{}: the keyframes cover t = {} to {} only; outside that the body keeps the velocity that it has at their ends",
            field.key.trim_end_matches(".motion.keyframes"),
            short(first),
            short(last)
        ));
    }
    if convention == Convention::Quaternion {
        align_quaternions(&mut rows, is_real_last)
            .ok_or_else(|| field.error("a quaternion's length is not 1. Check `rotation` and the columns"))?;
    }
    let column = |index: usize, unit: f64| rows.iter().map(|row| row[index] * unit).collect::<Vec<f64>>();
    let turn = |index: usize| {
        let mut values = column(index, unit);
        if matches!(convention, Convention::Angle | Convention::EulerZyx) && unwrap(&mut values) {
            field.context.note(format!(
                "{}: column {} jumps by nearly a full turn, and was read as an angle that wraps around",
                field.key,
                index + 1
            ));
        }
        Spline::new(column(0, 1.0), values)
    };
    let in_fluid = |axis: usize| rows.iter().map(|row| row[1 + axis] - wind[axis] * row[0]).collect();
    let shift = (0..dimension).map(|axis| Spline::new(column(0, 1.0), in_fluid(axis))).collect();
    Ok(Keyframes { shift, turn: (1 + dimension..wanted).map(turn).collect(), convention })
}

/// The time, the displacement and the rotation: by their headings, and otherwise in the table's order.
fn default_columns(field: &Field, table: &Table, (convention, is_real_last): (Convention, bool)) -> Vec<usize> {
    let (dimension, is_first_edition) = (field.context.dimension, field.context.edition == Edition::First);
    let headed = |names: &[&[&str]]| names.iter().map(|names| table.column(names)).collect::<Option<Vec<usize>>>();
    let place: [&[&str]; 4] = [&["t", "time", "timestamp"], &["x", "dx", "tx"], &["y", "dy", "ty"], &["z", "dz", "tz"]];
    let mut turn: Vec<&[&str]> = match convention {
        Convention::Quaternion => vec![&["qw", "q_w"], &["qx", "q_x"], &["qy", "q_y"], &["qz", "q_z"]],
        Convention::EulerZyx => vec![&["yaw"], &["pitch"], &["roll"]],
        Convention::Angle => vec![&["angle", "yaw", "heading"]],
        Convention::None | Convention::Vector => Vec::new(),
    };
    turn.rotate_left(usize::from(is_real_last));
    let mut columns =
        headed(&place[..=dimension]).unwrap_or_else(|| table.numeric.iter().copied().take(1 + dimension).collect());
    columns.extend(headed(&turn).filter(|_| !is_first_edition).unwrap_or_default());
    let others: Vec<usize> = table.numeric.iter().copied().filter(|column| !columns.contains(column)).collect();
    columns.extend(others);
    // Without `rotation`, further columns may well be one, and must not be dropped in silence.
    let wanted = 1 + dimension + convention.numbers();
    if columns.len() > wanted && field.get("rotation").is_some() {
        columns.truncate(wanted);
        let numbers: Vec<usize> = columns.iter().map(|column| column + 1).collect();
        field
            .context
            .remarks
            .borrow_mut()
            .push(format!("{}: read the columns {numbers:?} only. `columns` picks others", field.key));
    }
    columns
}

/// Puts the real part first, and picks of q and −q the one nearer to the row before.
fn align_quaternions(rows: &mut [Vec<f64>], is_real_last: bool) -> Option<()> {
    let mut before = nalgebra::Vector4::zeros();
    for row in rows {
        row[4..].rotate_right(usize::from(is_real_last));
        let given = Some(nalgebra::Vector4::from_column_slice(&row[4..])).filter(|q| (q.norm() - 1.0).abs() < 0.02)?;
        before = given.normalize() * if given.dot(&before) < 0.0 { -1.0 } else { 1.0 };
        row[4..].copy_from_slice(before.as_slice());
    }
    Some(())
}

/// Removes the jumps of angles that were logged within one turn. Returns whether there were any.
fn unwrap(angles: &mut [f64]) -> bool {
    let span = angles.iter().fold(f64::MIN, |high, a| a.max(high)) - angles.iter().fold(f64::MAX, |low, a| a.min(low));
    let wraps = angles.len() > 3 && span < TAU && angles.windows(2).any(|pair| (pair[1] - pair[0]).abs() > PI);
    for index in (1..angles.len()).filter(|_| wraps) {
        angles[index] -= TAU * ((angles[index] - angles[index - 1]) / TAU).round();
    }
    wraps
}
