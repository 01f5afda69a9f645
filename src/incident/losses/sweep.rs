//! A smooth function of the frequency at many evenly spaced bins, from few of its values.

use nalgebra::Complex;
use std::f64::consts::PI;
use std::ops::Range;

type C = Complex<f64>;

const NODES: usize = 10;

/// The coefficients of the Chebyshev series through values at the zeros of the next polynomial, the one nearest to 1 first.
pub fn chebyshev_matrix(count: usize) -> Vec<Vec<f64>> {
    let entry = |degree: usize, node: usize| {
        let angle = PI * degree as f64 * (node as f64 + 0.5) / count as f64;
        angle.cos() * if degree == 0 { 1.0 } else { 2.0 } / count as f64
    };
    (0..count).map(|degree| (0..count).map(|node| entry(degree, node)).collect()).collect()
}

/// Those zeros, on the interval between two `ends`.
pub fn chebyshev_nodes([from, to]: [f64; 2], count: usize) -> impl Iterator<Item = f64> + Clone {
    (0..count).map(move |node| 0.5 * (from + to + (to - from) * (PI * (node as f64 + 0.5) / count as f64).cos()))
}

/// The values at the first `count` whole numbers, each within the `tolerance` of the largest nearby.
pub fn on_bins(count: usize, tolerance: f64, function: &dyn Fn(f64) -> C) -> Vec<C> {
    let (matrix, mut values, mut pending) = (chebyshev_matrix(NODES), Vec::with_capacity(count), Vec::new());
    while values.len() < count {
        // Such functions are singular at 0, so the panels grow with their distance from there.
        let Range { start, end } = pending.pop().unwrap_or(values.len()..(3 * values.len()).max(6).min(count));
        if end - start < NODES + 3 {
            values.extend((start..end).map(|bin| function(bin as f64)));
            continue;
        }
        let (first, last) = (start as f64, (end - 1) as f64);
        let known: Vec<C> = chebyshev_nodes([first, last], NODES).map(function).collect();
        let series: Vec<C> = matrix.iter().map(|row| row.iter().zip(&known).map(|(a, b)| a * b).sum()).collect();
        let largest = known.iter().map(|value| value.norm()).fold(0.0, f64::max);
        if series[NODES - 1].norm() + 0.3 * series[NODES - 2].norm() > tolerance * largest {
            pending.extend([(start + end) / 2..end, start..(start + end) / 2]);
            continue;
        }
        values.extend((start..end).map(|bin| {
            let x = 2.0 * (bin as f64 - first) / (last - first) - 1.0;
            let [next, after] = series.iter().rev().fold([C::ZERO; 2], |[a, b], own| [own + 2.0 * x * a - b, a]);
            next - x * after
        }));
    }
    values
}
