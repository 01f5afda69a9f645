//! A meshed body as `solution.bin` holds it.

use crate::geometry::{Body, Chart, Element, Mat3, Order, Shape, Solid, Surface, Sweep, Vec3};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub struct StoredBody {
    quadratic: bool,
    vertices: usize,
    is_remeshed: bool,
    deviation: f64,
    /// The label of each element, unless none has one.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    groups: Vec<u32>,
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
    Bow([[f64; 3]; 3]),
    Arc([f64; 2]),
}

impl StoredChart {
    fn of(chart: &Chart) -> Self {
        match chart {
            Chart::Flat(points) => Self::Flat(points.map(Into::into)),
            Chart::Quadratic(points) => Self::Quadratic(points.map(Into::into)),
            Chart::Ellipsoid { unit, .. } => Self::Ellipsoid(unit.map(Into::into)),
            Chart::Segment(points) => Self::Segment(points.map(Into::into)),
            Chart::Bow(points) => Self::Bow(points.map(Into::into)),
            Chart::Arc { angles, .. } => Self::Arc(*angles),
            Chart::Turned(chart, ..) => Self::of(chart),
        }
    }
}

impl StoredBody {
    pub fn of(body: &Body) -> Self {
        let element = |element: &Element| (element.nodes, StoredChart::of(&element.chart));
        let groups = || body.surface.elements.iter().map(|element| element.group);
        let (surface, plain) = (&body.surface, |points: &[Vec3]| points.iter().map(|&point| point.into()).collect());
        Self {
            quadratic: surface.order == Order::Quadratic,
            vertices: surface.vertex_count,
            is_remeshed: surface.is_remeshed,
            deviation: surface.deviation,
            groups: if groups().any(|group| group != 0) { groups().collect() } else { Vec::new() },
            stretch: body.stretch.into(),
            nodes: plain(&surface.nodes),
            normals: plain(&surface.normals),
            elements: surface.elements.iter().map(element).collect(),
        }
    }

    /// None if it does not belong to the solid.
    pub fn restore(self, solid: &Solid, sweep: &Sweep, first_node: usize) -> Option<Body> {
        let mut groups = self.groups.into_iter();
        // A stored chart faces the fluid already.
        let (shape, rotation) = match if let Shape::Hollow(shape) = &solid.shape { shape } else { &solid.shape } {
            Shape::Turned(shape, rotation) => (&**shape, Some(*rotation)),
            shape => (shape, None),
        };
        let outline = shape.outline();
        let turned =
            |chart: Chart| rotation.into_iter().fold(chart, |own, by| Chart::Turned(Box::new(own), by, solid.center));
        let element = |(nodes, chart): ([u32; 6], StoredChart)| {
            let chart = match chart {
                StoredChart::Flat(points) => Chart::Flat(points.map(Into::into)),
                StoredChart::Quadratic(points) => Chart::Quadratic(points.map(Into::into)),
                StoredChart::Ellipsoid(unit) => {
                    turned(Chart::Ellipsoid { unit: unit.map(Into::into), radii: shape.radii()?, center: solid.center })
                }
                StoredChart::Segment(points) => Chart::Segment(points.map(Into::into)),
                StoredChart::Bow(points) => Chart::Bow(points.map(Into::into)),
                StoredChart::Arc(angles) => {
                    turned(Chart::Arc { outline: outline.clone()?, angles, center: solid.center })
                }
            };
            let is_sound = nodes.iter().all(|&node| (node as usize) < self.nodes.len().min(self.normals.len()));
            is_sound.then_some(Element { nodes, chart, group: groups.next().unwrap_or(0) })
        };
        let surface = Surface {
            dimension: solid.motion.dimension,
            order: if self.quadratic { Order::Quadratic } else { Order::Linear },
            elements: self.elements.into_iter().map(element).collect::<Option<_>>()?,
            nodes: self.nodes.into_iter().map(Into::into).collect(),
            normals: self.normals.into_iter().map(Into::into).collect(),
            vertex_count: self.vertices,
            is_remeshed: self.is_remeshed,
            deviation: self.deviation,
        };
        Some(Body::new(surface, solid.motion.clone(), sweep, first_node, Mat3::from(self.stretch)))
    }
}
