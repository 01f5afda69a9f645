//! Polygons as triangles.

use super::scanner::Parsed;
use crate::geometry::space::Vec3;
use crate::geometry::triangulation::triangles::Triangles;

pub const MAX_FACES: usize = 5_000_000;

/// Adds a polygon's triangles: a fan from its first corner, except that ears are cut where it is not convex.
pub fn add_polygon(mesh: &mut Triangles, corners: &[usize], group: u32) -> Parsed<()> {
    if let Some(index) = corners.iter().find(|&&index| index >= mesh.vertices.len()) {
        let (vertex, count) = (index.wrapping_add(1), mesh.vertices.len());
        return Err(format!(
            "a face names vertex {vertex}, counted from 1, but there are {count}. Export the mesh again"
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
        mesh.push(face, group);
        ring.remove(tip % ring.len());
    }
    mesh.push([ring[0], ring[1], ring[2]], group);
    Ok(())
}
