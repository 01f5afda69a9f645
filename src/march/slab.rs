//! A step of the scheme in R. Ramani's paper: solve for level k, average level k − 1, solve again, and smooth.
//!
//! The average (μ(k) + 2 μ(k−1) + μ(k−2))/4 is that of B. P. Rynne and P. D. Smith, J. Electromagn. Waves Appl. 4 (1990).
//! In the Kirchhoff form the field is DL[F] − S[σ], and a second layer holds the boundary data F.

use super::collocation::Collocation;
use super::layer::{LayerPotential, beside_next_step};
use super::nodal::{Nodal, nodal};
use super::smoothing::smooth;
use super::solution::Solution;
use super::stepper::{Advance, LayerAdvance, Stepper};
use super::system::System;
use crate::error::Result;
use crate::summation::Series;
use std::sync::Arc;

const TOLERANCE: f64 = 1e-7;

pub struct SlabStepper {
    pub points: Arc<Collocation>,
}

impl SlabStepper {
    /// A layer's jump: λ/2 times its double layer, with the ½ replaced by the interior angle of the flat elements at
    /// the vertex. Without that the defect, of first order in h, swamps the double layer's low frequencies.
    fn jumps(&self, solution: &Solution, layer: usize, step: usize) -> Nodal {
        let strengths = &solution.mesh.equation.layers[layer].strengths;
        if strengths.iter().all(|strengths| strengths.double == 0.0) {
            return Nodal::zeros(self.points.count());
        }
        let jump = |(row, share): (usize, &f64)| {
            let dof = self.points.dof_of(row);
            share * self.points.lambda(dof.node, step) * strengths[dof.body].double
        };
        nodal(self.points.share.pick_nodes(&self.points.interior_shares(step, None)).iter().enumerate().map(jump))
    }
}

impl Stepper for SlabStepper {
    fn advance(&mut self, layers: &mut [LayerPotential], solution: &Solution, step: usize) -> Result<Advance> {
        let (Self { points }, solver) = (&*self, &solution.problem.solver);
        let (share, unknown) = (&points.share, layers[0].at(solution, step)?);
        let data = points.data(&unknown.rows)?;
        let (mut right, mut known_entries) = (&data - &unknown.older, None);
        if let Some(layer) = layers.get_mut(1) {
            let known = layer.at(solution, step)?;
            // Level 0 is zero by definition.
            let before = if step == 1 { Nodal::zeros(data.len()) } else { points.data(&points.rows(step - 1))? };
            let [before, now] = known_entries.insert([share.gather(&before)?, share.gather(&data)?]);
            right -= self.jumps(solution, 1, step).component_mul(&data)
                + known.of_slot(0, now)
                + known.of_slot(1, before)
                + known.older;
        }
        let jumps = self.jumps(solution, 0, step).data.into();
        let system = System::divided(unknown.weights.combined(|_| [1.0, 0.0, 0.0]), jumps, share)?;
        let solve = |previous: &Nodal, guess: &Nodal| {
            let (right, guess) = (&right - unknown.of_slot(1, previous), share.pick(guess.as_slice()));
            share.gather(&system.solve_step(&right, &guess, [TOLERANCE; 2], &solution.problem.diagnostics)?)
        };
        let mut previous = nodal(solution.carried[0].iter().copied()).resize_vertically(share.dofs.count(), 0.0);
        let mut now = beside_next_step(layers, step, || solve(&previous, &previous))?;
        if solver.rynne && step > 1 {
            previous = (&now + previous * 2.0 + solution.entry(0, step as isize - 2)?) * 0.25;
            // Keeping the first solution beside the averaged history diverges.
            now = solve(&previous, &now)?;
        }
        if let Some(smoothing) = solver.smoothing {
            for body in &solution.mesh.bodies {
                smooth(body, solution.mesh.clock.time(step), smoothing, &mut now.as_mut_slice()[body.nodes()])?;
            }
        }
        let advanced = |[previous, now]: [Nodal; 2]| LayerAdvance {
            carried: now.iter().map(|&value| value as f32).collect(),
            entries: [previous].into_iter().chain((step == solution.mesh.clock.steps).then_some(now)).collect(),
        };
        Ok(Advance { layers: [[previous, now]].into_iter().chain(known_entries).map(advanced).collect(), data })
    }
}
