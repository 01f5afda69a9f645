//! A body's boundary as Lagrange elements: triangles in 3D, segments in 2D.

use super::chart::Chart;
use super::rules::Parameter;
use super::space::{Vec3, sort_spatially};
use super::triangulation::edges::{edges_of, undirected};
use super::triangulation::facets::Facets;
use super::triangulation::triangles::Triangles;
use rustc_hash::FxHashMap;
use std::array::from_fn;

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
    /// See `Triangles::groups` and `patch_of`.
    pub group: u32,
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
    pub is_remeshed: bool,
    /// The largest distance from the shape that remeshing, or giving a sheet a thickness, has made.
    pub deviation: f64,
}

/// The two corners between which each node lies; a corner lies between itself and itself.
pub fn node_ends(dimension: usize) -> &'static [[usize; 2]] {
    if dimension == 2 { &[[0, 0], [1, 1], [0, 1]] } else { &[[0, 0], [1, 1], [2, 2], [0, 1], [1, 2], [2, 0]] }
}

impl Surface {
    pub fn of_triangles(mesh: &Triangles, order: Order, is_flat: bool) -> Self {
        let chart = |face: [usize; 3]| if is_flat { Chart::Flat(mesh.corners(face)) } else { mesh.chart(face) };
        Self::new(3, order, mesh.faces.iter().zip(0..).map(|(&face, index)| (face, chart(face), mesh.group(index))))
    }

    /// A closed curve.
    pub fn of_curve(charts: Vec<Chart>, order: Order) -> Self {
        let count = charts.len();
        let cells = charts.into_iter().zip(0..).map(|(chart, index)| ([index, (index + 1) % count, 0], chart, 0));
        Self::new(2, order, cells)
    }

    /// Elements of a curve in their order, each with its group. It is open where one does not meet the next.
    pub fn of_chains(charts: Vec<(Chart, u32)>, order: Order) -> Self {
        let (count, starts) = (charts.len(), charts.iter().map(|(chart, _)| chart.ends()[0]).collect::<Vec<_>>());
        let cell = |((chart, group), index): ((Chart, u32), usize)| {
            let next = Some((index + 1) % count).filter(|&next| chart.meets(chart.ends()[1], starts[next]));
            ([index, next.unwrap_or(count + index), 0], chart, group)
        };
        Self::new(2, order, charts.into_iter().zip(0..).map(cell))
    }

    /// Each cell gives its corners' vertex numbers (the first two on a curve), its chart and its group.
    /// Elements and nodes are renumbered so that neighbours in space are neighbours in memory.
    pub fn new(dimension: usize, order: Order, cells: impl Iterator<Item = ([usize; 3], Chart, u32)>) -> Self {
        let mut cells: Vec<_> = cells.map(|cell| (cell.1.at(Parameter::new(0.3, 0.3)).0, cell)).collect();
        let (nodes, normals, elements) = (Vec::new(), Vec::new(), Vec::with_capacity(cells.len()));
        let mut surface =
            Self { dimension, order, nodes, normals, elements, vertex_count: 0, is_remeshed: false, deviation: 0.0 };
        if dimension == 3 {
            sort_spatially(&mut cells, 1);
        }
        let mut numbers = FxHashMap::default();
        for (_, (corners, chart, group)) in cells {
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
            surface.elements.push(Element { nodes, chart, group });
        }
        for normal in surface.normals.iter_mut() {
            *normal = normal.normalize();
        }
        surface
    }

    /// With its normals turned round.
    pub fn reversed(mut self) -> Self {
        let places = if self.dimension == 2 { [1, 0, 2, 3, 4, 5] } else { [0, 2, 1, 5, 4, 3] };
        for Element { nodes, chart, .. } in &mut self.elements {
            (*nodes, *chart) = (places.map(|local| nodes[local]), chart.reversed());
        }
        // Each element of a curve begins where the one before it ends.
        self.elements.reverse();
        self.normals.iter_mut().for_each(|normal| *normal = -*normal);
        self
    }

    /// Quadratic triangles through the elements of a surface in 3D.
    pub fn triangles(&self) -> Triangles {
        let mut mesh = Triangles { vertices: self.nodes.clone(), ..Triangles::default() };
        for element in &self.elements {
            let face = self.corner_nodes(element);
            for (edge, local) in
                edges_of(face).into_iter().zip(3..).filter(|_| !matches!(element.chart, Chart::Flat(_)))
            {
                mesh.middles.insert(undirected(edge), element.chart.at(self.node_parameter(local)).0);
            }
            mesh.push(face, element.group);
        }
        mesh.compacted()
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
        let [[a], [b], [c], [d], [e], [f]] = self.basis_at_all(&[[parameter.x], [parameter.y]]);
        [a, b, c, d, e, f]
    }

    /// As `basis`, for several values of each parameter, and node by node.
    #[inline(always)]
    pub fn basis_at_all<const N: usize>(&self, [u, v]: &[[f64; N]; 2]) -> [[f64; N]; MAX_NODES] {
        let (w, none) = (&from_fn(|index| 1.0 - u[index] - v[index]), [0.0; N]);
        let corner = |s: &[f64; N]| from_fn(|index| s[index] * (2.0 * s[index] - 1.0));
        let middle = |s: &[f64; N], t: &[f64; N]| from_fn(|index| 4.0 * s[index] * t[index]);
        match (self.order, self.dimension) {
            (Order::Linear, _) => [*w, *u, *v, none, none, none],
            (Order::Quadratic, 2) => [corner(w), corner(u), middle(w, u), none, none, none],
            (Order::Quadratic, _) => [corner(w), corner(u), corner(v), middle(w, u), middle(u, v), middle(v, w)],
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

    /// The least distance from a node of a curve to the chord of an element that faces the other way.
    pub fn least_gap(&self) -> f64 {
        let chords = Facets::new(self.elements.iter().map(|element| self.corners(element)).collect());
        (0..self.nodes.len()).fold(self.longest_edge(), |least, node| {
            let faces_away = |index: usize| {
                let ([from, to, _], nodes) =
                    (chords.corners[index], &self.elements[index].nodes[..self.nodes_per_element()]);
                (to - from).cross(&Vec3::z()).dot(&self.normals[node]) < 0.0 && !nodes.contains(&(node as u32))
            };
            chords
                .nearest(self.nodes[node], least, faces_away)
                .map_or(least, |foot| (foot.point - self.nodes[node]).norm())
        })
    }

    pub fn longest_edge(&self) -> f64 {
        self.element_sizes().fold(0.0, f64::max)
    }
}
