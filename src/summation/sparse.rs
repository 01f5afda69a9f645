//! Sparse matrices.

use crate::lanes::threads;
use std::sync::Arc;

/// Rows are filled up with zeros to a multiple of this. Short rows of many lengths would stall on their ends.
const QUAD: usize = 4;
const ROWS_AT_A_TIME: usize = 256;

#[derive(Clone, Debug)]
struct Pattern {
    starts: Vec<usize>,
    columns: Vec<u32>,
}

/// Compressed rows.
#[derive(Clone, Debug)]
pub struct Sparse<T> {
    /// Matrices of one pattern share it.
    pattern: Arc<Pattern>,
    values: Vec<T>,
}

impl<T> Default for Sparse<T> {
    fn default() -> Self {
        Self { pattern: Arc::new(Pattern { starts: vec![0], columns: Vec::new() }), values: Vec::new() }
    }
}

impl<T: Copy + Default + PartialEq + Sync> Sparse<T> {
    /// A column of both comes twice in its row.
    pub fn sum_of(parts: [&Self; 2]) -> Self {
        let mut sum = Self::default();
        for row in 0..parts[0].rows() {
            let entries = parts.iter().flat_map(|part| part.row(row)).filter(|(_, value)| *value != T::default());
            sum.push_row(entries.map(|(column, value)| (column as u32, value)));
        }
        sum
    }

    pub fn is_zero(&self) -> bool {
        self.values.is_empty()
    }

    pub fn rows(&self) -> usize {
        self.pattern.starts.len() - 1
    }

    pub fn push_row(&mut self, entries: impl IntoIterator<Item = (u32, T)>) {
        let Pattern { starts, columns } = Arc::make_mut(&mut self.pattern);
        for (column, value) in entries {
            columns.push(column);
            self.values.push(value);
        }
        let (end, column) = (columns.len().next_multiple_of(QUAD), columns.last().copied().unwrap_or(0));
        columns.resize(end, column);
        self.values.resize(end, T::default());
        starts.push(end);
    }

    #[inline]
    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, T)> {
        let range = self.pattern.starts[row]..self.pattern.starts[row + 1];
        let columns = self.pattern.columns[range.clone()].iter();
        columns.zip(&self.values[range]).map(|(&column, &value)| (column as usize, value))
    }

    /// The sum over each row of `weight(value)` times the vector's entry.
    pub fn product(&self, weight: impl Fn(T) -> f32 + Sync, vector: &[f64]) -> Vec<f64> {
        // With a power of two, a mask takes the place of the checks of the columns.
        let mut padded = vec![0.0; vector.len().next_power_of_two()];
        padded[..vector.len()].copy_from_slice(vector);
        let mut sums = vec![0.0; self.rows()];
        threads::for_each(sums.chunks_mut(ROWS_AT_A_TIME), 2, |part, sums| {
            let (starts, Some(mask)) = (&self.pattern.starts[part * ROWS_AT_A_TIME..], padded.len().checked_sub(1))
            else {
                return;
            };
            let (columns, values, padded) = (&self.pattern.columns[..], &self.values[..], &padded[..=mask]);
            for (sum, ends) in sums.iter_mut().zip(starts.windows(2)) {
                let (columns, values) = (&columns[ends[0]..ends[1]], &values[ends[0]..ends[1]]);
                let mut parts = [0.0; QUAD];
                for (columns, values) in columns.as_chunks::<QUAD>().0.iter().zip(values.as_chunks::<QUAD>().0) {
                    for m in 0..QUAD {
                        parts[m] += f64::from(weight(values[m])) * padded[columns[m] as usize & mask];
                    }
                }
                *sum = (parts[0] + parts[2]) + (parts[1] + parts[3]);
            }
        });
        sums
    }

    /// Gives each column another number.
    pub fn renumber(&mut self, mut number_of: impl FnMut(usize) -> usize) {
        let columns = self.pattern.columns.iter().map(|&column| number_of(column as usize) as u32).collect();
        self.pattern = Arc::new(Pattern { starts: self.pattern.starts.clone(), columns });
    }

    /// The matrix of the same pattern with `entry(column, value)`.
    pub fn map(&self, entry: impl Fn(usize, T) -> f64) -> Sparse<f32> {
        let values =
            self.pattern.columns.iter().zip(&self.values).map(|(&column, &value)| entry(column as usize, value) as f32);
        Sparse { pattern: self.pattern.clone(), values: values.collect() }
    }
}

/// Matrices of pairs of weights over their common pattern.
pub struct Blend(Vec<Sparse<[f32; 2]>>);

impl Blend {
    pub fn of(parts: &[&Sparse<[f32; 2]>]) -> Self {
        let (mut common, mut columns) = (Sparse::<[f32; 2]>::default(), Vec::new());
        for row in 0..parts[0].rows() {
            columns.extend(parts.iter().flat_map(|part| part.row(row)).map(|(column, _)| column as u32));
            columns.sort_unstable();
            columns.dedup();
            common.push_row(columns.drain(..).map(|column| (column, [0.0; 2])));
        }
        let spread = |part: &&Sparse<[f32; 2]>| {
            let mut own = common.clone();
            for (row, ends) in common.pattern.starts.windows(2).enumerate() {
                for (column, value) in part.row(row).filter(|(_, value)| *value != [0.0; 2]) {
                    let columns = &common.pattern.columns[ends[0]..ends[1]];
                    own.values[ends[0] + columns.partition_point(|&other| (other as usize) < column)] = value;
                }
            }
            own
        };
        Self(parts.iter().map(spread).collect())
    }

    /// The matrices' sum, with a share of each.
    pub fn with(&self, shares: &[f64]) -> Sparse<[f32; 2]> {
        let mut values = vec![[0.0; 2]; self.0[0].values.len()];
        for (part, &share) in self.0.iter().zip(shares) {
            for (sum, value) in values.as_flattened_mut().iter_mut().zip(part.values.as_flattened()) {
                *sum += share as f32 * value;
            }
        }
        Sparse { pattern: self.0[0].pattern.clone(), values }
    }
}
