//! Mending and remeshing, on seeded random bodies.

use super::mend::{Mending, mend};
use super::remesh::{Draft, grade, remesh, sharp_edges, thicken};
use super::shapes::sphere::unit_sphere;
use super::triangulation::edges::edges_of;
use super::*;
use fastrand::Rng;
use nalgebra::Rotation3;
use std::f64::consts::TAU;

fn trials(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("ECHOFRONT_TRIALS").map_or(usual, |count| count.parse().unwrap())
}

fn vector(random: &mut Rng, size: f64) -> Vec3 {
    Vec3::from_fn(|_, _| size * (2.0 * random.f64() - 1.0))
}

/// A prism of radius 1, from z = 0 to 1, in slivers as CAD gives them. Its top is group 1.
fn prism(sides: usize) -> Triangles {
    let rim = |z: f64| spaced(0.0, TAU, sides + 1).take(sides).map(move |a| Vec3::new(a.cos(), a.sin(), z));
    let mut mesh = Triangles { vertices: rim(0.0).chain(rim(1.0)).collect(), ..Triangles::default() };
    for (a, b) in (0..sides).map(|side| (side, (side + 1) % sides)) {
        mesh.push([a, b, sides + b], 0);
        mesh.push([a, sides + b, sides + a], 0);
        if a > 0 && b > 0 {
            mesh.push([0, b, a], 0);
            mesh.push([sides, sides + a, sides + b], 1);
        }
    }
    mesh
}

fn append(mesh: &mut Triangles, part: &Triangles, place: impl Fn(Vec3) -> Vec3) {
    let first = mesh.vertices.len();
    mesh.vertices.extend(part.vertices.iter().map(|&vertex| place(vertex)));
    part.faces.iter().for_each(|face| mesh.push(face.map(|vertex| first + vertex), 0));
}

/// Balls, boxes and cylinders that overlap anyhow.
fn assembly(random: &mut Rng) -> Triangles {
    let mut mesh = Triangles::default();
    for _ in 0..random.usize(1..5) {
        let is_round = random.u8(..3) == 0;
        let part = if is_round { unit_sphere(random.usize(20..300)) } else { prism([4, 6, 24, 64][random.usize(..4)]) };
        let (turn, shift) = (Rotation3::new(vector(random, 2.0)), vector(random, 0.4));
        let sizes = Vec3::new(0.2 + 0.5 * random.f64(), 0.2 + 0.5 * random.f64(), 0.03 + random.f64());
        append(&mut mesh, &part, |vertex| shift + turn * vertex.component_mul(&sizes));
    }
    mesh
}

#[track_caller]
fn assert_closed(mesh: &Triangles, case: &str) {
    for (edge, faces) in mesh.edges().iter() {
        let forward = faces.iter().filter(|&&face| edges_of(mesh.faces[face]).contains(&edge)).count();
        assert!(faces.len() == 2 && forward == 1, "{case}: the edge at {:?}", mesh.middle(edge));
    }
    assert!(volume(mesh) > 0.0, "{case}");
}

fn volume(mesh: &Triangles) -> f64 {
    super::tests::volume(&Surface::of_triangles(mesh, Order::Linear, false))
}

fn remeshed(file: &Triangles, edge: f64, allowed: f64) -> Option<(Triangles, f64)> {
    let sizing = Sizing { turn: 0.5, ..Sizing::uniform(edge) };
    remesh(file, &Draft::new(), &sizing, allowed, Remeshing::default().crease_angle)
}

#[test]
fn boxes_that_touch_and_overlap_unite_to_the_cells_that_they_fill() {
    for seed in trials(60) {
        let (mut random, mut mesh, mut cells) =
            (Rng::with_seed(seed), Triangles::default(), std::collections::BTreeSet::new());
        // Rounding to f32 parts the faces that lay in one plane.
        let turn = Rotation3::new(vector(&mut random, 2.0) * (seed % 2) as f64);
        for _ in 0..random.usize(2..6) {
            let [low, size] = [0..2, 1..3].map(|range| [(); 3].map(|()| random.i32(range.clone())));
            let unit = |p: Vec3| Vec3::new(0.5 * (p.x + p.y + 1.0), 0.5 * (p.y - p.x + 1.0), p.z).map(f64::round);
            let place = |p: Vec3| Vec3::from_fn(|axis, _| f64::from(low[axis]) + f64::from(size[axis]) * unit(p)[axis]);
            append(&mut mesh, &prism(4), |p| (turn * place(p)).map(|x| f64::from(x as f32)));
            cells.extend(
                (0..8).map(|bits: i32| [0, 1, 2].map(|axis| low[axis] + (bits >> axis & 1).min(size[axis] - 1))),
            );
        }
        let united = mend(&mesh, &Mending::default()).unwrap();
        assert!(united.faults.is_empty(), "seed {seed}: {:?}", united.faults);
        let enclosed = united.enclosed_parts();
        let solid = united.with_parts(|part| !enclosed.contains(&part));
        assert_closed(&solid, &format!("seed {seed}"));
        let bare_sides = |cell: &[i32; 3]| {
            let beside = (0..6)
                .map(|side| std::array::from_fn(|axis| cell[axis] + i32::from(axis == side / 2) * [-1, 1][side % 2]));
            beside.filter(|other: &[i32; 3]| !cells.contains(other)).count()
        };
        let wanted = [cells.len(), cells.iter().map(bare_sides).sum()].map(|count| count as f64);
        let got = [volume(&solid), solid.area()];
        assert!((0..2).all(|own| (got[own] / wanted[own] - 1.0).abs() < 1e-3), "seed {seed}: {got:?}, not {wanted:?}");
    }
}

#[test]
fn united_and_remeshed_assemblies_are_closed_and_within_their_deviation() {
    for seed in trials(10) {
        let (mut random, case) = (Rng::with_seed(seed), format!("seed {seed}"));
        let parts = assembly(&mut random);
        let united = mend(&parts, &Mending::default()).unwrap();
        assert!(united.faults.is_empty(), "{case}: {:?}", united.faults);
        assert_closed(&united.mesh, &case);
        let (edge, allowed) = (0.2 + 0.3 * random.f64(), 0.003 * 10f64.powf(random.f64()));
        let (mesh, deviation) = remeshed(&united.mesh, edge, allowed).unwrap_or_else(|| panic!("{case}"));
        let fidelity = Fidelity { length: edge, accuracy: 0.01, thickness: 0.0, room: 1.0, coarseness: 1.0 };
        let graded = grade(mesh.clone(), &Trim::default(), &fidelity, 0.6);
        assert_closed(&graded, &case);
        assert!((volume(&graded) / volume(&mesh) - 1.0).abs() < 1e-8, "{case}: grading keeps the surface");
        assert!(
            (volume(&mesh) - volume(&united.mesh)).abs() < 0.1 * allowed * mesh.area(),
            "{case}: the mesh is centred"
        );
        let (surface, fine) = (parts.facets(), mesh.flattened(0.02 * allowed, 20_000));
        let farthest = fine.vertices.iter().map(|&vertex| surface.distance(vertex)).fold(0.0, f64::max);
        // The figure is that of samples, and a closed crack adds up to a quarter.
        assert!(
            deviation <= allowed && farthest <= deviation + 0.25 * allowed,
            "{case}: {farthest}, {deviation}, {allowed}"
        );
    }
}

/// The allowed deviation is about as large as the blade is thick, so nearness to the surface alone keeps no face from
/// passing through another.
#[test]
fn thin_twisted_blades_are_remeshed_without_folds() {
    for seed in trials(8) {
        let mut random = Rng::with_seed(seed);
        let (thickness, twist) = (0.03 + 0.04 * random.f64(), 0.4 + 0.6 * random.f64());
        // The two sides have the same triangles, so that they do not cross.
        let (mut sheet, stations) = (Triangles::default(), random.usize(5..10));
        for (x, y) in spaced(-1.0, 1.0, stations).flat_map(|x| spaced(-1.0, 1.0, 4).map(move |y| (x, y))) {
            let flat = Vec3::new(3.0 * x, 0.6 * y * (1.0 - 0.6 * x * x), 0.2 * y * y);
            sheet.vertices.push(Rotation3::new(Vec3::x() * twist * x) * flat);
        }
        for corner in (0..4 * (stations - 1)).filter(|corner| corner % 4 < 3) {
            sheet.push([corner, corner + 4, corner + 5], 0);
            sheet.push([corner, corner + 5, corner + 1], 0);
        }
        let blade = thicken(sheet, &Trim::default(), thickness);
        let allowed = thickness * (0.7 + 0.6 * random.f64());
        let (mesh, _) = remeshed(&blade, 0.5 + random.f64(), allowed).unwrap_or_else(|| panic!("seed {seed}"));
        assert!(mesh.flattened(0.01 * allowed, 20_000).crossings(0.02 * allowed).is_empty(), "seed {seed}");
    }
}

#[test]
fn the_rim_of_a_plate_has_strips_as_narrow_as_it_is_thick_or_as_a_knife_needs() {
    let fidelity = Fidelity { length: 0.2, accuracy: 0.01, thickness: 0.0, room: 1.0, coarseness: 1.0 };
    let [blunt, knife] = [0.25, 0.5].map(|turns| fidelity.strip_width(turns * TAU));
    for thickness in [0.002, 0.008, 0.3] {
        let mut plate = Triangles::default();
        append(&mut plate, &prism(4), |point| Vec3::new(point.x, point.y, thickness * point.z));
        let graded = grade(remeshed(&plate, 0.25, 1e-3).unwrap().0, &Trim::default(), &fidelity, 0.6);
        let on_top = graded.vertices.iter().filter(|point| (point.z - thickness).abs() < 1e-9);
        let from_rim = on_top.map(|point| (1.0 - point.x.abs() - point.y.abs()) / 2f64.sqrt());
        let mut widths: Vec<f64> = from_rim.filter(|&width| width > 1e-9).collect();
        widths.sort_by(f64::total_cmp);
        // Strips are cut by quarters until they are within twice the wanted width.
        let share = widths[10] / thickness.clamp(knife, blunt);
        assert!((0.4..=2.0).contains(&share), "{thickness}: {share}");
    }
}

#[test]
fn a_search_finds_the_facet_that_a_look_at_each_one_does() {
    for seed in trials(8) {
        let mut random = Rng::with_seed(seed);
        let facets = assembly(&mut random).facets();
        for point in (0..30).map(|_| vector(&mut random, 2.0)) {
            let along = |corners: &[Vec3; 3], [u, v]: [f64; 2]| corners[0].lerp(&corners[1].lerp(&corners[2], v), u);
            let lattice = |corners| {
                spaced(0.0, 1.0, 9).flat_map(move |u| spaced(0.0, 1.0, 9).map(move |v| along(corners, [u, v])))
            };
            let exact = |corners: &[Vec3; 3]| {
                let [a, b, c] = nearest_on(corners, point).0;
                (a * corners[0] + b * corners[1] + c * corners[2] - point).norm()
            };
            let found = facets.distance(point);
            assert_eq!(found, facets.corners.iter().map(exact).fold(f64::INFINITY, f64::min), "seed {seed}");
            assert!(
                facets.corners.iter().flat_map(lattice).all(|own| (own - point).norm() > found - 1e-12),
                "seed {seed}"
            );
            assert!(
                facets.is_within(point, 1.001 * found, |_| true) && !facets.is_within(point, 0.999 * found, |_| true)
            );
        }
    }
}

#[test]
fn a_needle_of_a_pit_is_filled_and_a_wide_one_is_kept() {
    for (width, is_kept) in [(0.004, false), (0.2, true)] {
        let mut mesh = prism(4);
        // The pit opens in the middle of a face of the top.
        let top = mesh.faces.iter().position(|face| face.iter().all(|&vertex| vertex >= 4)).unwrap();
        let (outer, first) = (mesh.faces[top], mesh.vertices.len());
        let middle = mesh.corners(outer).iter().sum::<Vec3>() / 3.0;
        mesh.vertices.extend(mesh.corners(outer).map(|corner| middle + width * (corner - middle)));
        mesh.vertices.push(middle - 0.7 * Vec3::z());
        mesh.retain(|index, _| index != top);
        for (own, next) in [(0, 1), (1, 2), (2, 0)] {
            mesh.push([outer[own], outer[next], first + next], 1);
            mesh.push([outer[own], first + next, first + own], 1);
            mesh.push([first + own, first + next, first + 3], 1);
        }
        let (mesh, _) = remeshed(&mesh, 0.5, 0.01).unwrap();
        assert_closed(&mesh, "a pit");
        assert_eq!(mesh.facets().distance(middle - 0.7 * Vec3::z()) < 0.05, is_kept, "{width}");
    }
}

#[test]
fn damaged_files_are_mended_or_refused_with_a_place() {
    let mut outcomes = [0; 2];
    for seed in trials(60) {
        let (mut random, case) = (Rng::with_seed(seed), format!("seed {seed}"));
        let mut mesh = assembly(&mut random);
        for _ in 0..random.usize(1..6) {
            let (face, vertices) =
                (random.usize(..mesh.faces.len()), [(); 3].map(|()| random.usize(..mesh.vertices.len())));
            match random.u8(..6) {
                0 | 1 => mesh.retain(|index, _| index != face),
                2 => mesh.faces[face].swap(0, 1),
                3 => mesh.faces.push(mesh.faces[face]),
                4 => mesh.faces.push(vertices),
                _ => mesh.vertices[vertices[0]] += vector(&mut random, 0.5),
            }
        }
        let how = Mending { closes_holes: seed % 3 == 0, is_sheet: seed % 3 == 1, ..Mending::default() };
        let mended = mend(&mesh, &how).unwrap();
        outcomes[usize::from(mended.faults.is_empty())] += 1;
        match mended.faults.first() {
            Some(fault) => assert!(Vec3::from(fault.first).norm() < 3.0, "{case}: {fault:?}"),
            None if seed % 4 > 0 => assert_closed(&thicken(mended.mesh, &Trim::default(), 1e-4), &case),
            None => assert_closed(
                &thicken(remeshed(&mended.mesh, 0.4, 0.02).map_or(mended.mesh, |own| own.0), &Trim::default(), 1e-4),
                &case,
            ),
        }
    }
    assert!(outcomes.iter().all(|&count| count > 0), "{outcomes:?}");
}

#[test]
fn a_wrap_lies_at_its_distance_from_any_soup() {
    for seed in trials(4) {
        let mut random = Rng::with_seed(seed);
        let vertices = (0..8).map(|_| vector(&mut random, 0.5)).collect();
        let faces = (0..6).map(|_| [(); 3].map(|()| random.usize(..8))).collect();
        let soup = Triangles { vertices, faces, ..Triangles::default() };
        let wrapped = mend(&soup, &Mending { wrap: Some(0.06), ..Mending::default() }).unwrap();
        assert!(wrapped.faults.is_empty() && wrapped.enclosed_parts().is_empty());
        assert_closed(&wrapped.mesh, &format!("seed {seed}"));
        let (facets, skin) = (soup.facets(), Locator::new(&Surface::of_triangles(&wrapped.mesh, Order::Linear, true)));
        assert!(
            wrapped.mesh.vertices.iter().all(|&vertex| (facets.distance(vertex) / 0.06 - 1.0).abs() < 0.1),
            "seed {seed}"
        );
        assert!(soup.faces.iter().flatten().all(|&vertex| skin.distance(soup.vertices[vertex]) < -0.04), "seed {seed}");
    }
}

#[test]
fn filled_holes_restore_the_body() {
    let groups = prism(500).groups;
    for (sides, lost) in [
        (12, vec![0, 1, 2]),
        (12, vec![6, 7, 20]),
        (500, (0..2000).filter(|face| face % 4 == 1 && *face > 1).collect()),
        // A whole lid, whose rim is too long to be filled at once.
        (500, (0..groups.len()).filter(|&face| groups[face] == 1).collect()),
    ] {
        let (whole, mut mesh) = (prism(sides), prism(sides));
        mesh.retain(|face, _| !lost.contains(&face));
        let closed = mend(&mesh, &Mending { closes_holes: true, ..Mending::default() }).unwrap();
        assert!(closed.faults.is_empty() && closed.changes.concat().contains("holes"), "{:?}", closed.faults);
        assert!((closed.mesh.area() / whole.area() - 1.0).abs() < 1e-9, "{sides} sides");
    }
    let mut flat = prism(12);
    flat.retain(|face, corners| face > 0 && corners.iter().all(|&corner| corner < 12));
    let closed = mend(&flat, &Mending { closes_holes: true, ..Mending::default() }).unwrap();
    assert!(!closed.faults.is_empty(), "a flat sheet has no inside");
}

#[test]
fn a_prism_keeps_its_edges_and_a_facetted_cylinder_does_not() {
    for (sides, upright) in [(8, 8.0), (10, 10.0), (48, 0.0), (400, 0.0)] {
        let file = prism(sides);
        let (mesh, _) = remeshed(&file, 0.5, 0.01).unwrap();
        let rise = |&[a, b]: &[usize; 2]| (mesh.vertices[a].z - mesh.vertices[b].z).abs();
        assert!(
            (sharp_edges(&mesh, &Trim::default(), 0.5).keys().map(rise).sum::<f64>() - upright).abs() < 1e-6,
            "{sides} sides"
        );
        assert!(mesh.vertices.len() < 110, "{sides} sides: {}", mesh.vertices.len());
    }
}

#[test]
fn a_group_keeps_its_border_on_a_smooth_noisy_scan() {
    let (mut file, mut random) = (unit_sphere(6000), Rng::with_seed(3));
    file.vertices.iter_mut().for_each(|vertex| *vertex += vector(&mut random, 1e-3));
    file.groups =
        file.faces.iter().map(|&face| u32::from(file.corners(face).iter().all(|corner| corner.z > 0.5))).collect();
    let area = |mesh: &Triangles| {
        let mut flat = mesh.flattened(1e-4, 20_000);
        let groups = flat.groups.clone();
        flat.retain(|face, _| groups.get(face) == Some(&1));
        flat.area()
    };
    let (mesh, _) = remeshed(&file, 0.4, 0.03).unwrap();
    assert!(mesh.vertices.len() < 300, "{}", mesh.vertices.len());
    assert!((area(&mesh) / area(&file) - 1.0).abs() < 0.02, "{} against {}", area(&mesh), area(&file));
}

#[test]
fn a_hairline_crack_is_closed_and_a_gap_is_kept() {
    for (opening, is_kept) in [(1e-3, false), (0.05, true)] {
        // A lid that is hinged on one edge of a box.
        let mut mesh = prism(4);
        append(&mut mesh, &prism(4), |p| p + Vec3::z() * (1.0 + 0.5 * opening * (p.x + p.y + 0.9)));
        let united = mend(&mesh, &Mending::default()).unwrap().mesh;
        let area = remeshed(&united, 0.5, 0.01).unwrap().0.area();
        assert!(
            united.area() > 18.5 && (area - if is_kept { united.area() } else { 4.0 + 8.0 * 2f64.sqrt() }).abs() < 0.1,
            "{opening}: {area}"
        );
    }
}

#[test]
fn rotors_are_one_closed_body_within_their_radius() {
    for (blades, pitch, chord) in [(1, 0.0, 0.1), (3, 0.44, 0.3), (7, -1.2, 0.5)] {
        let mesh = Rotor { blades, radius: 1.0, hub_radius: 0.16, chord, thickness: 0.05, pitch }.mesh().unwrap();
        assert_closed(&mesh, &format!("{blades} blades"));
        let reach = mesh.vertices.iter().map(|vertex| vertex.xy().norm()).fold(0.0, f64::max);
        assert!((reach - 1.0).abs() < 1e-3 && mend(&mesh, &Mending::default()).unwrap().part_count() == 1, "{reach}");
    }
}
