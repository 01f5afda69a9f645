//! A mesh file of any format.

use super::groups::Groups;
use super::scanner::Parsed;
use super::{gmsh, obj, ply, stl};
use crate::error::{Error, Result, suggest};
use crate::geometry::triangulation::triangles::Triangles;
use crate::input::text;
use crate::input::text::extension;
use std::path::Path;

const MAX_MEGABYTES: u64 = 1024;

/// The triangles of the wanted groups as the file has them, and the name of its format.
pub fn read_mesh(path: &Path, groups: &mut Groups) -> Result<(Triangles, &'static str)> {
    parse_mesh(&extension(path), &text::read_bytes(path, MAX_MEGABYTES)?, groups)
        .map_err(|cause| Error::input(format!("{}: {cause}", path.display())))
}

pub(super) fn parse_mesh(extension: &str, bytes: &[u8], groups: &mut Groups) -> Parsed<(Triangles, &'static str)> {
    if bytes.starts_with(b"version https://git-lfs") {
        return Err("this is a Git LFS pointer, not the mesh. Fetch the file with `git lfs pull`".into());
    }
    let (mesh, format) = match extension {
        "stl" => stl::parse(bytes),
        "obj" => obj::parse(&text::decode(bytes), groups).map(|mesh| (mesh, "obj")),
        "ply" => ply::parse(&text::decode_unless_binary(bytes)),
        "msh" => gmsh::parse(&text::decode_unless_binary(bytes), groups),
        _ => Err(format!(
            "`.{extension}` is not a mesh format that echofront reads. Export it as .stl, .obj, .ply or .msh"
        )),
    }?;
    if let Some(name) = groups.missing() {
        let names = suggest(name, groups.names.iter().map(String::as_str).take(60));
        return Err(format!("it has no group `{name}`. {names}. Connected parts go by `part 1`, `part 2` and so on"));
    }
    if mesh.faces.is_empty() {
        return Err("it holds no faces. Export the surface as triangles or polygons".into());
    }
    match mesh.vertices.iter().chain(mesh.middles.values()).position(|vertex| !vertex.iter().all(|x| x.abs() < 1e30)) {
        Some(index) => Err(format!("vertex {} has a coordinate that is not finite. Export the mesh again", index + 1)),
        None => Ok((mesh, format)),
    }
}
