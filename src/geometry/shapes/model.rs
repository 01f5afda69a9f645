//! A surface of triangles, from a file or a generator, and its elements.

use super::sizing::{Fidelity, Remeshing, SKIN, Sizing};
use crate::geometry::remesh::{Draft, grade, remesh, sharp_edges, thicken};
use crate::geometry::space::Vec3;
use crate::geometry::surface::{Order, Surface};
use crate::geometry::triangulation::refine::{Goal, refine};
use crate::geometry::triangulation::triangles::Triangles;
use crate::geometry::trim::{Trim, attractors_on_borders, close_corners, trimmed_mesh};

#[derive(Clone, Debug)]
pub struct Model {
    /// The surface. Its closed parts face the fluid. The others are sheets.
    pub mesh: Triangles,
    /// None keeps the mesh's own vertices.
    pub remeshing: Option<Remeshing>,
    /// The names of the faces' groups, from label 1 on.
    pub group_names: Vec<Vec<String>>,
    pub has_sheets: bool,
    draft: Draft,
}

impl Model {
    pub fn new(mesh: Triangles, remeshing: Option<Remeshing>, group_names: Vec<Vec<String>>) -> Self {
        let has_sheets = mesh.edges().open().next().is_some();
        Self { mesh, remeshing, group_names, has_sheets, draft: Draft::new() }
    }

    pub fn has_sharp_edges(&self) -> bool {
        !sharp_edges(&self.mesh, &Trim::default(), self.remeshing.unwrap_or_default().crease_angle).is_empty()
    }

    /// See `Shape::facets`.
    pub fn facets(&self, center: Vec3) -> Surface {
        let mut flat = self.mesh.flattened(0.0, 0);
        flat.transform(|point| center + point);
        let closed = if self.has_sheets { thicken(flat, &Trim::default(), SKIN * self.mesh.diagonal()) } else { flat };
        Surface::of_triangles(&closed, Order::Linear, true)
    }

    pub fn surface(&self, center: Vec3, trim: &Trim, sizing: &Sizing, order: Order) -> Surface {
        let mut mesh = self.mesh.clone();
        mesh.transform(|point| center + point);
        // A coarse box has no curvature to go by, but its density still varies over its own size.
        let longest = 0.3 * sizing.turn * mesh.diagonal();
        let mut sizing = sizing.clone();
        if !trim.is_empty() {
            let allowed = sizing.fidelity.map(|fidelity| fidelity.deviation(&self.remeshing.unwrap_or_default()));
            let error = allowed.map_or(1e-3 * mesh.diagonal(), |allowed| 0.1 * allowed);
            mesh = trimmed_mesh(mesh, trim, error);
            sizing.attractors.extend(attractors_on_borders(&mesh, &sizing));
        }
        let remeshed = sizing.fidelity.zip(self.remeshing).filter(|_| !sizing.flat).and_then(|(fidelity, how)| {
            let sizing = Sizing { edge: sizing.edge.min(0.9 * longest), ..sizing.clone() };
            new_mesh((&mesh, trim), &self.draft, &sizing, &fidelity, &how)
        });
        let is_remeshed = remeshed.is_some();
        let (mesh, deviation) = remeshed.unwrap_or_else(|| (own_mesh(mesh, &sizing, longest), 0.0));
        let thickness = if self.has_sheets { sizing.thickness(mesh.diagonal()) } else { 0.0 };
        let closed = if self.has_sheets { thicken(mesh, trim, thickness) } else { mesh };
        let surface = Surface::of_triangles(&closed, order, sizing.flat);
        Surface { is_remeshed, deviation: deviation + 0.5 * thickness, ..surface }
    }
}

fn new_mesh(
    (file, trim): (&Triangles, &Trim),
    draft: &Draft,
    sizing: &Sizing,
    fidelity: &Fidelity,
    how: &Remeshing,
) -> Option<(Triangles, f64)> {
    let allowed = fidelity.deviation(how);
    let flat = (!file.middles.is_empty()).then(|| file.flattened(0.05 * allowed, 200_000));
    let (mut mesh, deviation) = remesh(flat.as_ref().unwrap_or(file), draft, sizing, allowed, how.crease_angle)?;
    close_corners(&mut mesh, trim);
    Some((grade(mesh, trim, fidelity, how.crease_angle), deviation))
}

/// The mesh's own triangles, refined where they are too long, with slivers in flat regions flipped away.
fn own_mesh(mut mesh: Triangles, sizing: &Sizing, longest: f64) -> Triangles {
    let goal = Goal {
        length: &|a, b| (sizing.stretch * (a - b)).norm(),
        limit: &|point| (1.45 * sizing.edge_at(point)).min(longest),
        project: &|point| point,
        flat_angle: 2e-3,
        most_vertices: sizing.most_vertices,
    };
    // The flips matter only to a mesh that is solved.
    let is_long = |(edge @ [a, b], _): ([usize; 2], &[usize])| {
        (goal.length)(mesh.vertices[a], mesh.vertices[b]) > (goal.limit)(mesh.middle(edge))
    };
    if sizing.fidelity.is_some() || mesh.edges().iter().any(is_long) {
        refine(&mut mesh, &goal);
    }
    mesh
}
