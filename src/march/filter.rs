//! The filter that turns a density's values v at the steps into the coefficients c of its spline.
//!
//! The three newest coefficients are provisional, and are made again at each step. Their spline passes through v(k), so a
//! jump needs no extrapolation. docs/method.md gives the conditions on the filter, and `echofront fit filter` solves them.

use crate::lanes::threads;
use crate::problem::RECENT_SLOTS;

/// The values that a step's coefficients depend on: its own, and those of the steps before.
pub const TAPS: usize = 8;

/// At step k, row s holds the weights of v(k), v(k−1), … in c(k+1−s). The last row is that of a final coefficient, and
/// so gives v(k) no weight.
pub type Filter = [[f64; TAPS]; RECENT_SLOTS + 1];

pub const FILTER: Filter = [
    [3.205046310, -3.623192220, 1.280279192, 0.720687782, -0.875984026, 0.376277581, -0.104921026, 0.021806406],
    [0.717979722, 0.646677062, -0.363060126, -0.150827840, 0.235336676, -0.114838488, 0.036358510, -0.007625517],
    [-0.076965197, 1.036483971, 0.171961310, -0.117376423, -0.065362679, 0.083076372, -0.040513015, 0.008695660],
    [0.0, -0.139343098, 1.224484065, -0.007077096, -0.091315236, -0.004952554, 0.025797467, -0.007593547],
];

/// The weights of v(k−1), v(k−2), … in the first guess of v(k), which is exact for quartics.
pub const PREDICTOR: [f64; 5] = [5.0, -10.0, 10.0, -5.0, 1.0];

/// Fewer are not worth another thread.
pub const NODES_AT_A_TIME: usize = 2048;

/// At each of so many `nodes`, the sum of the `past` values times their `weights`. Both have the newest step first.
pub fn weighted(past: &[f32], nodes: usize, weights: &[f64]) -> Vec<f64> {
    let mut sums = vec![0.0; nodes];
    threads::for_each(sums.chunks_mut(NODES_AT_A_TIME), 1, |part, sums| {
        for (values, weight) in past.chunks_exact(nodes).zip(weights) {
            let values = &values[part * NODES_AT_A_TIME..];
            sums.iter_mut().zip(values).for_each(|(sum, &value)| *sum += weight * f64::from(value));
        }
    });
    sums
}
