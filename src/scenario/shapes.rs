//! The `shape` of an obstacle.

use super::field::Field;
use super::tables::column_names;
use crate::error::{Error, Result, short};
use crate::formula::Program;
use crate::geometry::files::{Groups, read_curve, read_mesh};
use crate::geometry::repair::Repaired;
use crate::geometry::{Outline, Polygon, Rotor, Shape, part_number, repair, spaced};
use std::f64::consts::TAU;
use std::sync::Arc;

const VARIANTS: [(&str, &[&str]); 8] = [
    ("sphere", &["radius"]),
    ("ellipsoid", &["radii"]),
    ("mesh", &["file", "scale", "weld", "groups"]),
    ("rotor", &["blades", "radius", "hub_radius", "chord", "thickness", "pitch_degrees"]),
    ("circle", &["radius"]),
    ("ellipse", &["radii"]),
    ("polar", &["radius"]),
    ("curve", &["file", "scale", "columns"]),
];

pub fn read(field: &Field) -> Result<Shape> {
    let kind = field.variant(&["center"], &VARIANTS)?;
    let own_dimension = if VARIANTS[..4].iter().any(|variant| variant.0 == kind) { 3 } else { 2 };
    if own_dimension != field.context.dimension {
        let remedy = format!("Set `dimension` to {own_dimension}, or choose another shape");
        return Err(field.need("type")?.error(format!("`{kind}` is a {own_dimension}D shape. {remedy}")));
    }
    let radii = || field.need("radii")?.per_axis(Field::positive);
    let scale = field.or("scale", 1.0, Field::positive)?;
    Ok(match kind {
        "sphere" => Shape::Ellipsoid([field.need("radius")?.positive()?; 3]),
        "circle" => Shape::Ellipse([field.need("radius")?.positive()?; 2]),
        "ellipsoid" => radii().map(|r| Shape::Ellipsoid([r[0], r[1], r[2]]))?,
        "ellipse" => radii().map(|r| Shape::Ellipse([r[0], r[1]]))?,
        "polar" => read_polar(&field.need("radius")?)?,
        "rotor" => read_rotor(field)?,
        "mesh" => read_mesh_shape(field, scale)?,
        _ => read_curve_shape(field, scale)?,
    })
}

fn read_mesh_shape(field: &Field, scale: f64) -> Result<Shape> {
    let weld = field.optional("weld", Field::positive)?;
    let name = |name: &Field| match name.value.as_u64() {
        Some(tag) => Ok(tag.to_string()),
        None => name.text().map(String::from),
    };
    let names: Vec<String> = field.or("groups", Vec::new(), |names| names.list(name))?;
    let parts: Vec<usize> = names.iter().filter_map(|name| part_number(name)).collect();
    field.need("file")?.read_file(|path| {
        // Names of the file's own come before those of connected parts, which need the whole file.
        let own = read_mesh(path, &mut Groups::wanting(names.clone()));
        let by_parts = own.is_err() && !names.is_empty() && parts.len() == names.len();
        let mut repaired = repair::repair(&if by_parts { read_mesh(path, &mut Groups::default()) } else { own }?.0, weld);
        if by_parts {
            if let Some(part) = parts.iter().find(|part| !(1..=repaired.part_count()).contains(part)) {
                return Err(Error::input(format!("{} has no part {part}. Its {} count from 1", path.display(), repaired.part_count())));
            }
            repaired = Repaired { changes: repaired.changes.clone(), ..repair::repair(&repaired.with_parts(|part| parts.contains(&part)), weld) };
        }
        if let Some(fault) = repaired.faults.first() {
            return Err(Error::input(format!("{} has {}", path.display(), fault.describe(3))));
        }
        let enclosed = repaired.enclosed_parts();
        if !enclosed.is_empty() {
            let names: Vec<String> = enclosed.iter().take(20).map(|part| format!("part {part}")).collect();
            let remedy = if field.get("groups").is_some() { "`groups`".into() } else { format!("`\"groups\": {names:?}`") };
            field.context.note(format!(
                "{}: {} part(s) are enclosed by another, and are left out: the outer surface is taken for the body. If the \
                 file is a mesh of the air around the body, choose the body with {remedy}",
                path.display(),
                enclosed.len()
            ));
        }
        let mut mesh = repaired.with_parts(|part| !enclosed.contains(&part));
        field.context.remark(path, &repaired.changes);
        mesh.transform(|point| point * scale);
        Ok(Shape::Mesh(Arc::new(mesh)))
    })
}

fn read_curve_shape(field: &Field, scale: f64) -> Result<Shape> {
    let columns = column_names(field, 2)?;
    field.need("file")?.read_file(|path| {
        let file = read_curve(path, columns.as_deref(), field.context.edition)?;
        let (polygon, changes, fault) = Polygon::new(file.points);
        if let Some(fault) = fault {
            return Err(Error::input(format!("{} has {}", path.display(), fault.describe(2))));
        }
        field.context.remark(path, &[file.changes, changes].concat());
        Ok(Shape::Polygon(Arc::new(Polygon { points: polygon.points.iter().map(|point| point * scale).collect() })))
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
    let mesh = rotor.mesh();
    if rotor.hub_radius > 0.7 * radius || !repair::repair(&mesh, None).faults.is_empty() {
        return Err(
            field.error("the rotor's parts overlap. Use fewer or narrower blades, and a hub well within the radius")
        );
    }
    Ok(Shape::Mesh(Arc::new(mesh)))
}
