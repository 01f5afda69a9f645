//! A body's boundary as Lagrange elements: triangles in 3D, segments in 2D.

use super::chart::Chart;
use super::rules::Parameter;
use super::space::{Vec3, bounds};
use super::triangles::undirected;
use std::collections::HashMap;

pub const MAX_NODES: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    Linear,
    Quadratic,
}

#[derive(Clone, Debug)]
pub struct Element {
    /// Corners, then the middles of the edges. Only the first `Surface::nodes_per_element` count.
    pub nodes: [u32; MAX_NODES],
    pub chart: Chart,
}

#[derive(Clone, Debug)]
pub struct Surface {
    pub dimension: usize,
    pub order: Order,
    pub nodes: Vec<Vec3>,
    /// Unit normals at the nodes, averaged over the elements that meet there.
    pub normals: Vec<Vec3>,
    pub elements: Vec<Element>,
    pub vertex_count: usize,
}

/// The two corners between which each node lies; a corner lies between itself and itself.
fn node_ends(dimension: usize) -> &'static [[usize; 2]] {
    if dimension == 2 { &[[0, 0], [1, 1], [0, 1]] } else { &[[0, 0], [1, 1], [2, 2], [0, 1], [1, 2], [2, 0]] }
}

impl Surface {
    /// Each cell gives its corners' vertex numbers (the first two on a curve) and its chart.
    /// Elements and nodes are renumbered so that neighbours in space are neighbours in memory.
    pub fn new(dimension: usize, order: Order, cells: Vec<([usize; 3], Chart)>) -> Self {
        let mut surface =
            Self { dimension, order, nodes: Vec::new(), normals: Vec::new(), elements: Vec::new(), vertex_count: 0 };
        let mut cells: Vec<_> = cells.into_iter().map(|cell| (cell.1.at(Parameter::new(0.3, 0.3)).0, cell)).collect();
        if dimension == 3 {
            sort_spatially(&mut cells, 1);
        }
        let mut numbers = HashMap::new();
        for (_, (corners, chart)) in cells {
            let mut nodes = [0; MAX_NODES];
            for (local, &[a, b]) in node_ends(dimension)[..surface.nodes_per_element()].iter().enumerate() {
                let (position, area) = chart.at(surface.node_parameter(local));
                let key = undirected([corners[a], corners[b]]);
                nodes[local] = *numbers.entry(key).or_insert_with(|| {
                    surface.vertex_count += usize::from(a == b);
                    surface.nodes.push(position);
                    surface.normals.push(Vec3::zeros());
                    surface.nodes.len() as u32 - 1
                });
                let normal = area.normalize() * surface.angle_at(&chart, local);
                surface.normals[nodes[local] as usize] += normal;
            }
            surface.elements.push(Element { nodes, chart });
        }
        for normal in surface.normals.iter_mut() {
            *normal = normal.normalize();
        }
        surface
    }

    /// Weighting by the corner's angle makes a node's normal independent of how its faces are divided.
    fn angle_at(&self, chart: &Chart, local: usize) -> f64 {
        if self.dimension == 2 || local >= 3 {
            return 1.0;
        }
        let [a, b, c] = [0, 1, 2].map(|offset| chart.at(self.node_parameter((local + offset) % 3)).0);
        (b - a).angle(&(c - a))
    }

    pub fn nodes_per_element(&self) -> usize {
        if self.order == Order::Linear { self.dimension } else { node_ends(self.dimension).len() }
    }

    pub fn node_parameter(&self, local: usize) -> Parameter {
        let corner = |index: usize| Parameter::new(f64::from(index == 1), f64::from(index == 2));
        let [a, b] = node_ends(self.dimension)[local];
        0.5 * (corner(a) + corner(b))
    }

    /// The value of each node's basis function.
    #[inline]
    pub fn basis(&self, parameter: Parameter) -> [f64; MAX_NODES] {
        let (u, v, w) = (parameter.x, parameter.y, 1.0 - parameter.x - parameter.y);
        let corner = |s: f64| s * (2.0 * s - 1.0);
        match (self.order, self.dimension) {
            (Order::Linear, _) => [w, u, v, 0.0, 0.0, 0.0],
            (Order::Quadratic, 2) => [corner(w), corner(u), 4.0 * w * u, 0.0, 0.0, 0.0],
            (Order::Quadratic, _) => [corner(w), corner(u), corner(v), 4.0 * w * u, 4.0 * u * v, 4.0 * v * w],
        }
    }

    /// The node numbers of an element's corners. A segment repeats its second.
    pub fn corner_nodes(&self, element: &Element) -> [usize; 3] {
        [0, 1, self.dimension - 1].map(|local| element.nodes[local] as usize)
    }

    pub fn corners(&self, element: &Element) -> [Vec3; 3] {
        self.corner_nodes(element).map(|node| self.nodes[node])
    }

    /// The longest edge of each element.
    pub fn element_sizes(&self) -> impl Iterator<Item = f64> {
        self.elements.iter().map(|element| {
            let [a, b, c] = self.corners(element);
            (a - b).norm().max((b - c).norm()).max((c - a).norm())
        })
    }

    /// The area of the flat elements, or the length of a curve.
    pub fn measure(&self) -> f64 {
        let of_element = |[a, b, c]: [Vec3; 3]| {
            if self.dimension == 2 { (b - a).norm() } else { 0.5 * (b - a).cross(&(c - a)).norm() }
        };
        self.elements.iter().map(|element| of_element(self.corners(element))).sum()
    }

    /// About how many vertices cover the surface with edges of length `edge`.
    pub fn vertices_for(&self, edge: f64) -> f64 {
        self.measure() / if self.dimension == 2 { edge } else { 0.75f64.sqrt() * edge * edge }
    }

    pub fn longest_edge(&self) -> f64 {
        self.element_sizes().fold(0.0, f64::max)
    }
}

/// Orders items by repeated halving across the longest side of their box.
/// No cut parts a `group` of so many.
pub fn sort_spatially<T>(items: &mut [(Vec3, T)], group: usize) {
    if items.len() > group.max(2) {
        let [low, high] = bounds(items.iter().map(|(center, _)| center));
        let (axis, half) = ((high - low).imax(), (items.len() / (2 * group)).max(1) * group);
        items.select_nth_unstable_by(half, |a, b| a.0[axis].total_cmp(&b.0[axis]));
        let (lower, upper) = items.split_at_mut(half);
        sort_spatially(lower, group);
        sort_spatially(upper, group);
    }
}
