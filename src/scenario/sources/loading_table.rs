//! The columns of a table of loads along a blade, as blade-element programs write it.

use crate::error::{Result, short};
use crate::input::quantities::{AREA, AZIMUTH, DRAG, RADIUS, THRUST, TORQUE};
use crate::input::{ColumnName, Quantity, Table};
use crate::scenario::keys::{Flag, Text, object, words};
use crate::scenario::reader::Reader;
use crate::scenario::tables::columns::{Column, NamedColumn, convert, indices, report_columns};
use std::path::Path;

object! {
    struct LoadingKeys {
        /// A table of the loads on each metre of the radius.
        file: Text,
        columns: LoadingColumnsKeys = {},
        /// Whether the loads are those of one blade or of all.
        per: IsPerRotor = "blade",
        /// Whether the radii are shares of the propeller's.
        relative: Option<Flag>,
    }

    struct LoadingColumnsKeys {
        radius: Option<NamedColumn>,
        thrust: Option<NamedColumn>,
        drag: Option<NamedColumn>,
        torque: Option<NamedColumn>,
        area: Option<NamedColumn>,
        azimuth: Option<NamedColumn>,
    } apart "drag | torque";
}
words!(IsPerRotor: bool = [("blade", false), ("rotor", true)]);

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
fn find_columns(given: &LoadingColumnsKeys, table: &Table) -> Result<Layout> {
    let find = |name: &Option<ColumnName>, quantity| {
        name.as_ref().map_or_else(|| table.stated(quantity), |name| table.find(name).map(Some))
    };
    let (Some(radius), Some(thrust)) = (find(&given.radius, &RADIUS)?, find(&given.thrust, &THRUST)?) else {
        let cause = "a loading needs columns headed `radius` and `thrust`, the thrust for each metre of the radius. Head them so, or name them in `columns`";
        return Err(table.column_error(cause));
    };
    let in_plane = match (&given.drag, &given.torque) {
        (Some(drag), _) => Some((table.find(drag)?, &DRAG)),
        (_, Some(torque)) => Some((table.find(torque)?, &TORQUE)),
        _ => stated_in_plane(table)?,
    };
    Ok(Layout { radius, thrust, in_plane, area: find(&given.area, &AREA)?, azimuth: find(&given.azimuth, &AZIMUTH)? })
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
    keys: &LoadingKeys,
    (path, table): (&Path, &Table),
    reader: &Reader,
    radius: f64,
    area: f64,
    has_torque: bool,
) -> Result<Vec<(f64, Section)>> {
    let layout = find_columns(&keys.columns, table)?;
    let column = |index: usize, quantity: &Quantity| Column::of(reader, table, index, quantity);
    let is_headed_relative =
        table.heading(layout.radius).is_some_and(|own| own.has_any(&["r/r", "relative", "normalized", "normalised"]));
    let radii = match keys.relative.unwrap_or(is_headed_relative) {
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
    report_columns(reader, path, table, &columns);
    let lacks = [
        (places[0].is_none() && has_torque)
            .then(|| "it has no `drag` or `torque`, so the torque is spread as the thrust is".into()),
        (places[0].is_none() && !has_torque)
            .then(|| "it has no `drag` or `torque`, so the blades have none. The propeller's `torque` adds one".into()),
        places[1]
            .is_none()
            .then(|| format!("it has no `area`, so that is {} m², by `chord` and `thickness`", short(area))),
    ];
    reader.remark(path.display(), &lacks.into_iter().flatten().collect::<Vec<String>>());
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
