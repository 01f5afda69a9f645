//! A meshed body as `solution.bin` holds it.

use crate::geometry::{Body, Chart, Element, Mat3, Order, Surface, Vec3};
use crate::problem::Obstacle;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub struct StoredBody {
    quadratic: bool,
    vertices: usize,
    stretch: [[f64; 3]; 3],
    nodes: Vec<[f64; 3]>,
    normals: Vec<[f64; 3]>,
    elements: Vec<([u32; 6], StoredChart)>,
}

/// As `Chart`, less what the scenario's shape gives.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum StoredChart {
    Flat([[f64; 3]; 3]),
    Quadratic([[f64; 3]; 6]),
    Ellipsoid([[f64; 3]; 3]),
    Segment([[f64; 3]; 2]),
    Arc([f64; 2]),
}

impl StoredBody {
    pub fn of(body: &Body) -> Self {
        let element = |element: &Element| {
            let chart = match &element.chart {
                Chart::Flat(points) => StoredChart::Flat(points.map(Into::into)),
                Chart::Quadratic(points) => StoredChart::Quadratic(points.map(Into::into)),
                Chart::Ellipsoid { unit, .. } => StoredChart::Ellipsoid(unit.map(Into::into)),
                Chart::Segment(points) => StoredChart::Segment(points.map(Into::into)),
                Chart::Arc { angles, .. } => StoredChart::Arc(*angles),
            };
            (element.nodes, chart)
        };
        let (surface, plain) = (&body.surface, |points: &[Vec3]| points.iter().map(|&point| point.into()).collect());
        Self {
            quadratic: surface.order == Order::Quadratic,
            vertices: surface.vertex_count,
            stretch: body.stretch.into(),
            nodes: plain(&surface.nodes),
            normals: plain(&surface.normals),
            elements: surface.elements.iter().map(element).collect(),
        }
    }

    /// None if it does not belong to the obstacle.
    pub fn restore(self, obstacle: &Obstacle, first_node: usize) -> Option<Body> {
        let (solid, outline) = (&obstacle.solid, obstacle.solid.shape.outline());
        let element = |(nodes, chart): ([u32; 6], StoredChart)| {
            let chart = match chart {
                StoredChart::Flat(points) => Chart::Flat(points.map(Into::into)),
                StoredChart::Quadratic(points) => Chart::Quadratic(points.map(Into::into)),
                StoredChart::Ellipsoid(unit) => {
                    Chart::Ellipsoid { unit: unit.map(Into::into), radii: solid.shape.radii()?, center: solid.center }
                }
                StoredChart::Segment(points) => Chart::Segment(points.map(Into::into)),
                StoredChart::Arc(angles) => Chart::Arc { outline: outline.clone()?, angles, center: solid.center },
            };
            nodes
                .iter()
                .all(|&node| (node as usize) < self.nodes.len().min(self.normals.len()))
                .then_some(Element { nodes, chart })
        };
        let surface = Surface {
            dimension: solid.motion.dimension,
            order: if self.quadratic { Order::Quadratic } else { Order::Linear },
            elements: self.elements.into_iter().map(element).collect::<Option<_>>()?,
            nodes: self.nodes.into_iter().map(Into::into).collect(),
            normals: self.normals.into_iter().map(Into::into).collect(),
            vertex_count: self.vertices,
        };
        Some(Body::new(surface, solid.motion.clone(), &obstacle.sweep, first_node, Mat3::from(self.stretch)))
    }
}
