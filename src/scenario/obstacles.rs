//! The `obstacles` of a scenario.

use super::field::Field;
use crate::error::{Result, short};
use crate::formula::{Expr, Program};
use crate::geometry::{Deformation, Motion, Outline, Shape, Solid, Vec3, spaced};
use crate::problem::Boundary;
use std::{f64::consts::TAU, sync::Arc};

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
    let shape = read_shape(&shape_field)?;
    let center = shape_field.or("center", Vec3::zeros(), Field::vector)?;
    let at_rest = Deformation::similar(None, Vec3::zeros(), Vec3::zeros());
    let motion = Motion::new(dimension, center, field.or("motion", at_rest, read_motion)?);
    Ok(Draft {
        name: field.optional("name", Field::text)?.map_or_else(|| format!("obstacle{index}"), String::from),
        solid: Solid::new(shape, center, motion),
        boundary: field.or("boundary", Boundary::Soft, read_boundary)?,
        element_size: field.optional("element_size", Field::positive)?,
        vertices: field.optional("vertices", |count| count.count(dimension + 1..=super::resolution::MAX_UNKNOWNS))?,
    })
}

fn read_shape(field: &Field) -> Result<Shape> {
    let variants: [(_, &[_]); 5] = [
        ("sphere", &["radius"]),
        ("ellipsoid", &["radii"]),
        ("circle", &["radius"]),
        ("ellipse", &["radii"]),
        ("polar", &["radius"]),
    ];
    let kind = field.variant(&["center"], &variants)?;
    let own_dimension = if matches!(kind, "sphere" | "ellipsoid") { 3 } else { 2 };
    if own_dimension != field.context.dimension {
        let remedy = format!("Set `dimension` to {own_dimension}, or choose another shape");
        return Err(field.need("type")?.error(format!("`{kind}` is a {own_dimension}D shape. {remedy}")));
    }
    let radii = || field.need("radii")?.per_axis(Field::positive);
    Ok(match kind {
        "sphere" => Shape::Ellipsoid([field.need("radius")?.positive()?; 3]),
        "circle" => Shape::Ellipse([field.need("radius")?.positive()?; 2]),
        "ellipsoid" => radii().map(|r| Shape::Ellipsoid([r[0], r[1], r[2]]))?,
        "ellipse" => radii().map(|r| Shape::Ellipse([r[0], r[1]]))?,
        _ => read_polar(&field.need("radius")?)?,
    })
}

fn read_polar(field: &Field) -> Result<Shape> {
    let radius = field.formula(&["a"])?;
    let program = Program::new(std::slice::from_ref(&radius));
    let at = |angle: f64| program.value([angle]);
    let largest = spaced(0.0, TAU, 8193).map(at).filter(|value| value.is_finite()).fold(0.0, f64::max);
    if let Some(angle) = spaced(0.0, TAU, 8193).find(|&angle| !(at(angle) > 1e-9 * largest && at(angle) < 1e30)) {
        let value = if at(angle).abs() <= 1e-9 * largest { 0.0 } else { at(angle) };
        return Err(field.error(format!(
            "the radius is {} at a = {}. It must be positive for every a from 0 to 2 pi",
            short(value),
            short(angle)
        )));
    }
    if (at(0.0) - at(TAU)).abs() > 1e-6 * largest {
        let (first, last) = (short(at(0.0)), short(at(TAU)));
        return Err(field.error(format!(
            "the curve is open: the radius is {first} at a = 0 and {last} at a = 2 pi. Make it periodic"
        )));
    }
    Ok(Shape::Polar(Arc::new(Outline::new([radius.clone(), radius]))))
}

fn read_motion(field: &Field) -> Result<Deformation> {
    field.allow(&["velocity", "spin", "scale", "map"])?;
    field.exclusive(&[&["velocity", "spin", "scale"], &["map"]])?;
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
        return Ok(if field.choice(&[("soft", false), ("hard", true)])? { Boundary::Hard } else { Boundary::Soft });
    }
    field.allow(&["value"])?;
    let program = Program::new(&[field.need("value")?.field_formula(&[])?]);
    // The body is silent before the run starts.
    Ok(Boundary::Value(Arc::new(
        move |at, time| if time < 0.0 { 0.0 } else { program.value([at.x, at.y, at.z, time]) },
    )))
}
