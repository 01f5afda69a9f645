//! The shapes of obstacles, and how each is divided into elements.

use super::chart::Chart;
use super::outline::Outline;
use super::polygon::Polygon;
use super::refine::{Goal, refine};
use super::sizing::Sizing;
use super::space::{Mat3, Vec3, bounds, spaced};
use super::sphere::unit_sphere;
use super::surface::{Order, Surface};
use super::triangles::Triangles;
use crate::formula::Expr;
use std::f64::consts::TAU;
use std::sync::Arc;

const OUTLINE_FACETS: usize = 1024;

/// A shape about the origin.
#[derive(Clone, Debug)]
pub enum Shape {
    Ellipsoid([f64; 3]),
    Ellipse([f64; 2]),
    Polar(Arc<Outline>),
    /// Closed, and facing outward.
    Mesh(Arc<Triangles>),
    Polygon(Arc<Polygon>),
}

impl Shape {
    pub fn discretise(&self, center: Vec3, sizing: &Sizing, order: Order) -> Surface {
        match self {
            Self::Ellipsoid(radii) => ellipsoid_surface(Vec3::from(*radii), center, sizing, order),
            Self::Ellipse(radii) => outline_surface(&ellipse(*radii), center, sizing, order),
            Self::Polar(outline) => outline_surface(outline, center, sizing, order),
            Self::Mesh(mesh) => mesh_surface(mesh, center, sizing, order),
            Self::Polygon(polygon) => polygon.surface(center, sizing, order),
        }
    }

    /// Flat elements that are fine enough to stand for the shape in distances, checks and pictures.
    pub fn facets(&self, center: Vec3) -> Surface {
        if let Self::Mesh(mesh) = self {
            let mut flat = mesh.flattened();
            flat.transform(|point| center + point);
            return Surface::new(3, Order::Linear, flat.faces.iter().map(|&face| (face, flat.chart(face))).collect());
        }
        let vertices = if matches!(self, Self::Ellipsoid(_)) { 400 } else { OUTLINE_FACETS };
        self.discretise(
            center,
            &Sizing { vertices: Some(vertices), flat: true, ..Sizing::uniform(f64::INFINITY) },
            Order::Linear,
        )
    }

    /// How far the facets lie from the shape, where distances are taken from them.
    pub fn facet_error(&self) -> f64 {
        match self {
            Self::Ellipsoid(_) | Self::Ellipse(_) | Self::Polygon(_) => 0.0,
            Self::Polar(outline) => {
                let bend =
                    spaced(0.0, TAU, OUTLINE_FACETS).map(|angle| outline.at(angle)[2].norm()).fold(0.0, f64::max);
                bend * (TAU / OUTLINE_FACETS as f64).powi(2) / 8.0
            }
            // Halving a curved edge leaves a quarter of its bulge.
            Self::Mesh(mesh) => {
                let bulges = mesh
                    .middles
                    .iter()
                    .map(|(&[a, b], middle)| (middle - mesh.vertices[a].lerp(&mesh.vertices[b], 0.5)).norm());
                0.25 * bulges.fold(0.0, f64::max)
            }
        }
    }

    pub fn outline(&self) -> Option<Arc<Outline>> {
        match self {
            Self::Ellipse(radii) => Some(ellipse(*radii)),
            Self::Polar(outline) => Some(outline.clone()),
            _ => None,
        }
    }

    pub fn radii(&self) -> Option<Vec3> {
        if let Self::Ellipsoid(radii) = self { Some((*radii).into()) } else { None }
    }

    /// The vertices that a shape from a file keeps at any resolution.
    pub fn own_vertices(&self) -> Option<usize> {
        match self {
            Self::Mesh(mesh) => Some(mesh.vertices.len()),
            Self::Polygon(polygon) => Some(polygon.points.len()),
            _ => None,
        }
    }

    /// The signed distance from a point relative to the centre, where it has a closed form.
    pub fn exact_distance(&self, point: Vec3) -> Option<f64> {
        match *self {
            Self::Ellipsoid(radii) => Some(ellipsoid_distance(&radii, point.as_slice())),
            Self::Ellipse(radii) => Some(ellipsoid_distance(&radii, point.as_slice())),
            _ => None,
        }
    }
}

fn ellipse(radii: [f64; 2]) -> Arc<Outline> {
    Arc::new(Outline::new(radii.map(Expr::constant)))
}

/// The nearest point is xᵢ rᵢ²/(rᵢ² + λ), where λ puts it on the surface.
fn ellipsoid_distance(radii: &[f64], point: &[f64]) -> f64 {
    let smallest = radii.iter().copied().fold(f64::INFINITY, f64::min);
    let axes = || radii.iter().zip(point).map(|(&radius, x)| (radius, x.abs().max(1e-9 * smallest)));
    if radii.iter().all(|&radius| radius == smallest) {
        return axes().map(|(_, x)| x * x).sum::<f64>().sqrt() - smallest;
    }
    let shifted = |radius: f64, root: f64| radius * radius - smallest * smallest + root;
    let (mut low, mut high) = (1e-10 * smallest * smallest, axes().map(|(radius, x)| radius * x).sum::<f64>());
    for _ in 0..44 {
        let root = (low * high).sqrt();
        let outside = axes().map(|(radius, x)| (radius * x / shifted(radius, root)).powi(2)).sum::<f64>() > 1.0;
        *(if outside { &mut low } else { &mut high }) = root;
    }
    (low - smallest * smallest) * axes().map(|(radius, x)| (x / shifted(radius, low)).powi(2)).sum::<f64>().sqrt()
}

fn ellipsoid_surface(radii: Vec3, center: Vec3, sizing: &Sizing, order: Order) -> Surface {
    let stretch = sizing.stretch * Mat3::from_diagonal(&radii);
    let axes = stretch.singular_values();
    // n vertices give equilateral edges of √(8π/(√3 n)) on the unit sphere. Refinement serves the longest axis.
    let typical_radius = (axes[0] * axes[1]).sqrt();
    let angle = (sizing.edge / typical_radius).min(sizing.turn * (axes[2] / axes[0]).powf(0.25));
    let wanted = (4.0 * TAU / (3f64.sqrt() * angle * angle)).ceil() as usize;
    let mut mesh = unit_sphere(sizing.vertices.unwrap_or(wanted.clamp(12, sizing.most_vertices + 1)));
    let place = |unit: Vec3| center + unit.component_mul(&radii);
    if sizing.vertices.is_none() && (axes[0] > 1.3 * axes[1] || !sizing.foci.is_empty()) {
        // The longest edges of the spiral are about 1.45 times the typical one.
        let goal = Goal {
            length: &|a, b| (stretch * (a - b)).norm(),
            limit: &|unit| 1.55 * sizing.edge_at(place(unit)),
            project: &|point| point.normalize(),
            flat_angle: 0.0,
            most_vertices: sizing.most_vertices,
        };
        refine(&mut mesh, &goal);
    }
    let chart = |unit: [Vec3; 3]| {
        if sizing.flat { Chart::Flat(unit.map(place)) } else { Chart::Ellipsoid { unit, radii, center } }
    };
    Surface::new(3, order, mesh.faces.iter().map(|&face| (face, chart(mesh.corners(face)))).collect())
}

/// The file's own triangles, refined where they are too long, with slivers in flat regions flipped away.
fn mesh_surface(mesh: &Triangles, center: Vec3, sizing: &Sizing, order: Order) -> Surface {
    let mut mesh = mesh.clone();
    mesh.transform(|point| center + point);
    let [low, high] = bounds(&mesh.vertices);
    // A coarse box has no curvature to go by, but its density still varies over its own size.
    let longest = 0.3 * sizing.turn * (high - low).norm();
    let goal = Goal {
        length: &|a, b| (sizing.stretch * (a - b)).norm(),
        limit: &|point| (1.45 * sizing.edge_at(point)).min(longest),
        project: &|point| point,
        flat_angle: 2e-3,
        most_vertices: sizing.most_vertices,
    };
    refine(&mut mesh, &goal);
    let chart = |face| if sizing.flat { Chart::Flat(mesh.corners(face)) } else { mesh.chart(face) };
    Surface::new(3, order, mesh.faces.iter().map(|&face| (face, chart(face))).collect())
}

fn outline_surface(outline: &Arc<Outline>, center: Vec3, sizing: &Sizing, order: Order) -> Surface {
    let angles: Vec<f64> = match sizing.vertices {
        Some(count) if sizing.flat => spaced(0.0, TAU, count + 1).collect(),
        _ => outline.divide(sizing, center),
    };
    let count = angles.len() - 1;
    let cell = |index: usize| {
        let angles = [angles[index], angles[index + 1]];
        let chart = match sizing.flat {
            true => Chart::Segment(angles.map(|angle| center + outline.at(angle)[0])),
            false => Chart::Arc { outline: outline.clone(), angles, center },
        };
        ([index, (index + 1) % count, 0], chart)
    };
    Surface::new(2, order, (0..count).map(cell).collect())
}
