//! Weights that are fitted over a band of wavenumbers.

use nalgebra::DMatrix;

const SAMPLES: usize = 48;

/// A complex function of an index and a wavenumber.
pub type Terms<'a> = &'a dyn Fn(usize, f64) -> [f64; 2];

/// For each of the `wanted` functions, a column of the real factors of `terms` whose sum comes closest to it over the
/// wavenumbers up to `band`.
pub fn least_squares(band: f64, count: usize, wanted_count: usize, terms: Terms, wanted: Terms) -> DMatrix<f64> {
    let wavenumber = |row: usize| band * ((row / 2) as f64 + 0.5) / SAMPLES as f64;
    let sampled = |columns: usize, function: Terms| {
        DMatrix::from_fn(2 * SAMPLES, columns, |row, column| function(column, wavenumber(row))[row % 2])
    };
    let inverse = sampled(count, terms).svd(true, true).pseudo_inverse(1e-12);
    inverse.unwrap_or_else(|_| DMatrix::zeros(count, 2 * SAMPLES)) * sampled(wanted_count, wanted)
}
