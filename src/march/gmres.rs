//! Restarted GMRES: Y. Saad and M. H. Schultz, SIAM J. Sci. Stat. Comput. 7 (1986).

use crate::error::Result;
use std::borrow::Cow;

const RESTART: usize = 60;
const MAX_RESTARTS: i32 = 30;

/// A square matrix that is known by its product. Its vectors may be divided among ranks.
pub trait LinearOperator {
    fn apply(&self, vector: &[f64]) -> Result<Vec<f64>>;
    fn dot(&self, a: &[f64], b: &[f64]) -> Result<f64>;
    /// The product with an approximate inverse.
    fn precondition<'a>(&self, vector: &'a [f64]) -> Cow<'a, [f64]>;
}

/// Solves from `guess`, down to a residual of `wanted` times the right-hand side. Each restart comes nearer to what is
/// `tolerable`. Returns the solution and the number of iterations, or None if it does not converge.
pub fn gmres(
    operator: &impl LinearOperator,
    right: Vec<f64>,
    guess: &[f64],
    [wanted, tolerable]: [f64; 2],
) -> Result<Option<(Vec<f64>, u64)>> {
    let size = operator.dot(&right, &right)?.sqrt();
    // Such a small solution underflows in the history.
    if size < 1e-40 || !size.is_finite() {
        return Ok(Some((right, 0)));
    }
    let (mut solution, mut iterations) = (guess.to_vec(), 0);
    for restart in 0..MAX_RESTARTS {
        let (goal, mut residual) = (size * (wanted * 3f64.powi(restart)).min(tolerable), right.clone());
        add_scaled(&mut residual, -1.0, &operator.apply(&solution)?);
        if improve(operator, &mut solution, residual, goal, &mut iterations)? {
            return Ok(Some((solution, iterations)));
        }
    }
    Ok(None)
}

/// One cycle of GMRES. Returns whether the residual fell to `goal`.
fn improve(
    operator: &impl LinearOperator,
    solution: &mut [f64],
    mut next: Vec<f64>,
    goal: f64,
    iterations: &mut u64,
) -> Result<bool> {
    let mut size = operator.dot(&next, &next)?.sqrt();
    let (mut basis, mut columns): (Vec<Vec<f64>>, Vec<Vec<f64>>) = Default::default();
    let (mut rotations, mut projection) = (Vec::<(f64, f64)>::new(), vec![size]);
    while projection[basis.len()].abs() > goal && basis.len() < RESTART {
        for value in next.iter_mut() {
            *value /= size;
        }
        let product = operator.apply(&operator.precondition(&next))?;
        basis.push(std::mem::replace(&mut next, product));
        let mut column = Vec::with_capacity(basis.len());
        for vector in &basis {
            column.push(operator.dot(vector, &next)?);
            add_scaled(&mut next, -column[column.len() - 1], vector);
        }
        size = operator.dot(&next, &next)?.sqrt();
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
    let (converged, mut change) = (projection[basis.len()].abs() <= goal, vec![0.0; solution.len()]);
    for (index, column) in columns.iter().enumerate().rev() {
        let amount = projection[index] / column[index];
        add_scaled(&mut projection[..index], -amount, column);
        add_scaled(&mut change, amount, &basis[index]);
    }
    add_scaled(solution, 1.0, &operator.precondition(&change));
    Ok(converged)
}

fn add_scaled(sum: &mut [f64], factor: f64, term: &[f64]) {
    sum.iter_mut().zip(term).for_each(|(sum, term)| *sum += factor * term);
}
