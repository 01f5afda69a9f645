//! The shapes that come from files: `mesh` and `curve`.

use crate::error::{Error, Result};
use crate::geometry::files::{Groups, read_curve, read_mesh};
use crate::geometry::mend::{Mending, mend, part_number, repair};
use crate::geometry::{Model, Plane, Planes, Polygon, Remeshing, Shape, Triangles, Vec3, bounds, completed};
use crate::scenario::keys::{Either, Flag, NameOrNumber, Number, Positive, Text, number_within, object, value};
use crate::scenario::reader::{Numbers, Reader};
use crate::scenario::tables::columns::{Columns, column_names};
use std::path::Path;
use std::sync::Arc;

pub type Remesh = Either<RemeshKeys, Flag>;

object! {
    struct MeshKeys {
        /// An STL, OBJ, PLY or Gmsh file.
        file: Text,
        /// The file's unit of length, in the scenario's.
        scale: Positive = 1,
        /// Vertices closer than this, in the file's units, are one.
        weld: Option<Positive>,
        /// The file's groups that make the body, or parts such as "part 2".
        groups: Vec<NameOrNumber> = [],
        close_holes: Flag = false,
        /// Whether what is open is a wall of no thickness.
        sheet: Flag = false,
        /// The distance, in the file's units, at which to wrap it.
        wrap: Option<Positive>,
        /// false keeps the file's own vertices.
        remesh: Remesh = true,
    }

    struct CurveKeys {
        /// An airfoil, or a table of x and y.
        file: Text,
        /// The file's unit of length, in the scenario's.
        scale: Positive = 1,
        columns: Columns,
        /// Whether an open curve is a wall of no thickness.
        sheet: Flag = false,
        /// false keeps the file's own points.
        remesh: Remesh = true,
    }

    struct RemeshKeys {
        /// The largest distance from the shape, after `scale`.
        deviation: Option<Positive>,
        /// The turn of the normal from which an edge is kept.
        crease_degrees: Option<CreaseAngle>,
    }
}

value!(CreaseAngle: f64, number_within(1.0, 180.0), |field| match Number::read(field)? {
    degrees @ 1.0..=180.0 => Ok(degrees),
    _ => Err(field.at.error("it is the turn of the normal across an edge. Give 1 to 180")),
});

/// For `vagueness`, see `Remeshing`.
pub fn remeshing(keys: &Either<RemeshKeys, bool>, vagueness: f64) -> Option<Remeshing> {
    let usual = Remeshing { vagueness, ..Remeshing::default() };
    match *keys {
        Either::First(RemeshKeys { deviation, crease_degrees, .. }) => {
            let crease_angle = crease_degrees.map_or(usual.crease_angle, f64::to_radians);
            Some(Remeshing { crease_angle, deviation, vagueness })
        }
        Either::Second(is_on) => is_on.then_some(usual),
    }
}

/// A surface as four arrays: x, y and z of each vertex; the three vertices of each face; the two vertices and the middle of each
/// curved edge; and the label of each face's groups, whose `names` count from 1.
pub fn mesh_as_numbers(Triangles { vertices, faces, middles, groups }: &Triangles, names: Vec<Vec<String>>) -> Numbers {
    let (vertices, faces) = (vertices.iter().flatten().copied(), faces.iter().flatten().map(|&vertex| vertex as f64));
    let middles = middles.iter().collect::<std::collections::BTreeMap<_, _>>();
    let middles = middles.into_iter().flat_map(|(&[from, to], at)| [from as f64, to as f64, at.x, at.y, at.z]);
    let groups = groups.iter().map(|&label| label.into());
    let arrays = vec![vertices.collect(), faces.collect(), middles.collect(), groups.collect()];
    Numbers { arrays, names }
}

pub fn mesh_shape(Numbers { arrays, names }: &Numbers, remeshing: Option<Remeshing>) -> Shape {
    let middle = |&[from, to, x, y, z]: &[f64; 5]| ([from as usize, to as usize], Vec3::new(x, y, z));
    let mesh = Triangles {
        vertices: arrays[0].chunks_exact(3).map(Vec3::from_column_slice).collect(),
        faces: arrays[1].as_chunks().0.iter().map(|face| face.map(|vertex| vertex as usize)).collect(),
        middles: arrays[2].as_chunks().0.iter().map(middle).collect(),
        groups: arrays[3].iter().map(|&label| label as u32).collect(),
    };
    Shape::Mesh(Arc::new(Model::new(mesh, remeshing, names.clone())))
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
        let (file, count) = (path.display(), whole.part_count());
        return Err(Error::input(format!("{file} has no part {part}. Its {count} count from 1")));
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
    planes.all.iter().fold(None, add_image).unwrap_or(raw)
}

/// A curve that is open along planes, as the whole. A sheet gains its image where it ends on a plane, and a body its corner between two planes.
fn with_images_of_curve(mut points: Vec<Vec3>, planes: &Planes, is_sheet: bool) -> Vec<Vec3> {
    let [low, high] = bounds(&points);
    let ends_on = |plane: &Plane, points: &[Vec3]| {
        [points.first(), points.last()]
            .map(|end| end.is_some_and(|&end| plane.height(end).abs() <= 1e-5 * (high - low).norm()))
    };
    for plane in planes.all.iter().filter(|_| is_sheet) {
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
    if let ([one, other], false) = (&planes.all[..], is_sheet)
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
pub fn read_mesh_shape(keys: &MeshKeys, planes: &Planes, is_room: bool, reader: &Reader) -> Result<Shape> {
    let how =
        Mending { weld: keys.weld, closes_holes: keys.close_holes, is_sheet: keys.sheet, wrap: keys.wrap, is_room };
    if how.is_sheet && (how.closes_holes || how.wrap.is_some()) {
        return keys
            .at
            .refuse("sheet", "a sheet stays open, and `close_holes` and `wrap` would close it. Keep one of them");
    }
    let numbers = reader.read(&keys.at, &|path| {
        let (raw, groups, changes) = read_groups(path, &keys.groups, how.weld)?;
        let repaired = mend(&with_images(raw, planes, how.weld), &how).map_err(|error| error.within(path.display().to_string()))?;
        if let Some(fault) = repaired.faults.first() {
            return Err(Error::input(format!("{} has {}", path.display(), fault.describe(3))));
        }
        let enclosed = if is_room { Vec::new() } else { repaired.enclosed_parts() };
        if !enclosed.is_empty() {
            let names: Vec<String> = enclosed.iter().take(20).map(|part| format!("part {part}")).collect();
            let remedy = if !keys.groups.is_empty() { "`groups`".into() } else { format!("`\"groups\": {names:?}`") };
            reader.warn(format!(
                "{}: {} part(s) are enclosed by another, and are left out: the outer surface is taken for the body. If the \
                 file is a mesh of the air around the body, choose the body with {remedy}, or set `inside` for a room",
                path.display(),
                enclosed.len()
            ));
        }
        let mut mesh = if is_room { repaired.air() } else { repaired.with_parts(|part| !enclosed.contains(&part)) };
        reader.remark(path.display(), &[changes, repaired.changes].concat());
        mesh.transform(|point| point * keys.scale);
        Ok(mesh_as_numbers(&mesh, groups.of_labels()))
    })?;
    Ok(mesh_shape(&numbers, remeshing(&keys.remesh, keys.scale * how.wrap.unwrap_or(0.0))))
}

/// A curve's numbers are x, y and z of each point, and then 1 if it is open and 0 if not.
pub fn read_curve_shape(keys: &CurveKeys, planes: &Planes, reader: &Reader) -> Result<Shape> {
    let numbers = reader.read(&keys.at, &|path| {
        let (file, is_sheet) = (read_curve(path, column_names(&keys.columns, 2)?)?, keys.sheet);
        let (polygon, changes, fault) = Polygon::new(with_images_of_curve(file.points, planes, is_sheet), is_sheet);
        if let Some(fault) = fault {
            return Err(Error::input(format!("{} has {}", path.display(), fault.describe(2))));
        }
        file.columns.iter().for_each(|uses| reader.report_columns(path, uses));
        reader.remark(path.display(), &[file.changes, changes].concat());
        let points = polygon.points.iter().flatten().map(|coordinate| coordinate * keys.scale).collect();
        Ok(Numbers::of(vec![points, vec![polygon.is_open.into()]]))
    })?;
    let points = numbers.arrays[0].chunks_exact(3).map(Vec3::from_column_slice).collect();
    let (is_open, remeshing) = (numbers.arrays[1] == [1.0], remeshing(&keys.remesh, 0.0));
    Ok(Shape::Polygon(Arc::new(Polygon { points, is_open, remeshing })))
}
