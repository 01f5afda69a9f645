//! The `boundary` and the `patches` of an obstacle.

use super::field::Field;
use super::{impedance_table, signals};
use crate::error::{Result, short, suggest};
use crate::formula::Program;
use crate::geometry::{Region, Shape, Trim};
use crate::input::text::is_same_name;
use crate::problem::{Admittance, Boundary, Lining, Vibration, Wall};
use std::sync::Arc;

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
    let has_name = |names: &[String]| names.iter().any(|own| is_same_name(own, &name));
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
        let of_oscillator = ["resistance", "mass", "stiffness"];
        field.allow(&[&of_oscillator[..], &impedance_table::KEYS].concat())?;
        field.exclusive(&[&of_oscillator, &impedance_table::KEYS])?;
        if impedance_table::KEYS.iter().any(|key| field.get(key).is_some()) {
            return impedance_table::read(field);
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
