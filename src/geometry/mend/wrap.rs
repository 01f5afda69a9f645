//! The surface at a given distance from any set of triangles, by marching tetrahedra in the cells near it.

use crate::geometry::remesh::simplify;
use crate::geometry::space::{Vec3, bounds};
use crate::geometry::triangulation::facets::Facets;
use crate::geometry::triangulation::triangles::Triangles;
use rustc_hash::FxHashMap;

/// A cell over the distance. Below 2/√3, no edge of the lattice can pass through a face without an end inside the wrap.
const CELL: f64 = 0.8;
/// On the area of the triangles.
const MOST_CELLS: f64 = 150_000.0;

type Node = [i32; 3];

/// Below this distance a wrap would take too long.
pub fn least_distance(soup: &Triangles) -> f64 {
    ((soup.area() / MOST_CELLS).sqrt() / CELL).max(1e-4 * soup.diagonal())
}

/// Closed surfaces, among them those of the hollows inside.
pub fn wrap(soup: &Triangles, distance: f64) -> Triangles {
    let ([low, high], cell) =
        (bounds(soup.faces.iter().flatten().map(|&vertex| &soup.vertices[vertex])), CELL * distance);
    let (facets, origin, levels) = (soup.facets(), low.add_scalar(-distance - 1.37 * cell), FxHashMap::default());
    let numbers = FxHashMap::default();
    let mut lattice = Lattice { facets, origin, distance, levels, numbers, mesh: Triangles::default() };
    lattice.visit([0; 3], ((((high - low).max() + 2.0 * distance) / cell) as u32 + 4).next_power_of_two() as i32);
    let mut mesh = simplify(&lattice.mesh, &lattice.mesh.facets(), &|_| 0.08 * distance, 4.0 * distance);
    for face in (0..mesh.faces.len()).filter(|_| !soup.groups.is_empty()) {
        let nearest = lattice.facets.nearest(mesh.vertices[mesh.faces[face][0]], f64::INFINITY, |_| true);
        mesh.set_group(face, nearest.map_or(0, |foot| soup.group(foot.facet)));
    }
    mesh
}

struct Lattice {
    facets: Facets,
    origin: Vec3,
    distance: f64,
    levels: FxHashMap<Node, f64>,
    /// The vertex between a node inside and one outside.
    numbers: FxHashMap<[Node; 2], usize>,
    mesh: Triangles,
}

impl Lattice {
    fn place(&self, node: Node) -> Vec3 {
        self.origin + CELL * self.distance * Vec3::from(node.map(f64::from))
    }

    /// Negative inside the wrap.
    fn level_at(&self, point: Vec3) -> f64 {
        self.facets.distance(point) - self.distance
    }

    fn level(&mut self, node: Node) -> f64 {
        let level = self.levels.get(&node).copied().unwrap_or_else(|| self.level_at(self.place(node)));
        *self.levels.entry(node).or_insert(level)
    }

    /// A cube of so many cells along a `side`.
    fn visit(&mut self, corner: Node, side: i32) {
        let [low, high] = [corner, corner.map(|x| x + side)].map(|node| self.place(node));
        if self.level_at(0.5 * (low + high)).abs() > 0.501 * (high - low).norm() {
            return;
        }
        let shifted = |bits: usize, by: i32| [0, 1, 2].map(|axis| corner[axis] + by * (bits >> axis & 1) as i32);
        if side > 1 {
            return (0..8).for_each(|octant| self.visit(shifted(octant, side / 2), side / 2));
        }
        for [first, second] in [[1, 3], [1, 5], [2, 3], [2, 6], [4, 5], [4, 6]] {
            self.march([0, first, second, 7].map(|bits| shifted(bits, 1)));
        }
    }

    fn march(&mut self, tetrahedron: [Node; 4]) {
        let (inner, outer): (Vec<Node>, Vec<Node>) = tetrahedron.into_iter().partition(|&node| self.level(node) < 0.0);
        let mut ring: Vec<[Node; 2]> = inner.iter().flat_map(|&from| outer.iter().map(move |&to| [from, to])).collect();
        if ring.len() == 4 {
            ring.swap(2, 3);
        }
        for tip in 2..ring.len() {
            let mut edges = [ring[0], ring[tip - 1], ring[tip]];
            let [a, b, c] = edges.map(|[from, to]| self.place(from) + self.place(to));
            if (b - a).cross(&(c - a)).dot(&(self.place(outer[0]) - self.place(inner[0]))) < 0.0 {
                edges.swap(1, 2);
            }
            let face = edges.map(|edge| self.vertex(edge));
            self.mesh.faces.push(face);
        }
    }

    fn vertex(&mut self, edge: [Node; 2]) -> usize {
        if let Some(&number) = self.numbers.get(&edge) {
            return number;
        }
        let ([from, to], mut bracket) =
            (edge.map(|node| self.place(node)), [0, 1].map(|end| (end as f64, self.level(edge[end]))));
        let secant = |[(a, inside), (b, outside)]: [(f64, f64); 2]| a + (b - a) * inside / (inside - outside);
        let mut share = secant(bracket);
        for round in 0..12 {
            let level = self.level_at(from.lerp(&to, share));
            if level.abs() < 0.01 * self.distance {
                break;
            }
            bracket[usize::from(level >= 0.0)] = (share, level);
            // Secants alone can stall.
            share = if round % 2 == 0 { secant(bracket) } else { 0.5 * (bracket[0].0 + bracket[1].0) };
        }
        self.mesh.vertices.push(from.lerp(&to, share.clamp(0.02, 0.98)));
        self.numbers.insert(edge, self.mesh.vertices.len() - 1);
        self.mesh.vertices.len() - 1
    }
}
