//! A step of the paper's scheme: solve for level k, average level k − 1, solve again, and smooth.

use super::collocation::Collocation;
use super::operator::{Operator, Parts, beside_next_step, of_newest, of_previous};
use super::smoothing::smooth;
use super::solution::Solution;
use super::stepper::{Advance, Nodal, Stepper, nodal};
use super::system::System;
use crate::error::Result;
use crate::summation::{Series, Usage};
use std::sync::Arc;

const TOLERANCE: f64 = 1e-7;

pub struct SlabStepper {
    points: Arc<Collocation>,
    unknown: Operator,
    /// The layer whose density is the boundary data F: in the Kirchhoff form the field is DL[F] − S[σ].
    known: Option<Operator>,
}

impl SlabStepper {
    pub fn new(points: Arc<Collocation>, unknown: Operator, known: Option<Operator>) -> Self {
        Self { points, unknown, known }
    }

    /// A layer's jump: λ/2 times its double layer, with the ½ replaced by the interior angle of the flat elements at
    /// the vertex. Without that the defect, of first order in h, swamps the double layer's low frequencies.
    fn jumps(&self, solution: &Solution, layer: usize, step: usize) -> Nodal {
        let strengths = &solution.grid.equation.layers[layer];
        if strengths.iter().all(|strengths| strengths.double == 0.0) {
            return Nodal::zeros(self.points.count());
        }
        let jump = |(row, share): (usize, &f64)| {
            let unknown = self.points.unknown_of(row);
            share * self.points.lambda(unknown, step) * strengths[solution.grid.owner(unknown).0].double
        };
        nodal(self.points.interior_shares(step, false).iter().enumerate().map(jump))
    }

    /// The known layer at the rows, and its entries: the one that becomes final, and the next.
    fn known_layer(&mut self, solution: &Solution, data: &Nodal, step: usize) -> Result<Option<(Nodal, [Nodal; 2])>> {
        let Some(operator) = &mut self.known else { return Ok(None) };
        let Parts { recent, older, .. } = operator.parts(solution, step)?;
        // Level 0 is zero by definition.
        let before =
            if step == 1 { Nodal::zeros(data.len()) } else { self.points.data(&self.points.rows(step - 1))? };
        let jump = self.jumps(solution, 1, step).component_mul(data);
        let (before, now) = (self.points.share.gather(&before)?, self.points.share.gather(data)?);
        Ok(Some((jump + of_newest(&recent, &now) + of_previous(&recent, &before) + older, [before, now])))
    }
}

impl Stepper for SlabStepper {
    fn advance(&mut self, solution: &Solution, step: usize) -> Result<Advance> {
        let solver = &solution.problem.solver;
        let Parts { rows, recent, older, .. } = self.unknown.parts(solution, step)?;
        let data = self.points.data(&rows)?;
        let (known, known_entries) = self.known_layer(solution, &data, step)?.unzip();
        let right = &data - older - known.unwrap_or_else(|| Nodal::zeros(data.len()));
        let (share, jumps) = (&self.points.share, self.jumps(solution, 0, step).data.into());
        let system = System::divided(recent.map(|_, [now, _]| now.into()), jumps, share)?;
        let solve = |previous: &Nodal, guess: &Nodal| {
            share.gather(&system.solve_step(
                &(&right - of_previous(&recent, previous)),
                &share.pick(guess.as_slice()),
                [TOLERANCE; 2],
                &solution.problem.diagnostics,
            )?)
        };
        let mut operators: Vec<&mut Operator> = [&mut self.unknown].into_iter().chain(&mut self.known).collect();
        let mut previous = nodal(solution.provisional.iter().copied());
        let mut now = beside_next_step(&mut operators, step, || solve(&previous, &previous))?;
        if solver.rynne && step > 1 {
            let before = solution.entry(0, step as isize - 2)?;
            previous = (&now + previous * 2.0 + before) * 0.25;
            // Keeping the first solution beside the averaged history diverges.
            now = solve(&previous, &now)?;
        }
        if let Some(smoothing) = solver.smoothing {
            for body in &solution.grid.bodies {
                smooth(body, solution.grid.clock.time(step), smoothing, &mut now.as_mut_slice()[body.nodes()])?;
            }
        }
        let (others, others_next): (Vec<_>, _) = known_entries.into_iter().map(|[before, now]| (before, now)).unzip();
        Ok(Advance { finished: [previous].into_iter().chain(others).collect(), provisional: now, others_next, data })
    }

    fn usage(&self) -> Usage {
        self.unknown.usage()
    }
}
