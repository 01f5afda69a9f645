//! Nearest points and signed distances on flat facets, through a tree of boxes.

use super::space::{Vec3, bounds};
use super::surface::{Surface, sort_spatially};
use super::triangles::{edges_of, undirected};
use std::collections::HashMap;
use std::ops::Range;

/// Boxes over ranges of items: box i has the children 2i + 1 and 2i + 2, which halve its range.
#[derive(Debug)]
pub struct BoxTree {
    boxes: Vec<[Vec3; 2]>,
    items: Vec<usize>,
}

const LEAF: usize = 4;

impl BoxTree {
    pub fn new(triangles: &[[Vec3; 3]]) -> Self {
        let mut order: Vec<(Vec3, usize)> = triangles.iter().map(|[a, b, c]| a + b + c).zip(0..).collect();
        sort_spatially(&mut order, 1);
        let items = order.into_iter().map(|(_, item)| item).collect();
        let mut tree = Self { boxes: vec![[Vec3::zeros(); 2]; triangles.len().next_power_of_two()], items };
        tree.enclose(0, 0..triangles.len(), triangles);
        tree
    }

    fn children(node: usize, range: &Range<usize>) -> [(usize, Range<usize>); 2] {
        let half = range.start + range.len() / 2;
        [(2 * node + 1, range.start..half), (2 * node + 2, half..range.end)]
    }

    fn enclose(&mut self, node: usize, range: Range<usize>, triangles: &[[Vec3; 3]]) -> [Vec3; 2] {
        self.boxes[node] = if range.len() <= LEAF {
            bounds(self.items[range].iter().flat_map(|&item| &triangles[item]))
        } else {
            bounds(
                Self::children(node, &range).map(|(child, part)| self.enclose(child, part, triangles)).as_flattened(),
            )
        };
        self.boxes[node]
    }

    /// Visits at least the items whose boxes meet the given one.
    pub fn overlapping(&self, [low, high]: [Vec3; 2], mut visit: impl FnMut(usize)) {
        let gap = |other: &[Vec3; 2]| (other[0] - high).sup(&(low - other[1])).max();
        self.search(0.0, gap, |item| {
            visit(item);
            0.0
        });
    }

    /// Visits the items in boxes whose `gap` is within the reach, nearest first. Each visit returns the new reach.
    fn search(&self, mut reach: f64, gap: impl Fn(&[Vec3; 2]) -> f64, mut visit: impl FnMut(usize) -> f64) {
        let mut stack = Vec::with_capacity(40);
        stack.push((0.0, 0, 0..self.items.len()));
        while let Some((distance, node, range)) = stack.pop() {
            if distance > reach {
                continue;
            }
            if range.len() <= LEAF {
                for &item in self.items[range].iter() {
                    reach = visit(item);
                }
                continue;
            }
            let [a, b] = Self::children(node, &range).map(|(child, part)| (gap(&self.boxes[child]), child, part));
            stack.extend(if a.0 < b.0 { [b, a] } else { [a, b] });
        }
    }
}

#[derive(Debug)]
pub struct Locator {
    tree: BoxTree,
    triangles: Vec<[Vec3; 3]>,
    /// For each facet: its normal, then those of its corners, then those of its edges. The normal of the nearest
    /// feature tells inside from outside even at sharp edges (Bærentzen and Aanæs).
    normals: Vec<[Vec3; 7]>,
}

impl Locator {
    pub fn new(surface: &Surface) -> Self {
        let triangles: Vec<[Vec3; 3]> = surface.elements.iter().map(|element| surface.corners(element)).collect();
        let normal_of =
            |[a, b, c]: &[Vec3; 3]| (b - a).cross(&if surface.dimension == 2 { Vec3::z() } else { c - a }).normalize();
        let edges_of = |element| edges_of(surface.corner_nodes(element)).map(undirected);
        let mut edge_normals: HashMap<[usize; 2], Vec3> = HashMap::new();
        for (element, triangle) in surface.elements.iter().zip(&triangles) {
            edges_of(element)
                .into_iter()
                .for_each(|edge| *edge_normals.entry(edge).or_default() += normal_of(triangle));
        }
        let normals = surface.elements.iter().zip(&triangles).map(|(element, triangle)| {
            let [a, b, c] = surface.corner_nodes(element).map(|node| surface.normals[node]);
            let [ab, bc, ca] = edges_of(element).map(|edge| edge_normals[&edge]);
            [normal_of(triangle), a, b, c, ab, bc, ca]
        });
        Self { tree: BoxTree::new(&triangles), normals: normals.collect(), triangles }
    }

    /// Negative inside.
    pub fn distance(&self, point: Vec3) -> f64 {
        let (mut best, mut least) = (f64::INFINITY, f64::INFINITY);
        let gap = |[low, high]: &[Vec3; 2]| (low - point).sup(&(point - high)).sup(&Vec3::zeros()).norm_squared();
        self.tree.search(least, gap, |element| {
            let [a, b, c] = self.triangles[element];
            let (weights, feature) = nearest_on(&self.triangles[element], point);
            let offset = point - (weights[0] * a + weights[1] * b + weights[2] * c);
            if offset.norm_squared() < least {
                least = offset.norm_squared();
                best = least.sqrt().copysign(offset.dot(&self.normals[element][feature]));
            }
            least
        });
        best
    }
}

/// The weights of the nearest point of a triangle, and its feature, numbered as in `Locator::normals`.
fn nearest_on(corners: &[Vec3; 3], point: Vec3) -> ([f64; 3], usize) {
    let normal = (corners[1] - corners[0]).cross(&(corners[2] - corners[0]));
    let weights = [0, 1, 2].map(|i| (corners[(i + 1) % 3] - point).cross(&(corners[(i + 2) % 3] - point)).dot(&normal));
    if weights.iter().all(|&weight| weight > 0.0) {
        return (weights.map(|weight| weight / normal.norm_squared()), 0);
    }
    let mut best = (f64::INFINITY, [1.0, 0.0, 0.0], 1);
    for (from, to) in [(0, 1), (1, 2), (2, 0)] {
        let edge = corners[to] - corners[from];
        let along = ((point - corners[from]).dot(&edge) / edge.norm_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
        let gap = (point - corners[from] - along * edge).norm_squared();
        if gap < best.0 {
            let mut weights = [0.0; 3];
            (weights[from], weights[to]) = (1.0 - along, along);
            best = (
                gap,
                weights,
                if along == 0.0 {
                    1 + from
                } else if along == 1.0 {
                    1 + to
                } else {
                    4 + from
                },
            );
        }
    }
    (best.1, best.2)
}
