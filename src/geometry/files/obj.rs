//! Wavefront OBJ. Objects, groups and materials name its parts. Normals and texture coordinates are passed over.

use super::faces::add_polygon;
use super::groups::Groups;
use super::scanner::{Parsed, parse_number};
use crate::geometry::space::Vec3;
use crate::geometry::triangulation::triangles::Triangles;

pub fn parse(content: &str, groups: &mut Groups) -> Parsed<Triangles> {
    let (mut mesh, mut faces, mut statement) = (Triangles::default(), Vec::new(), String::new());
    // The names of the groups, the object and the material that the faces belong to, and all of them together.
    let (mut own_groups, mut object, mut material) = (Vec::new(), None, None);
    let mut names: Vec<String> = Vec::new();
    for (number, line) in (1..).zip(content.lines().chain([""])) {
        statement += line.split('#').next().unwrap_or("").trim();
        // A path on Windows may end in a backslash too.
        if statement.ends_with('\\') && !statement.starts_with("mtllib") && !statement.starts_with("usemtl") {
            statement.replace_range(statement.len() - 1.., " ");
            continue;
        }
        let mut words = statement.split_whitespace();
        match words.next() {
            Some("v") => {
                let coordinates: Option<Vec<f64>> = words.take(3).map(parse_number).collect();
                let coordinates = coordinates
                    .filter(|all| all.len() == 3)
                    .ok_or(format!("line {number}: a vertex needs three numbers"))?;
                mesh.vertices.push(Vec3::from_vec(coordinates));
            }
            Some(keyword @ ("o" | "g" | "usemtl")) => {
                let whole = Some(words.clone().collect::<Vec<_>>().join(" "));
                match keyword {
                    "o" => (object, own_groups) = (whole, Vec::new()),
                    "g" => own_groups = words.map(String::from).collect(),
                    _ => material = whole.filter(|name| !["", "None", "(null)"].contains(&name.as_str())),
                }
                names = own_groups.iter().chain(&object).chain(&material).cloned().collect();
            }
            Some("f") if groups.takes(&names) => {
                let corner = |word: &str| match word.split('/').next()?.parse::<isize>().ok()? {
                    index @ 1.. => Some(index as usize - 1),
                    0 => None,
                    back => mesh.vertices.len().checked_add_signed(back),
                };
                let corners = words.map(|word| {
                    corner(word).ok_or_else(|| format!("line {number}: `{word}` names no vertex. They count from 1"))
                });
                faces.push((number, groups.label(&names), corners.collect::<Parsed<Vec<usize>>>()?));
            }
            _ => {}
        }
        statement.clear();
    }
    for (number, group, corners) in faces {
        add_polygon(&mut mesh, &corners, group).map_err(|cause| format!("line {number}: {cause}"))?;
    }
    Ok(mesh)
}
