//! Smooth closed curves, and the spacing of vertices along them.

use super::sizing::Sizing;
use crate::formula::{Expr, Program, Unary};
use crate::geometry::space::{Vec3, spaced};
use std::f64::consts::TAU;

/// A counterclockwise curve about the origin, as a function of an angle from 0 to 2π.
#[derive(Debug)]
pub struct Outline(Program);

/// Samples on which the element size is graded and summed.
const SAMPLES: usize = 4096;
/// Elements lengthen by at most this share of the distance between them.
const GROWTH: f64 = 0.25;

impl Outline {
    /// x = `radii[0]` cos a, y = `radii[1]` sin a, where both radii may depend on a, which is variable 0.
    pub fn new(radii: [Expr; 2]) -> Self {
        let [across, up] = radii;
        let mut outputs = vec![across * Expr::variable(0).apply(Unary::Cos), up * Expr::variable(0).apply(Unary::Sin)];
        for index in 0..4 {
            outputs.push(outputs[index].derivative(0));
        }
        Self(Program::new(&outputs))
    }

    /// The position and its first two derivatives.
    pub fn at(&self, angle: f64) -> [Vec3; 3] {
        let values: [f64; 6] = self.0.values([angle]);
        [0, 2, 4].map(|index| Vec3::new(values[index], values[index + 1], 0.0))
    }

    /// Angles from 0 to 2π that bound the elements.
    pub fn divide(&self, sizing: &Sizing, center: Vec3) -> Vec<f64> {
        let step = TAU / SAMPLES as f64;
        let (mut sizes, mut lengths) = (Vec::new(), Vec::new());
        for index in 0..SAMPLES {
            let [position, tangent, bend] = self.at((index as f64 + 0.5) * step);
            let curvature = tangent.cross(&bend).norm() / tangent.norm().powi(3);
            let smallest = 0.02 * sizing.edge.min(tangent.norm());
            sizes.push(sizing.edge_at(center + position).min((sizing.turn / curvature).max(smallest)));
            lengths.push((sizing.stretch * tangent).norm() * step);
        }
        grade_around(&mut sizes, &lengths, GROWTH * sizing.fidelity.map_or(1.0, |fidelity| fidelity.coarseness));
        let mut counts = vec![0.0];
        for (length, size) in lengths.iter().zip(&sizes) {
            counts.push(counts[counts.len() - 1] + length / size);
        }
        let elements = sizing.vertices.unwrap_or((counts[SAMPLES].ceil() as usize).clamp(8, sizing.most_vertices + 1));
        let angle_at = |count: f64| {
            let index = counts.partition_point(|&known| known <= count).clamp(1, SAMPLES) - 1;
            (index as f64 + (count - counts[index]) / (counts[index + 1] - counts[index])) * step
        };
        spaced(0.0, counts[SAMPLES], elements + 1).map(angle_at).collect()
    }
}

/// Limits how fast the size grows along a closed curve, so that neighbouring elements are alike.
fn grade_around(sizes: &mut [f64], lengths: &[f64], growth: f64) {
    let count = sizes.len();
    for index in 0..2 * count {
        let (ahead, behind) = (index % count, count - 1 - index % count);
        sizes[(ahead + 1) % count] = sizes[(ahead + 1) % count].min(sizes[ahead] + growth * lengths[ahead]);
        sizes[behind] = sizes[behind].min(sizes[(behind + 1) % count] + growth * lengths[behind]);
    }
}
