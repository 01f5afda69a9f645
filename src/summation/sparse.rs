//! Sparse matrices.

/// Rows are filled up with zeros to a multiple of this. Short rows of many lengths would stall on their ends.
const QUAD: usize = 4;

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

impl<T: Copy + Default> Sparse<T> {
    pub fn rows(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn push_row(&mut self, entries: impl IntoIterator<Item = (u32, T)>) {
        for (column, value) in entries {
            self.columns.push(column);
            self.values.push(value);
        }
        let (end, column) = (self.columns.len().next_multiple_of(QUAD), self.columns.last().copied().unwrap_or(0));
        self.columns.resize(end, column);
        self.values.resize(end, T::default());
        self.starts.push(end);
    }

    #[inline]
    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, T)> {
        let range = self.starts[row]..self.starts[row + 1];
        self.columns[range.clone()].iter().zip(&self.values[range]).map(|(&column, &value)| (column as usize, value))
    }

    /// The sum over each row of `weight(value)` times the vector's entry.
    pub fn product(&self, weight: impl Fn(T) -> f32, vector: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.rows()];
        for (sum, ends) in sums.iter_mut().zip(self.starts.windows(2)) {
            let (columns, values) = (&self.columns[ends[0]..ends[1]], &self.values[ends[0]..ends[1]]);
            let mut parts = [0.0; QUAD];
            for (columns, values) in columns.as_chunks::<QUAD>().0.iter().zip(values.as_chunks::<QUAD>().0) {
                for m in 0..QUAD {
                    parts[m] += f64::from(weight(values[m])) * vector[columns[m] as usize];
                }
            }
            *sum = (parts[0] + parts[2]) + (parts[1] + parts[3]);
        }
        sums
    }

    /// The matrix of the same pattern with `entry(column, value)`.
    pub fn map(&self, entry: impl Fn(usize, T) -> f64) -> Sparse<f32> {
        let values =
            self.columns.iter().zip(&self.values).map(|(&column, &value)| entry(column as usize, value) as f32);
        Sparse { starts: self.starts.clone(), columns: self.columns.clone(), values: values.collect() }
    }
}
