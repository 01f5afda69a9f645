//! Files of finite-element meshes, whose surface is what the reader must find.

use super::groups::Groups;
use super::mesh::parse_mesh;
use crate::geometry::mend::repair;
use crate::geometry::space::Vec3;
use crate::geometry::triangulation::triangles::Triangles;

/// An element's type, its physical group and its nodes.
type Element = (usize, usize, Vec<Vec3>);

const CUBE: [[u8; 3]; 8] = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]];

/// Corners of the unit cube that starts at `x`.
fn corners(x: f64, which: &[usize]) -> Vec<Vec3> {
    which.iter().map(|&corner| Vec3::from(CUBE[corner].map(f64::from)) + x * Vec3::x()).collect()
}

/// As MSH 2.2 and as 4.1 with parametric nodes. Group n is named "part-n".
fn files(elements: &[Element]) -> [String; 2] {
    let mut nodes: Vec<Vec3> = Vec::new();
    let (mut old, mut new, mut entities) = (String::new(), String::new(), [String::new(), String::new()]);
    for (tag, (kind, group, points)) in (1..).zip(elements) {
        let mut number = |point: &Vec3| {
            let index = nodes.iter().position(|node| node == point).unwrap_or(nodes.len());
            nodes.resize(nodes.len().max(index + 1), *point);
            format!(" {}", index + 1)
        };
        let (list, dimension) =
            (points.iter().map(&mut number).collect::<String>(), if (4..8).contains(kind) { 3 } else { 2 });
        old += &format!("{tag} {kind} 2 {group} {tag}{list}\n");
        new += &format!("{dimension} {tag} {kind} 1\n{tag}{list}\n");
        entities[dimension - 2] += &format!("{tag} 0 0 0 1 1 1 1 {group} 0\n");
    }
    let head = |version: &str| {
        let names = "$PhysicalNames\n3\n3 1 \"part-1\"\n3 2 \"part-2\"\n2 3 \"part-3\"\n$EndPhysicalNames";
        format!("$MeshFormat\n{version} 0 8\n$EndMeshFormat\n{names}")
    };
    let each = |line: &dyn Fn(usize, &Vec3) -> String| {
        (1..).zip(&nodes).map(|(tag, node)| line(tag, node)).collect::<String>()
    };
    let (n, e, [surfaces, volumes]) =
        (nodes.len(), elements.len(), entities.each_ref().map(|text| text.lines().count()));
    let (tagged, tags) =
        (each(&|tag, p| format!("{tag} {} {} {}\n", p.x, p.y, p.z)), each(&|tag, _| format!("{tag}\n")));
    let (parametric, entities) = (each(&|_, p| format!("{} {} {} 0.25 0.5\n", p.x, p.y, p.z)), entities.concat());
    [
        format!("{}\n$Nodes\n{n}\n{tagged}$EndNodes\n$Elements\n{e}\n{old}$EndElements\n", head("2.2")),
        format!(
            "{}\n$Entities\n0 0 {surfaces} {volumes}\n{entities}$EndEntities\n$Nodes\n1 {n} 1 {n}\n2 1 1 {n}\n{tags}{parametric}\
             $EndNodes\n$Elements\n{e} {e} 1 {e}\n{new}$EndElements\n",
            head("4.1")
        ),
    ]
}

/// The closed mesh in each version of the file.
fn meshes(elements: &[Element], wanted: &[&str]) -> [Triangles; 2] {
    files(elements).map(|file| {
        let mut groups = Groups::wanting(wanted.iter().map(|name| name.to_string()).collect());
        let repaired = repair(&parse_mesh("msh", file.as_bytes(), &mut groups).unwrap().0, None);
        assert!(repaired.faults.is_empty(), "{:?} in\n{file}", repaired.faults);
        repaired.mesh
    })
}

#[track_caller]
fn assert_volume(elements: &[Element], wanted: &[&str], volume: f64) {
    for mesh in meshes(elements, wanted) {
        let found = mesh.volume_of(0..mesh.faces.len());
        assert!((found - volume).abs() < 1e-12, "{found}");
    }
}

fn cube_faces(x: f64) -> [Vec<Vec3>; 6] {
    [[0, 3, 2, 1], [0, 1, 5, 4], [0, 4, 7, 3], [1, 2, 6, 5], [2, 3, 7, 6], [4, 5, 6, 7]].map(|face| corners(x, &face))
}

#[test]
fn no_kind_of_cell_and_no_part_is_lost() {
    let hexahedron = corners(0.0, &[0, 1, 2, 3, 4, 5, 6, 7]);
    let mut elements = vec![
        (5, 1, hexahedron.clone()),
        (6, 1, corners(1.0, &[0, 1, 3, 4, 5, 7])),
        (7, 1, [corners(0.0, &[4, 5, 6, 7]), vec![Vec3::new(0.5, 0.5, 2.5)]].concat()),
        (4, 1, corners(3.0, &[0, 1, 3, 4])),
    ];
    let of_cells = 1.0 + 0.5 + 0.5 + 1.0 / 6.0;
    assert_volume(&elements, &[], of_cells);
    // A cell in a second group, faces that the cells have already, and a surface that stands by itself.
    elements.push((5, 2, hexahedron));
    elements.extend(cube_faces(0.0).map(|face| (3, 0, face)));
    elements.extend(cube_faces(5.0).map(|face| (3, 3, face)));
    assert_volume(&elements, &[], of_cells + 1.0);
    assert_volume(&elements, &["part-2"], 1.0);
    assert_volume(&elements, &["part-1"], of_cells);
    assert_volume(&elements, &["PART-2", "part-3"], 2.0);
}

#[test]
fn second_order_quadrangles_keep_their_curvature() {
    let centre = Vec3::repeat(0.5);
    let on_sphere = |point: Vec3| (point - centre).normalize() * 0.75f64.sqrt() + centre;
    // The eight-node map puts a face's centre at √6/2 − ½ from the cube's, and the sphere has the radius √3/2.
    for (kind, count, at_centre) in [(10, 9, 0.75f64.sqrt()), (16, 8, 1.5f64.sqrt() - 0.5)] {
        let curved = |face: Vec<Vec3>| {
            let middles =
                (0..4).map(|side| 0.5 * (face[side] + face[(side + 1) % 4])).chain([0.25 * face.iter().sum::<Vec3>()]);
            (kind, 3, face.iter().copied().chain(middles.map(on_sphere)).take(count).collect())
        };
        for mesh in meshes(&cube_faces(0.0).map(curved), &[]) {
            assert_eq!(mesh.middles.len(), 18);
            let count_at = |radius: f64| {
                mesh.middles.values().filter(|&middle| ((middle - centre).norm() - radius).abs() < 1e-12).count()
            };
            assert!(count_at(0.75f64.sqrt()) >= 12 && count_at(at_centre) >= 6, "type {kind}");
        }
    }
}
