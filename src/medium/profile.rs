//! A speed that is tabulated against height.

use crate::formula::Expr;

/// The speed at `height`, from two or more rows in rising order of height. Beyond them it stays constant.
///
/// Fritsch and Butland's cubic joins the rows without overshoot, and resampling it makes it twice differentiable.
pub fn profile_formula(rows: &[[f64; 2]], height: Expr) -> Expr {
    let last = rows.len() - 1;
    let width = |i: usize| rows[i + 1][0] - rows[i][0];
    let secant = |i: usize| (rows[i + 1][1] - rows[i][1]) / (rows[i + 1][0] - rows[i][0]);
    let slope = |i: usize| match i {
        0 => secant(0),
        _ if i == last => secant(last - 1),
        _ if secant(i - 1) * secant(i) <= 0.0 => 0.0,
        _ => {
            let (before, after) = (2.0 * width(i) + width(i - 1), width(i) + 2.0 * width(i - 1));
            (before + after) / (before / secant(i - 1) + after / secant(i))
        }
    };
    let speed = |at: f64| {
        let i = rows.partition_point(|row| row[0] <= at).clamp(1, last) - 1;
        let f = (at - rows[i][0]) / width(i);
        let bulge = f * (1.0 - f) * ((slope(i) - secant(i)) * (1.0 - f) - (slope(i + 1) - secant(i)) * f);
        rows[i][1] + width(i) * (f * secant(i) + if (0.0..=1.0).contains(&f) { bulge } else { 0.0 })
    };
    let finest = (0..last).map(width).fold(f64::INFINITY, f64::min);
    let span = [rows[0][0], rows[last][0]];
    Expr::sampled(speed, span, ((32.0 * (span[1] - span[0]) / finest) as usize).clamp(16, 4096), height)
}
