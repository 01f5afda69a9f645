//! Sparse matrices.

/// Compressed rows.
#[derive(Clone, Debug)]
pub struct Sparse<T> {
    starts: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<T>,
}

impl<T> Default for Sparse<T> {
    fn default() -> Self {
        Self { starts: vec![0], columns: Vec::new(), values: Vec::new() }
    }
}

impl<T: Copy> Sparse<T> {
    pub fn rows(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn push_row(&mut self, entries: impl IntoIterator<Item = (u32, T)>) {
        for (column, value) in entries {
            self.columns.push(column);
            self.values.push(value);
        }
        self.starts.push(self.columns.len());
    }

    #[inline]
    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, T)> {
        let range = self.starts[row]..self.starts[row + 1];
        self.columns[range.clone()].iter().zip(&self.values[range]).map(|(&column, &value)| (column as usize, value))
    }

    /// The sum of `term(column, value)` over each row.
    pub fn row_sums(&self, term: impl Fn(usize, T) -> f64) -> Vec<f64> {
        (0..self.rows()).map(|row| self.row(row).map(|(column, value)| term(column, value)).sum()).collect()
    }

    /// The matrix of the same pattern with `entry(column, value)`.
    pub fn map(&self, entry: impl Fn(usize, T) -> f64) -> Sparse<f32> {
        let values =
            self.columns.iter().zip(&self.values).map(|(&column, &value)| entry(column as usize, value) as f32);
        Sparse { starts: self.starts.clone(), columns: self.columns.clone(), values: values.collect() }
    }
}
