//! The steps that make a file usable, in their order.

use super::holes::close_holes;
use super::repair::{BRANCHED, OPEN, Repaired, TO_WRAP, repair};
use super::shells::separate;
use super::unite::unite;
use super::weld::{remove_flat_faces, remove_repeats, weld};
use super::wrap::{least_distance, wrap};
use crate::error::{Error, Result, short};
use crate::geometry::fault::Fault;
use crate::geometry::space::Vec3;
use crate::geometry::triangulation::edges::edges_of;
use crate::geometry::triangulation::triangles::Triangles;

/// Parts within this share of the diagonal touch. Files in text often have only six digits.
const TOUCHING: f64 = 4e-6;

#[derive(Clone, Copy, Default)]
pub struct Mending {
    /// The distance within which vertices are one.
    pub weld: Option<f64>,
    pub closes_holes: bool,
    /// Whether open surfaces stay, as walls of no thickness.
    pub is_sheet: bool,
    /// The distance at which the whole file is wrapped.
    pub wrap: Option<f64>,
    /// Whether the file bounds the air of a room, so that the parts within that are bodies which stand in it.
    pub is_room: bool,
}

/// The result has faults where it cannot be used. An error is one of the settings.
pub fn mend(raw: &Triangles, how: &Mending) -> Result<Repaired> {
    if let Some(distance) = how.wrap {
        return wrapped(raw, distance);
    }
    let first = repair(raw, how.weld);
    let (parts_in_file, parts) = (first.parts_in_file, manifold(raw, first, how));
    let mended = if parts.faults.is_empty() { without_crossings(parts, how) } else { parts };
    Ok(Repaired { parts_in_file, ..mended })
}

fn wrapped(raw: &Triangles, distance: f64) -> Result<Repaired> {
    let (least, most) = (least_distance(raw), raw.diagonal());
    if !(least..=most).contains(&distance) {
        let (least, most) = (short(1.001 * least), short(0.999 * most));
        return Err(Error::input(format!(
            "it can be wrapped at {least} to {most}, in its own units. Set `wrap` within that"
        )));
    }
    let changes = vec![format!("wrapped it at a distance of {}, which makes it that much larger", short(distance))];
    Ok(solid(wrap(&raw.flattened(0.02 * distance, 100_000), distance), changes, 0.0))
}

/// Without the hollows, and what lies in them.
fn solid(mesh: Triangles, changes: Vec<String>, tolerance: f64) -> Repaired {
    let all = Repaired::of(mesh, Vec::new(), tolerance);
    let enclosed = all.enclosed_parts();
    Repaired { changes, ..Repaired::of(all.with_parts(|part| !enclosed.contains(&part)), Vec::new(), tolerance) }
}

/// Surfaces with one fan of faces at each vertex. They may still cross.
fn manifold(raw: &Triangles, first: Repaired, how: &Mending) -> Repaired {
    let allowed = |mut repaired: Repaired| {
        repaired.faults.retain(|fault| !how.is_sheet || fault.what != OPEN);
        repaired
    };
    let first = allowed(first);
    let is_branched = first.faults.iter().any(|fault| fault.what == BRANCHED);
    let mut mesh = separate(&match is_branched {
        true if how.is_sheet => return first,
        true => {
            // Each of two parts needs its own copy of a common face.
            let mut mesh = weld(raw, first.tolerance).0;
            let edges = mesh.edges();
            remove_repeats(&mut mesh, |face| {
                edges_of(face).iter().any(|&edge| edges.faces_on(edge).len().is_multiple_of(2))
            });
            let mut mesh = separate(&mesh);
            remove_flat_faces(&mut mesh, first.tolerance);
            remove_repeats(&mut mesh, |_| false);
            mesh
        }
        false => first.mesh.clone(),
    });
    let (mut changes, fills) = (first.changes.clone(), how.closes_holes && !first.is_closed);
    if !is_branched && !fills && mesh.vertices.len() == first.mesh.vertices.len() {
        return first;
    }
    if fills {
        mesh = Repaired::of(mesh, Vec::new(), 0.0).mesh;
        changes.extend(close_holes(&mut mesh));
    }
    let second = allowed(Repaired { changes, ..Repaired::of(mesh, Vec::new(), first.tolerance) });
    if second.faults.is_empty() || fills { second } else { first }
}

fn without_crossings(parts: Repaired, how: &Mending) -> Repaired {
    let refused = |mut parts: Repaired, what: &'static str, remedy: &'static str, places: Vec<Vec3>| {
        parts.faults.extend(Fault::among(what, remedy, places.into_iter()));
        parts
    };
    let diagonal = parts.mesh.diagonal();
    let growth = (TOUCHING * diagonal).max(parts.tolerance);
    let crossings = parts.mesh.crossings(1e-8 * diagonal);
    if !parts.is_closed {
        return refused(parts, "places where a sheet crosses itself or another part", TO_WRAP, crossings);
    }
    let may_touch = !crossings.is_empty() || parts.part_count() > 1;
    let flat = || Repaired::of(parts.mesh.flattened(1e-4 * diagonal, 100_000), Vec::new(), parts.tolerance);
    let united = match may_touch {
        true if !parts.mesh.middles.is_empty() => unite(&flat(), growth, how.is_room),
        true => unite(&parts, growth, how.is_room),
        false => Ok(None),
    };
    let whole = match united {
        Err(place) => return refused(parts, "place where the parts cannot be united", TO_WRAP, vec![place]),
        Ok(None) if !how.closes_holes => return parts,
        Ok(None) => parts,
        Ok(Some(union)) => {
            let words = format!("united the parts that overlap, or touch within {}", short(growth));
            let changes = [parts.changes, vec![words]].concat();
            match how.is_room {
                true => Repaired { changes, ..Repaired::of(union, Vec::new(), parts.tolerance) },
                false => solid(union, changes, parts.tolerance),
            }
        }
    };
    let places = without_thickness(&whole.mesh, 4.0 * growth);
    refused(whole, "faces of a part without thickness", "Set `sheet` in place of `close_holes`, or set `wrap`", places)
}

/// The middles of the faces, among a sample, behind which the body is thinner than `least`; none if their area is tiny.
fn without_thickness(mesh: &Triangles, least: f64) -> Vec<Vec3> {
    let (facets, stride) = (mesh.facets(), mesh.faces.len().div_ceil(20_000).max(1));
    let middle = |face: usize| facets.corners[face].iter().sum::<Vec3>() / 3.0;
    let is_thin = |&face: &usize| {
        let is_opposite = |other: usize| facets.normal(other).dot(&facets.normal(face)) < -0.999;
        facets.nearest(middle(face), least, is_opposite).is_some()
    };
    let thin: Vec<usize> = (0..mesh.faces.len()).step_by(stride).filter(is_thin).collect();
    let area: f64 = thin.iter().map(|&face| mesh.area_vector(mesh.faces[face]).norm()).sum();
    if stride as f64 * area > 1e-3 * mesh.area() { thin.into_iter().map(middle).collect() } else { Vec::new() }
}
