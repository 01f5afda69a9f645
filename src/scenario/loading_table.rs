//! The columns of a table of loads along a blade, as blade-element programs write it.

use super::field::Field;
use super::tables::{Column, column_name, convert, has_earlier_rules, indices, report_columns};
use crate::error::{Result, short};
use crate::input::quantities::{AREA, AZIMUTH, DRAG, RADIUS, THRUST, TORQUE};
use crate::input::{Quantity, Table};
use std::path::Path;

/// A radius, and for each unit of it on one blade: the thrust, the drag against the rotation, and the volume.
pub type Section = [f64; 4];

/// Where a table has each part of a section. The load in the plane of rotation is a drag or a torque.
struct Layout {
    radius: usize,
    thrust: usize,
    in_plane: Option<(usize, &'static Quantity)>,
    area: Option<usize>,
    azimuth: Option<usize>,
}

/// The columns that `columns` names, and otherwise those whose headings state each part.
fn find_columns(field: &Field, table: &Table) -> Result<Layout> {
    let given = field.get("columns");
    if let Some(given) = &given {
        given.allow(&["radius", "thrust", "drag", "torque", "area", "azimuth"])?;
        given.exclusive(&[&["drag"], &["torque"]])?;
    }
    let named =
        |own: &Quantity| given.as_ref().and_then(|all| all.get(own.name)).map(|name| table.find(&column_name(&name)?));
    let find = |own: &Quantity, earlier_names: &str| match named(own) {
        Some(column) => column.map(Some),
        None if has_earlier_rules(field) => Ok(table.earlier_column(earlier_names)),
        None => table.stated(own),
    };
    let (Some(radius), Some(thrust)) = (find(&RADIUS, "radius,r,r/r")?, find(&THRUST, "thrust,dt/dr,dt,normal,np,fn")?)
    else {
        let cause = "a loading needs columns headed `radius` and `thrust`, the thrust for each metre of the radius. Head them so, or name them in `columns`";
        return Err(table.column_error(cause));
    };
    let in_plane = match (named(&DRAG).transpose()?, named(&TORQUE).transpose()?) {
        (Some(drag), _) => Some((drag, &DRAG)),
        (_, Some(torque)) => Some((torque, &TORQUE)),
        _ if has_earlier_rules(field) => {
            table.earlier_column("drag,tangential,tp,ft,torque,dq/dr,dq,q").map(|column| {
                (column, if table.earlier_column("torque,dq/dr,dq,q") == Some(column) { &TORQUE } else { &DRAG })
            })
        }
        _ => stated_in_plane(table)?,
    };
    Ok(Layout {
        radius,
        thrust,
        in_plane,
        area: find(&AREA, "area,section area,a")?,
        azimuth: find(&AZIMUTH, "azimuth,psi")?,
    })
}

/// The column of the load against the rotation, if the table has one.
fn stated_in_plane(table: &Table) -> Result<Option<(usize, &'static Quantity)>> {
    let headed = |words: &[&str]| {
        table.numeric.iter().copied().find(|&own| table.heading(own).is_some_and(|own| own.has_any(words)))
    };
    if let Some(torque) = table.stated(&TORQUE)? {
        return Ok(Some((torque, &TORQUE)));
    }
    // Beside a lift, a drag is that of the section, along its own wind.
    let is_in_plane = |column: usize| headed(&["lift"]).is_none() || headed(&["drag"]) != Some(column);
    match (table.stated_among(&DRAG, is_in_plane)?, headed(&["lift"]).and(headed(&["drag"])).or(headed(&["q", "dq"]))) {
        (None, Some(doubtful)) => Err(table.column_error(format!(
            "{} may or may not be the load against the rotation, for each metre of the radius. If it is, name it as `drag` or `torque` in `columns`. Otherwise remove it",
            table.column_label(doubtful)
        ))),
        (drag, _) => Ok(drag.map(|column| (column, &DRAG))),
    }
}

/// The rows of a table, each with its azimuth in degrees. `area` serves where it has none. Where it has no load in the
/// plane and the propeller `has_torque`, that goes along the blade as the thrust does.
pub fn read_sections(
    field: &Field,
    path: &Path,
    table: &Table,
    radius: f64,
    area: f64,
    has_torque: bool,
) -> Result<Vec<(f64, Section)>> {
    let layout = find_columns(field, table)?;
    let column = |index: usize, quantity: &Quantity| Column::of(field, table, index, quantity);
    let is_headed_relative = match has_earlier_rules(field) {
        true => table.earlier_column("r/r") == Some(layout.radius),
        false => table
            .heading(layout.radius)
            .is_some_and(|own| own.has_any(&["r/r", "relative", "normalized", "normalised"])),
    };
    let radii = match field.or("relative", is_headed_relative, Field::flag)? {
        true => Column { factor: radius, ..Column::plain(layout.radius, "share of the radius") },
        false => column(layout.radius, &RADIUS)?,
    };
    let mut columns = vec![radii, column(layout.thrust, &THRUST)?];
    let mut places = [None; 3];
    let optional = [layout.in_plane, layout.area.map(|own| (own, &AREA)), layout.azimuth.map(|own| (own, &AZIMUTH))];
    for (place, found) in places.iter_mut().zip(optional) {
        let Some((index, quantity)) = found else { continue };
        let own = column(index, quantity)?;
        let is_angle = own.unit.is_some() && quantity.name == AZIMUTH.name;
        *place = Some(columns.len());
        columns.push(if is_angle { Column { factor: own.factor.to_degrees(), ..own } } else { own });
    }
    report_columns(field, path, table, &columns);
    let lacks = [
        (places[0].is_none() && has_torque)
            .then(|| "it has no `drag` or `torque`, so the torque is spread as the thrust is".into()),
        (places[0].is_none() && !has_torque)
            .then(|| "it has no `drag` or `torque`, so the blades have none. The propeller's `torque` adds one".into()),
        places[1]
            .is_none()
            .then(|| format!("it has no `area`, so that is {} m², by `chord` and `thickness`", short(area))),
    ];
    field.context.remark(path, &lacks.into_iter().flatten().collect::<Vec<String>>());
    let mut rows = table.select(&indices(&columns))?;
    convert(&mut rows, &columns);
    let is_torque = layout.in_plane.is_none_or(|(_, quantity)| quantity.name == TORQUE.name);
    let section = |row: &Vec<f64>| {
        let [in_plane, own_area, azimuth] = places.map(|place| place.map(|place| row[place]));
        let load = in_plane.unwrap_or(if has_torque { row[1] } else { 0.0 });
        let drag = if is_torque && row[0] > 0.0 { load / row[0] } else { load };
        (azimuth.unwrap_or(0.0), [row[0], row[1], drag, own_area.unwrap_or(area)])
    };
    Ok(rows.iter().map(section).collect())
}
