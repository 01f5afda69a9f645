//! An approximate inverse of a step's matrix, for bodies whose thin walls and narrow gaps tie many rows closely together.
//!
//! Each block of neighbouring rows is solved exactly, together with the rows that act on it most. This is the restricted additive
//! Schwarz method of X.-C. Cai and M. Sarkis, SIAM J. Sci. Comput. 21 (1999).

use crate::lanes::threads;
use crate::summation::Sparse;
use nalgebra::DMatrix;
use std::ops::Range;

/// The rows of a block, and the others that are solved with them.
const BLOCK: usize = 64;
const OVERLAP: usize = 192;

/// The columns and weights of one row. A column may come more than once.
pub type Entries<'a> = &'a (dyn Fn(usize, &mut dyn FnMut(usize, f32)) + Sync);

/// For a matrix of so many `rows`. Columns beyond those are left out.
pub fn approximate_inverse(rows: usize, entries: Entries) -> Sparse<1> {
    let blocks = threads::tabulate(rows.div_ceil(BLOCK), 1, |block| {
        let own = block * BLOCK..rows.min((block + 1) * BLOCK);
        let members = members_of(own.clone(), rows, entries);
        (inverse_rows(own, &members, rows, entries), members)
    });
    let mut inverse = Sparse::default();
    for (columns, members) in blocks {
        for row in columns.column_iter() {
            inverse.push_row(members.iter().zip(row.iter()).map(|(&column, &weight)| (column as u32, [weight])));
        }
    }
    inverse
}

/// The `own` rows and those that act on them most, in rising order.
fn members_of(own: Range<usize>, rows: usize, entries: Entries) -> Vec<usize> {
    let mut strengths = vec![0f32; rows];
    for row in own.clone() {
        entries(row, &mut |column, weight| {
            strengths.get_mut(column).into_iter().for_each(|sum| *sum += weight * weight)
        });
    }
    strengths[own.clone()].fill(f32::INFINITY);
    let mut members: Vec<usize> = (0..rows).filter(|&row| strengths[row] > 0.0).collect();
    members.sort_by(|&a, &b| strengths[b].total_cmp(&strengths[a]));
    members.truncate(own.len() + OVERLAP);
    members.sort_unstable();
    members
}

/// In each column, one of the `own` rows of the inverse of the matrix among the `members`.
fn inverse_rows(own: Range<usize>, members: &[usize], rows: usize, entries: Entries) -> DMatrix<f32> {
    let (mut places, mut transpose) = (vec![None; rows], DMatrix::zeros(members.len(), members.len()));
    members.iter().zip(0u32..).for_each(|(&row, place)| places[row] = Some(place));
    for (&row, mut into) in members.iter().zip(transpose.column_iter_mut()) {
        entries(row, &mut |column, weight| {
            if let Some(&Some(place)) = places.get(column) {
                into[place as usize] += weight;
            }
        });
    }
    let units = DMatrix::from_fn(members.len(), own.len(), |place, row| f32::from(members[place] == own.start + row));
    transpose.lu().solve(&units).unwrap_or(units)
}
