//! The `obstacles` of a scenario.

use super::field::Field;
use super::{keyframes, shapes};
use crate::error::Result;
use crate::formula::{Expr, Program};
use crate::geometry::{Deformation, Motion, Solid, Vec3};
use crate::plan::MAX_UNKNOWNS;
use crate::problem::Boundary;
use std::sync::Arc;

const MAX_OBSTACLES: usize = 256;

/// An obstacle whose motion is not checked yet.
pub struct Draft {
    pub name: String,
    pub solid: Solid,
    pub boundary: Boundary,
    pub element_size: Option<f64>,
    pub vertices: Option<usize>,
}

pub fn read_all(list: &Field) -> Result<Vec<Draft>> {
    let fields = list.items()?;
    if !(1..=MAX_OBSTACLES).contains(&fields.len()) {
        return Err(list.error(format!("a scenario has from 1 to {MAX_OBSTACLES} obstacles, not {}", fields.len())));
    }
    let mut drafts: Vec<Draft> = Vec::new();
    for field in &fields {
        let draft = read(field, drafts.len())?;
        if drafts.iter().any(|other| other.name == draft.name) {
            return Err(field.error(format!("another obstacle is named `{}` already. Rename one", draft.name)));
        }
        drafts.push(draft);
    }
    Ok(drafts)
}

fn read(field: &Field, index: usize) -> Result<Draft> {
    field.allow(&["name", "shape", "motion", "boundary", "element_size", "vertices"])?;
    field.exclusive(&[&["element_size"], &["vertices"]])?;
    let (dimension, shape_field) = (field.context.dimension, field.need("shape")?);
    let shape = shapes::read(&shape_field)?;
    if let Some(vertices) = field.get("vertices").filter(|_| shape.own_vertices().is_some()) {
        return Err(vertices.error("this shape takes no number of vertices. Give `element_size`"));
    }
    let center = shape_field.or("center", Vec3::zeros(), Field::vector)?;
    let at_rest = Deformation::similar(None, Vec3::zeros(), Vec3::zeros());
    let motion = Motion::new(dimension, center, field.or("motion", at_rest, read_motion)?);
    Ok(Draft {
        name: field.optional("name", Field::text)?.map_or_else(|| format!("obstacle{index}"), String::from),
        solid: Solid::new(shape, center, motion),
        boundary: field.or("boundary", Boundary::Soft, read_boundary)?,
        element_size: field.optional("element_size", Field::positive)?,
        vertices: field.optional("vertices", |count| count.count(dimension + 1..=MAX_UNKNOWNS))?,
    })
}

fn read_motion(field: &Field) -> Result<Deformation> {
    field.allow(&["velocity", "spin", "scale", "map", "keyframes"])?;
    field.exclusive(&[&["velocity", "spin", "scale"], &["map"], &["keyframes"]])?;
    if let Some(frames) = field.optional("keyframes", keyframes::read)? {
        return Ok(Deformation::Keyframes(Arc::new(frames)));
    }
    if let Some(map) = field.get("map") {
        let mut components = map.per_axis(|component| component.field_formula(&[]))?;
        components.push(Expr::variable(2));
        return Ok(Deformation::map([0, 1, 2].map(|axis| components[axis].clone())));
    }
    let spin = |spin: &Field| match (field.context.dimension, spin.value.is_array()) {
        (2, true) => Err(spin.wrong_type("one number, because `dimension` is 2")),
        (2, false) => Ok(spin.number()? * Vec3::z()),
        _ => spin.vector(),
    };
    let scale = field.optional("scale", |scale| scale.formula(&["t"]))?;
    Ok(Deformation::similar(
        scale,
        field.or("spin", Vec3::zeros(), spin)?,
        field.or("velocity", Vec3::zeros(), Field::vector)?,
    ))
}

fn read_boundary(field: &Field) -> Result<Boundary> {
    if !field.value.is_object() {
        return field.choice(&Boundary::NAMED).cloned();
    }
    field.allow(&["value"])?;
    let program = Program::new(&[field.need("value")?.field_formula(&[])?]);
    // The body is silent before the run starts.
    Ok(Boundary::Value(Arc::new(
        move |at, time| if time < 0.0 { 0.0 } else { program.value([at.x, at.y, at.z, time]) },
    )))
}
