//! A step of the `spline` scheme: solve for the coefficient k, with k + 1 extrapolated from it.

use super::operator::{self, Operator, Split};
use super::sparse::{Sparse, System};
use super::{Advance, Resources, Solution, Stepper, collocation::Collocation};
use crate::error::Result;
use crate::kernels::Strengths;
use crate::problem::{Boundary, Formulation, Obstacle, Problem};
use std::sync::Arc;

/// The weights of the coefficients k, k − 1, … in the coefficient k + 1. Higher orders are unstable.
const EXTRAPOLATION: [f64; 4] = [4.0, -6.0, 4.0, -1.0];

pub fn strengths(problem: &Problem) -> Vec<Strengths> {
    let coupling = problem.coupling();
    let of_obstacle = |obstacle: &Obstacle| match (&obstacle.boundary, problem.solver.formulation) {
        (Boundary::Hard, _) => Strengths { double: 1.0, ..Strengths::default() },
        (_, Formulation::SingleLayer) => Strengths { value: 1.0, ..Strengths::default() },
        _ => Strengths { double: 1.0, rate: coupling, value: (0.5 * coupling).max(1.0) / obstacle.sweep.radius },
    };
    problem.obstacles.iter().map(of_obstacle).collect()
}

pub struct Spline {
    points: Collocation,
    operator: Box<dyn Operator>,
    is_hard: Vec<bool>,
    /// Kept while the weights stay the same.
    system: Option<StepSystem>,
}

/// The newest weights, the system that they give, and each row's factor of the density at its own node.
type StepSystem = (Arc<Sparse<[f32; 2]>>, System, Vec<f64>);

impl Spline {
    pub fn new(solution: &Solution, resources: &Resources) -> Result<Self> {
        let points = Collocation::new(solution);
        let boundary = |unknown| &solution.problem.obstacles[solution.grid.owner(unknown).0].boundary;
        let is_hard: Vec<bool> =
            (0..points.unknowns()).map(|unknown| matches!(boundary(unknown), Boundary::Hard)).collect();
        Ok(Self { operator: operator::for_layer(solution, 0, &points, resources)?, points, is_hard, system: None })
    }

    /// A constant density's double layer is 0 outside and −1 inside, which fixes the jump and cancels the
    /// quadrature error. In 2D that sum would never end, and the interior angle serves instead.
    fn jumps(&self, solution: &Solution, split: &Split, step: usize) -> Vec<f64> {
        let planar = (solution.problem.dimension == 2).then(|| self.points.interior_shares(step, true));
        let jump = |unknown: usize| {
            let inside = f64::from(self.is_hard[unknown]);
            let jump = match &planar {
                Some(shares) => shares[unknown] - inside,
                None => -inside * self.points.total_weight(unknown) - split.unit_double_layer[unknown],
            };
            jump * solution.layers[0].strengths[solution.grid.owner(unknown).0].double
        };
        (0..self.points.unknowns()).map(jump).collect()
    }
}

impl Stepper for Spline {
    fn traffic_per_step(&self) -> [f64; 2] {
        self.operator.traffic_per_step()
    }

    fn advance(&mut self, solution: &Solution, step: usize) -> Result<Advance> {
        let history = &solution.layers[0].history;
        let split = self.operator.split(step, history)?;
        let (_, system, jumps) = match self.system.take() {
            Some(known) if Arc::ptr_eq(&known.0, &split.recent) => self.system.insert(known),
            _ => {
                let jumps = self.jumps(solution, &split, step);
                let matrix = split.recent.map(|_, [next, now]| f64::from(next) * EXTRAPOLATION[0] + f64::from(now));
                let diagonal = jumps.iter().map(|jump| jump * (EXTRAPOLATION[0] + 4.0) / 6.0);
                self.system.insert((split.recent.clone(), System::new(matrix, diagonal.collect()), jumps))
            }
        };
        // The part of the coefficient k + 1 that is known already.
        let mut next = vec![0.0; history.nodes()];
        for (back, weight) in (1..).zip(&EXTRAPOLATION[1..]) {
            next.iter_mut()
                .zip(history.entry(step as isize - back))
                .for_each(|(next, entry)| *next += weight * f64::from(entry));
        }
        let mut right = self.points.data(step)?;
        let peak_data = right.iter().fold(solution.peak_data, |peak, value| peak.max(value.abs()));
        let known = split.recent.row_sums(|node, [weight, _]| f64::from(weight) * next[node]);
        for (row, (right, previous)) in right.iter_mut().zip(history.entry(step as isize - 1)).enumerate() {
            *right -= split.older[row] + known[row] + jumps[row] * (next[row] + f64::from(previous)) / 6.0;
        }
        let guess = solution.provisional.iter().map(|&value| value.into()).collect();
        let solve = || system.solve(&right, guess, (1e-2 * solution.problem.solver.accuracy).min(3e-5));
        let now = rayon::join(solve, || self.operator.prepare(step + 1)).0?;
        next.iter_mut().zip(&now).for_each(|(next, now)| *next += EXTRAPOLATION[0] * now);
        Ok(Advance { finished: vec![now], provisional: next, peak_data })
    }
}
