//! What a 3D picture shows, laid out for the ray tracer.

use super::camera::Point;
use crate::field::Raster;
use crate::geometry::sort_spatially;
use crate::output::paint::ColorScale;

const LEAF: usize = 4;

#[derive(Clone, Copy)]
pub struct Vertex {
    pub position: Point,
    pub normal: Point,
    pub value: f32,
}

/// A box of the tree. Its children follow it directly, and `next` is where to go on without them.
pub struct Node {
    pub low: Point,
    pub high: Point,
    pub next: usize,
    /// The node's triangles, if it is a leaf.
    pub triangles: std::ops::Range<usize>,
}

pub struct Scene {
    pub triangles: Vec<[Vertex; 3]>,
    pub nodes: Vec<Node>,
    pub scale: ColorScale,
    /// Whether the surfaces show their values, or are grey.
    pub shows_values: bool,
    pub slice: Option<Raster>,
    /// The front's delay on planes from the back of the box to its front, or none.
    pub front: Vec<Raster>,
    pub backdrop: Option<(ColorScale, Raster)>,
}

impl Scene {
    pub fn new(triangles: Vec<[Vertex; 3]>, scale: ColorScale, shows_values: bool) -> Self {
        let mut sorted: Vec<_> = triangles.into_iter().map(|corners| (corners[0].position.cast(), corners)).collect();
        sort_spatially(&mut sorted, 1);
        let triangles = sorted.into_iter().map(|(_, corners)| corners).collect();
        let mut scene =
            Self { triangles, nodes: Vec::new(), scale, shows_values, slice: None, front: Vec::new(), backdrop: None };
        scene.add_node(0..scene.triangles.len());
        scene
    }

    fn add_node(&mut self, range: std::ops::Range<usize>) {
        let positions = self.triangles[range.clone()].iter().flatten().map(|vertex| vertex.position);
        let (low, high) = positions.fold((Point::repeat(f32::MAX), Point::repeat(f32::MIN)), |(low, high), point| {
            (low.inf(&point), high.sup(&point))
        });
        let (index, half) = (self.nodes.len(), range.start + range.len() / 2);
        self.nodes.push(Node { low, high, next: 0, triangles: if range.len() <= LEAF { range.clone() } else { 0..0 } });
        if range.len() > LEAF {
            self.add_node(range.start..half);
            self.add_node(half..range.end);
        }
        self.nodes[index].next = self.nodes.len();
    }
}
