//! The `boundary` and the `patches` of an obstacle.

use super::field::Field;
use super::signals;
use super::tables::{column_names, open_table};
use crate::error::{Error, Result, percent, short, suggest};
use crate::formula::Program;
use crate::geometry::{Region, Shape, Trim};
use crate::input::Table;
use crate::problem::{Admittance, Boundary, Lining, Measured, Vibration, Wall, fit_passive};
use nalgebra::Complex;
use std::f64::consts::TAU;
use std::sync::Arc;

/// The errors of a table's fit, in the reflection coefficient, that get a warning and that are refused.
const MISFITS: [f64; 2] = [0.03, 0.25];

/// The condition, and where its patches lie. The run ends at `end`.
pub fn read(obstacle: &Field, shape: &Shape, end: f64) -> Result<(Boundary, Vec<Region>)> {
    let own = obstacle.or("boundary", Boundary::Soft, |field| read_boundary(field, end))?;
    let patches = obstacle.or("patches", Vec::new(), Field::items)?;
    if patches.is_empty() {
        return Ok((own, Vec::new()));
    }
    if patches.len() > Trim::MOST_PATCHES {
        return Err(obstacle
            .need("patches")?
            .error(format!("an obstacle has up to {} patches. Join some", Trim::MOST_PATCHES)));
    }
    let lining = |boundary: Boundary, owner: &Field| match boundary {
        Boundary::Hard => Ok(Lining::Hard),
        Boundary::Soft => Ok(Lining::Yielding(Admittance::soft(), None)),
        Boundary::Wall(wall) => Ok(wall.0[0].clone()),
        Boundary::Value(_) => Err(owner.need("boundary")?.error(
            "a `value` cannot be combined with patches. Let its formula fall to zero, or use `normal_velocity`",
        )),
    };
    let (mut linings, mut regions) = (vec![lining(own, obstacle)?], Vec::new());
    for patch in &patches {
        patch.allow(&["where", "group", "boundary"])?;
        patch.exclusive(&[&["where"], &["group"]])?;
        regions.push(match patch.get("group") {
            Some(name) => read_group(&name, shape)?,
            None => read_where(&patch.need("where")?)?,
        });
        linings.push(lining(read_boundary(&patch.need("boundary")?, end)?, patch)?);
    }
    Ok((Boundary::Wall(Arc::new(Wall(linings))), regions))
}

fn read_where(field: &Field) -> Result<Region> {
    let formula = field.field_formula(&[])?;
    if formula.uses(3) {
        return Err(field.error("a patch stays where it is on the body. Remove t from the formula"));
    }
    Ok(Region::Where(Arc::new(Program::new(&[formula]))))
}

fn read_group(field: &Field, shape: &Shape) -> Result<Region> {
    let (name, known) = (field.name_or_number()?, shape.group_names());
    let has_name = |names: &[String]| names.iter().any(|own| own.eq_ignore_ascii_case(&name));
    let labels: Vec<u32> = known.iter().zip(1..).filter(|(names, _)| has_name(names)).map(|(_, label)| label).collect();
    if labels.is_empty() {
        let remedy = match known.is_empty() {
            true => "Only OBJ and Gmsh files name their faces; use `where`".into(),
            false => suggest(&name, known.iter().flatten().map(String::as_str)),
        };
        return Err(
            field.error(format!("the patch selects nothing, because the shape has no group `{name}`. {remedy}"))
        );
    }
    Ok(Region::Groups(labels))
}

fn read_boundary(field: &Field, end: f64) -> Result<Boundary> {
    if !field.value.is_object() {
        return field.choice(&Boundary::NAMED).cloned();
    }
    field.allow(&["value", "impedance", "normal_velocity"])?;
    field.exclusive(&[&["value"], &["impedance"], &["normal_velocity"]])?;
    let lining = field.optional("impedance", read_impedance)?;
    if let Some(lining) = lining.or(field.optional("normal_velocity", |velocity| read_vibration(velocity, end))?) {
        return Ok(Boundary::Wall(Arc::new(Wall(vec![lining]))));
    }
    let program = Program::new(&[field.need("value")?.field_formula(&[])?]);
    // The body is silent before the run starts. Its formula is in the ground's coordinates.
    let wind = field.context.wind;
    Ok(Boundary::Value(Arc::new(move |position, time| {
        let at = position + wind * time;
        if time < 0.0 { 0.0 } else { program.value([at.x, at.y, at.z, time]) }
    })))
}

fn read_vibration(field: &Field, end: f64) -> Result<Lining> {
    if field.context.density.is_none() {
        return Err(field.error("a velocity gives a pressure only with the fluid's density. Add `medium.density`"));
    }
    Ok(Lining::Vibrating(match field.value.is_object() {
        true => Vibration::Signal(Arc::new(signals::read(field, end)?)),
        false => Vibration::Formula(Arc::new(Program::new(&[field.field_formula(&[])?]))),
    }))
}

fn passive(field: &Field) -> Result<f64> {
    let value = field.number()?;
    let cause =
        || format!("with {} the wall is not passive: it would make sound by itself. Give 0 or more", short(value));
    if value >= 0.0 { Ok(value) } else { Err(field.error(cause())) }
}

fn read_impedance(field: &Field) -> Result<Lining> {
    let [resistance, mass, stiffness] = if field.value.is_object() {
        field.allow(&["resistance", "mass", "stiffness", "file", "columns", "unit"])?;
        field.exclusive(&[&["resistance", "mass", "stiffness"], &["file", "columns", "unit"]])?;
        if ["file", "columns", "unit"].iter().any(|key| field.get(key).is_some()) {
            return read_table(field);
        }
        [field.or("resistance", 0.0, passive)?, field.or("mass", 0.0, passive)?, field.or("stiffness", 0.0, passive)?]
    } else {
        [passive(field)?, 0.0, 0.0]
    };
    if resistance + mass == 0.0 && stiffness > 0.0 {
        return Err(
            field.error("a spring alone yields without bound at high frequencies. Add a `resistance` or a `mass`")
        );
    }
    Ok(Lining::Yielding(Admittance::of_oscillator(resistance, mass, stiffness), None))
}

fn read_table(field: &Field) -> Result<Lining> {
    let (names, unit) = (column_names(field, 3)?, field.or("unit", 1.0, Field::positive)?);
    let by_default = |table: &Table| {
        let headings: [&[&str]; 3] =
            [&["frequency", "freq", "f"], &["resistance", "real", "re"], &["reactance", "imaginary", "imag", "im"]];
        let headed: Option<Vec<usize>> = headings.iter().map(|names| table.column(names)).collect();
        headed.or((table.numeric.len() == 3).then(|| table.numeric.clone())).ok_or_else(|| {
            let cause = "an impedance takes three columns. Choose them with `columns`, or head them `frequency`, `resistance` and `reactance`";
            table.error(table.line_of(0), cause)
        })
    };
    field.need("file")?.read_file(|path| {
        let (table, columns) = open_table(field, path, names.as_deref(), &by_default)?;
        for (row, values) in table.select(&columns)?.iter().enumerate() {
            let [frequency, resistance] = [values[0], values[1]].map(short);
            let cause = if values[1] < 0.0 {
                format!("the resistance is {resistance} at the frequency {frequency}, so the wall is not passive. Correct or remove the row")
            } else if !(0.0..1e30).contains(&values[0]) || values[1].hypot(values[2]) > 1e30 {
                format!("the row at the frequency {frequency} is out of range. Give frequencies from 0 up, and numbers below 1e30")
            } else {
                continue;
            };
            return Err(table.error(table.line_of(row), cause));
        }
        let rows = table.ordered(&columns)?.into_iter().filter(|row| row[0] > 1e-30);
        let rows: Vec<Measured> = rows.map(|row| (TAU * row[0], Complex::new(row[1], row[2]) / unit)).collect();
        if rows.len() < 2 {
            return Err(table.error(table.line_of(0), "it has under two frequencies above 0. Give more"));
        }
        let (admittance, error) = fit_passive(&rows);
        let words = format!("is within {} of its reflection coefficient", percent(error));
        let remedy = "Check that the reactance of a mass is positive and that of a spring negative, and smooth a noisy table";
        if error.is_nan() || error > MISFITS[1] {
            return Err(Error::input(format!("{}: no passive wall has this impedance; the nearest {words}. {remedy}", path.display())));
        }
        if error > MISFITS[0] {
            field.context.note(format!("{}: the passive fit {words} only. {remedy}", path.display()));
        }
        if rows.iter().all(|(_, impedance)| impedance.norm() > 100.0) && field.get("unit").is_none() {
            field.context.note(format!("{}: the wall is all but hard. If the table is in Pa s/m, set `unit` to ρc", path.display()));
        }
        field.context.remark(path, &[format!("the passive fit, with {} poles, {words}", admittance.poles.len())]);
        Ok(Lining::Yielding(admittance, Some([rows[0].0, rows[rows.len() - 1].0])))
    })
}
