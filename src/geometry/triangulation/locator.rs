//! Signed distances from closed flat facets.

use super::edges::{edges_of, undirected};
use super::facets::Facets;
use crate::geometry::space::Vec3;
use crate::geometry::surface::Surface;
use rustc_hash::FxHashMap;

#[derive(Debug)]
pub struct Locator {
    facets: Facets,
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
        let mut edge_normals: FxHashMap<[usize; 2], Vec3> = FxHashMap::default();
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
        Self { normals: normals.collect(), facets: Facets::new(triangles) }
    }

    /// Negative inside.
    pub fn distance(&self, point: Vec3) -> f64 {
        self.facets.nearest(point, f64::INFINITY, |_| true).map_or(f64::INFINITY, |foot| {
            let offset = point - foot.point;
            offset.norm().copysign(offset.dot(&self.normals[foot.facet][foot.feature]))
        })
    }
}
