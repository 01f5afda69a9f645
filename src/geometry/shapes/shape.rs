//! The shapes of obstacles, and how each is divided into elements.

use super::model::Model;
use super::outline::Outline;
use super::polygon::Polygon;
use super::sizing::Sizing;
use super::sphere::unit_sphere;
use crate::formula::Expr;
use crate::geometry::chart::Chart;
use crate::geometry::space::{Mat3, Vec3, spaced};
use crate::geometry::surface::{Order, Surface};
use crate::geometry::triangulation::refine::{Goal, refine};
use crate::geometry::trim::Trim;
use nalgebra::Rotation3;
use std::f64::consts::TAU;
use std::sync::Arc;

const OUTLINE_FACETS: usize = 1024;

/// A shape about the origin.
#[derive(Clone, Debug)]
pub enum Shape {
    Ellipsoid([f64; 3]),
    Ellipse([f64; 2]),
    Polar(Arc<Outline>),
    Mesh(Arc<Model>),
    Polygon(Arc<Polygon>),
    /// One of the first three. The others turn their points instead.
    Turned(Box<Shape>, Rotation3<f64>),
    /// All of space but one of the smooth shapes above. The others reverse their faces instead.
    Hollow(Box<Shape>),
}

impl Shape {
    pub fn discretise(&self, center: Vec3, sizing: &Sizing, order: Order) -> Surface {
        match self {
            Self::Ellipsoid(radii) => ellipsoid_surface(Vec3::from(*radii), center, sizing, order),
            Self::Ellipse(radii) => outline_surface(&ellipse(*radii), center, sizing, order),
            Self::Polar(outline) => outline_surface(outline, center, sizing, order),
            Self::Mesh(model) => model.surface(center, &Trim::default(), sizing, order),
            Self::Polygon(polygon) => polygon.surface(center, sizing, order),
            Self::Hollow(shape) => shape.discretise(center, sizing, order).reversed(),
            Self::Turned(shape, rotation) => {
                let back =
                    |&(attractor, share): &(Vec3, f64)| (center + rotation.inverse() * (attractor - center), share);
                let attractors = sizing.attractors.iter().map(back).collect();
                let own = Sizing { attractors, stretch: sizing.stretch * rotation, ..*sizing };
                turned(shape.discretise(center, &own, order), rotation, center)
            }
        }
    }

    pub fn turned(self, rotation: Rotation3<f64>) -> Self {
        match self {
            Self::Mesh(mut model) => {
                Arc::make_mut(&mut model).mesh.transform(|point| rotation * point);
                Self::Mesh(model)
            }
            Self::Polygon(mut polygon) => {
                Arc::make_mut(&mut polygon).points.iter_mut().for_each(|point| *point = rotation * *point);
                Self::Polygon(polygon)
            }
            smooth => Self::Turned(Box::new(smooth), rotation),
        }
    }

    /// The walls of a room of this shape. Their normals point into it, since those of any obstacle point into the fluid.
    pub fn hollow(self) -> Self {
        match self {
            Self::Mesh(mut model) => {
                Arc::make_mut(&mut model).mesh.faces.iter_mut().for_each(|face| face.swap(1, 2));
                Self::Mesh(model)
            }
            Self::Polygon(mut polygon) => {
                Arc::make_mut(&mut polygon).points.reverse();
                Self::Polygon(polygon)
            }
            smooth => Self::Hollow(Box::new(smooth)),
        }
    }

    /// See `Model::group_names`.
    pub fn group_names(&self) -> &[Vec<String>] {
        if let Self::Mesh(model) = self { &model.group_names } else { &[] }
    }

    pub fn has_sheets(&self) -> bool {
        matches!(self, Self::Mesh(model) if model.has_sheets)
            || matches!(self, Self::Polygon(polygon) if polygon.is_open)
    }

    /// Whether a shape from a file asks for a new mesh.
    pub fn is_remeshed(&self) -> bool {
        match self {
            Self::Mesh(model) => model.remeshing.is_some(),
            Self::Polygon(polygon) => polygon.remeshing.is_some(),
            _ => false,
        }
    }

    /// A function of a point relative to the centre that is negative inside and zero on the shape, where one has a closed form.
    pub fn level(&self, point: Vec3) -> Option<f64> {
        match self {
            Self::Ellipsoid(radii) => Some(point.component_div(&Vec3::from(*radii)).norm() - 1.0),
            Self::Ellipse([a, b]) => Some((point.x / a).hypot(point.y / b) - 1.0),
            Self::Polar(outline) => Some(point.norm() - outline.at(point.y.atan2(point.x).rem_euclid(TAU))[0].norm()),
            Self::Turned(shape, rotation) => shape.level(rotation.inverse() * point),
            Self::Hollow(shape) => shape.level(point).map(|level| -level),
            Self::Mesh(_) | Self::Polygon(_) => None,
        }
    }

    /// Flat elements that are fine enough to stand for the shape in distances, checks and pictures.
    pub fn facets(&self, center: Vec3) -> Surface {
        match self {
            Self::Mesh(model) => return model.facets(center),
            Self::Turned(shape, rotation) => return turned(shape.facets(center), rotation, center),
            Self::Hollow(shape) => return shape.facets(center).reversed(),
            _ => {}
        }
        let vertices = if matches!(self, Self::Ellipsoid(_)) { 400 } else { OUTLINE_FACETS };
        let sizing = Sizing { vertices: Some(vertices), flat: true, ..Sizing::uniform(f64::INFINITY) };
        self.discretise(center, &sizing, Order::Linear)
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
            Self::Mesh(model) => 0.25 * model.mesh.largest_bulge(),
            Self::Turned(shape, _) | Self::Hollow(shape) => shape.facet_error(),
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

    /// The vertices of a shape from a file.
    pub fn own_vertices(&self) -> Option<usize> {
        match self {
            Self::Mesh(model) => Some(model.mesh.vertices.len()),
            Self::Polygon(polygon) => Some(polygon.points.len()),
            _ => None,
        }
    }

    /// The signed distance from a point relative to the centre, where it has a closed form.
    pub fn exact_distance(&self, point: Vec3) -> Option<f64> {
        match self {
            Self::Ellipsoid(radii) => Some(ellipsoid_distance(radii, point.as_slice())),
            Self::Ellipse(radii) => Some(ellipsoid_distance(radii, point.as_slice())),
            Self::Turned(shape, rotation) => shape.exact_distance(rotation.inverse() * point),
            Self::Hollow(shape) => shape.exact_distance(point).map(|distance| -distance),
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
    if sizing.vertices.is_none() && (axes[0] > 1.3 * axes[1] || !sizing.attractors.is_empty()) {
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
    Surface::new(3, order, mesh.faces.iter().map(|&face| (face, chart(mesh.corners(face)), 0)))
}

fn outline_surface(outline: &Arc<Outline>, center: Vec3, sizing: &Sizing, order: Order) -> Surface {
    let angles: Vec<f64> = match sizing.vertices {
        Some(count) if sizing.flat => spaced(0.0, TAU, count + 1).collect(),
        _ => outline.divide(sizing, center),
    };
    let chart = |angles: [f64; 2]| match sizing.flat {
        true => Chart::Segment(angles.map(|angle| center + outline.at(angle)[0])),
        false => Chart::Arc { outline: outline.clone(), angles, center },
    };
    Surface::of_curve(angles.windows(2).map(|pair| chart([pair[0], pair[1]])).collect(), order)
}

fn turned(mut surface: Surface, rotation: &Rotation3<f64>, center: Vec3) -> Surface {
    let place = |point: Vec3| center + rotation * (point - center);
    surface.nodes.iter_mut().for_each(|node| *node = place(*node));
    surface.normals.iter_mut().for_each(|normal| *normal = rotation * *normal);
    for element in &mut surface.elements {
        element.chart = match element.chart.clone() {
            Chart::Flat(corners) => Chart::Flat(corners.map(place)),
            Chart::Segment(ends) => Chart::Segment(ends.map(place)),
            curved => Chart::Turned(Box::new(curved), *rotation, center),
        };
    }
    surface
}
