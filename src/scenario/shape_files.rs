//! The shapes that come from files: `mesh` and `curve`.

use super::field::Field;
use super::tables::column_names;
use crate::error::{Error, Result};
use crate::geometry::files::{Groups, read_curve, read_mesh};
use crate::geometry::mend::{Mending, mend, part_number, repair};
use crate::geometry::{Model, Polygon, Remeshing, Shape, Triangles};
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

pub fn read_mesh_shape(field: &Field, scale: f64) -> Result<Shape> {
    let how = read_mending(field)?;
    let remeshing = read_remeshing(field, scale * how.wrap.unwrap_or(0.0))?;
    let name = |name: &Field| match name.value.as_u64() {
        Some(tag) => Ok(tag.to_string()),
        None => name.text().map(String::from),
    };
    let names: Vec<String> = field.or("groups", Vec::new(), |names| names.list(name))?;
    field.need("file")?.read_file(|path| {
        let (raw, groups, changes) = read_groups(path, &names, how.weld)?;
        let repaired = mend(&raw, &how).map_err(|error| error.within(path.display().to_string()))?;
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

pub fn read_curve_shape(field: &Field, scale: f64) -> Result<Shape> {
    let (columns, remeshing) = (column_names(field, 2)?, read_remeshing(field, 0.0)?);
    let is_sheet = field.or("sheet", false, Field::flag)?;
    field.need("file")?.read_file(|path| {
        let file = read_curve(path, columns.as_deref(), field.context.edition)?;
        let (polygon, changes, fault) = Polygon::new(file.points, is_sheet);
        if let Some(fault) = fault {
            return Err(Error::input(format!("{} has {}", path.display(), fault.describe(2))));
        }
        field.context.remark(path, &[file.changes, changes].concat());
        let points = polygon.points.iter().map(|point| point * scale).collect();
        Ok(Shape::Polygon(Arc::new(Polygon { points, remeshing, ..polygon })))
    })
}
