//! The iterative solution of a step's sparse system.
//!
//! Under unsteady motion the matrix is new at every step, and the previous steps give a close first guess, so a few
//! Krylov iterations cost less than a factorisation would.

use super::share::Share;
use super::stepper::Nodal;
use crate::error::{Error, Failure, Result};
use crate::problem::Diagnostics;
use crate::summation::Sparse;
use crate::team::Route;
use rustc_hash::FxHashMap;
use std::sync::Arc;

const RESTART: usize = 60;
const MAX_RESTARTS: i32 = 30;

/// A sparse matrix plus a diagonal.
pub struct System {
    matrix: Sparse<f32>,
    diagonal: Vec<f64>,
    /// The inverse of the whole diagonal: the Jacobi preconditioner.
    scaling: Vec<f64>,
    /// None if it is the whole system.
    links: Option<Links>,
}

/// What ties one rank's rows to the others'. Its columns are its own rows, and then those that it asks the others for.
struct Links {
    share: Arc<Share>,
    route: Route,
    /// The rows of its own that the others ask for.
    wanted: Vec<usize>,
}

fn add_scaled(sum: &mut [f64], factor: f64, term: &[f64]) {
    for (sum, term) in sum.iter_mut().zip(term) {
        *sum += factor * term;
    }
}

impl System {
    pub fn new(matrix: Sparse<f32>, diagonal: Vec<f64>) -> Self {
        let own =
            |row: usize| matrix.row(row).filter(|&(column, _)| column == row).map(|(_, value)| value).sum::<f32>();
        let scaling = diagonal.iter().enumerate().map(|(row, extra)| 1.0 / (extra + f64::from(own(row)))).collect();
        Self { matrix, diagonal, scaling, links: None }
    }

    /// The rows of a share, whose columns are unknowns. Its vectors have a value for each of those rows.
    pub fn divided(mut matrix: Sparse<f32>, diagonal: Vec<f64>, share: &Arc<Share>) -> Result<Self> {
        let (mut foreign, mut numbers) = (Vec::new(), FxHashMap::default());
        matrix.renumber(|unknown| {
            share.row_of(unknown).unwrap_or_else(|elsewhere| {
                *numbers.entry(unknown).or_insert_with(|| {
                    foreign.push(elsewhere);
                    diagonal.len() + foreign.len() - 1
                })
            })
        });
        let (route, wanted) = Route::open(&share.team, foreign)?;
        let wanted = wanted.into_iter().map(|row| row as usize - share.first_row()).collect();
        let links = (!share.team.is_alone()).then(|| Links { share: share.clone(), route, wanted });
        Ok(Self { links, ..Self::new(matrix, diagonal) })
    }

    fn dot(&self, a: &[f64], b: &[f64]) -> Result<f64> {
        let own = nalgebra::DVectorView::from(a).dot(&nalgebra::DVectorView::from(b));
        self.links.as_ref().map_or(Ok(own), |links| links.share.total(own))
    }

    /// The preconditioned product.
    fn apply(&self, vector: &[f64]) -> Result<Vec<f64>> {
        let mut product = match &self.links {
            Some(Links { route, wanted, .. }) => {
                let foreign = route.answer(wanted.iter().map(|&row| vector[row]).collect(), 1)?;
                self.matrix.product(|value| value, &[vector, &foreign].concat())
            }
            None => self.matrix.product(|value| value, vector),
        };
        for (row, product) in product.iter_mut().enumerate() {
            *product = (*product + self.diagonal[row] * vector[row]) * self.scaling[row];
        }
        Ok(product)
    }

    /// Restarted GMRES from `guess`, down to a residual of `wanted` times the right-hand side. Each restart comes
    /// nearer to what is `tolerable`. Returns the solution and the number of iterations.
    pub fn solve(&self, right: &Nodal, guess: &Nodal, [wanted, tolerable]: [f64; 2]) -> Result<(Nodal, u64)> {
        let right: Vec<f64> = right.iter().zip(&self.scaling).map(|(value, scale)| value * scale).collect();
        let size = self.dot(&right, &right)?.sqrt();
        // Such a small solution underflows in the history.
        if size < 1e-40 || !size.is_finite() {
            return Ok((right.into(), 0));
        }
        let (mut solution, mut iterations) = (guess.as_slice().to_vec(), 0);
        for restart in 0..MAX_RESTARTS {
            let goal = size * (wanted * 3f64.powi(restart)).min(tolerable);
            let mut residual = right.clone();
            add_scaled(&mut residual, -1.0, &self.apply(&solution)?);
            if self.improve(&mut solution, residual, goal, &mut iterations)? {
                return Ok((solution.into(), iterations));
            }
        }
        Err(Error::failed(
            Failure::SingularSystem,
            "a step's linear system is singular. Bring `time.step` closer to the time that sound takes to cross an element",
        ))
    }

    /// `solve` for a step of a march, whose iterations count among the diagnostics.
    pub fn solve_step(
        &self,
        right: &Nodal,
        guess: &Nodal,
        tolerance: [f64; 2],
        diagnostics: &Diagnostics,
    ) -> Result<Nodal> {
        let (solution, iterations) = self.solve(right, guess, tolerance)?;
        diagnostics.note_solve(iterations);
        Ok(solution)
    }

    /// One cycle of GMRES. Returns whether the residual fell to `goal`.
    fn improve(&self, solution: &mut [f64], mut next: Vec<f64>, goal: f64, iterations: &mut u64) -> Result<bool> {
        let mut size = self.dot(&next, &next)?.sqrt();
        let (mut basis, mut columns): (Vec<Vec<f64>>, Vec<Vec<f64>>) = Default::default();
        let (mut rotations, mut projection) = (Vec::<(f64, f64)>::new(), vec![size]);
        while projection[basis.len()].abs() > goal && basis.len() < RESTART {
            for value in next.iter_mut() {
                *value /= size;
            }
            let product = self.apply(&next)?;
            basis.push(std::mem::replace(&mut next, product));
            let mut column = Vec::with_capacity(basis.len());
            for vector in &basis {
                column.push(self.dot(vector, &next)?);
                add_scaled(&mut next, -column[column.len() - 1], vector);
            }
            size = self.dot(&next, &next)?.sqrt();
            for (i, &(cosine, sine)) in rotations.iter().enumerate() {
                (column[i], column[i + 1]) =
                    (cosine * column[i] + sine * column[i + 1], cosine * column[i + 1] - sine * column[i]);
            }
            let (last, length) = (rotations.len(), column[rotations.len()].hypot(size));
            rotations.push((column[last] / length, size / length));
            column[last] = length;
            projection.push(-rotations[last].1 * projection[last]);
            projection[last] *= rotations[last].0;
            columns.push(column);
        }
        *iterations += basis.len() as u64;
        let converged = projection[basis.len()].abs() <= goal;
        for (index, column) in columns.iter().enumerate().rev() {
            let amount = projection[index] / column[index];
            add_scaled(&mut projection[..index], -amount, column);
            add_scaled(solution, amount, &basis[index]);
        }
        Ok(converged)
    }
}
