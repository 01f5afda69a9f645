use super::curve::{CurveFile, parse_curve};
use super::groups::Groups;
use super::mesh::parse_mesh;
use super::scanner::Parsed;
use crate::error::Result;
use crate::geometry::mend::{Mending, mend, repair};
use crate::geometry::shapes::polygon::Polygon;
use crate::geometry::triangulation::triangles::Triangles;
use crate::input::text;

const CORNERS: [[f64; 3]; 4] = [[0.0, 0.0, 0.0], [2.0, 0.0, 0.0], [0.0, 3.0, 0.0], [0.0, 0.0, 1.0]];
const FACES: [[usize; 3]; 4] = [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]];

fn words(numbers: &[impl ToString]) -> String {
    numbers.iter().map(ToString::to_string).collect::<Vec<_>>().join(" ")
}

fn lines<T>(items: impl IntoIterator<Item = T>, line: impl Fn(usize, T) -> String) -> String {
    items.into_iter().enumerate().map(|(index, item)| line(index + 1, item) + "\n").collect()
}

fn bytes<const N: usize>(numbers: impl IntoIterator<Item = [u8; N]>) -> Vec<u8> {
    numbers.into_iter().flatten().collect()
}

/// A tetrahedron of volume 1 in every format.
fn samples() -> Vec<(&'static str, Vec<u8>)> {
    let facet = |_, face: [usize; 3]| {
        let vertices = lines(face, |_, v| format!("vertex {}", words(&CORNERS[v])));
        format!("facet normal 0 0 0\nouter loop\n{}endloop\nendfacet", vertices)
    };
    let record = |face: [usize; 3]| {
        [vec![0; 12], bytes(face.iter().flat_map(|&v| CORNERS[v]).map(|x| (x as f32).to_le_bytes())), vec![0; 2]]
            .concat()
    };
    let ply = |format: &str| {
        format!(
            "ply\nformat {format} 1.0\nelement vertex 4\nproperty double x\nproperty double y\nproperty double z\nelement face 4\nproperty list uchar int vertex_indices\nend_header\n"
        )
    };
    let (points, coordinates) = (lines(CORNERS, |_, p| words(&p)), || CORNERS.as_flattened().iter().copied());
    let ints = |all: &[i32]| bytes(all.iter().map(|n| n.to_le_bytes()));
    let sizes = |all: &[u64]| bytes(all.iter().map(|n| n.to_le_bytes()));
    let old_nodes =
        (1..).zip(CORNERS).flat_map(|(tag, p)| [ints(&[tag]), bytes(p.map(f64::to_le_bytes))].concat()).collect();
    let text = |text: &str| text.as_bytes().to_vec();
    vec![
        ("stl", format!("solid one\n{}endsolid\nsolid vertex\n{}endsolid", lines(FACES[..2].to_vec(), facet), lines(FACES[2..].to_vec(), facet)).into()),
        ("stl", [format!("{:80}", "solid, but binary").into(), ints(&[4]), FACES.map(record).concat()].concat()),
        ("obj", (lines(CORNERS, |_, p| format!("v {}", words(&p))) + &lines(FACES, |_, f| format!("g part\nf {}", words(&f.map(|v| format!("{}//1", v as i32 - 4)))))).into()),
        ("obj", (lines(CORNERS, |_, p| format!("v \\\n {}", words(&p))) + &lines(FACES, |_, f| format!("f {} \\\n{}", f[0] + 1, words(&[f[1] + 1, f[2] + 1])))).into()),
        ("ply", (ply("ascii").replace("face 4", "tristrips 1").replace("uchar", "int") + &points + "9 0 2 1 3 -1 1 3 0 2\n").into()),
        ("ply", (ply("ascii") + &points + &lines(FACES, |_, f| format!("3 {}", words(&f)))).into()),
        ("ply", [ply("binary_big_endian").into(), bytes(coordinates().map(f64::to_be_bytes)), FACES.map(|f| [vec![3], bytes(f.map(|v| (v as i32).to_be_bytes()))].concat()).concat()].concat()),
        ("msh", format!("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n{}$EndNodes\n$Elements\n4\n{}$EndElements\n", lines(CORNERS, |tag, p| format!("{tag} {}", words(&p))), lines(FACES, |tag, f| format!("{tag} 2 2 0 1 {}", words(&f.map(|v| v + 1))))).into()),
        ("msh", format!("$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Nodes\n1 4 1 4\n3 1 0 4\n1 2 3 4\n{points}$EndNodes\n$Elements\n1 1 1 1\n3 1 4 1\n1 1 2 3 4\n$EndElements\n").into()),
        ("msh", [text("$MeshFormat\n2.2 1 8\n"), ints(&[1]), text("\n$EndMeshFormat\n$Nodes\n4\n"), old_nodes, text("\n$EndNodes\n$Elements\n1\n"), ints(&[4, 1, 0, 1, 1, 2, 3, 4]), text("\n$EndElements\n")].concat()),
        ("msh", [
            text("$MeshFormat\n4.1 1 8\n"), ints(&[1]), text("\n$EndMeshFormat\n$Nodes\n"), sizes(&[1, 4, 1, 4]), ints(&[3, 1, 0]), sizes(&[4, 1, 2, 3, 4]),
            bytes(coordinates().map(f64::to_le_bytes)), text("\n$EndNodes\n$Elements\n"), sizes(&[1, 1, 1, 1]), ints(&[3, 1, 4]), sizes(&[1, 1, 1, 2, 3, 4]), text("\n$EndElements\n"),
        ].concat()),
    ]
}

fn volume(extension: &str, contents: &[u8]) -> f64 {
    let repaired = repair(&parse(extension, contents).unwrap().0, None);
    assert!(repaired.faults.is_empty(), "{:?}", repaired.faults);
    repaired.mesh.volume_of(0..repaired.mesh.faces.len())
}

#[test]
fn every_format_gives_the_same_solid_in_every_text_encoding() {
    for (extension, contents) in samples() {
        assert_eq!(volume(extension, &contents), 1.0, "{}", String::from_utf8_lossy(&contents));
        if !contents.contains(&0) {
            let windows = format!("\u{feff}{}", String::from_utf8_lossy(&contents).replace('\n', "\r\n"));
            assert_eq!(volume(extension, windows.as_bytes()), 1.0);
            assert_eq!(volume(extension, &bytes(windows.encode_utf16().map(u16::to_le_bytes))), 1.0);
        }
    }
}

fn damaged(random: &mut fastrand::Rng, contents: &[u8]) -> Vec<u8> {
    let mut contents = contents.to_vec();
    for _ in 0..random.usize(..4) {
        let place = random.usize(..contents.len());
        match random.u8(..4) {
            0 => contents[place] = random.u8(..),
            1 => contents[place] = *random.choice(b"0123456789-. \n,;").unwrap(),
            2 => _ = contents.splice(place..place, *b"99999999999"),
            _ => _ = contents.remove(place),
        }
    }
    contents.truncate(random.usize(..3 * contents.len()));
    contents
}

#[test]
fn damaged_files_give_a_value_or_an_error() {
    let (mut random, mut outcomes) = (fastrand::Rng::with_seed(6), [0; 2]);
    for (extension, contents) in samples() {
        for _ in 0..4000 {
            let outcome = parse(extension, &damaged(&mut random, &contents))
                .map(|(mesh, _)| repair(&mesh, None).enclosed_parts());
            outcomes[usize::from(outcome.is_ok())] += 1;
        }
    }
    for contents in ["foil\n3. 3.\n\n0 0\n.5 .1\n1 0\n\n0 0\n.5 -.1\n1 0\n", "x;y\n0,5;0\n1,5;0\n1,5;1,25\n"] {
        for _ in 0..4000 {
            let file = curve(&text::decode(&damaged(&mut random, contents.as_bytes())));
            outcomes[usize::from(file.map(|file| Polygon::new(file.points, false)).is_ok())] += 1;
        }
    }
    assert!(outcomes.iter().all(|&count| count > 5000), "{outcomes:?}");
}

fn parse(extension: &str, bytes: &[u8]) -> Parsed<(Triangles, &'static str)> {
    parse_mesh(extension, bytes, &mut Groups::default())
}

fn curve(content: &str) -> Result<CurveFile> {
    parse_curve(content, std::path::Path::new("foil.dat"), None)
}

#[test]
fn a_header_that_claims_too_much_is_refused() {
    let stl = [vec![0; 80], u32::MAX.to_le_bytes().to_vec(), vec![0; 50]].concat();
    let ply = "ply\nformat ascii 1.0\nelement vertex 9999999999999\nproperty float x\nproperty float y\nproperty float z\nend_header\n0 0 0";
    for (extension, contents) in [
        ("stl", &stl[..]),
        ("ply", ply.as_bytes()),
        ("msh", b"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n9999999999999\n1 0 0 0"),
    ] {
        assert!(parse(extension, contents).unwrap_err().contains("announces"), "{extension}");
    }
}

/// An L-shaped prism, whose ends are polygons that a plain fan would fold over.
#[test]
fn concave_polygons_keep_their_area() {
    let outline = [[2, 1], [1, 1], [1, 2], [0, 2], [0, 0], [2, 0]];
    let vertices =
        lines([0, 1].into_iter().flat_map(|z| outline.map(|[x, y]| [x, y, z])), |_, p| format!("v {}", words(&p)));
    let sides = lines(0..6, |_, i| format!("f {} {} {} {}", i + 1, (i + 1) % 6 + 1, (i + 1) % 6 + 7, i + 7));
    assert!((volume("obj", (vertices + &sides + "f 1 2 3 4 5 6\nf 7 8 9 10 11 12").as_bytes()) - 3.0).abs() < 1e-12);
}

#[test]
fn seams_slivers_and_cavities_are_repaired_and_real_faults_are_found() {
    let solid = |shift: f64, size: f64| {
        lines(CORNERS, |_, p| format!("v {}", words(&p.map(|x| x * size + shift))))
            + &lines(FACES, |_, f| format!("f {}", words(&f.map(|v| v as i32 - 4))))
    };
    let repaired = |text: String| repair(&parse("obj", text.as_bytes()).unwrap().0, None);
    let vertices = lines(CORNERS, |_, p| format!("v {}", words(&p)));
    let seam = repaired(vertices.clone() + "v 2.000001 0 0\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 5 3 4\nf 1 1 2\nf 2 1 3");
    assert!(seam.faults.is_empty() && seam.changes[0].starts_with("welded 1"), "{:?}", seam.changes);
    assert!(seam.changes[1].starts_with("dropped 2"), "{:?}", seam.changes);
    let sliver = repaired(vertices.clone() + "v 1 0 0\nf 1 3 5\nf 5 3 2\nf 1 5 2\nf 1 2 4\nf 1 4 3\nf 2 3 4");
    assert!(
        sliver.faults.is_empty() && sliver.mesh.faces.iter().all(|&face| sliver.mesh.area_vector(face).norm() > 0.1)
    );
    assert_eq!(repaired(solid(0.0, 1.0) + &solid(0.1, 0.2)).enclosed_parts(), [2]);
    let mended = |text: String| mend(&repaired(text).mesh, &Mending::default()).unwrap();
    let tetrahedron = "v 0 -3 0\nv 0 0 -1\nf 1 5 2\nf 1 2 6\nf 1 6 5\nf 2 5 6";
    for touching in [solid(0.2, 1.0), solid(0.0, -1.0), tetrahedron.into()] {
        let united = mended(solid(0.0, 1.0) + &touching);
        assert!(united.faults.is_empty() && united.is_closed, "{touching}");
    }
    let faults = [
        (vertices.clone() + "f 1 3 2\nf 1 2 4\nf 1 4 3", "3 open edges"),
        (
            solid(0.0, 1.0) + "v 0 -3 0\nf 1 5 2",
            "1 non-manifold edges, with more than two faces, the first at (1, 0, 0)",
        ),
    ];
    for (text, words) in faults {
        let found: String = mended(text).faults.iter().map(|fault| fault.describe(3)).collect();
        assert!(found.contains(words), "{found}");
    }
}

#[test]
fn airfoils_are_read_past_notes_domains_and_wrong_counts() {
    let (upper, lower) = ("0 0\n.25 .1\n.5 .1\n1 0\n", "0 0\n.5 -.1\n1 0\n");
    let selig = "1 0\n.5 .1\n.25 .1\n0 0\n.5 -.1\n1 0\n";
    for content in [
        format!("NACA 0012\n{selig}"),
        format!("foil\n{selig}\nCoordinates from a report of 1949, smoothed\n"),
        format!("foil\n-2.0 3.0 -2.5 3.5\n{selig}"),
        format!("foil\n4. 3.\n\n{upper}\n{lower}"),
        format!("foil\n17. 17.\n\n{upper}\n{lower}"),
        format!("foil\n3. 4.\n\n{upper}\n{lower}"),
    ] {
        let (polygon, _, fault) = Polygon::new(curve(&content).unwrap().points, false);
        let (points, next) = (&polygon.points, polygon.points.iter().cycle().skip(1));
        let area: f64 = points.iter().zip(next).map(|(a, b)| 0.5 * a.cross(b).z).sum();
        assert!(fault.is_none() && (area - 0.1125).abs() < 1e-12, "{area} for\n{content}");
    }
}

/// The names of each face's groups, and the faces that are left when only `wanted` is asked for.
fn parts_of(extension: &str, contents: &str, wanted: &str) -> (Vec<String>, usize) {
    let mut groups = Groups::default();
    let (mesh, _) = parse_mesh(extension, contents.as_bytes(), &mut groups).unwrap();
    let names = mesh.groups.iter().map(|&label| groups.of_labels()[label as usize - 1].join("+")).collect();
    (
        names,
        parse_mesh(extension, contents.as_bytes(), &mut Groups::wanting(vec![wanted.into()])).unwrap().0.faces.len(),
    )
}

#[test]
fn materials_name_the_parts_of_an_obj_file() {
    let vertices = lines(CORNERS, |_, corner| format!("v {}", words(&corner)));
    let faces = "o head\nusemtl skin\nf 1 3 2\nusemtl left ear\nf 1 2 4\ng top\nf 1 4 3\nusemtl (null)\nf 2 3 4\n";
    let (names, left) = parts_of("obj", &(vertices + faces), "Left Ear");
    assert!(names == ["head+skin", "head+left ear", "top+head+left ear", "top+head"] && left == 2, "{names:?}");
}

#[test]
fn a_partitioned_gmsh_file_keeps_its_groups() {
    // The surfaces 1 and 2 of the model have the parts 3, and 4 and 5. The surface 6 lies between partitions of the volume.
    let part = |tag: usize, parent: &str| format!("{tag} {parent} 1 1 0 0 0 1 1 1 0 0\n");
    let parts = [part(3, "2 1"), part(4, "2 2"), part(5, "2 2"), part(6, "3 1")].concat();
    let contents = format!(
        "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$PhysicalNames\n2\n2 7 \"floor\"\n2 8 \"walls\"\n$EndPhysicalNames\n\
         $Entities\n0 0 2 0\n1 0 0 0 1 1 1 1 7 0\n2 0 0 0 1 1 1 1 8 0\n$EndEntities\n\
         $PartitionedEntities\n2\n1\n9 1\n0 0 4 0\n{parts}$EndPartitionedEntities\n\
         $Nodes\n1 4 1 4\n2 3 0 4\n1\n2\n3\n4\n{}$EndNodes\n\
         $Elements\n4 5 1 5\n2 3 2 1\n1 1 3 2\n2 4 2 1\n2 1 2 4\n2 5 2 2\n3 1 4 3\n4 2 3 4\n2 6 2 1\n5 1 2 3\n$EndElements\n",
        lines(CORNERS, |_, corner| words(&corner))
    );
    let (mut names, walls) = parts_of("msh", &contents, "walls");
    names.sort();
    assert!(names == ["floor", "walls", "walls", "walls"] && walls == 3, "{names:?}");
    assert_eq!(parts_of("msh", &contents, "surface 2").1, 3);
}
