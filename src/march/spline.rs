//! A step of the `spline` scheme.
//!
//! At step k the rows read  W₊ u(k+1) + W₀ u(k) + older = data,  where u(k+1) lies in the future. With the extrapolation
//! u(k+1) = a₀ u(k) + e,  e = a₁ u(k−1) + a₂ u(k−2) + a₃ u(k−3),  the step is
//!
//! ```text
//! (a₀ W₊ + W₀) u(k) = data − older − W₊ e
//! u(k+1) = a₀ u(k) + e
//! ```
//!
//! The jump j acts on the density at the step, (u(k+1) + 4 u(k) + u(k−1))/6, and so has a part in W₊, W₀ and `older`.
//! The layer of walls that yield has weights V and entries w(k) = g u(k) + h, which are extrapolated in the same way.

use super::collocation::Collocation;
use super::forcing::Forcing;
use super::operator::{Operator, Parts, beside_next_step, of_newest, of_previous};
use super::share::Share;
use super::solution::Solution;
use super::stepper::{Advance, Nodal, Stepper, nodal};
use super::system::System;
use super::yielding::Yielding;
use crate::error::Result;
use crate::kernels::Row;
use crate::problem::Rows;
use crate::summation::{Recent, Sparse, Usage};
use std::sync::Arc;

pub struct SplineStepper {
    points: Arc<Collocation>,
    operator: Operator,
    yielding: Option<(Operator, Yielding)>,
    forcing: Forcing,
    /// Kept while the weights stay the same.
    weights: Option<Weights>,
    /// A factor on the solve's tolerance. The two sides of a thin hard wall have nearly the same rows, and only their
    /// difference tells the jump across it.
    strictness: f64,
}

/// W₊ and W₀.
struct Weights {
    recent: Arc<Recent>,
    /// V₊ and V₀.
    of_walls: Option<Arc<Recent>>,
    jumps: Nodal,
    /// a₀ W₊ + W₀ + (a₀ V₊ + V₀) g
    system: System,
}

impl Weights {
    fn new(
        recent: Arc<Recent>,
        walls: Option<(&Arc<Recent>, &Nodal)>,
        (jumps, share): (Nodal, &Arc<Share>),
        a0: f64,
    ) -> Result<Self> {
        let of_step = |[next, now]: [f32; 2]| a0 * f64::from(next) + f64::from(now);
        let mut matrix = recent.map(|_, weights| of_step(weights));
        if let Some((recent, gains)) = walls {
            matrix = Sparse::sum_of([&matrix, &recent.map(|node, weights| gains[node] * of_step(weights))]);
        }
        let diagonal = jumps.iter().map(|jump| jump * (a0 + 4.0) / 6.0).collect();
        let system = System::divided(matrix, diagonal, share)?;
        Ok(Self { system, recent, of_walls: walls.map(|walls| walls.0.clone()), jumps })
    }
}

/// The layer of the walls that yield, at one step.
struct Walls<'a> {
    parts: Parts,
    /// g and h.
    gains: &'a Nodal,
    memory: Nodal,
    e: Nodal,
}

impl SplineStepper {
    pub fn new(
        points: Arc<Collocation>,
        operator: Operator,
        yielding: Option<(Operator, Yielding)>,
        forcing: Forcing,
    ) -> Self {
        Self {
            strictness: (5.0 * points.thinness()).clamp(0.01, 1.0),
            points,
            operator,
            yielding,
            forcing,
            weights: None,
        }
    }
}

impl Stepper for SplineStepper {
    fn advance(&mut self, solution: &Solution, step: usize) -> Result<Advance> {
        let [a0, a1, a2, a3] = solution.grid.equation.extrapolation.weights();
        let extrapolated = |[u1, u2, u3]: [Nodal; 3]| u1 * a1 + u2 * a2 + u3 * a3;
        let parts = self.operator.parts(solution, step)?;
        let walls = match &mut self.yielding {
            Some((layer, yielding)) => Some(Walls {
                parts: layer.parts(solution, step)?,
                memory: yielding.memory(solution, step)?,
                e: extrapolated(solution.entries_before(layer.layer, step)?),
                gains: &yielding.gains,
            }),
            None => None,
        };
        let of_walls = walls.as_ref().map(|walls| (&walls.parts.recent, walls.gains));
        self.weights.take_if(|weights| {
            !Arc::ptr_eq(&weights.recent, &parts.recent)
                || weights.of_walls.as_ref().zip(of_walls).is_some_and(|(old, (new, _))| !Arc::ptr_eq(old, new))
        });
        let share = &self.points.share;
        let weights = match &mut self.weights {
            Some(weights) => weights,
            none => none.insert(Weights::new(
                parts.recent.clone(),
                of_walls,
                (jumps(&self.points, solution, &parts, step), share),
                a0,
            )?),
        };
        // The jump's share of an entry next to the step's own.
        let of_jump = |values: &Nodal| weights.jumps.component_mul(&share.pick(values.as_slice())) / 6.0;
        let before = solution.entries_before(0, step)?;
        let mut older = &parts.older + of_jump(&before[0]);
        if let Some(Walls { parts, memory, e, .. }) = &walls {
            older += &parts.older + of_newest(&parts.recent, &(memory * a0 + e)) + of_previous(&parts.recent, memory);
        }
        let e = extrapolated(before);
        let (data, known) = self.forcing.at(&self.points, solution, &parts.rows)?;
        let (guess, tolerance) = (
            nodal(share.unknowns().iter().map(|&unknown| solution.provisional[unknown as usize])),
            (1e-2 * solution.problem.solver.accuracy).min(3e-5),
        );
        let mut solve = |right: Nodal| {
            beside_next_step(&mut [&mut self.operator], step, || {
                weights.system.solve_step(
                    &right,
                    &guess,
                    [self.strictness * tolerance, tolerance],
                    &solution.problem.diagnostics,
                )
            })
        };

        let now = share.gather(&solve(&data - older - (of_newest(&weights.recent, &e) + of_jump(&e)))?)?;
        let next = &now * a0 + e;

        let yielded = walls.map(|Walls { memory, e, gains, .. }| {
            let own = gains.component_mul(&now) + memory;
            let next = &own * a0 + e;
            [own, next]
        });
        let (others, others_next): (Vec<_>, _) =
            known.into_iter().chain(yielded).map(|[now, next]| (now, next)).unzip();
        Ok(Advance { finished: [now].into_iter().chain(others).collect(), provisional: next, others_next, data })
    }

    fn usage(&self) -> Usage {
        self.operator.usage()
    }
}

/// A constant density's double layer is 0 outside and −1 inside, which fixes the jump and cancels the quadrature error.
/// In 2D and under the split that sum is not to be had, and the interior angle serves instead.
fn jumps(points: &Collocation, solution: &Solution, parts: &Parts, step: usize) -> Nodal {
    let shares = (solution.problem.dimension == 2 || solution.grid.split().is_some())
        .then(|| points.interior_shares(step, true));
    let jump = |(index, row): (usize, &Row)| {
        let body = solution.grid.owner(points.unknown_of(index)).0;
        let exact = match solution.problem.obstacles[body].boundary.rows() {
            Rows::Outside => 0.0,
            Rows::Inside { .. } => -1.0,
        };
        let jump = match &shares {
            Some(shares) => exact + shares[index],
            None => {
                exact * row.targets.iter().map(|target| target.weight).sum::<f64>() - parts.unit_double_layer[index]
            }
        };
        jump * solution.grid.equation.layers[0][body].double
    };
    nodal(parts.rows.iter().enumerate().map(jump))
}
