//! The estimated error of a result, as ± decibels. The table `NAME_error.csv` has the shape of `NAME.csv`.

use crate::field::Powers;

/// A result whose error is as large as itself is given this margin, which stands for no knowledge.
const WIDEST: f64 = 20.0;

/// By how many decibels a `level` may be off, if the error in the same measure has the level `of_error`.
///
/// An error of the relative size e leaves between 1 − e and 1 + e of the field, and the first is the further in decibels.
pub fn margin(level: f64, of_error: f64) -> f64 {
    let left = 1.0 - 10f64.powf(0.05 * (of_error - level));
    if level.is_finite() && !left.is_nan() { (-20.0 * left.max(0.0).log10()).min(WIDEST) } else { f64::NAN }
}

/// The level of an error's spectrum at a frequency. It is no lower than its mean over the third of an octave around, since
/// an estimate has notches where the true error has none.
pub fn level_around(error: &Powers, frequency: f64) -> f64 {
    let powers = [0.89, 0.945, 1.0, 1.06, 1.12].map(|factor| 10f64.powf(0.1 * error.line_level(factor * frequency)));
    10.0 * powers[2].max(powers.iter().sum::<f64>() / powers.len() as f64).log10()
}

/// A level in words, with its margin if that is known.
pub fn with_margin(level: f64, margin: Option<f64>) -> String {
    // Adding zero takes the sign off −0.
    let level = (10.0 * level).round() / 10.0 + 0.0;
    match margin.filter(|own| own.is_finite()) {
        _ if !level.is_finite() => "-".into(),
        Some(margin) => format!("{level:.1} ± {:.1}", (10.0 * margin).ceil().max(1.0) / 10.0),
        None => format!("{level:.1}"),
    }
}
