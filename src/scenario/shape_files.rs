//! The shapes that come from files: `mesh` and `curve`.

use super::field::Field;
use super::tables::column_names;
use crate::error::{Error, Result};
use crate::geometry::files::{Groups, read_curve, read_mesh};
use crate::geometry::mend::{Mending, mend, part_number, repair};
use crate::geometry::{Model, Plane, Planes, Polygon, Remeshing, Shape, Triangles, Vec3, bounds, completed};
use crate::input::Edition;
use std::path::Path;
use std::sync::Arc;

/// For `vagueness`, see `Remeshing`.
pub fn read_remeshing(shape: &Field, vagueness: f64) -> Result<Option<Remeshing>> {
    let usual = Remeshing { vagueness, ..Remeshing::default() };
    let Some(field) = shape.get("remesh") else {
        return Ok((shape.context.edition >= Edition::Third).then_some(usual));
    };
    if !field.value.is_object() {
        return Ok(field.flag()?.then_some(usual));
    }
    field.allow(&["deviation", "crease_degrees"])?;
    let angle = |field: &Field| match field.number()? {
        degrees @ 1.0..=180.0 => Ok(degrees.to_radians()),
        _ => Err(field.error("it is the turn of the normal across an edge. Give 1 to 180")),
    };
    let crease_angle = field.or("crease_degrees", usual.crease_angle, angle)?;
    Ok(Some(Remeshing { crease_angle, deviation: field.optional("deviation", Field::positive)?, vagueness }))
}

fn read_mending(field: &Field) -> Result<Mending> {
    let how = Mending {
        weld: field.optional("weld", Field::positive)?,
        closes_holes: field.or("close_holes", false, Field::flag)?,
        is_sheet: field.or("sheet", false, Field::flag)?,
        wrap: field.optional("wrap", Field::positive)?,
    };
    if how.is_sheet && (how.closes_holes || how.wrap.is_some()) {
        return Err(field
            .need("sheet")?
            .error("a sheet stays open, and `close_holes` and `wrap` would close it. Keep one of them"));
    }
    Ok(how)
}

/// The faces that `names` ask for, the names of their groups, and what was changed to find them.
fn read_groups(path: &Path, names: &[String], weld: Option<f64>) -> Result<(Triangles, Groups, Vec<String>)> {
    let (mut groups, parts): (_, Vec<usize>) =
        (Groups::wanting(names.to_vec()), names.iter().filter_map(|name| part_number(name)).collect());
    // Names of the file's own come before those of connected parts, which need the whole file.
    let own = read_mesh(path, &mut groups);
    if own.is_ok() || names.is_empty() || parts.len() < names.len() {
        return Ok((own?.0, groups, Vec::new()));
    }
    let mut groups = Groups::default();
    let whole = repair(&read_mesh(path, &mut groups)?.0, weld);
    if let Some(part) = parts.iter().find(|part| !(1..=whole.part_count()).contains(part)) {
        return Err(Error::input(format!(
            "{} has no part {part}. Its {} count from 1",
            path.display(),
            whole.part_count()
        )));
    }
    Ok((whole.with_parts(|part| parts.contains(&part)), groups, whole.changes))
}

/// A half or a quarter that is open along planes, as the whole body. The planes cut it again after it is mended.
fn with_images(raw: Triangles, planes: &Planes, weld: Option<f64>) -> Triangles {
    if planes.is_empty() {
        return raw;
    }
    let (welded, tolerance) = (repair(&raw, weld).mesh, 1e-5 * raw.diagonal());
    let add_image =
        |whole: Option<Triangles>, plane| completed(whole.as_ref().unwrap_or(&welded), plane, tolerance).or(whole);
    planes.0.iter().fold(None, add_image).unwrap_or(raw)
}

/// The same for a curve. A sheet gains its image where it ends on a plane, and a body its corner between two planes.
fn with_images_of_curve(mut points: Vec<Vec3>, planes: &Planes, is_sheet: bool) -> Vec<Vec3> {
    let [low, high] = bounds(&points);
    let ends_on = |plane: &Plane, points: &[Vec3]| {
        [points.first(), points.last()]
            .map(|end| end.is_some_and(|&end| plane.height(end).abs() <= 1e-5 * (high - low).norm()))
    };
    for plane in planes.0.iter().filter(|_| is_sheet) {
        let [first, last] = ends_on(plane, &points);
        if (first || last)
            && points.first() != points.last()
            && points.iter().any(|&point| ends_on(plane, &[point]) != [true; 2])
        {
            if !last {
                points.reverse();
            }
            points.extend(points.clone().into_iter().rev().skip(1).map(|point| plane.mirror(point)));
        }
    }
    if let ([one, other], false) = (&planes.0[..], is_sheet)
        && matches!(
            [one, other].map(|plane| ends_on(plane, &points)),
            [[true, false], [false, true]] | [[false, true], [true, false]]
        )
    {
        points.push(other.foot(one.foot(points[0])));
    }
    points
}

/// The `planes` are in the coordinates of the file.
pub fn read_mesh_shape(field: &Field, scale: f64, planes: &Planes) -> Result<Shape> {
    let how = read_mending(field)?;
    let remeshing = read_remeshing(field, scale * how.wrap.unwrap_or(0.0))?;
    let names: Vec<String> = field.or("groups", Vec::new(), |names| names.list(Field::name_or_number))?;
    field.need("file")?.read_file(|path| {
        let (raw, groups, changes) = read_groups(path, &names, how.weld)?;
        let repaired = mend(&with_images(raw, planes, how.weld), &how).map_err(|error| error.within(path.display().to_string()))?;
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
        field.context.remark(path, &[changes, repaired.changes].concat());
        mesh.transform(|point| point * scale);
        Ok(Shape::Mesh(Arc::new(Model::new(mesh, remeshing, groups.of_labels()))))
    })
}

pub fn read_curve_shape(field: &Field, scale: f64, planes: &Planes) -> Result<Shape> {
    let (columns, remeshing) = (column_names(field, 2)?, read_remeshing(field, 0.0)?);
    let is_sheet = field.or("sheet", false, Field::flag)?;
    field.need("file")?.read_file(|path| {
        let file = read_curve(path, columns.as_deref(), field.context.edition)?;
        let (polygon, changes, fault) = Polygon::new(with_images_of_curve(file.points, planes, is_sheet), is_sheet);
        if let Some(fault) = fault {
            return Err(Error::input(format!("{} has {}", path.display(), fault.describe(2))));
        }
        file.columns.iter().for_each(|uses| field.context.report_columns(path, uses));
        field.context.remark(path, &[file.changes, changes].concat());
        let points = polygon.points.iter().map(|point| point * scale).collect();
        Ok(Shape::Polygon(Arc::new(Polygon { points, remeshing, ..polygon })))
    })
}
