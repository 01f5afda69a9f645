//! The `obstacles` of a scenario.

use super::field::Field;
use super::{boundaries, keyframes, planes, shapes};
use crate::error::Result;
use crate::formula::Expr;
use crate::geometry::{Deformation, Motion, Order, Planes, Sizing, Solid, Trim, Vec3, patch_of};
use crate::plan::MAX_UNKNOWNS;
use crate::problem::{Admittance, Boundary};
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

/// The run ends at `end`.
pub fn read_all(list: &Field, planes: &Planes, end: f64) -> Result<Vec<Draft>> {
    let fields = list.items()?;
    if !(1..=MAX_OBSTACLES).contains(&fields.len()) {
        return Err(list.error(format!("a scenario has from 1 to {MAX_OBSTACLES} obstacles, not {}", fields.len())));
    }
    let mut drafts: Vec<Draft> = Vec::new();
    for field in &fields {
        let draft = read(field, drafts.len(), planes, end)?;
        if drafts.iter().any(|other| other.name == draft.name) {
            return Err(field.error(format!("another obstacle is named `{}` already. Rename one", draft.name)));
        }
        drafts.push(draft);
    }
    Ok(drafts)
}

fn read(field: &Field, index: usize, planes: &Planes, end: f64) -> Result<Draft> {
    field.allow(&["name", "shape", "motion", "boundary", "patches", "element_size", "vertices"])?;
    field.exclusive(&[&["element_size"], &["vertices"]])?;
    let (dimension, shape_field) = (field.context.dimension, field.need("shape")?);
    let center = shape_field.or("center", Vec3::zeros(), Field::vector)?;
    let at_rest = Deformation::similar(None, Vec3::zeros(), -field.context.wind);
    let motion = Motion::new(dimension, center, field.or("motion", at_rest, read_motion)?);
    let shape = shapes::read(&shape_field, center, &planes::at_rest(planes, &motion))?;
    if let Some(vertices) = field.get("vertices").filter(|_| shape.own_vertices().is_some()) {
        return Err(vertices.error("this shape takes no number of vertices. Give `element_size`"));
    }
    let (boundary, patches) = boundaries::read(field, &shape, end)?;
    let mut solid = Solid::new(shape, center, motion);
    let has_abrupt_borders = boundary.admittances().any(Admittance::may_be_soft);
    solid.trim = Trim { patches, has_abrupt_borders, ..planes::cut(field, &solid, planes, end)? };
    check_trim(field, &solid)?;
    Ok(Draft {
        name: field.optional("name", Field::text)?.map_or_else(|| format!("obstacle{index}"), String::from),
        solid,
        boundary,
        element_size: field.optional("element_size", Field::positive)?,
        vertices: field.optional("vertices", |count| count.count(dimension + 1..=MAX_UNKNOWNS))?,
    })
}

/// Something of the body, and of each patch, must be left in the fluid.
fn check_trim(field: &Field, solid: &Solid) -> Result<()> {
    if solid.trim.patches.is_empty() && solid.trim.cuts.0.len() < 2 {
        return Ok(());
    }
    let elements = solid.discretise(&Sizing::uniform(0.2 * solid.ball.1), Order::Linear).elements;
    if elements.is_empty() {
        return Err(field.error(
            "the body lies behind the planes, whose normals point into the fluid. Move it, or reverse a normal",
        ));
    }
    for (patch, number) in field.or("patches", Vec::new(), Field::items)?.iter().zip(1..) {
        if elements.iter().all(|element| patch_of(element.group) != number) {
            return Err(patch.error(
                "the patch selects nothing that is in the fluid and that no later patch covers. `where` must be positive on it, in \
                 the coordinates of the body at rest, after `center` has moved it",
            ));
        }
    }
    Ok(())
}

/// As the fluid sees it.
fn read_motion(field: &Field) -> Result<Deformation> {
    field.allow(&["velocity", "spin", "scale", "map", "keyframes"])?;
    field.exclusive(&[&["velocity", "spin", "scale"], &["map"], &["keyframes"]])?;
    if let Some(frames) = field.optional("keyframes", keyframes::read)? {
        return Ok(Deformation::Keyframes(Arc::new(frames)));
    }
    if let Some(map) = field.get("map") {
        let mut components = map.per_axis(|component| component.field_formula(&[]))?;
        components.push(Expr::variable(2));
        let carried = |axis: usize| match field.context.wind[axis] {
            0.0 => components[axis].clone(),
            wind => components[axis].clone() - Expr::variable(3) * wind,
        };
        return Ok(Deformation::map([0, 1, 2].map(carried)));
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
        field.or("velocity", Vec3::zeros(), Field::vector)? - field.context.wind,
    ))
}
