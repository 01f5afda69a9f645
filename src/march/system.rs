//! The iterative solution of a step's sparse system.
//!
//! Under unsteady motion the matrix is new at every step, and the previous steps give a close first guess, so a few
//! Krylov iterations cost less than a factorisation would.

use super::gmres::{LinearOperator, gmres};
use super::nodal::Nodal;
use super::schwarz::approximate_inverse;
use super::share::Share;
use crate::error::{Error, Failure, Result};
use crate::medium::spread;
use crate::parallel::Route;
use crate::problem::Diagnostics;
use crate::summation::Sparse;
use rustc_hash::FxHashMap;
use std::borrow::Cow;
use std::sync::Arc;

/// With fewer entries in a row, an approximate inverse costs as much as the iterations that it saves.
const LEAST_ENTRIES: f64 = 400.0;
/// It is worth having if a rough right-hand side takes so many iterations down to this residual.
const SLOW: (u64, f64) = (10, 1e-3);

/// A sparse matrix plus a diagonal.
pub struct System {
    matrix: Sparse<1>,
    diagonal: Vec<f64>,
    /// The inverse of the whole diagonal: the Jacobi preconditioner.
    scaling: Vec<f64>,
    /// About the inverse of the scaled system, where that alone converges slowly.
    inverse: Option<Sparse<1>>,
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

impl System {
    pub fn new(matrix: Sparse<1>, diagonal: Vec<f64>) -> Self {
        let scaling = diagonal
            .iter()
            .enumerate()
            .map(|(row, extra)| 1.0 / (extra + f64::from(matrix.on_diagonal(row))))
            .collect();
        Self { matrix, diagonal, scaling, inverse: None, links: None }
    }

    /// The rows of a share, whose columns are unknowns. Its vectors have a value for each of those rows.
    pub fn divided(mut matrix: Sparse<1>, diagonal: Vec<f64>, share: &Arc<Share>) -> Result<Self> {
        let (mut foreign, mut numbers) = (Vec::new(), FxHashMap::default());
        matrix.renumber(&mut |unknown| {
            share.row_of(unknown).unwrap_or_else(|elsewhere| {
                *numbers.entry(unknown).or_insert_with(|| {
                    foreign.push(elsewhere);
                    diagonal.len() + foreign.len() - 1
                })
            })
        });
        let (route, wanted) = Route::open(&share.comm, foreign)?;
        let wanted = wanted.into_iter().map(|row| row as usize - share.first_row()).collect();
        let links = (!share.comm.is_alone()).then(|| Links { share: share.clone(), route, wanted });
        Ok(Self { links, ..Self::new(matrix, diagonal) })
    }

    /// Prepares for many solves.
    pub fn precondition_if_slow(&mut self) -> Result<()> {
        let (rows, total) =
            (self.diagonal.len(), |own: f64| self.links.as_ref().map_or(Ok(own), |links| links.share.total(own)));
        if total(self.matrix.entries() as f64 - LEAST_ENTRIES * rows as f64)? < 0.0 {
            return Ok(());
        }
        let rough = (0..rows).map(|row| spread(row)[0] - 0.5).collect();
        let found = gmres(self, rough, &vec![0.0; rows], [SLOW.1; 2])?;
        if found.is_none_or(|(_, iterations)| iterations >= SLOW.0) {
            let entries = |row: usize, take: &mut dyn FnMut(usize, f32)| {
                let all = self.matrix.row(row).chain([(row, self.diagonal[row] as f32)]);
                all.for_each(|(column, weight)| take(column, weight * self.scaling[row] as f32));
            };
            self.inverse = Some(approximate_inverse(rows, &entries));
        }
        Ok(())
    }

    /// The solution from `guess`, and the number of iterations. For the `tolerances`, see `gmres`.
    pub fn solve(&self, right: &Nodal, guess: &Nodal, tolerances: [f64; 2]) -> Result<(Nodal, u64)> {
        let right = right.iter().zip(&self.scaling).map(|(value, scale)| value * scale).collect();
        let cause = "a step's linear system is singular. Bring `time.step` closer to the time that sound takes to cross an element";
        let found = gmres(self, right, guess.as_slice(), tolerances)?
            .map(|(solution, iterations)| (solution.into(), iterations));
        found.ok_or_else(|| Error::failed(Failure::SingularSystem, cause))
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
}

impl LinearOperator for System {
    fn dot(&self, a: &[f64], b: &[f64]) -> Result<f64> {
        let own = nalgebra::DVectorView::from(a).dot(&nalgebra::DVectorView::from(b));
        self.links.as_ref().map_or(Ok(own), |links| links.share.total(own))
    }

    fn precondition<'a>(&self, vector: &'a [f64]) -> Cow<'a, [f64]> {
        self.inverse.as_ref().map_or(vector.into(), |inverse| inverse.product(vector.as_chunks().0).into())
    }

    /// The scaled product.
    fn apply(&self, vector: &[f64]) -> Result<Vec<f64>> {
        let mut product = match &self.links {
            Some(Links { route, wanted, .. }) => {
                let foreign = route.answer(wanted.iter().map(|&row| vector[row]).collect(), 1)?;
                self.matrix.product([vector, &foreign].concat().as_chunks().0)
            }
            None => self.matrix.product(vector.as_chunks().0),
        };
        for (row, product) in product.iter_mut().enumerate() {
            *product = (*product + self.diagonal[row] * vector[row]) * self.scaling[row];
        }
        Ok(product)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Pairs of rows nearly cancel, as the sides of a thin wall do, each pair by its own amount.
    fn thin_walls(rows: usize, random: &mut fastrand::Rng) -> System {
        let mut matrix = Sparse::default();
        for row in 0..rows {
            let partner = 1.0 - 0.3 * 0.01f32.powf(spread(row / 2)[1] as f32);
            let weight = |column: usize| if column == row ^ 1 { partner } else { 2e-4 * (random.f32() - 0.5) };
            matrix.push_row((0..rows as u32).zip((0..rows).map(weight).map(|own| [own])));
        }
        System::new(matrix, vec![1.0; rows])
    }

    #[test]
    fn an_approximate_inverse_gives_the_same_solution_in_far_fewer_iterations() {
        let mut random = fastrand::Rng::with_seed(31);
        for rows in [410, 598] {
            let mut system = thin_walls(rows, &mut random);
            let (right, guess) = (Nodal::from_fn(rows, |_, _| random.f64()), Nodal::zeros(rows));
            let (want, slow) = system.solve(&right, &guess, [1e-9; 2]).unwrap();
            system.precondition_if_slow().unwrap();
            let (got, quick) = system.solve(&right, &guess, [1e-9; 2]).unwrap();
            assert!((&got - &want).norm() < 1e-6 * want.norm() && 4 * quick < slow, "{quick} against {slow}");
        }
    }
}
