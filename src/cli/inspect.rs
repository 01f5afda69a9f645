//! `echofront inspect`

use super::print::{say, say_table};
use super::solved::SolvedArguments;
use crate::error::{Error, Result, short};
use crate::geometry::files::{CURVE_EXTENSIONS, CurveFile, Groups, read_curve, read_mesh};
use crate::geometry::mend::{Mending, mend};
use crate::geometry::{Fault, Polygon, Vec3, bounds};
use crate::input::text::extension;
use serde_json::{Value, json};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Arguments {
    /// A mesh (.stl, .obj, .ply, .msh), a curve (.dat, .csv, .txt), or a scenario, for the meshes that it is solved on
    file: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// The distance within which vertices are welded [default: the least that closes the surface]
    #[arg(long, value_name = "DISTANCE")]
    weld: Option<f64>,
    /// Fill the holes of a mesh
    #[arg(long)]
    close_holes: bool,
    /// Take an open surface or curve for a wall of no thickness
    #[arg(long, conflicts_with_all = ["close_holes", "wrap"])]
    sheet: bool,
    /// Wrap a mesh at this distance
    #[arg(long, value_name = "DISTANCE")]
    wrap: Option<f64>,
    #[command(flatten)]
    solved: SolvedArguments,
}

struct Report {
    dimension: usize,
    figures: Value,
    points: Vec<Vec3>,
    edges: Vec<f64>,
    changes: Vec<String>,
    faults: Vec<Fault>,
}

fn of_mesh(path: &Path, how: &Mending) -> Result<Report> {
    let mut groups = Groups::default();
    let (raw, format) = read_mesh(path, &mut groups)?;
    let repaired = mend(&raw, how).map_err(|error| error.within(path.display().to_string()))?;
    let mesh = &repaired.mesh;
    let figures = json!({
        "format": format,
        "vertices": mesh.vertices.len(),
        "triangles": mesh.faces.len(),
        "curved_edges": mesh.middles.len(),
        "components": repaired.parts_in_file,
        "components_when_mended": repaired.part_count(),
        "enclosed_parts": repaired.enclosed_parts(),
        "groups": groups.names,
        "closed": repaired.is_closed,
        "area": mesh.area(),
        "volume": repaired.is_closed.then(|| mesh.volume_of(0..mesh.faces.len())),
    });
    let edges = mesh.edges().iter().map(|([a, b], _)| (mesh.vertices[a] - mesh.vertices[b]).norm()).collect();
    Ok(Report {
        dimension: 3,
        figures,
        edges,
        points: repaired.mesh.vertices,
        changes: repaired.changes,
        faults: repaired.faults,
    })
}

fn of_curve(path: &Path, is_sheet: bool) -> Result<Report> {
    let CurveFile { points, format, mut changes, .. } = read_curve(path, None)?;
    let (polygon, repairs, fault) = Polygon::new(points, is_sheet);
    changes.extend(repairs);
    let edges: Vec<f64> = polygon.segments().map(|[from, to]| (to - from).norm()).collect();
    let figures = json!({"format": format, "points": polygon.points.len(), "perimeter": edges.iter().sum::<f64>(), "area": polygon.area()});
    Ok(Report { dimension: 2, figures, edges, points: polygon.points, changes, faults: fault.into_iter().collect() })
}

fn in_words(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Number(number) if number.is_f64() => short(number.as_f64().unwrap_or_default()),
        Value::Array(items) if items.is_empty() => "-".into(),
        Value::Array(items) => format!("({})", items.iter().map(in_words).collect::<Vec<_>>().join(", ")),
        Value::Null => "-".into(),
        other => other.to_string(),
    }
}

pub fn execute(arguments: &Arguments) -> Result<()> {
    let Arguments { weld, close_holes, sheet, wrap, .. } = *arguments;
    let is_scenario = ["", "json", "jsonc"].contains(&extension(&arguments.file).as_str());
    if is_scenario && (weld.is_some() || wrap.is_some() || close_holes || sheet) {
        return Err(Error::input("a scenario says itself how its files are mended. Use --set to change that"));
    } else if is_scenario {
        return arguments.solved.execute(&arguments.file, arguments.json);
    } else if arguments.solved.are_given() {
        return Err(Error::input("the mesh that is solved depends on the sound. For --out and --set, name a scenario"));
    }
    let how = Mending { weld, closes_holes: close_holes, is_sheet: sheet, wrap, is_room: false };
    let is_curve = CURVE_EXTENSIONS.contains(&extension(&arguments.file).as_str());
    let Report { dimension, mut figures, points, mut edges, changes, faults } =
        if is_curve { of_curve(&arguments.file, sheet) } else { of_mesh(&arguments.file, &how) }?;
    edges.sort_unstable_by(f64::total_cmp);
    [figures["bbox_min"], figures["bbox_max"]] = bounds(&points).map(|corner| json!(corner.as_slice()[..dimension]));
    for (name, rank) in [("edge_min", 0), ("edge_median", edges.len() / 2), ("edge_max", edges.len().saturating_sub(1))]
    {
        figures[name] = json!(edges.get(rank));
    }
    figures["usable"] = faults.is_empty().into();
    if arguments.json {
        (figures["changes"], figures["faults"]) = (json!(changes), json!(faults));
        say(format!("{figures:#}"));
        return Ok(());
    }
    let rows = figures.as_object().into_iter().flatten().map(|(name, value)| [name.replace('_', " "), in_words(value)]);
    let notes = changes
        .into_iter()
        .map(|change| ["changed".into(), change])
        .chain(faults.iter().map(|fault| ["fault".into(), fault.describe(dimension)]));
    say_table(&rows.chain(notes).collect::<Vec<_>>());
    Ok(())
}
