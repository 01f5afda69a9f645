//! Walls that are given as room acousticians and noise engineers know them: by absorption coefficients, or by a flow resistivity.

use super::admittance::Admittance;
use super::reverberation::diffuse_absorption;
use nalgebra::Complex;
use std::f64::consts::{PI, TAU};

/// The real admittance that absorbs the most of diffuse sound, which is 0.951.
const MOST_ABSORBING: f64 = 1.0 / 1.567;
/// Miki's porous matter has the impedance 1 + a (2πσ/s)^b, and the propagation constant s/c times the like, each with its a and b.
/// Y. Miki, J. Acoust. Soc. Jpn. (E) 11 (1990).
const MIKI: [[f64; 2]; 2] = [[0.1278, 0.632], [0.1938, 0.618]];

/// The least real admittance whose `diffuse_absorption` is this, or else that which comes nearest.
pub fn admittance_absorbing(absorption: f64) -> f64 {
    let (mut low, mut high) = (0.0, MOST_ABSORBING);
    for _ in 0..40 {
        let middle = 0.5 * (low + high);
        *(if diffuse_absorption(middle.into(), 3) < absorption { &mut low } else { &mut high }) = middle;
    }
    low
}

/// A passive wall that has these absorptions at these rising angular frequencies, as far as a smooth one can.
///
/// It is a sum of a broad resonance at each inner row, and of a low and a high pass for the ends, so it stays level beyond them.
/// Each term's factor is multiplied again and again by what the rows that it serves lack, which keeps it positive.
pub fn fit_absorption(rows: &[[f64; 2]]) -> Admittance {
    const ROUNDS: usize = 400;
    let last = rows.len() - 1;
    let term = |index: usize| match (index, rows[index][0]) {
        (0, _) => Admittance::of_oscillator(1.0, (rows[0][0] * rows[1][0]).powf(-0.5), 0.0),
        (_, omega) if index == last => Admittance::of_oscillator(1.0, 0.0, (rows[last - 1][0] * omega).sqrt()),
        (_, omega) => {
            let width = omega * (0.5 * (rows[index + 1][0] / rows[index - 1][0]).ln()).max(0.3);
            Admittance::section([0.0, width], [omega * omega, width])
        }
    };
    let terms: Vec<Admittance> = (0..rows.len()).map(term).chain([Admittance::constant(1.0)]).collect();
    let values: Vec<Vec<Complex<f64>>> =
        terms.iter().map(|term| rows.iter().map(|row| term.at(row[0])).collect()).collect();
    let wanted: Vec<f64> = rows.iter().map(|row| admittance_absorbing(row[1]).max(1e-6)).collect();
    // A level table is met by the constant alone.
    let least = wanted.iter().copied().fold(f64::INFINITY, f64::min);
    let mut factors: Vec<f64> = wanted.iter().map(|own| 0.5 * (own - least)).chain([least]).collect();
    for _ in 0..ROUNDS {
        let lack = |row: usize| {
            let found: Complex<f64> = values.iter().zip(&factors).map(|(term, factor)| term[row] * factor).sum();
            let lack = rows[row][1].max(1e-5) / diffuse_absorption(found, 3);
            // Beyond its peak more admittance absorbs less.
            if found.norm() > MOST_ABSORBING { lack.min(1.0) } else { lack }
        };
        let lacks: Vec<f64> = (0..rows.len()).map(lack).collect();
        for (factor, term) in factors.iter_mut().zip(&values) {
            let weighted: f64 = term.iter().zip(&lacks).map(|(value, lack)| value.re * lack).sum();
            *factor *= weighted / term.iter().map(|value| value.re).sum::<f64>();
        }
    }
    let mut sum = Admittance::default();
    terms.iter().zip(factors).filter(|own| own.1 > 1e-6).for_each(|(term, factor)| sum.add_scaled(factor, term));
    sum
}

/// Miki's half-space with a flow `resistivity` σ in Pa s/m², for s in 1/s.
///
/// Its admittance 1/(1 + (λ₀/s)^b) is the mean of s/(s + λ) over the rates λ = λ₀ eᵘ with the density of Cole and Cole,
/// sin(bπ)/(2π (cosh bu + cos bπ)). The trapezoidal rule in u gives that to 3e-4, with terms that are each passive.
pub fn porous_half_space(resistivity: f64) -> Admittance {
    const SPACING: f64 = 1.1;
    let ([factor, power], mut sum) = (MIKI[0], Admittance::default());
    let middle = TAU * resistivity * factor.powf(1.0 / power);
    for log in (-60..=8).map(|index| SPACING * f64::from(index)) {
        let share = SPACING * (power * PI).sin() / (TAU * ((power * log).cosh() + (power * PI).cos()));
        // Rates below a tenth of a hertz leave a plain resistance.
        let rate = Some(middle * log.exp()).filter(|&rate| rate > 0.5).unwrap_or(0.0);
        sum.add_scaled(share, &Admittance::of_oscillator(1.0, 0.0, rate));
    }
    sum
}

/// The impedance of a layer of that matter on a hard backing, at an angular frequency. Air takes the time `crossing` through it.
pub fn porous_layer(resistivity: f64, crossing: f64, omega: f64) -> Complex<f64> {
    let s = Complex::I * omega;
    let [impedance, slowness] = MIKI.map(|[factor, power]| 1.0 + factor * (TAU * resistivity / s).powf(power));
    let back = (-2.0 * s * crossing * slowness).exp();
    impedance * (1.0 + back) / (1.0 - back)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::spaced;

    #[test]
    fn a_coefficient_gives_the_impedance_of_paris_s_formula() {
        for z in [1.6, 2.5, 8.0, 70.0, 900.0] {
            let paris = 8.0 / z * (1.0 + 1.0 / (1.0 + z) - 2.0 / z * f64::ln(1.0 + z));
            assert!((diffuse_absorption((1.0 / z).into(), 3) - paris).abs() < 1e-4, "{z}");
            // At its peak the absorption says little about the impedance.
            assert!(z < 2.0 || (admittance_absorbing(paris) * z - 1.0).abs() < 2e-3, "{z}");
        }
        assert!((admittance_absorbing(1.0) - MOST_ABSORBING).abs() < 1e-9 && admittance_absorbing(0.0) == 0.0);
    }

    #[test]
    fn tables_of_usual_materials_are_met_by_passive_walls() {
        let tables = [
            [0.02, 0.02, 0.03, 0.03, 0.04, 0.05],
            [0.02, 0.06, 0.14, 0.37, 0.60, 0.65],
            [0.28, 0.22, 0.17, 0.09, 0.10, 0.11],
            [0.20, 0.55, 0.85, 0.90, 0.85, 0.80],
            [0.30, 0.69, 0.45, 0.25, 0.15, 0.10],
            [0.3; 6],
        ];
        for table in tables {
            let rows: Vec<[f64; 2]> = (0..6).map(|band| [TAU * 125.0 * f64::from(1 << band), table[band]]).collect();
            let wall = fit_absorption(&rows);
            let found: Vec<f64> = rows.iter().map(|row| diffuse_absorption(wall.at(row[0]), 3)).collect();
            assert!(found.iter().zip(table).all(|(found, wanted)| (found - wanted).abs() < 0.025), "{found:.3?}");
            assert!(spaced(0.0, 14.0, 500).all(|power| wall.at(power.exp()).re > 0.0));
        }
    }

    #[test]
    fn a_porous_half_space_has_miki_s_impedance_and_is_a_thick_layer() {
        for (resistivity, frequency) in [5e3, 2e5, 2e7].into_iter().flat_map(|own| [20.0, 300.0, 1e4].map(|f| (own, f)))
        {
            let miki = 1.0 + Complex::new(0.0699, -0.107) * f64::powf(frequency / resistivity, -0.632);
            let found = [
                porous_half_space(resistivity).at(TAU * frequency).inv(),
                porous_layer(resistivity, 1.0, TAU * frequency),
            ];
            assert!(found.iter().all(|own| (own / miki - 1.0).norm() < 3e-3), "{resistivity} {frequency}: {found:?}");
        }
    }
}
