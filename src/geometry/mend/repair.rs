//! Turns the triangles of a file into surfaces that face outward, and finds what keeps them from being closed.

use super::weld::{remove_flat_faces, remove_repeats, weld};
use crate::error::short;
use crate::geometry::fault::{Fault, change};
use crate::geometry::space::Vec3;
use crate::geometry::triangulation::edges::{Edges, edges_of};
use crate::geometry::triangulation::triangles::Triangles;

/// Welding tolerances as shares of the diagonal. The first that leaves the fewest loose edges is taken.
const TOLERANCES: [f64; 4] = [1e-9, 1e-7, 1e-6, 1e-5];

pub const OPEN: &str = "open edges";
pub const BRANCHED: &str = "non-manifold edges, with more than two faces";
pub const TO_WRAP: &str = "Mend the file, or set `wrap` to a distance at which to wrap the whole body";

pub struct Repaired {
    pub mesh: Triangles,
    /// The component of each face.
    pub components: Vec<usize>,
    /// How many there were before any were parted or united. A name such as `part 2` counts these.
    pub parts_in_file: usize,
    /// What was changed, in words.
    pub changes: Vec<String>,
    pub faults: Vec<Fault>,
    pub is_closed: bool,
    /// The distance within which vertices were welded.
    pub tolerance: f64,
}

/// `tolerance` is the distance within which vertices are one.
pub fn repair(raw: &Triangles, tolerance: Option<f64>) -> Repaired {
    let diagonal = raw.diagonal();
    let tolerances =
        tolerance.map_or(TOLERANCES.map(|share| share * diagonal).to_vec(), |given| vec![given.max(1e-12 * diagonal)]);
    let mut best: Option<(usize, (Triangles, Vec<String>), f64)> = None;
    for tolerance in tolerances {
        let cleaned = clean(raw, tolerance);
        // Parts that touch have an even number of faces on their edges, and no wider weld would help them.
        let loose = cleaned.0.edges().iter().filter(|(_, faces)| faces.len() % 2 == 1).count();
        if best.as_ref().is_none_or(|(least, ..)| loose < *least && !cleaned.0.faces.is_empty()) {
            best = Some((loose, cleaned, tolerance));
        }
        if loose == 0 {
            break;
        }
    }
    let (_, (mesh, changes), tolerance) = best.unwrap_or_default();
    Repaired::of(mesh, changes, tolerance)
}

/// Welds, and drops the faces that have no area or appear twice.
fn clean(raw: &Triangles, tolerance: f64) -> (Triangles, Vec<String>) {
    let (mut mesh, merged) = weld(raw, tolerance);
    remove_repeats(&mut mesh, |_| false);
    let dropped = raw.faces.len() - mesh.faces.len() + remove_flat_faces(&mut mesh, tolerance);
    let welding = format!("repeated vertices, within {}", short(tolerance));
    let changes = [change("welded", merged, &welding), change("dropped", dropped, "degenerate or repeated faces")];
    (mesh.compacted(), changes.into_iter().flatten().collect())
}

impl Repaired {
    /// Winds a welded mesh, and looks at its edges.
    pub fn of(mut mesh: Triangles, mut changes: Vec<String>, tolerance: f64) -> Self {
        let edges = mesh.edges();
        let (components, turned, one_sided) = orient(&mut mesh, &edges);
        changes.extend(change("turned", turned, "faces outward"));
        let branched = edges.iter().filter(|(_, faces)| faces.len() > 2).map(|(edge, _)| mesh.middle(edge));
        let for_holes =
            "Set `close_holes` to fill them, `sheet` for a wall of no thickness, or raise `weld` if they are seams";
        let without_area = mesh.faces.is_empty().then(Vec3::zeros).into_iter();
        let faults = [
            Fault::among(OPEN, for_holes, edges.open().map(|(edge, _)| mesh.middle(edge))),
            Fault::among(BRANCHED, TO_WRAP, branched),
            Fault::among("edges at which the surface is one-sided", TO_WRAP, one_sided.into_iter()),
            Fault::among("body without any area", "Export a solid body", without_area),
        ];
        let is_closed = !mesh.faces.is_empty() && edges.iter().all(|(_, faces)| faces.len() == 2);
        let (faults, parts_in_file) =
            (faults.into_iter().flatten().collect(), components.iter().max().map_or(0, |last| last + 1));
        Self { is_closed, mesh, components, parts_in_file, changes, faults, tolerance }
    }
}

/// Winds each component consistently and outward. Returns each face's component, the number of faces turned, and the
/// edges at which no consistent winding exists.
fn orient(mesh: &mut Triangles, edges: &Edges) -> (Vec<usize>, usize, Vec<Vec3>) {
    let original = mesh.faces.clone();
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
                let [one, two] = edges.faces_on(edge)[..] else { continue };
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
