//! The `keyframes` of a motion, and a fixed `rotation` in the same conventions.

use crate::error::{Result, short};
use crate::formula::Spline;
use crate::geometry::{Convention, Keyframes, Vec3};
use crate::input::quantities::{PLANE_ANGLE, POSITION, QUATERNION, ROTATION_VECTOR, TIME, YAW_PITCH_ROLL};
use crate::input::{Measure, Quantity, Table};
use crate::scenario::keys::{Definitions, Field, Kind, Number, Text, object, value};
use crate::scenario::reader::{Numbers, Reader};
use crate::scenario::tables::columns::{
    Column, Columns, TimingKeys, choose_columns, convert, open_table, report_columns,
};
use nalgebra::Rotation3;
use serde_json::{Map, json};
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

fn conventions(dimension: usize) -> &'static [(&'static str, (Convention, f64, bool))] {
    if dimension == 2 { &PLANE } else { &SPACE }
}

object! {
    struct KeyframesKeys {
        /// A table of time, displacement and rotation.
        file: Option<Text>,
        /// Time, displacement and rotation as lists of numbers.
        rows: Option<Vec<Vec<Number>>>,
        /// The convention of the rotation. The default is none.
        rotation: Option<ConventionWord>,
        columns: Columns,
    } with { timing: TimingKeys } apart "file columns | rows";
}

value!(ConventionWord: (Convention, f64, bool), json!({"enum": SPACE.iter().chain(&PLANE[1..]).map(|choice| choice.0).collect::<Vec<_>>()}), |field| {
    field.choice(conventions(field.context.dimension))
});

value!(
    /// An object with one key, which names the convention.
    FixedRotation: Rotation3<f64>, rotation_schema(), read_rotation
);

fn rotation_schema() -> serde_json::Value {
    let number = Number::schema(&mut Definitions::new());
    let key = |(name, (convention, ..)): &(&str, (Convention, f64, bool))| match convention.numbers() {
        1 => (name.to_string(), number.clone()),
        count => (name.to_string(), json!({"type": "array", "items": number, "minItems": count, "maxItems": count})),
    };
    let object = |dimension| {
        let properties: Map<_, _> = conventions(dimension)[1..].iter().map(key).collect();
        json!({"type": "object", "properties": properties, "additionalProperties": false})
    };
    json!({"anyOf": [object(3), object(2)], "minProperties": 1, "maxProperties": 1})
}

fn read_rotation(field: &Field) -> Result<Rotation3<f64>> {
    let conventions = &conventions(field.context.dimension)[1..];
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
        if convention == Convention::Angle { vec![Number::read(&given)?] } else { Vec::<Number>::read(&given)? };
    if numbers.len() != convention.numbers() {
        return Err(given.at.error(format!("it has {} numbers. Give {}", numbers.len(), convention.numbers())));
    }
    if convention == Convention::Quaternion && (numbers.iter().map(|x| x * x).sum::<f64>().sqrt() - 1.0).abs() > 0.02 {
        return Err(given.at.error("the quaternion's length is not 1. Check its numbers"));
    }
    numbers.rotate_right(usize::from(is_real_last));
    Ok(convention.rotation(|index| unit * numbers[index]))
}

/// The keyframes as a fluid with this `wind` sees them. A table's numbers are its columns, with the times counted from 0.
pub fn read_keyframes(keys: &KeyframesKeys, wind: Vec3, reader: &Reader) -> Result<Keyframes> {
    let (KeyframesKeys { at, timing, .. }, dimension) = (keys, reader.dimension);
    let (convention, unit, is_real_last) = keys.rotation.unwrap_or(SPACE[0].1);
    let quantities = quantities_of(dimension, convention, is_real_last);
    let mut rows = match &keys.file {
        Some(_) => {
            let numbers = reader.read(at, &|path| {
                let table = open_table(path, reader)?;
                let by_heading = || find_columns(&table, &quantities, keys.rotation.is_some());
                let chosen = choose_columns(&table, &keys.columns, quantities.len(), by_heading)?;
                let column = |(&index, quantity): (&usize, &&Quantity)| match quantity.name == TIME.name {
                    true => Column::of_times(timing, reader, &table, index),
                    false => column_of(reader, &table, index, quantity, unit),
                };
                let columns: Vec<Column> = chosen.iter().zip(&quantities).map(column).collect::<Result<_>>()?;
                report_columns(reader, path, &table, &columns);
                Ok(Numbers::of_rows(&converted(keys, table.ordered(&chosen)?, &columns, reader)?))
            });
            numbers?.rows().collect()
        }
        None => {
            let times = Column { factor: timing.unit().unwrap_or(1.0), ..Column::plain(0, TIME.name) };
            converted(keys, keys.rows.clone().ok_or(at.missing("rows"))?, &[times], reader)?
        }
    };
    let [first, last] = [rows[0][0], rows[rows.len() - 1][0]];
    if first > 0.0 || last < reader.end * (1.0 - 1e-9) {
        reader.warn(format!(
            "{}: the keyframes cover t = {} to {} only; outside that the body keeps the velocity that it has at their ends",
            at.0.trim_end_matches(".motion.keyframes"),
            short(first),
            short(last)
        ));
    }
    if convention == Convention::Quaternion {
        align_quaternions(&mut rows, is_real_last)
            .ok_or_else(|| at.error("a quaternion's length is not 1. Check `rotation` and the columns"))?;
    }
    let column = |index: usize, unit: f64| rows.iter().map(|row| row[index] * unit).collect::<Vec<f64>>();
    let turn = |index: usize| {
        let mut values = column(index, unit);
        if matches!(convention, Convention::Angle | Convention::EulerZyx) && unwrap(&mut values) {
            let (key, number) = (&at.0, index + 1);
            reader.warn(format!(
                "{key}: column {number} jumps by nearly a full turn, and was read as an angle that wraps around"
            ));
        }
        Spline::new(column(0, 1.0), values)
    };
    let in_fluid = |axis: usize| rows.iter().map(|row| row[1 + axis] - wind[axis] * row[0]).collect();
    let shift = (0..dimension).map(|axis| Spline::new(column(0, 1.0), in_fluid(axis))).collect();
    Ok(Keyframes { shift, turn: (1 + dimension..quantities.len()).map(turn).collect(), convention })
}

/// The `rows` in the scenario's units, if they are fit to be keyframes.
fn converted(
    keys: &KeyframesKeys,
    mut rows: Vec<Vec<f64>>,
    columns: &[Column],
    reader: &Reader,
) -> Result<Vec<Vec<f64>>> {
    let (at, dimension, convention) = (&keys.at, reader.dimension, keys.rotation.unwrap_or(SPACE[0].1).0);
    let wanted = 1 + dimension + convention.numbers();
    if let Some(row) = rows.iter().find(|row| row.len() != wanted) {
        let names: Vec<&str> = conventions(dimension).iter().map(|choice| choice.0).collect();
        return Err(at.error(format!(
            "a row has {} numbers, where the time, {dimension} of displacement and {} of rotation make {wanted}. Set `rotation` to \
             the table's convention ({}), and pick further columns out with `columns`",
            row.len(),
            convention.numbers(),
            names.join(", ")
        )));
    }
    if rows.len() < 2 || rows.windows(2).any(|pair| pair[1][0] <= pair[0][0]) {
        return Err(at.error("keyframes need two or more rows, with rising times"));
    }
    keys.timing.shift_times(&mut rows, columns[0].factor, reader)?;
    convert(&mut rows, columns);
    Ok(rows)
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
fn find_columns(table: &Table, quantities: &[&Quantity], has_rotation: bool) -> Result<Vec<usize>> {
    if table.is_unheaded() {
        let count = if has_rotation { quantities.len() } else { usize::MAX };
        return Ok(table.numeric.iter().copied().take(count).collect());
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
fn column_of(reader: &Reader, table: &Table, index: usize, quantity: &Quantity, angle_unit: f64) -> Result<Column> {
    let column = Column::of(reader, table, index, quantity)?;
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
