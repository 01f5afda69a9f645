//! A step of the paper's scheme: solve for level k, average level k − 1, solve again, and smooth.

use super::operator::{self, Operator};
use super::{Advance, Resources, Solution, Stepper, collocation::Collocation, smoothing::smooth, sparse::System};
use crate::error::Result;
use crate::kernels::Strengths;
use crate::problem::{Formulation, Problem};

const TOLERANCE: f64 = 1e-7;

/// The Kirchhoff field is DL[F] − S[σ], with the boundary data F as its second layer.
pub fn strengths(problem: &Problem) -> Vec<Vec<Strengths>> {
    let layer = |double: f64, value: f64| vec![Strengths { double, rate: 0.0, value }; problem.obstacles.len()];
    match problem.solver.formulation {
        Formulation::DoubleLayer => vec![layer(1.0, 0.0)],
        Formulation::Kirchhoff => vec![layer(0.0, -1.0), layer(1.0, 0.0)],
        _ => vec![layer(0.0, 1.0)],
    }
}

pub struct Slab {
    points: Collocation,
    operators: Vec<Box<dyn Operator>>,
}

impl Slab {
    pub fn new(solution: &Solution, resources: &Resources) -> Result<Self> {
        let points = Collocation::new(solution);
        let operators =
            (0..solution.layers.len()).map(|layer| operator::for_layer(solution, layer, &points, resources));
        Ok(Self { operators: operators.collect::<Result<_>>()?, points })
    }

    /// Level 0 is zero by definition.
    fn data(&self, step: usize) -> Result<Vec<f64>> {
        if step == 0 { Ok(vec![0.0; self.points.unknowns()]) } else { self.points.data(step) }
    }

    /// λ/2, with the ½ replaced by the interior angle of the flat elements at the vertex. Without that the defect,
    /// of first order in h, swamps the double layer's low frequencies.
    fn jumps(&self, step: usize) -> Vec<f64> {
        let shares = self.points.interior_shares(step, false).into_iter().enumerate();
        shares.map(|(unknown, share)| share * self.points.lambda(unknown, step)).collect()
    }
}

impl Stepper for Slab {
    fn traffic_per_step(&self) -> [f64; 2] {
        self.operators[0].traffic_per_step()
    }

    fn advance(&mut self, solution: &Solution, step: usize) -> Result<Advance> {
        let (solver, history) = (&solution.problem.solver, &solution.layers[0].history);
        let data = self.data(step)?;
        let split = self.operators[0].split(step, history)?;
        let mut right: Vec<f64> = data.iter().zip(&split.older).map(|(data, older)| data - older).collect();
        let mut known_layer = None;
        if solver.formulation == Formulation::Kirchhoff {
            let (double, before) = (self.operators[1].split(step, &solution.layers[1].history)?, self.data(step - 1)?);
            let recent = double.recent.row_sums(|node, [a, b]| f64::from(a) * data[node] + f64::from(b) * before[node]);
            for (row, jump) in self.jumps(step).into_iter().enumerate() {
                right[row] -= jump * data[row] + double.older[row] + recent[row];
            }
            known_layer = Some(before);
        }
        let jumps =
            if solver.formulation == Formulation::DoubleLayer { self.jumps(step) } else { vec![0.0; data.len()] };
        let system = System::new(split.recent.map(|_, [now, _]| now.into()), jumps);
        let solve = |previous: &[f64], guess: Vec<f64>| {
            let known = split.recent.row_sums(|node, [_, weight]| f64::from(weight) * previous[node]);
            system.solve(
                &right.iter().zip(known).map(|(right, known)| right - known).collect::<Vec<_>>(),
                guess,
                TOLERANCE,
            )
        };
        let mut previous: Vec<f64> = solution.provisional.iter().map(|&value| value.into()).collect();
        let prepare = || self.operators.iter_mut().for_each(|operator| operator.prepare(step + 1));
        let mut now = rayon::join(|| solve(&previous, previous.clone()), prepare).0?;
        if solver.rynne && step > 1 {
            for ((previous, now), before) in previous.iter_mut().zip(&now).zip(history.entry(step as isize - 2)) {
                *previous = 0.25 * (now + 2.0 * *previous + f64::from(before));
            }
            // Keeping the first solution beside the averaged history diverges.
            now = solve(&previous, now)?;
        }
        if let Some(smoothing) = solver.smoothing {
            for body in &solution.grid.bodies {
                smooth(body, solution.grid.clock.time(step), smoothing, &mut now[body.nodes()])?;
            }
        }
        let peak_data = data.iter().fold(solution.peak_data, |peak, value| peak.max(value.abs()));
        Ok(Advance { finished: [previous].into_iter().chain(known_layer).collect(), provisional: now, peak_data })
    }
}
