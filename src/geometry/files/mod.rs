//! Readers of mesh and curve files.
//!
//! They are the project's own so that every error has a place, and no count in a header is believed before the data
//! behind it has been read.

mod curve;
mod gmsh;
mod obj;
mod ply;
mod scanner;
mod stl;

pub use curve::read_curve;

use super::{Triangles, Vec3};
use crate::error::{Error, Result};
use crate::text;
use std::path::Path;

const MAX_MEGABYTES: u64 = 1024;
pub const MAX_FACES: usize = 5_000_000;
pub const CURVE_EXTENSIONS: [&str; 4] = ["dat", "csv", "txt", "tsv"];

/// The cause of a failure, with its line or byte in front.
type Parsed<T> = std::result::Result<T, String>;

pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// The triangles as the file has them, and the name of its format.
pub fn read_mesh(path: &Path) -> Result<(Triangles, &'static str)> {
    parse_mesh(&extension(path), &text::read_bytes(path, MAX_MEGABYTES)?)
        .map_err(|cause| Error::input(format!("{}: {cause}", path.display())))
}

fn parse_mesh(extension: &str, bytes: &[u8]) -> Parsed<(Triangles, &'static str)> {
    if bytes.starts_with(b"version https://git-lfs") {
        return Err("this is a Git LFS pointer, not the mesh. Fetch the file with `git lfs pull`".into());
    }
    let (mesh, format) = match extension {
        "stl" => stl::parse(bytes),
        "obj" => obj::parse(&text::decode(bytes).content).map(|mesh| (mesh, "obj")),
        "ply" => ply::parse(&text::without_text_marks(bytes)),
        "msh" => gmsh::parse(&text::without_text_marks(bytes)),
        _ => Err(format!(
            "`.{extension}` is not a mesh format that echofront reads. Export it as .stl, .obj, .ply or .msh"
        )),
    }?;
    if mesh.faces.is_empty() {
        return Err("it holds no faces. Export the surface as triangles or polygons".into());
    }
    match mesh.vertices.iter().chain(mesh.middles.values()).position(|vertex| !vertex.iter().all(|x| x.abs() < 1e30)) {
        Some(index) => Err(format!("vertex {} has a coordinate that is not finite. Export the mesh again", index + 1)),
        None => Ok((mesh, format)),
    }
}

/// Adds a polygon's triangles: a fan from its first corner, except that ears are cut where it is not convex.
fn add_polygon(mesh: &mut Triangles, corners: &[usize]) -> Parsed<()> {
    if let Some(index) = corners.iter().find(|&&index| index >= mesh.vertices.len()) {
        return Err(format!(
            "a face names vertex {}, counted from 1, but there are {}. Export the mesh again",
            index.wrapping_add(1),
            mesh.vertices.len()
        ));
    }
    if !(3..=1000).contains(&corners.len()) {
        return Err(format!(
            "a face has {} corners, and must have from 3 to 1000. Triangulate it when exporting",
            corners.len()
        ));
    }
    if mesh.faces.len() >= MAX_FACES {
        return Err(format!("it has more than {MAX_FACES} faces. Export it at a coarser resolution"));
    }
    let mut ring = corners.to_vec();
    let normal: Vec3 = ring[1..].windows(2).map(|pair| mesh.area_vector([ring[0], pair[0], pair[1]])).sum();
    while ring.len() > 3 {
        let ear = |tip: usize| [ring[tip - 1], ring[tip % ring.len()], ring[(tip + 1) % ring.len()]];
        let turns_left = |face: [usize; 3]| mesh.area_vector(face).dot(&normal) >= 0.0;
        let is_free = |&tip: &usize| {
            let [a, b, c] = ear(tip);
            let is_covered = |&other: &usize| {
                ![a, b, c].contains(&other) && [[a, b, other], [b, c, other], [c, a, other]].into_iter().all(turns_left)
            };
            mesh.area_vector([a, b, c]).dot(&normal) > 0.0 && !ring.iter().any(is_covered)
        };
        let tip = (1..=ring.len()).find(is_free).unwrap_or(1);
        let face = ear(tip);
        mesh.faces.push(face);
        ring.remove(tip % ring.len());
    }
    mesh.faces.push([ring[0], ring[1], ring[2]]);
    Ok(())
}

#[cfg(test)]
mod tests;
