//! Signed distances from closed flat facets.

use super::facets::{Facets, Foot, nearest_on, normal_of};
use crate::geometry::rules::Parameter;
use crate::geometry::space::Vec3;
use crate::geometry::surface::Surface;
use std::f64::consts::PI;

/// The most facets that stand for curved elements.
const PLENTY: f64 = 40_000.0;

/// A segment is a facet that repeats its second corner.
#[derive(Debug)]
pub struct Locator {
    facets: Facets,
    dimension: usize,
}

impl Locator {
    /// For facets between the corners of the elements.
    pub fn new(surface: &Surface) -> Self {
        let corners = surface.elements.iter().map(|element| surface.corners(element)).collect();
        Self { facets: Facets::in_order(corners), dimension: surface.dimension }
    }

    /// For facets that follow the curved elements to within about `error`, and have a vertex at each node.
    pub fn following(surface: &Surface, error: f64) -> Self {
        let (dimension, mut corners) = (surface.dimension, Vec::new());
        let halves = match dimension {
            2 => 4.0,
            _ => (surface.triangles().largest_bulge() / error).min(PLENTY / surface.elements.len() as f64).sqrt() / 2.0,
        };
        let parts = (2 * halves.ceil() as usize).max(1);
        for element in &surface.elements {
            let line = |j: usize| -> Vec<Vec3> {
                let at = |i: usize| element.chart.at(Parameter::new(i as f64, j as f64) / parts as f64).0;
                (0..=parts - j).map(at).collect()
            };
            let mut lower = line(0);
            if dimension == 2 {
                corners.extend(lower.windows(2).map(|ends| [ends[0], ends[1], ends[1]]));
                continue;
            }
            for upper in (1..=parts).map(line) {
                for i in 0..upper.len() {
                    corners.push([lower[i], lower[i + 1], upper[i]]);
                    corners.extend(upper.get(i + 1).map(|&next| [lower[i + 1], next, upper[i]]));
                }
                lower = upper;
            }
        }
        Self { facets: Facets::in_order(corners), dimension }
    }

    /// Negative inside.
    pub fn distance(&self, point: Vec3) -> f64 {
        self.facets.nearest(point, f64::INFINITY, |_| true).map_or(f64::INFINITY, |foot| {
            let offset = point - foot.point;
            offset.norm().copysign(offset.dot(&self.normal_at(foot)))
        })
    }

    /// Quicker than `distance`, because it has no sign to find.
    pub fn is_within(&self, point: Vec3, reach: f64) -> bool {
        self.facets.is_within(point, reach, |_| true)
    }

    fn normal(&self, facet: usize) -> Vec3 {
        let corners @ [a, b, _] = self.facets.corners[facet];
        if self.dimension == 2 { (b - a).cross(&Vec3::z()).normalize() } else { normal_of(&corners) }
    }

    /// The sum of the normals around a point, each times its facet's angle there. That tells inside from outside even
    /// at sharp edges (Bærentzen and Aanæs).
    fn normal_at(&self, Foot { facet, point, is_within }: Foot) -> Vec3 {
        if is_within {
            return self.normal(facet);
        }
        let [a, b, _] = self.facets.corners[facet];
        let (slack, mut sum) = (1e-10 * (b - a).norm() + 1e-13 * point.amax(), Vec3::zeros());
        self.facets.overlapping([point.add_scalar(-slack), point.add_scalar(slack)], |other| {
            let corners = self.facets.corners[other];
            let is_at = |place: Vec3| (place - point).norm_squared() <= slack * slack;
            let angle = match corners.into_iter().position(is_at) {
                Some(own) if self.dimension == 3 => {
                    (corners[(own + 1) % 3] - corners[own]).angle(&(corners[(own + 2) % 3] - corners[own]))
                }
                _ => {
                    let [u, v, w] = nearest_on(&corners, point).0;
                    if other == facet || is_at(u * corners[0] + v * corners[1] + w * corners[2]) { PI } else { 0.0 }
                }
            };
            if angle > 0.0 {
                sum += angle * self.normal(other);
            }
        });
        sum
    }
}
