//! Parts that welding has joined at an edge or a vertex, taken apart again.

use crate::geometry::triangulation::edges::{edges_of, undirected};
use crate::geometry::triangulation::triangles::Triangles;

/// Gives each fan of faces a vertex of its own. On an edge with more than two, faces are paired in the order of the
/// file, in which exporters write one part after the other. Any pairing of opposite windings bounds the same solid.
pub fn separate(mesh: &Triangles) -> Triangles {
    // Corner i of face f is 3f + i, and points to another corner of its fan.
    let mut links: Vec<usize> = (0..3 * mesh.faces.len()).collect();
    let corner =
        |face: usize, vertex: usize| 3 * face + mesh.faces[face].iter().position(|&own| own == vertex).unwrap_or(0);
    for (edge, faces) in mesh.edges().iter() {
        let is_forward = |face: usize| edges_of(mesh.faces[face]).contains(&edge);
        let mut left = faces.to_vec();
        while left.len() > 1 {
            let face = left.remove(0);
            let other = left.remove(left.iter().position(|&other| is_forward(other) != is_forward(face)).unwrap_or(0));
            for end in edge {
                let [one, two] = [face, other].map(|face| root(&mut links, corner(face, end)));
                links[one.max(two)] = one.min(two);
            }
        }
    }
    let (mut apart, mut numbers) = (Triangles::default(), vec![0; links.len()]);
    for (index, &face) in mesh.faces.iter().enumerate() {
        let own = [0, 1, 2].map(|local| {
            let first = root(&mut links, 3 * index + local);
            if first == 3 * index + local {
                numbers[first] = apart.vertices.len();
                apart.vertices.push(mesh.vertices[face[local]]);
            }
            numbers[first]
        });
        for (old, new) in edges_of(face).into_iter().zip(edges_of(own)) {
            apart.middles.extend(mesh.middles.get(&undirected(old)).map(|&middle| (undirected(new), middle)));
        }
        apart.push(own, mesh.group(index));
    }
    apart
}

fn root(links: &mut [usize], mut corner: usize) -> usize {
    while links[corner] != corner {
        links[corner] = links[links[corner]];
        corner = links[corner];
    }
    corner
}
