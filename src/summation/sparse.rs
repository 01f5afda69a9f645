//! Sparse matrices whose entries are a few weights each.
//!
//! Neighbouring rows have much the same columns, so each group of rows shares one list of them. A matrix may also have a
//! dense part of low rank, which is given by a few sparse rows and by how the others follow from those.

use crate::lanes::{OctetTask, run_on_octets, threads};
use fearless_simd::f64x4;
use fearless_simd::prelude::*;
use std::sync::Arc;

const GROUP: usize = 4;
const GROUPS_AT_A_TIME: usize = 64;

/// One column of a group: each of the `N` weights, in each row.
pub type Cell<const N: usize> = [[f32; GROUP]; N];

#[derive(Clone, Debug)]
struct Pattern {
    rows: usize,
    /// Where each group's columns begin, and where the last one's end.
    starts: Vec<usize>,
    columns: Vec<u32>,
}

/// A column may come more than once in a row.
#[derive(Clone)]
pub struct Sparse<const N: usize> {
    /// Matrices of one pattern share it.
    pattern: Arc<Pattern>,
    cells: Arc<Vec<Cell<N>>>,
    /// The parts of low rank.
    spread: Vec<(Self, Arc<dyn Spreading>)>,
}

/// A linear map from a few rows to all.
pub trait Spreading: Send + Sync {
    /// Adds to the `sums` of all rows, from the `values` of the few.
    fn add(&self, values: &[f64], sums: &mut [f64]);
}

impl<const N: usize> Default for Sparse<N> {
    fn default() -> Self {
        Self::plain(Arc::new(Pattern { rows: 0, starts: vec![0], columns: Vec::new() }), Vec::new())
    }
}

impl<const N: usize> Sparse<N> {
    const ZERO: Cell<N> = [[0.0; GROUP]; N];

    fn plain(pattern: Arc<Pattern>, cells: Vec<Cell<N>>) -> Self {
        Self { pattern, cells: cells.into(), spread: Vec::new() }
    }

    /// With some more `rows`, which a `spreading` adds to its own.
    pub fn with_spread(mut self, rows: Self, spreading: Arc<dyn Spreading>) -> Self {
        self.spread.extend((!rows.is_zero()).then_some((rows, spreading)));
        self
    }

    /// The matrix of so many `rows`, with the columns and cells that `of_group` gives.
    fn of_groups<I: Iterator<Item = (u32, Cell<N>)>>(rows: usize, of_group: impl Fn(usize) -> I) -> Self {
        let (mut starts, mut both) = (vec![0], (Vec::new(), Vec::new()));
        for group in 0..rows.div_ceil(GROUP) {
            both.extend(of_group(group));
            starts.push(both.0.len());
        }
        Self::plain(Arc::new(Pattern { rows, starts, columns: both.0 }), both.1)
    }

    fn group(&self, group: usize) -> impl Iterator<Item = (u32, Cell<N>)> {
        let range = self.pattern.starts[group]..self.pattern.starts[group + 1];
        self.pattern.columns[range.clone()].iter().copied().zip(self.cells[range].iter().copied())
    }

    pub fn sum_of(parts: [&Self; 2]) -> Self {
        let sum = Self::of_groups(parts[0].rows(), |group| parts.iter().flat_map(move |part| part.group(group)));
        Self { spread: [&parts[0].spread[..], &parts[1].spread].concat(), ..sum }
    }

    pub fn is_zero(&self) -> bool {
        self.cells.is_empty() && self.spread.is_empty()
    }

    /// Those that a product works through.
    pub fn entries(&self) -> usize {
        GROUP * self.cells.len()
    }

    pub fn rows(&self) -> usize {
        self.pattern.rows
    }

    /// Adds so many `rows` that begin a group.
    pub fn push_group(&mut self, rows: usize, entries: &[(u32, Cell<N>)]) {
        let pattern = Arc::make_mut(&mut self.pattern);
        pattern.columns.extend(entries.iter().map(|entry| entry.0));
        Arc::make_mut(&mut self.cells).extend(entries.iter().map(|entry| entry.1));
        pattern.starts.push(pattern.columns.len());
        pattern.rows += rows;
    }

    /// The rows of a group share the most columns if each lists its own in rising order.
    pub fn push_row(&mut self, entries: impl IntoIterator<Item = (u32, [f32; N])>) {
        let Pattern { rows, starts, columns } = Arc::make_mut(&mut self.pattern);
        let (first, member, cells) = (starts[*rows / GROUP], *rows % GROUP, Arc::make_mut(&mut self.cells));
        let mut known = columns.split_off(first).into_iter().zip(cells.split_off(first)).peekable();
        for (column, weights) in entries {
            while let Some((earlier, cell)) = known.next_if(|own| own.0 < column) {
                columns.push(earlier);
                cells.push(cell);
            }
            let mut cell = known.next_if(|own| own.0 == column).map_or(Self::ZERO, |own| own.1);
            cell.iter_mut().zip(weights).for_each(|(of_rows, weight)| of_rows[member] = weight);
            columns.push(column);
            cells.push(cell);
        }
        for (later, cell) in known {
            columns.push(later);
            cells.push(cell);
        }
        starts.truncate(*rows / GROUP + 1);
        starts.push(columns.len());
        *rows += 1;
    }

    /// The sum over each row of its weights times their counterparts in the `vector`'s entry for each column.
    pub fn product(&self, vector: &[[f64; N]]) -> Vec<f64> {
        let mut sums = vec![[0.0; GROUP]; self.rows().div_ceil(GROUP)];
        threads::for_each(sums.chunks_mut(GROUPS_AT_A_TIME), 2, |part, sums| {
            run_on_octets(Product { matrix: self, first_group: part * GROUPS_AT_A_TIME, vector, sums })
        });
        let mut sums = sums.into_flattened();
        sums.truncate(self.rows());
        self.spread.iter().for_each(|(rows, spreading)| spreading.add(&rows.product(vector), &mut sums));
        sums
    }

    /// Gives each column another number.
    pub fn renumber(&mut self, number_of: &mut dyn FnMut(usize) -> usize) {
        let Pattern { rows, starts, columns } = &*self.pattern;
        let columns = columns.iter().map(|&column| number_of(column as usize) as u32).collect();
        self.pattern = Arc::new(Pattern { rows: *rows, starts: starts.clone(), columns });
        self.spread.iter_mut().for_each(|(rows, _)| rows.renumber(number_of));
    }

    /// The matrix whose weights act on values as these do on the same values behind a filter with these first `taps`. Each weight is for an
    /// earlier value than the one before. It has no part of low rank.
    pub fn behind_filter(&self, taps: [f64; N]) -> Self {
        let weight = |cell: &Cell<N>, slot: usize, row: usize| {
            (0..=slot).map(|own| cell[own][row] * taps[slot - own] as f32).sum()
        };
        let cells = self
            .cells
            .iter()
            .map(|cell| std::array::from_fn(|slot| std::array::from_fn(|row| weight(cell, slot, row))));
        Self::plain(self.pattern.clone(), cells.collect())
    }

    /// The matrix of the same pattern in which each entry is the sum of its weights times their column's `factors`.
    pub fn combined(&self, factors: impl Fn(usize) -> [f64; N] + Copy + Sync) -> Sparse<1> {
        let combine = |index: usize| {
            let (factors, cell) = (factors(self.pattern.columns[index] as usize), &self.cells[index]);
            [std::array::from_fn(|row| {
                (0..N).map(|slot| f64::from(cell[slot][row]) * factors[slot]).sum::<f64>() as f32
            })]
        };
        let cells = threads::tabulate(self.cells.len(), 1 << 14, combine);
        let spread = self.spread.iter().map(|(rows, spreading)| (rows.combined(factors), spreading.clone())).collect();
        Sparse { spread, ..Sparse::plain(self.pattern.clone(), cells) }
    }
}

impl Sparse<1> {
    /// The columns and weights of a row, with some zeros, and without the parts of low rank.
    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, f32)> {
        self.group(row / GROUP).map(move |(column, [of_rows])| (column as usize, of_rows[row % GROUP]))
    }

    pub fn on_diagonal(&self, row: usize) -> f32 {
        self.row(row).filter(|own| own.0 == row).map(|own| own.1).sum()
    }
}

/// The `sums` of a group's rows, with a cell's weights times their `factors` added.
#[inline(always)]
fn added<S: Simd, const N: usize>(mut sums: f64x4<S>, cell: &Cell<N>, factors: &[f64; N]) -> f64x4<S> {
    for (of_rows, &factor) in cell.iter().zip(factors) {
        sums = f64x4::from_fn(sums.simd, |row| of_rows[row].into()).mul_add(factor, sums);
    }
    sums
}

struct Product<'a, const N: usize> {
    matrix: &'a Sparse<N>,
    first_group: usize,
    vector: &'a [[f64; N]],
    sums: &'a mut [[f64; GROUP]],
}

impl<const N: usize> OctetTask for Product<'_, N> {
    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self { matrix: Sparse { pattern, cells, .. }, first_group, vector, sums } = self;
        for (sums, ends) in sums.iter_mut().zip(pattern.starts[first_group..].windows(2)) {
            let (columns, last_columns) = pattern.columns[ends[0]..ends[1]].as_chunks::<4>();
            let (cells, last_cells) = cells[ends[0]..ends[1]].as_chunks::<4>();
            // Several totals need not wait for each other.
            let mut totals = [f64x4::splat(simd, 0.0); 4];
            for (columns, cells) in columns.iter().zip(cells) {
                for m in 0..4 {
                    totals[m] = added(totals[m], &cells[m], &vector[columns[m] as usize]);
                }
            }
            for (&column, cell) in last_columns.iter().zip(last_cells) {
                totals[0] = added(totals[0], cell, &vector[column as usize]);
            }
            *sums = ((totals[0] + totals[1]) + (totals[2] + totals[3])).to_array();
        }
    }
}

/// Matrices over their common pattern. Each lists its columns once, in rising order, and has no part of low rank.
pub struct Blend<const N: usize>(Vec<Sparse<N>>);

impl<const N: usize> Blend<N> {
    pub fn of(parts: &[&Sparse<N>]) -> Self {
        let common = Sparse::<N>::of_groups(parts[0].rows(), |group| {
            let mut columns: Vec<u32> = parts.iter().flat_map(|part| part.group(group)).map(|own| own.0).collect();
            columns.sort_unstable();
            columns.dedup();
            columns.into_iter().map(|column| (column, Sparse::ZERO))
        });
        let spread = |part: &&Sparse<N>| {
            let mut cells = common.cells.to_vec();
            for (group, ends) in common.pattern.starts.windows(2).enumerate() {
                let columns = &common.pattern.columns[ends[0]..ends[1]];
                for (column, cell) in part.group(group) {
                    cells[ends[0] + columns.partition_point(|&other| other < column)] = cell;
                }
            }
            Sparse::plain(common.pattern.clone(), cells)
        };
        Self(parts.iter().map(spread).collect())
    }

    /// The matrices' sum, with a share of each.
    pub fn with(&self, shares: &[f64]) -> Sparse<N> {
        let mut cells = vec![Sparse::ZERO; self.0[0].cells.len()];
        for (part, &share) in self.0.iter().zip(shares) {
            let sums = cells.as_flattened_mut().as_flattened_mut().iter_mut();
            sums.zip(part.cells.as_flattened().as_flattened()).for_each(|(sum, weight)| *sum += share as f32 * weight);
        }
        Sparse::plain(self.0[0].pattern.clone(), cells)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_in_any_order_of_columns_give_the_dense_product() {
        let mut random = fastrand::Rng::with_seed(3);
        for rows in 1..12 {
            let vector: Vec<[f64; 2]> = (0..20).map(|_| [random.f64(), random.f64()]).collect();
            let (mut matrix, mut want) = (Sparse::<2>::default(), Vec::new());
            for _ in 0..rows {
                let entries: Vec<_> =
                    (0..random.usize(..15)).map(|_| (random.u32(..20), [random.f32(), random.f32()])).collect();
                let term = |&(column, [a, b]): &(u32, [f32; 2])| {
                    f64::from(a) * vector[column as usize][0] + f64::from(b) * vector[column as usize][1]
                };
                want.push(entries.iter().map(term).sum::<f64>());
                matrix.push_row(entries);
            }
            let twice = Sparse::sum_of([&matrix, &matrix]).combined(|column| vector[column]).product(&[[0.5]; 20]);
            for got in [matrix.product(&vector), twice] {
                assert!(got.len() == rows && got.iter().zip(&want).all(|(got, want)| (got - want).abs() < 1e-5));
            }
        }
    }
}
