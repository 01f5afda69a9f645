//! The `obstacles` of a scenario.

use super::field::Field;
use super::{boundaries, motions, planes, shapes};
use crate::error::Result;
use crate::geometry::{Motion, Order, Planes, Sizing, Solid, Trim, Vec3, patch_of};
use crate::plan::MAX_UNKNOWNS;
use crate::problem::{Admittance, Boundary};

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
    if fields.len() > MAX_OBSTACLES {
        return Err(list.error(format!("a scenario has up to {MAX_OBSTACLES} obstacles, not {}", fields.len())));
    }
    let mut names: Vec<String> = Vec::new();
    for field in &fields {
        field.allow(&["name", "shape", "motion", "boundary", "patches", "element_size", "vertices"])?;
        let name = motions::obstacle_name(field, names.len())?;
        if names.contains(&name) {
            return Err(field.error(format!("another obstacle is named `{name}` already. Rename one")));
        }
        names.push(name);
    }
    let motions = motions::of_obstacles(&fields, &names.iter().map(String::as_str).collect::<Vec<_>>(), end)?;
    fields.iter().zip(names.into_iter().zip(motions)).map(|(field, own)| read(field, own, planes, end)).collect()
}

fn read(field: &Field, (name, motion): (String, Motion), planes: &Planes, end: f64) -> Result<Draft> {
    field.exclusive(&[&["element_size"], &["vertices"]])?;
    let (dimension, shape_field) = (field.context.dimension, field.need("shape")?);
    let center = shape_field.or("center", Vec3::zeros(), Field::vector)?;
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
        name,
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
