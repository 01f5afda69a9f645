//! The iterative solution of a step's sparse system.
//!
//! Under unsteady motion the matrix is new at every step, and the previous steps give a close first guess, so a few
//! Krylov iterations cost less than a factorisation would.

use super::gmres::{LinearOperator, gmres};
use super::nodal::Nodal;
use super::share::Share;
use crate::error::{Error, Failure, Result};
use crate::parallel::Route;
use crate::problem::Diagnostics;
use crate::summation::Sparse;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// A sparse matrix plus a diagonal.
pub struct System {
    matrix: Sparse<1>,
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

impl System {
    pub fn new(matrix: Sparse<1>, diagonal: Vec<f64>) -> Self {
        let scaling = diagonal
            .iter()
            .enumerate()
            .map(|(row, extra)| 1.0 / (extra + f64::from(matrix.on_diagonal(row))))
            .collect();
        Self { matrix, diagonal, scaling, links: None }
    }

    /// The rows of a share, whose columns are unknowns. Its vectors have a value for each of those rows.
    pub fn divided(mut matrix: Sparse<1>, diagonal: Vec<f64>, share: &Arc<Share>) -> Result<Self> {
        let (mut foreign, mut numbers) = (Vec::new(), FxHashMap::default());
        matrix.renumber(|unknown| {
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

    /// The preconditioned product.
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
