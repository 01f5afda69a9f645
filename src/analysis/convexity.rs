//! Whether a body is convex. No part of such a surface faces another, so it cannot hold sound by itself.

use crate::geometry::Solid;
use crate::geometry::rules::Parameter;

/// So many faces are compared with so many nodes.
const SAMPLES: usize = 400;
/// A dent below this share of the body's radius holds nothing.
const DENT: f64 = 0.01;

/// Whether the body lies behind each of its faces, at every time.
pub fn is_convex(Solid { facets, motion, ball, .. }: &Solid) -> bool {
    let nodes = || facets.nodes.iter().step_by(facets.nodes.len().div_ceil(SAMPLES));
    let mut faces = facets.elements.iter().step_by(facets.elements.len().div_ceil(SAMPLES));
    !motion.has_map()
        && faces.all(|face| {
            let (point, area) = face.chart.at(Parameter::repeat(0.3));
            let height = DENT * ball.1 * area.norm();
            nodes().all(|node| (node - point).dot(&area) <= height)
        })
}
