//! The `shape` of an obstacle.

use super::field::Field;
use super::keyframes::read_rotation;
use super::shape_files::{read_curve_shape, read_mesh_shape, read_remeshing};
use crate::error::{Result, short};
use crate::formula::Program;
use crate::geometry::{Model, Outline, Rotor, Shape, spaced};
use crate::input::Edition;
use std::f64::consts::TAU;
use std::sync::Arc;

const VARIANTS: [(&str, &[&str]); 8] = [
    ("sphere", &["radius"]),
    ("ellipsoid", &["radii"]),
    ("mesh", &["file", "scale", "weld", "groups", "close_holes", "sheet", "wrap", "remesh"]),
    ("rotor", &["blades", "radius", "hub_radius", "chord", "thickness", "pitch_degrees", "remesh"]),
    ("circle", &["radius"]),
    ("ellipse", &["radii"]),
    ("polar", &["radius"]),
    ("curve", &["file", "scale", "columns", "sheet", "remesh"]),
];

pub fn read(field: &Field) -> Result<Shape> {
    let kind = field.variant(&["center", "rotation"], &VARIANTS)?;
    let own_dimension = if VARIANTS[..4].iter().any(|variant| variant.0 == kind) { 3 } else { 2 };
    if own_dimension != field.context.dimension {
        let remedy = format!("Set `dimension` to {own_dimension}, or choose another shape");
        return Err(field.need("type")?.error(format!("`{kind}` is a {own_dimension}D shape. {remedy}")));
    }
    let radii = || field.need("radii")?.per_axis(Field::positive);
    let scale = field.or("scale", 1.0, Field::positive)?;
    let shape = match kind {
        "sphere" => Shape::Ellipsoid([field.need("radius")?.positive()?; 3]),
        "circle" => Shape::Ellipse([field.need("radius")?.positive()?; 2]),
        "ellipsoid" => radii().map(|r| Shape::Ellipsoid([r[0], r[1], r[2]]))?,
        "ellipse" => radii().map(|r| Shape::Ellipse([r[0], r[1]]))?,
        "polar" => read_polar(&field.need("radius")?)?,
        "rotor" => read_rotor(field)?,
        "mesh" => read_mesh_shape(field, scale)?,
        _ => read_curve_shape(field, scale)?,
    };
    Ok(field.optional("rotation", read_rotation)?.into_iter().fold(shape, Shape::turned))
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

fn read_rotor(field: &Field) -> Result<Shape> {
    let radius = field.need("radius")?.positive()?;
    let length = |key: &str, share: f64| field.or(key, share * radius, Field::positive);
    let rotor = Rotor {
        blades: field.or("blades", 3, |blades| blades.count(1..=24))?,
        radius,
        hub_radius: length("hub_radius", 0.16)?,
        chord: length("chord", 0.3)?,
        thickness: length("thickness", 0.08)?,
        pitch: field.or("pitch_degrees", 25.0, Field::number)?.to_radians(),
    };
    if rotor.hub_radius > 0.7 * radius {
        return Err(field.error("the hub leaves no room for blades. Keep `hub_radius` below 0.7 of `radius`"));
    }
    let mesh = if field.context.edition < Edition::Third { Some(rotor.loose_mesh()) } else { rotor.mesh() };
    let mesh =
        mesh.ok_or_else(|| field.error("the blades cannot be joined to the hub. Change `chord` or `thickness`"))?;
    Ok(Shape::Mesh(Arc::new(Model::new(mesh, read_remeshing(field, 0.0)?, Vec::new()))))
}
