//! Turns the triangles of a file into closed surfaces that face outward, and finds what prevents that.

use super::locator::BoxTree;
use super::space::{Vec3, bounds, place};
use super::triangles::{Triangles, edges_of, undirected};
use crate::error::short;
use serde::Serialize;
use std::collections::{BTreeMap, HashMap, HashSet};

/// Welding tolerances as shares of the diagonal. The first that closes the surface is taken.
const TOLERANCES: [f64; 4] = [1e-9, 1e-7, 1e-6, 1e-5];

/// A kind of defect that cannot be repaired: how often it occurs, and where first.
#[derive(Clone, Debug, Serialize)]
pub struct Fault {
    pub what: &'static str,
    pub count: usize,
    pub first: [f64; 3],
    #[serde(skip)]
    pub remedy: &'static str,
}

impl Fault {
    pub fn among(what: &'static str, remedy: &'static str, mut places: impl Iterator<Item = Vec3>) -> Option<Self> {
        places.next().map(|first| Self { what, count: 1 + places.count(), first: first.into(), remedy })
    }

    pub fn describe(&self, dimension: usize) -> String {
        format!("{} {}, the first at {}. {}", self.count, self.what, place(self.first.into(), dimension), self.remedy)
    }
}

pub struct Repaired {
    pub mesh: Triangles,
    /// The component of each face.
    pub components: Vec<usize>,
    /// What was changed, in words.
    pub changes: Vec<String>,
    pub faults: Vec<Fault>,
    pub is_closed: bool,
}

/// "`verb` 3 `things`", or nothing for none.
pub fn change(verb: &str, count: usize, things: &str) -> Option<String> {
    (count > 0).then(|| format!("{verb} {count} {things}"))
}

/// `tolerance` is the distance within which vertices are one.
pub fn repair(raw: &Triangles, tolerance: Option<f64>) -> Repaired {
    let [low, high] = bounds(raw.faces.iter().flatten().map(|&vertex| &raw.vertices[vertex]));
    let diagonal = (high - low).norm().max(1e-300);
    let tolerances =
        tolerance.map_or(TOLERANCES.map(|share| share * diagonal).to_vec(), |given| vec![given.max(1e-12 * diagonal)]);
    let is_closed = |mesh: &Triangles| !mesh.faces.is_empty() && mesh.edges().values().all(|faces| faces.len() == 2);
    let mut attempts = tolerances.into_iter().map(|tolerance| clean(raw, low, tolerance));
    let first = attempts.next().unwrap_or_default();
    let (mut mesh, mut changes) =
        if is_closed(&first.0) { first } else { attempts.find(|(mesh, _)| is_closed(mesh)).unwrap_or(first) };
    let (components, turned, one_sided) = orient(&mut mesh);
    changes.extend(change("turned", turned, "faces outward"));
    let edges = mesh.edges();
    let shared_by = |test: fn(usize) -> bool| {
        edges.iter().filter(move |(_, faces)| test(faces.len())).map(|(&edge, _)| mesh.middle(edge))
    };
    let faults = [
        Fault::among("open edges", "Close the holes, or raise `weld` if they are seams", shared_by(|faces| faces == 1)),
        Fault::among(
            "non-manifold edges, with more than two faces",
            "Remove inner walls, or unite the parts",
            shared_by(|faces| faces > 2),
        ),
        Fault::among("edges at which the surface is one-sided", "Export a solid body", one_sided.into_iter()),
    ];
    let mut faults: Vec<Fault> = faults.into_iter().flatten().collect();
    if faults.is_empty() {
        faults.extend(Fault::among(
            "non-manifold vertices, at which parts touch",
            "Move the parts apart, or unite them",
            pinches(&mesh).into_iter(),
        ));
        faults.extend(Fault::among(
            "places where the surface crosses itself",
            "Unite the overlapping parts",
            crossings(&mesh, 1e-8 * diagonal).into_iter(),
        ));
    }
    faults.extend(Fault::among(
        "body without any area",
        "Export a solid body",
        mesh.faces.is_empty().then_some(low).into_iter(),
    ));
    Repaired { is_closed: is_closed(&mesh), mesh, components, changes, faults }
}

/// Welds, and drops the faces that have no area or appear twice.
fn clean(raw: &Triangles, corner: Vec3, tolerance: f64) -> (Triangles, Vec<String>) {
    let (mut mesh, mut cells) = (Triangles::default(), HashMap::<[i64; 3], Vec<usize>>::new());
    let mut welded = vec![usize::MAX; raw.vertices.len()];
    for &vertex in raw.faces.iter().flatten() {
        if welded[vertex] == usize::MAX {
            let (point, cell_of) = (raw.vertices[vertex], |point: Vec3| {
                ((point - corner) / (4.0 * tolerance)).map(|x| x.floor() as i64).into()
            });
            let around = (0..8).map(|corner| {
                cell_of(point + Vec3::from_fn(|axis, _| if corner >> axis & 1 == 1 { tolerance } else { -tolerance }))
            });
            let twin = around
                .filter_map(|cell: [i64; 3]| cells.get(&cell))
                .flatten()
                .find(|&&known| (mesh.vertices[known] - point).norm() <= tolerance);
            welded[vertex] = twin.copied().unwrap_or(mesh.vertices.len());
            if twin.is_none() {
                cells.entry(cell_of(point)).or_default().push(mesh.vertices.len());
                mesh.vertices.push(point);
            }
        }
    }
    let merged = welded.iter().filter(|&&vertex| vertex != usize::MAX).count() - mesh.vertices.len();
    mesh.middles =
        raw.middles.iter().map(|(edge, &middle)| (undirected(edge.map(|end| welded[end])), middle)).collect();
    let mut seen = HashSet::new();
    let is_new = |face: &[usize; 3]| {
        let mut key = *face;
        key.sort_unstable();
        key[0] != key[1] && key[1] != key[2] && seen.insert(key)
    };
    mesh.faces = raw.faces.iter().map(|face| face.map(|vertex| welded[vertex])).filter(is_new).collect();
    let dropped = raw.faces.len() - mesh.faces.len() + remove_flat_faces(&mut mesh, tolerance);
    let welding = format!("repeated vertices, within {}", short(tolerance));
    (
        mesh.compacted(),
        [change("welded", merged, &welding), change("dropped", dropped, "degenerate or repeated faces")]
            .into_iter()
            .flatten()
            .collect(),
    )
}

/// Drops faces whose corners lie on a line. The face across the long edge is split at the middle corner, which keeps
/// the surface closed.
fn remove_flat_faces(mesh: &mut Triangles, tolerance: f64) -> usize {
    let mut count = 0;
    for _ in 0..16 {
        let long_edge_first = |mut face: [usize; 3]| {
            let lengths = Vec3::from(edges_of(face).map(|[a, b]| (mesh.vertices[a] - mesh.vertices[b]).norm()));
            face.rotate_left(lengths.imax());
            (2.0 * mesh.area_vector(face).norm() <= tolerance * lengths.max()).then_some(face)
        };
        let flat: BTreeMap<usize, [usize; 3]> =
            mesh.faces.iter().enumerate().filter_map(|(index, &face)| Some((index, long_edge_first(face)?))).collect();
        if flat.is_empty() {
            break;
        }
        let (edges, mut touched, mut dropped) = (mesh.edges(), HashSet::new(), HashSet::new());
        for (&index, &[a, b, middle]) in &flat {
            let others: Vec<usize> =
                edges[&undirected([a, b])].iter().copied().filter(|&other| other != index).collect();
            if let [other] = others[..] {
                if !touched.contains(&index) && touched.insert(other) {
                    touched.insert(index);
                    let with_middle_for =
                        |end: usize| mesh.faces[other].map(|vertex| if vertex == end { middle } else { vertex });
                    (mesh.faces[index], mesh.faces[other]) = (with_middle_for(a), with_middle_for(b));
                    count += 1;
                }
            } else if !touched.contains(&index) {
                dropped.insert(index);
            }
        }
        count += dropped.len();
        let kept = mesh
            .faces
            .iter()
            .enumerate()
            .filter(|(index, [a, b, c])| !dropped.contains(index) && a != b && b != c && c != a);
        mesh.faces = kept.map(|(_, &face)| face).collect();
    }
    count
}

/// Winds each component consistently and outward. Returns each face's component, the number of faces turned, and the
/// edges at which no consistent winding exists.
fn orient(mesh: &mut Triangles) -> (Vec<usize>, usize, Vec<Vec3>) {
    let (edges, original) = (mesh.edges(), mesh.faces.clone());
    let (mut components, mut one_sided, mut count) = (vec![usize::MAX; mesh.faces.len()], Vec::new(), 0);
    for seed in 0..mesh.faces.len() {
        if components[seed] != usize::MAX {
            continue;
        }
        let (mut members, mut next) = (vec![seed], 0);
        components[seed] = count;
        while let Some(&face) = members.get(next) {
            next += 1;
            for edge in edges_of(mesh.faces[face]) {
                let [one, two] = edges[&undirected(edge)][..] else { continue };
                let other = one + two - face;
                let disagrees = edges_of(mesh.faces[other]).contains(&edge);
                if components[other] == usize::MAX {
                    components[other] = count;
                    members.push(other);
                    mesh.faces[other].swap(1, if disagrees { 2 } else { 1 });
                } else if disagrees && face < other {
                    one_sided.push(mesh.middle(edge));
                }
            }
        }
        if mesh.volume_of(members.iter().copied()) < 0.0 {
            for &face in members.iter() {
                mesh.faces[face].swap(1, 2);
            }
        }
        count += 1;
    }
    (components, mesh.faces.iter().zip(&original).filter(|(now, before)| now != before).count(), one_sided)
}

/// The vertices of a closed mesh whose faces form more than one fan.
fn pinches(mesh: &Triangles) -> Vec<Vec3> {
    let mut rims = vec![HashMap::new(); mesh.vertices.len()];
    for &[a, b, c] in &mesh.faces {
        for [apex, from, to] in [[a, b, c], [b, c, a], [c, a, b]] {
            rims[apex].insert(from, to);
        }
    }
    let is_one_fan = |rim: &HashMap<usize, usize>| {
        let start = rim.keys().next();
        std::iter::successors(start, |vertex| rim.get(vertex).filter(|next| Some(*next) != start))
            .take(rim.len())
            .count()
            == rim.len()
    };
    rims.iter().zip(&mesh.vertices).filter(|(rim, _)| !is_one_fan(rim)).map(|(_, &vertex)| vertex).collect()
}

/// Where edges pass through faces by more than `depth` on both sides.
fn crossings(mesh: &Triangles, depth: f64) -> Vec<Vec3> {
    let triangles: Vec<[Vec3; 3]> = mesh.faces.iter().map(|&face| mesh.corners(face)).collect();
    let (tree, mut found) = (BoxTree::new(&triangles), Vec::new());
    for edge in mesh.faces.iter().flat_map(|&face| edges_of(face)).filter(|[a, b]| a < b) {
        let [from, to] = edge.map(|end| mesh.vertices[end]);
        tree.overlapping(bounds([&from, &to]), |face| {
            let ([a, b, c], normal) = (triangles[face], mesh.area_vector(mesh.faces[face]).normalize());
            let (above, below) = ((from - a).dot(&normal), (to - a).dot(&normal));
            if above * below < 0.0
                && above.abs().min(below.abs()) > depth
                && !edge.iter().any(|end| mesh.faces[face].contains(end))
            {
                let point = from.lerp(&to, above / (above - below));
                let is_inside = [(a, b), (b, c), (c, a)]
                    .iter()
                    .all(|(p, q)| (q - p).cross(&(point - p)).dot(&normal) >= -depth * (q - p).norm());
                if is_inside {
                    found.push(point);
                }
            }
        });
    }
    found
}
