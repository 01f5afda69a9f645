//! Nearest points, rays and crossings among flat triangles, through a tree of boxes.

use crate::geometry::space::{Vec3, bounds, gaps_between, greater, sort_spatially};
use std::ops::Range;

const LEAF: usize = 4;

/// A segment is a triangle that repeats its second corner.
#[derive(Debug)]
pub struct Facets {
    pub corners: Vec<[Vec3; 3]>,
    /// Over ranges of `order`: box i has the children 2i + 1 and 2i + 2, which halve its range.
    boxes: Vec<[Vec3; 2]>,
    order: Vec<usize>,
}

/// The nearest point of a facet.
#[derive(Clone, Copy)]
pub struct Foot {
    pub facet: usize,
    pub point: Vec3,
    /// Whether it lies off the facet's edges.
    pub is_within: bool,
}

impl Facets {
    pub fn new(corners: Vec<[Vec3; 3]>) -> Self {
        let mut order: Vec<(Vec3, usize)> = corners.iter().map(|[a, b, c]| a + b + c).zip(0..).collect();
        sort_spatially(&mut order, 1);
        Self::ordered(corners, order.into_iter().map(|(_, item)| item).collect())
    }

    /// For facets that have their neighbours in space close by in the list, as a surface's elements do.
    pub fn in_order(corners: Vec<[Vec3; 3]>) -> Self {
        let order = (0..corners.len()).collect();
        Self::ordered(corners, order)
    }

    fn ordered(corners: Vec<[Vec3; 3]>, order: Vec<usize>) -> Self {
        let count = corners.len();
        let mut facets = Self { boxes: vec![[Vec3::zeros(); 2]; count.next_power_of_two()], order, corners };
        facets.enclose(0, 0..count);
        facets
    }

    fn children(node: usize, range: &Range<usize>) -> [(usize, Range<usize>); 2] {
        let half = range.start + range.len() / 2;
        [(2 * node + 1, range.start..half), (2 * node + 2, half..range.end)]
    }

    fn enclose(&mut self, node: usize, range: Range<usize>) -> [Vec3; 2] {
        self.boxes[node] = if range.len() <= LEAF {
            bounds(self.order[range].iter().flat_map(|&item| &self.corners[item]))
        } else {
            bounds(Self::children(node, &range).map(|(child, part)| self.enclose(child, part)).as_flattened())
        };
        self.boxes[node]
    }

    /// Zero for a facet without area.
    pub fn normal(&self, facet: usize) -> Vec3 {
        normal_of(&self.corners[facet])
    }

    /// Visits at least the facets whose boxes meet the given one.
    pub fn overlapping(&self, corners: [Vec3; 2], mut visit: impl FnMut(usize)) {
        let gap = |other: &[Vec3; 2]| {
            let [x, y, z] = gaps_between(&corners, other);
            greater(greater(x, y), z)
        };
        self.search(0.0, gap, |item| {
            visit(item);
            0.0
        });
    }

    /// Among the facets within `reach` that `accepts` takes.
    pub fn nearest(&self, point: Vec3, reach: f64, accepts: impl Fn(usize) -> bool) -> Option<Foot> {
        self.approach(point, [0.0, reach], accepts)
    }

    /// Quicker than `nearest`, because any such facet will do.
    pub fn is_within(&self, point: Vec3, reach: f64, accepts: impl Fn(usize) -> bool) -> bool {
        self.approach(point, [reach; 2], accepts).is_some()
    }

    /// The search ends at the first facet that is near `enough`.
    fn approach(&self, point: Vec3, [enough, reach]: [f64; 2], accepts: impl Fn(usize) -> bool) -> Option<Foot> {
        let (mut best, mut least) = (None, reach * reach);
        let gap = |corners: &[Vec3; 2]| {
            let [x, y, z] = gaps_between(corners, &[point; 2]);
            greater(x, 0.0).powi(2) + greater(y, 0.0).powi(2) + greater(z, 0.0).powi(2)
        };
        self.search(least, gap, |facet| {
            let [a, b, c] = self.corners[facet];
            let normal = (b - a).cross(&(c - a));
            // The box of a slanted sliver says little, and its plane is quickly tested.
            if least < 0.0 || (point - a).dot(&normal).powi(2) > least * normal.norm_squared() || !accepts(facet) {
                return least;
            }
            let (weights, is_within) = nearest_on(&self.corners[facet], point);
            let foot = weights[0] * a + weights[1] * b + weights[2] * c;
            if (point - foot).norm_squared() < least {
                (least, best) = ((point - foot).norm_squared(), Some(Foot { facet, point: foot, is_within }));
                least = if least <= enough * enough { -1.0 } else { least };
            }
            least
        });
        best
    }

    pub fn distance(&self, point: Vec3) -> f64 {
        self.nearest(point, f64::INFINITY, |_| true).map_or(f64::INFINITY, |foot| (foot.point - point).norm())
    }

    /// Visits the facets that a ray meets within `reach`, with their distances. Each visit returns the new reach.
    pub fn pierce(&self, origin: Vec3, direction: Vec3, mut reach: f64, mut visit: impl FnMut(usize, f64) -> f64) {
        let inverse = direction.map(|x| 1.0 / if x == 0.0 { 1e-300 } else { x });
        let entry = |corners: &[Vec3; 2]| {
            let [a, b] = corners.map(|corner| (corner - origin).component_mul(&inverse));
            Some(a.inf(&b).max().max(0.0)).filter(|&entry| entry <= a.sup(&b).min() * (1.0 + 1e-12))
        };
        reach = reach.min(f64::MAX);
        self.search(
            reach,
            |corners| entry(corners).unwrap_or(f64::INFINITY),
            |facet| {
                let [a, b, c] = self.corners[facet].map(|corner| corner - origin);
                let sides = Vec3::from([(a, b), (b, c), (c, a)].map(|(p, q)| p.cross(&(q - p)).dot(&direction)));
                let normal = (b - a).cross(&(c - a));
                let distance = a.dot(&normal) / direction.dot(&normal);
                if (sides.min() >= 0.0 || sides.max() <= 0.0) && distance > 0.0 && distance <= reach {
                    reach = visit(facet, distance).min(f64::MAX);
                }
                reach
            },
        );
    }

    /// Visits the facets in boxes whose `gap` is within the reach, nearest first. Each visit returns the new reach.
    fn search(&self, mut reach: f64, gap: impl Fn(&[Vec3; 2]) -> f64, mut visit: impl FnMut(usize) -> f64) {
        self.search_below(0, 0..self.order.len(), &mut reach, &gap, &mut visit)
    }

    fn search_below(
        &self,
        mut node: usize,
        mut range: Range<usize>,
        reach: &mut f64,
        gap: &impl Fn(&[Vec3; 2]) -> f64,
        visit: &mut impl FnMut(usize) -> f64,
    ) {
        while range.len() > LEAF {
            let [(one, lower), (other, upper)] = Self::children(node, &range);
            let (one, other) = ((gap(&self.boxes[one]), one, lower), (gap(&self.boxes[other]), other, upper));
            let (near, far) = if one.0 < other.0 { (one, other) } else { (other, one) };
            if near.0 > *reach {
                return;
            } else if far.0 > *reach {
                (_, node, range) = near;
                continue;
            }
            self.search_below(near.1, near.2, reach, gap, visit);
            if far.0 > *reach {
                return;
            }
            (_, node, range) = far;
        }
        self.order[range].iter().for_each(|&item| *reach = visit(item));
    }
}

/// Zero for a triangle without area.
pub fn normal_of([a, b, c]: &[Vec3; 3]) -> Vec3 {
    (b - a).cross(&(c - a)).try_normalize(0.0).unwrap_or_default()
}

/// The weights of the nearest point of a triangle, and whether it lies off the edges.
#[inline]
pub fn nearest_on(corners: &[Vec3; 3], point: Vec3) -> ([f64; 3], bool) {
    let normal = (corners[1] - corners[0]).cross(&(corners[2] - corners[0]));
    let [a, b, c] = [corners[0] - point, corners[1] - point, corners[2] - point];
    let weights = Vec3::new(b.cross(&c).dot(&normal), c.cross(&a).dot(&normal), a.cross(&b).dot(&normal));
    if weights.x > 0.0 && weights.y > 0.0 && weights.z > 0.0 {
        return ((weights / normal.norm_squared()).into(), true);
    }
    let mut best = (f64::INFINITY, [1.0, 0.0, 0.0]);
    for (from, to, across) in [(0, 1, weights.z), (1, 2, weights.x), (2, 0, weights.y)] {
        // The nearest point is on an edge beyond which the point lies.
        if across > 0.0 {
            continue;
        }
        let edge = corners[to] - corners[from];
        let along = ((point - corners[from]).dot(&edge) / edge.norm_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
        let gap = (point - corners[from] - along * edge).norm_squared();
        if gap < best.0 {
            let mut weights = [0.0; 3];
            (weights[from], weights[to]) = (1.0 - along, along);
            best = (gap, weights);
        }
    }
    (best.1, false)
}
