//! The `shape` of an obstacle.

use super::field::Field;
use super::keyframes::read_rotation;
use super::shape_files::{read_curve_shape, read_mesh_shape, read_remeshing};
use crate::error::{Result, short};
use crate::formula::Program;
use crate::geometry::mend::{Mending, mend};
use crate::geometry::{Model, Outline, Planes, Polygon, Rotor, Shape, Triangles, Vec3, spaced, wing};
use crate::input::Edition;
use std::f64::consts::TAU;
use std::sync::Arc;

const VARIANTS: [(&str, &[&str]); 11] = [
    ("sphere", &["radius"]),
    ("ellipsoid", &["radii"]),
    ("box", &["size", "remesh"]),
    ("mesh", &["file", "scale", "weld", "groups", "close_holes", "sheet", "wrap", "remesh"]),
    ("rotor", &["blades", "radius", "hub_radius", "chord", "thickness", "pitch_degrees", "remesh"]),
    ("wing", &["chord", "span", "thickness", "remesh"]),
    ("circle", &["radius"]),
    ("ellipse", &["radii"]),
    ("rectangle", &["size", "remesh"]),
    ("polar", &["radius"]),
    ("curve", &["file", "scale", "columns", "sheet", "remesh"]),
];

/// The `planes` lie on the body at rest, which is at `center`.
pub fn read(field: &Field, center: Vec3, planes: &Planes) -> Result<Shape> {
    let kind = field.variant(&["center", "rotation"], &VARIANTS)?;
    let own_dimension = if VARIANTS[..6].iter().any(|variant| variant.0 == kind) { 3 } else { 2 };
    if own_dimension != field.context.dimension {
        let remedy = format!("Set `dimension` to {own_dimension}, or choose another shape");
        return Err(field.need("type")?.error(format!("`{kind}` is a {own_dimension}D shape. {remedy}")));
    }
    let radii = || field.need("radii")?.per_axis(Field::positive);
    let scale = field.or("scale", 1.0, Field::positive)?;
    let rotation = field.optional("rotation", read_rotation)?;
    let linear = rotation.unwrap_or_default().into_inner() * scale;
    let planes = &Planes(planes.0.iter().map(|plane| plane.pulled_back(center, &linear)).collect());
    let shape = match kind {
        "sphere" => Shape::Ellipsoid([field.need("radius")?.positive()?; 3]),
        "circle" => Shape::Ellipse([field.need("radius")?.positive()?; 2]),
        "ellipsoid" => radii().map(|r| Shape::Ellipsoid([r[0], r[1], r[2]]))?,
        "ellipse" => radii().map(|r| Shape::Ellipse([r[0], r[1]]))?,
        "box" | "rectangle" => read_box(field)?,
        "polar" => read_polar(&field.need("radius")?)?,
        "rotor" => read_rotor(field)?,
        "wing" => read_wing(field)?,
        "mesh" => read_mesh_shape(field, scale, planes)?,
        _ => read_curve_shape(field, scale, planes)?,
    };
    Ok(rotation.into_iter().fold(shape, Shape::turned))
}

fn read_box(field: &Field) -> Result<Shape> {
    let (size, remeshing) = (field.need("size")?.per_axis(Field::positive)?, read_remeshing(field, 0.0)?);
    let corner = |bits: usize| {
        Vec3::from_fn(|axis, _| size.get(axis).map_or(0.0, |side| side * ((bits >> axis & 1) as f64 - 0.5)))
    };
    if size.len() == 2 {
        return Ok(Shape::Polygon(Arc::new(Polygon {
            points: [0, 1, 3, 2].map(corner).to_vec(),
            is_open: false,
            remeshing,
        })));
    }
    let sides = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    let faces = sides.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]).collect();
    let mesh = Triangles { vertices: (0..8).map(corner).collect(), faces, ..Triangles::default() };
    Ok(Shape::Mesh(Arc::new(Model::new(mesh, remeshing, Vec::new()))))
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

fn read_wing(field: &Field) -> Result<Shape> {
    let (chord, span) = (field.need("chord")?.positive()?, field.need("span")?.positive()?);
    let mesh = wing(chord, span, field.or("thickness", 0.12 * chord, Field::positive)?);
    let wound = mend(&mesh, &Mending::default()).ok().filter(|wound| wound.faults.is_empty());
    let wound = wound.ok_or_else(|| field.error("its sides cannot be told apart. Change `thickness` or `span`"))?;
    Ok(Shape::Mesh(Arc::new(Model::new(wound.mesh, read_remeshing(field, 0.0)?, Vec::new()))))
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
