//! The parsed inputs of a folder of format 1, which kept only copies of its files.
//!
//! Each file is read as its release read it, and is put into a copy of the scenario as a plain table that no reader can
//! mistake. Today's parser then turns that copy into numbers.

use super::loose_rotor::loose_rotor;
use super::release::is_from_first_release;
use super::table::OldTable;
use super::wav::as_standard_wav;
use crate::error::{Error, Result};
use crate::input::cells::{parse_cell, split_comment};
use crate::input::text::{extension, read_bytes};
use crate::input::{SOUND_EXTENSIONS, Table};
use crate::problem::{Measured, ever_closer_fits};
use crate::scenario::{
    FormKeys, Input, Numbers, Positive, Remarks, Scenario, ShapeKeys, fit_as_numbers, mesh_as_numbers,
};
use nalgebra::Complex;
use serde_json::Value;
use std::io::Write;
use std::path::Path;

const OLD_TABLES: &str = "this stored run reads its tables as its release did, which passed over their units and some headings. To read them by today's rules, run the scenario again with --force";

/// The inputs of the `scenario` that lies in `folder`.
pub fn migrate_inputs(scenario: &Scenario, folder: &Path) -> Result<Vec<Input>> {
    let (mut plain, mut objects, mut tables) = (scenario.clone(), Vec::new(), Vec::new());
    let is_first_release = is_from_first_release(folder);
    list_inputs(scenario.json(), "", &mut objects);
    for old in objects.iter().map(|key| scenario.unread_input(key)) {
        let Some(file) = &old.file else {
            if let (FormKeys::Rotor(keys), true) = (scenario.read::<ShapeKeys>(&old.key, None)?.0, is_first_release) {
                plain
                    .stored
                    .push(Input { numbers: mesh_as_numbers(&loose_rotor(keys.rotor()), Vec::new()).into(), ..old });
            }
            continue;
        };
        if SOUND_EXTENSIONS.contains(&extension(&file.path).as_str()) {
            let standard = as_standard_wav(&read_bytes(&file.path, 1024)?);
            standard
                .into_iter()
                .try_for_each(|bytes| plain.set_file(&file.key, "sound.wav", |file| file.write_all(&bytes)))?;
        } else if !old.settings["type"].as_str().is_some_and(|word| word.eq_ignore_ascii_case("mesh")) {
            rewrite_table(&mut plain, &old, &file.key, &file.path, is_first_release)?;
            tables.extend((extension(&file.path) != "dat" || !old.key.ends_with("shape")).then_some(old.key));
        }
    }
    let for_original = |Input { key, numbers, remarks, .. }| {
        let warning = || Remarks { warnings: vec![OLD_TABLES.into()], ..Remarks::default() };
        let remarks = if tables.contains(&key) { warning() } else { remarks };
        Input { numbers, remarks, ..scenario.unread_input(&key) }
    };
    Ok(plain.parse_scene()?.3.into_iter().map(for_original).collect())
}

/// Adds the keys of the objects within `value` that name a file or are a shape.
fn list_inputs(value: &Value, key: &str, found: &mut Vec<String>) {
    if value["file"].is_string() || value["profile"].is_string() || key.ends_with(".shape") {
        return found.push(key[1..].into());
    }
    let members = value.as_object().into_iter().flatten().filter(|(name, _)| *name != "parameters");
    let items = value.as_array().into_iter().flatten().enumerate().map(|(index, item)| (index.to_string(), item));
    for (name, child) in members.map(|(name, child)| (name.clone(), child)).chain(items) {
        list_inputs(child, &format!("{key}.{name}"), found);
    }
}

/// Replaces the table at `path`, which the `old` input names at `file_key`.
fn rewrite_table(plain: &mut Scenario, old: &Input, file_key: &str, path: &Path, is_first_release: bool) -> Result<()> {
    let (Input { key, settings, .. }, table) = (old, OldTable::read(path, is_first_release)?);
    let named: Option<Vec<usize>> =
        settings["columns"].as_array().map(|all| all.iter().filter_map(|name| table.named(name)).collect());
    let (kind, mut headings, mut changes) =
        (key.rsplit('.').next().unwrap_or(key), Vec::new(), vec![("columns", "null")]);
    let columns = match kind {
        "impedance" => {
            let headings = ["frequency,freq,f", "resistance,real,re", "reactance,imaginary,imag,im"];
            let columns = named.unwrap_or(table.all_headed(&headings));
            let numbers =
                fit_every_row(table.rows(&columns), plain.read::<Positive>(&format!("{key}.unit"), Some("1"))?);
            plain.stored.push(Input {
                numbers: numbers.ok_or(Error::at_key(file_key, "it has no rows"))?.into(),
                ..old.clone()
            });
            return Ok(());
        }
        "shape" => match table.numeric[..] {
            [_, _] if extension(path) == "dat" && table.pair(["x", "y,z"]) == table.numeric => return Ok(()),
            [x, y, z] if table.rows(&[z]).iter().all(|row| row[0] == 0.0) => named.unwrap_or(vec![x, y]),
            _ => named.unwrap_or(table.pair(["x", "y,z"])),
        },
        "speed" => {
            let columns = named.unwrap_or(table.pair(["height,altitude,depth,z,y", "speed,c,sound speed,velocity,sv"]));
            headings = vec![
                if table.headed("depth") == columns.first().copied() && !is_first_release { "depth" } else { "height" },
                "speed",
            ];
            columns
        }
        "keyframes" => named.unwrap_or(keyframe_columns(
            &table,
            settings,
            plain.read::<Positive>("dimension", Some("3"))? as usize,
            is_first_release,
        )),
        "loading" => {
            let columns: Vec<usize>;
            (headings, columns) = loading_columns(&table, &settings["columns"]).into_iter().unzip();
            changes.extend(
                (settings["relative"].is_null() && table.headed("r/r") == columns.first().copied())
                    .then_some(("relative", "true")),
            );
            columns
        }
        _ if named.is_none() && !settings["rate"].is_null() => {
            let content = Table::content(path)?;
            let samples =
                content.lines().filter_map(|line| Some([parse_cell(split_comment(line).0.trim().trim_matches('"'))?]));
            return plain.set_table(file_key, &[], &samples.collect::<Vec<_>>());
        }
        _ => {
            let channel = plain.read::<Option<Positive>>(&format!("{key}.channel"), None)?;
            let of_channel =
                channel.and_then(|channel| Some(vec![*table.numeric.first()?, *table.numeric.get(channel as usize)?]));
            changes.push(("channel", "null"));
            named.or(of_channel).unwrap_or(table.pair(["time,t,timestamp", "value,signal,pressure,amplitude,p"]))
        }
    };
    // The first release took Unix times as they were.
    let has_times = ["keyframes", "signal", "normal_velocity"].contains(&kind) && settings["rate"].is_null();
    changes
        .extend((is_first_release && has_times && settings["time_origin"].is_null()).then_some(("time_origin", "0")));
    changes.into_iter().try_for_each(|(name, value)| plain.set(&format!("{key}.{name}"), value))?;
    plain.set_table(file_key, &headings, &table.rows(&columns))
}

/// The time, the displacement and the rotation: by their headings, and otherwise in the table's order.
fn keyframe_columns(table: &OldTable, settings: &Value, dimension: usize, is_first_release: bool) -> Vec<usize> {
    let turn: &[&str] = match settings["rotation"].as_str().unwrap_or("none").to_lowercase().as_str() {
        "none" => &[],
        "quaternion_wxyz" => &["qw,q_w", "qx,q_x", "qy,q_y", "qz,q_z"],
        "quaternion_xyzw" => &["qx,q_x", "qy,q_y", "qz,q_z", "qw,q_w"],
        name if name.starts_with("yaw") => &["yaw", "pitch", "roll"],
        name if name.starts_with("angle") => &["angle,yaw,heading"],
        // A rotation vector had no headings.
        _ => &["\n"; 3],
    };
    let mut columns = table.all_headed(&["t,time,timestamp", "x,dx,tx", "y,dy,ty", "z,dz,tz"][..=dimension]);
    let headed: Option<Vec<usize>> =
        turn.iter().map(|names| table.headed(names).filter(|_| !is_first_release)).collect();
    columns.extend(headed.unwrap_or(
        table.numeric.iter().copied().filter(|column| !columns.contains(column)).take(turn.len()).collect(),
    ));
    columns
}

/// The columns of a loading, each with today's heading. `given` is the key `columns`.
fn loading_columns(table: &OldTable, given: &Value) -> Vec<(&'static str, usize)> {
    let find = |role: &'static str, names: &str| Some((role, table.named(&given[role]).or(table.headed(names))?));
    let torque = table.headed("torque,dq/dr,dq,q");
    let in_plane = match (table.named(&given["torque"]), find("drag", "drag,tangential,tp,ft,torque,dq/dr,dq,q")) {
        (Some(named), _) => Some(("torque", named)),
        (_, Some((_, column))) if given["drag"].is_null() && Some(column) == torque => Some(("torque", column)),
        (_, drag) => drag,
    };
    let needed = [find("radius", "radius,r,r/r"), find("thrust", "thrust,dt/dr,dt,normal,np,fn"), in_plane];
    needed.into_iter().chain([find("area", "area,section area,a"), find("azimuth", "azimuth,psi")]).flatten().collect()
}

/// The admittance that is closest to some `rows` of frequency, resistance and reactance, whatever it does between them.
fn fit_every_row(mut rows: Vec<Vec<f64>>, unit: f64) -> Option<Numbers> {
    rows.retain(|row| row.len() == 3 && row[0] > 1e-30);
    rows.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let rows: Vec<Measured> =
        rows.iter().map(|row| (std::f64::consts::TAU * row[0], Complex::new(row[1], row[2]) / unit)).collect();
    rows.get(1)?;
    let [plain, layered] =
        [false, true].map(|is_layered| ever_closer_fits(&rows, is_layered, 0.0).pop().map(|(fit, _)| fit));
    let error = plain.as_ref().map_or(f64::INFINITY, |fit| fit.largest_error);
    let best = layered.filter(|fit| error >= 2.5e-3 && fit.largest_error < error).or(plain);
    Some(fit_as_numbers(&best.map(|fit| fit.admittance).unwrap_or_default(), [rows.first()?.0, rows.last()?.0]))
}
