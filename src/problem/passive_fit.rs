//! A passive admittance through a table of impedances.
//!
//! It is a sum of simple passive terms with factors that are not negative, so it is passive at every frequency, and not
//! just at the table's. Terms are taken one by one from a coarse list, and after each all are tuned together. Walls that lie side by side
//! add their admittances and layers add their impedances, so the sum is tried for both.

use super::admittance::Admittance;
use crate::geometry::spaced;
use nalgebra::{Complex, DMatrix, DVector};

const MOST_ROWS: usize = 200;
const MOST_TERMS: usize = 16;
const TUNINGS: usize = 40;
/// A term must leave less than this share of the misfit, or it would only follow the noise.
const WORTH: f64 = 0.97;
/// In the root mean square of the reflection coefficient.
const CLOSE_ENOUGH: f64 = 5e-4;

/// An angular frequency, and the impedance there.
pub type Measured = (f64, Complex<f64>);

#[derive(Clone, Copy)]
enum Kind {
    Resistance,
    /// With a mass, or a spring, in series.
    Falling,
    Rising,
    /// A mass, a spring and a damper in series, or with the damper beside the spring.
    Resonant,
    Leaky,
}

#[derive(Clone, Copy)]
struct Term {
    kind: Kind,
    omega: f64,
    damping: f64,
    factor: f64,
}

impl Term {
    /// Without its factor.
    fn admittance(self) -> Admittance {
        let (omega, width) = (self.omega, 2.0 * self.damping * self.omega);
        match self.kind {
            Kind::Resistance => Admittance::constant(1.0),
            Kind::Falling => Admittance::of_oscillator(1.0, 1.0 / omega, 0.0),
            Kind::Rising => Admittance::of_oscillator(1.0, 0.0, omega),
            Kind::Resonant => Admittance::section([0.0, width], [omega * omega, width]),
            Kind::Leaky => Admittance::section([width * width, width], [omega * omega, width]),
        }
    }

    /// With the logarithms of its factor, its frequency and its damping changed by so much.
    fn moved(self, by: [f64; 3]) -> Self {
        let [factor, omega, damping] = by.map(|own| own.clamp(-1.0, 1.0).exp());
        Self {
            factor: self.factor * factor,
            omega: self.omega * omega,
            damping: (self.damping * damping).clamp(3e-3, 10.0),
            ..self
        }
    }
}

/// The rows of a table as a problem of least squares in the reflection coefficient.
struct Rows(Vec<Measured>);

impl Rows {
    /// The reflection coefficient changes by 2/|1 + Y|² times the change of Y.
    fn column(&self, admittance: impl Fn(Measured) -> Complex<f64>) -> DVector<f64> {
        let weighted = self.0.iter().map(|&(omega, z)| admittance((omega, z)) * 2.0 * (z / (1.0 + z)).norm_sqr());
        DVector::from_vec(weighted.flat_map(|value| [value.re, value.im]).collect())
    }

    fn of_term(&self, term: &Term) -> DVector<f64> {
        let admittance = term.admittance();
        self.column(|(omega, _)| term.factor * admittance.at(omega))
    }

    fn misfit(&self, terms: &[Term]) -> DVector<f64> {
        let wanted = self.column(|(_, z)| if z.norm() > 0.0 { z.inv() } else { z });
        terms.iter().fold(wanted, |left, term| left - self.of_term(term))
    }

    /// By Levenberg and Marquardt's method.
    fn tuned(&self, mut terms: Vec<Term>) -> Vec<Term> {
        let (mut left, mut ridge) = (self.misfit(&terms), 1e-4);
        for _ in 0..TUNINGS {
            let slopes = |term: &Term| {
                let own = self.of_term(term);
                [[1e-5, 0.0, 0.0], [0.0, 1e-5, 0.0], [0.0, 0.0, 1e-5]]
                    .map(|by| (self.of_term(&term.moved(by)) - &own) / 1e-5)
            };
            let jacobian = DMatrix::from_columns(&terms.iter().flat_map(slopes).collect::<Vec<_>>());
            let normal = jacobian.tr_mul(&jacobian) + DMatrix::identity(3 * terms.len(), 3 * terms.len()) * ridge;
            let Some(steps) = normal.cholesky().map(|factors| factors.solve(&jacobian.tr_mul(&left))) else { break };
            let trial: Vec<Term> =
                terms.iter().zip(steps.as_slice().as_chunks().0).map(|(term, &by)| term.moved(by)).collect();
            let found = self.misfit(&trial);
            if found.norm() < left.norm() {
                (terms, left, ridge) = (trial, found, 0.3 * ridge);
            } else {
                ridge *= 10.0;
            }
        }
        terms
    }
}

/// The fit, and its largest error in the reflection coefficient at normal incidence. The frequencies rise from above 0.
pub fn fit_passive(table: &[Measured]) -> (Admittance, f64) {
    let with_error = |fit: Admittance| {
        let error = |&(omega, z): &Measured| (2.0 / (1.0 + fit.at(omega)) - 2.0 * z / (z + 1.0)).norm();
        let largest = table.iter().map(error).max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0);
        (fit, largest)
    };
    let plain = with_error(sum_for(table));
    if plain.1 < 5.0 * CLOSE_ENOUGH {
        return plain;
    }
    let mut impedance = sum_for(&table.iter().map(|&(omega, z)| (omega, (z + 1e-9).inv())).collect::<Vec<_>>());
    impedance.direct = impedance.direct.max(CLOSE_ENOUGH);
    impedance.inverse().map(with_error).filter(|layered| layered.1 < plain.1).unwrap_or(plain)
}

/// That whose inverse is closest to the table.
fn sum_for(table: &[Measured]) -> Admittance {
    let rows = Rows(table.iter().copied().step_by(table.len().div_ceil(MOST_ROWS)).collect());
    let list = coarse_terms([table[0].0, table[table.len() - 1].0]);
    let (columns, mut taken): (Vec<_>, _) = (list.iter().map(|term| rows.of_term(term)).collect(), Vec::new());
    while taken.len() < MOST_TERMS.min(rows.0.len()) {
        let left = rows.misfit(&taken);
        let gains = columns.iter().map(|column| column.dot(&left) / column.norm().max(f64::MIN_POSITIVE));
        let best = gains.enumerate().filter(|own| own.1 > 0.0).max_by(|a, b| a.1.total_cmp(&b.1));
        let Some((index, gain)) = best.filter(|_| left.norm() > CLOSE_ENOUGH * (rows.0.len() as f64).sqrt()) else {
            break;
        };
        let more = rows.tuned([&taken[..], &[Term { factor: gain / columns[index].norm(), ..list[index] }]].concat());
        if rows.misfit(&more).norm() > WORTH * left.norm() {
            break;
        }
        taken = more;
    }
    let mut fit = Admittance::default();
    taken.iter().for_each(|term| fit.add_scaled(term.factor, &term.admittance()));
    fit
}

fn coarse_terms([lowest, highest]: [f64; 2]) -> Vec<Term> {
    let mut terms = vec![Term { kind: Kind::Resistance, omega: highest, damping: 1.0, factor: 1.0 }];
    for damping in [0.01, 0.03, 0.08, 0.2, 0.45, 0.9] {
        let [from, to] = [(lowest / 10.0).ln(), (highest * 4.0).ln()];
        let count = (((to - from) / f64::min(damping, 0.2)) as usize).min(400);
        let mut kinds = vec![Kind::Resonant, Kind::Leaky];
        kinds.extend([Kind::Falling, Kind::Rising].into_iter().filter(|_| damping > 0.5));
        for omega in spaced(from, to, count).map(f64::exp) {
            terms.extend(kinds.iter().map(|&kind| Term { kind, omega, damping, factor: 1.0 }));
        }
    }
    terms
}

#[cfg(test)]
mod tests {
    use super::*;

    type C = Complex<f64>;

    #[test]
    fn liners_and_porous_layers_are_fitted_and_stay_passive() {
        let liner = |omega: f64| 0.3 + C::I * (2e-4 * omega - 4e3 / omega);
        // A perforated sheet over a cavity, with two resonances in the table.
        let cavity = |omega: f64| 0.8 + C::I * 5e-5 * omega + (C::new(0.03, 2e-4 * omega)).tanh().inv();
        // Miki's fibrous layer, 5 cm thick, on a hard wall.
        let porous = |omega: f64| {
            let x = omega / std::f64::consts::TAU / 2e4;
            let wave = omega / 343.0 * (C::I + C::new(0.160, 0.109) * x.powf(-0.618));
            (1.0 + C::new(0.070, -0.107) * x.powf(-0.632)) / (wave * 0.05).tanh()
        };
        let noisy = |omega: f64| porous(omega) * (1.0 + 0.01 * C::from_polar(1.0, omega * omega));
        let cases: [(&dyn Fn(f64) -> C, f64); 4] = [(&liner, 2e-3), (&cavity, 1e-2), (&porous, 1e-2), (&noisy, 1.5e-2)];
        for (impedance, limit) in cases {
            let table: Vec<Measured> = spaced(1200.0, 30_000.0, 150).map(|omega| (omega, impedance(omega))).collect();
            let (fit, error) = fit_passive(&table);
            assert!(error < limit, "{error:e} with {} poles", fit.poles.len());
            assert!(spaced(0.0, 16.0, 4000).all(|power| fit.at(power.exp()).re > -1e-9));
        }
    }
}
