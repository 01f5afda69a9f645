//! The `keyframes` of a motion, and a fixed `rotation` in the same conventions.

use super::field::Field;
use super::tables::{
    Column, choose_columns, column_names, convert, has_earlier_rules, open_table, report_columns, shift_times,
    time_unit,
};
use crate::error::{Result, short};
use crate::formula::Spline;
use crate::geometry::{Convention, Keyframes, Vec3};
use crate::input::quantities::{PLANE_ANGLE, POSITION, QUATERNION, ROTATION_VECTOR, TIME, YAW_PITCH_ROLL};
use crate::input::{Edition, Measure, Quantity, Table};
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
    let (names, quantities) = (column_names(field, wanted)?, quantities_of(dimension, convention, is_real_last));
    let (mut rows, columns): (Vec<Vec<f64>>, Vec<Column>) = match field.get("file") {
        Some(file) => file.read_file(|path| {
            let table = open_table(field, path)?;
            let chosen = choose_columns(&table, names.as_deref(), || match has_earlier_rules(field) {
                true => Ok(earlier_columns(field, &table, convention, is_real_last)),
                false => find_columns(field, &table, &quantities),
            })?;
            let column = |(&index, quantity): (&usize, &&Quantity)| column_of(field, &table, index, quantity, unit);
            let columns: Vec<Column> = chosen.iter().zip(&quantities).map(column).collect::<Result<_>>()?;
            report_columns(field, path, &table, &columns);
            Ok((table.ordered(&chosen)?, columns))
        })?,
        None => {
            let times = Column { factor: time_unit(field)?.unwrap_or(1.0), ..Column::plain(0, TIME.name) };
            (field.need("rows")?.list(|row| row.list(Field::number))?, vec![times])
        }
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
    shift_times(field, &mut rows, columns[0].factor)?;
    convert(&mut rows, &columns);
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

/// What a row holds: the time, the displacement and the rotation.
fn quantities_of(dimension: usize, convention: Convention, is_real_last: bool) -> Vec<&'static Quantity> {
    let mut turn: Vec<&Quantity> = match convention {
        Convention::None => Vec::new(),
        Convention::Quaternion => QUATERNION.iter().collect(),
        Convention::EulerZyx => YAW_PITCH_ROLL.iter().collect(),
        Convention::Vector => ROTATION_VECTOR.iter().collect(),
        Convention::Angle => vec![&PLANE_ANGLE],
    };
    turn.rotate_left(usize::from(is_real_last));
    [&TIME].into_iter().chain(&POSITION[..dimension]).chain(turn).collect()
}

/// The columns of the `quantities`. Without `rotation`, any further ones that may be one follow, so that they are refused
/// and not dropped in silence.
fn find_columns(field: &Field, table: &Table, quantities: &[&Quantity]) -> Result<Vec<usize>> {
    let has_rotation = field.get("rotation").is_some();
    if table.is_unheaded() {
        return Ok(table
            .numeric
            .iter()
            .copied()
            .take(if has_rotation { quantities.len() } else { usize::MAX })
            .collect());
    }
    let mut columns = table.assign(quantities)?;
    let turns = || QUATERNION.iter().chain(&YAW_PITCH_ROLL).chain(&ROTATION_VECTOR).chain([&PLANE_ANGLE]);
    let may_be_turn = |&column: &usize| {
        let is_stated = |quantity| table.stated_among(quantity, |own| own == column).is_ok_and(|own| own.is_some());
        let is_angle = table.heading(column).is_some_and(|own| own.unit_of(&[Measure::Angle]).is_some());
        let is_unknown = table.heading(column).is_none_or(|own| !own.text.is_empty() && !own.is_known());
        !has_rotation && !columns.contains(&column) && (is_angle || is_unknown || turns().any(is_stated))
    };
    let further: Vec<usize> = table.numeric.iter().copied().filter(may_be_turn).collect();
    columns.extend(further);
    Ok(columns)
}

/// A column in its role. Angles are in the `angle_unit` of `rotation`, in radians, which their headings must not contradict.
fn column_of(field: &Field, table: &Table, index: usize, quantity: &Quantity, angle_unit: f64) -> Result<Column> {
    if quantity.name == TIME.name {
        return Column::of_times(field, table, index);
    }
    let column = Column::of(field, table, index, quantity)?;
    match column.unit.filter(|unit| unit.measure == Measure::Angle) {
        Some(unit) if unit.size != angle_unit => Err(table.column_error(format!(
            "{} is in {}, which is not the unit that `rotation` names. Correct one of them",
            table.column_label(index),
            if unit.size == DEGREE { "degrees" } else { "radians" }
        ))),
        Some(_) => Ok(Column::plain(index, quantity.name)),
        None => Ok(column),
    }
}

/// The columns of a stored run of an earlier edition: by their headings, and otherwise in the table's order.
fn earlier_columns(field: &Field, table: &Table, convention: Convention, is_real_last: bool) -> Vec<usize> {
    let (dimension, place) = (field.context.dimension, ["t,time,timestamp", "x,dx,tx", "y,dy,ty", "z,dz,tz"]);
    let mut turn = match convention {
        Convention::Quaternion => vec!["qw,q_w", "qx,q_x", "qy,q_y", "qz,q_z"],
        Convention::EulerZyx => vec!["yaw", "pitch", "roll"],
        Convention::Angle => vec!["angle,yaw,heading"],
        Convention::None | Convention::Vector => Vec::new(),
    };
    turn.rotate_left(usize::from(is_real_last));
    let in_order = || table.numeric.iter().copied().take(1 + dimension).collect();
    let mut columns = table.earlier_columns(&place[..=dimension]).unwrap_or_else(in_order);
    columns
        .extend(table.earlier_columns(&turn).filter(|_| field.context.edition != Edition::First).unwrap_or_default());
    let others: Vec<usize> = table.numeric.iter().copied().filter(|column| !columns.contains(column)).collect();
    columns.into_iter().chain(others).take(1 + dimension + convention.numbers()).collect()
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
