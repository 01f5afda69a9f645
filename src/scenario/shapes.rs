//! The `shape` of an obstacle.

use super::field::Field;
use crate::error::{Error, Result, short};
use crate::formula::Program;
use crate::geometry::files::{read_curve, read_mesh};
use crate::geometry::{Outline, Polygon, Rotor, Shape, repair, spaced};
use std::f64::consts::TAU;
use std::path::Path;
use std::sync::Arc;

const VARIANTS: [(&str, &[&str]); 8] = [
    ("sphere", &["radius"]),
    ("ellipsoid", &["radii"]),
    ("mesh", &["file", "scale", "weld"]),
    ("rotor", &["blades", "radius", "hub_radius", "chord", "thickness", "pitch_degrees"]),
    ("circle", &["radius"]),
    ("ellipse", &["radii"]),
    ("polar", &["radius"]),
    ("curve", &["file", "scale"]),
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
    let say = |path: &Path, changes: Vec<String>| {
        if !changes.is_empty() {
            field.context.remarks.borrow_mut().push(format!("{}: {}", path.display(), changes.join("; ")));
        }
    };
    Ok(match kind {
        "sphere" => Shape::Ellipsoid([field.need("radius")?.positive()?; 3]),
        "circle" => Shape::Ellipse([field.need("radius")?.positive()?; 2]),
        "ellipsoid" => radii().map(|r| Shape::Ellipsoid([r[0], r[1], r[2]]))?,
        "ellipse" => radii().map(|r| Shape::Ellipse([r[0], r[1]]))?,
        "polar" => read_polar(&field.need("radius")?)?,
        "rotor" => read_rotor(field)?,
        "mesh" => {
            let weld = field.optional("weld", Field::positive)?;
            field.need("file")?.read_file(|path| {
                let repaired = repair::repair(&read_mesh(path)?.0, weld);
                if let Some(fault) = repaired.faults.first() {
                    return Err(Error::input(format!("{} has {}", path.display(), fault.describe(3))));
                }
                let (mut mesh, hidden) = repaired.outer_shell();
                say(
                    path,
                    repaired
                        .changes
                        .into_iter()
                        .chain(repair::change("left out", hidden, "parts that lie inside others"))
                        .collect(),
                );
                mesh.transform(|point| point * scale);
                Ok(Shape::Mesh(Arc::new(mesh)))
            })?
        }
        _ => field.need("file")?.read_file(|path| {
            let (polygon, changes, fault) = Polygon::new(read_curve(path)?.0);
            if let Some(fault) = fault {
                return Err(Error::input(format!("{} has {}", path.display(), fault.describe(2))));
            }
            say(path, changes);
            Ok(Shape::Polygon(Arc::new(Polygon { points: polygon.points.iter().map(|point| point * scale).collect() })))
        })?,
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
