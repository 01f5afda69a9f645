//! How each layer's density follows from the unknowns v of a step k of the `spline` scheme:
//!
//! ```text
//! μ(k) = g v + h₀        μ(k+1) = a₀ g v + h₁
//! ```
//!
//! The gain g is 1 for an unknown, the instant part of the admittance for a wall's velocity, and 0 for known data.
//! The coefficient μ(k+1) lies in the future. Unless it is known, it is extrapolated as a₀ μ(k) + … + a₃ μ(k−3).

use super::collocation::Collocation;
use super::nodal::{Nodal, nodal};
use super::normal_derivative::NormalDerivative;
use super::solution::Solution;
use super::wall_velocity::WallVelocity;
use crate::error::Result;
use crate::problem::Density;
use std::sync::Arc;

enum Rule {
    Unknown,
    WallVelocity(WallVelocity),
    Known(NormalDerivative),
}

pub struct LayerDensity {
    layer: usize,
    rule: Rule,
    /// For each node, the index of the unknown that the density depends on, and g. Empty for known data.
    pub gains: Vec<(usize, f64)>,
}

/// h₀ and h₁: the parts of a density that are known before the step is solved. None stands for zero.
pub struct KnownPart {
    pub now: Option<Nodal>,
    pub next: Nodal,
}

impl LayerDensity {
    pub fn new(solution: &Solution, layer: usize, points: &Arc<Collocation>) -> Self {
        let (rule, gains) = match solution.mesh.equation.layers[layer].density {
            Density::Unknown(unknown) => {
                let mut gains = vec![(0, 0.0); solution.mesh.node_count()];
                points.share.dofs.of_unknown(unknown).for_each(|(node, index)| gains[node] = (index, 1.0));
                (Rule::Unknown, gains)
            }
            Density::WallVelocity => {
                let velocity = WallVelocity::new(solution);
                let gains = velocity.gains.iter().copied().enumerate().collect();
                (Rule::WallVelocity(velocity), gains)
            }
            Density::NormalDerivative | Density::BoundaryData => {
                (Rule::Known(NormalDerivative::new(solution, points)), Vec::new())
            }
        };
        Self { layer, rule, gains }
    }

    pub fn known_part(&mut self, solution: &Solution, step: usize) -> Result<KnownPart> {
        let now = match &mut self.rule {
            Rule::Unknown => None,
            Rule::WallVelocity(velocity) => Some(velocity.memory(solution, step)?),
            Rule::Known(derivative) => {
                return derivative.coefficients(solution, step).map(|[now, next]| KnownPart { now: Some(now), next });
            }
        };
        let [a0, a1, a2, a3] = solution.mesh.equation.extrapolation.weights();
        let [first, second, third] = solution.entries_before(self.layer, step)?;
        let next = now.iter().fold(first * a1 + second * a2 + third * a3, |next, now| next + now * a0);
        Ok(KnownPart { now, next })
    }

    /// μ(k) and μ(k+1), once the step has found its `unknowns`.
    pub fn entries(&self, KnownPart { now, next }: KnownPart, unknowns: &Nodal, a0: f64) -> [Nodal; 2] {
        if self.gains.is_empty() {
            return [now.unwrap_or_else(|| Nodal::zeros(next.len())), next];
        }
        let solved = nodal(self.gains.iter().map(|&(index, gain)| gain * unknowns[index]));
        let next = &solved * a0 + next;
        [now.into_iter().fold(solved, |solved, known| solved + known), next]
    }
}
