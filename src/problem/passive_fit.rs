//! A passive admittance through a table of impedances.
//!
//! It is a sum of simple passive terms with factors that are not negative, so it is passive at every frequency, and not
//! just at the table's. The terms come from a coarse list, which is then refined around those that were taken.

use super::admittance::Admittance;
use crate::geometry::spaced;
use nalgebra::{Complex, DMatrix, DVector};

const MOST_ROWS: usize = 200;
const MOST_TERMS: usize = 24;
const REFINEMENTS: i32 = 8;
/// In the root mean square of the reflection coefficient.
const CLOSE_ENOUGH: f64 = 1e-4;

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
}

impl Term {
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

    fn neighbours(self, reach: f64) -> [Self; 4] {
        let shift = (reach * self.damping.min(0.3)).exp();
        let moved =
            |omega: f64, damping: f64| Self { omega: self.omega * omega, damping: self.damping * damping, ..self };
        [moved(shift, 1.0), moved(1.0 / shift, 1.0), moved(1.0, (0.4 * reach).exp()), moved(1.0, (-0.4 * reach).exp())]
    }
}

/// The fit, and its largest error in the reflection coefficient at normal incidence. The frequencies rise from above 0.
pub fn fit_passive(table: &[Measured]) -> (Admittance, f64) {
    let rows: Vec<Measured> = table.iter().copied().step_by(table.len().div_ceil(MOST_ROWS)).collect();
    // The reflection coefficient changes by 2/|1 + Y|² times the change of Y.
    let column = |values: &dyn Fn(Measured) -> Complex<f64>| {
        let weighted = rows.iter().map(|&(omega, z)| values((omega, z)) * 2.0 * (z / (1.0 + z)).norm_sqr());
        DVector::from_vec(weighted.flat_map(|value| [value.re, value.im]).collect())
    };
    let wanted = column(&|(_, z)| if z.norm() > 0.0 { z.inv() } else { z });
    let (mut terms, mut taken) = (coarse_terms([table[0].0, table[table.len() - 1].0]), Vec::new());
    for round in 0..=REFINEMENTS {
        let of_term = |term: &Term| {
            let admittance = term.admittance();
            column(&|(omega, _)| admittance.at(omega))
        };
        let factors = least_squares(&terms.iter().map(of_term).collect::<Vec<_>>(), &wanted, taken.len());
        taken = factors.into_iter().map(|(index, factor)| (terms[index], factor)).collect();
        let nearby = taken.iter().flat_map(|(term, _)| term.neighbours(0.7f64.powi(round)));
        terms = taken.iter().map(|(term, _)| *term).chain(nearby).collect();
    }
    let mut fit = Admittance::default();
    taken.iter().for_each(|(term, factor)| fit.add_scaled(*factor, &term.admittance()));
    let error = |&(omega, z): &Measured| ((1.0 - fit.at(omega)) / (1.0 + fit.at(omega)) - (z - 1.0) / (z + 1.0)).norm();
    let largest = table.iter().map(error).fold(0.0, f64::max);
    (fit, largest)
}

fn coarse_terms([lowest, highest]: [f64; 2]) -> Vec<Term> {
    let mut terms = vec![Term { kind: Kind::Resistance, omega: highest, damping: 1.0 }];
    for damping in [0.01, 0.03, 0.08, 0.2, 0.45, 0.9] {
        let [from, to] = [(lowest / 10.0).ln(), (highest * 4.0).ln()];
        let count = (((to - from) / f64::min(damping, 0.2)) as usize).min(400);
        let kinds: &[Kind] = if damping > 0.5 {
            &[Kind::Falling, Kind::Rising, Kind::Resonant, Kind::Leaky]
        } else {
            &[Kind::Resonant, Kind::Leaky]
        };
        for omega in spaced(from, to, count).map(f64::exp) {
            terms.extend(kinds.iter().map(|&kind| Term { kind, omega, damping }));
        }
    }
    terms
}

/// A few columns with positive factors, by Lawson and Hanson's method. It starts from the first so many.
fn least_squares(columns: &[DVector<f64>], wanted: &DVector<f64>, first: usize) -> Vec<(usize, f64)> {
    let sizes: Vec<f64> = columns.iter().map(|column| column.norm().max(f64::MIN_POSITIVE)).collect();
    let solve = |taken: &[(usize, f64)]| {
        let matrix =
            DMatrix::from_fn(wanted.len(), taken.len(), |row, own| columns[taken[own].0][row] / sizes[taken[own].0]);
        // The small ridge keeps nearly equal columns apart.
        let normal = matrix.tr_mul(&matrix) + DMatrix::identity(taken.len(), taken.len()) * 1e-12;
        normal.cholesky().map_or(DVector::zeros(taken.len()), |factors| factors.solve(&matrix.tr_mul(wanted)))
    };
    let mut taken: Vec<(usize, f64)> = (0..first).map(|index| (index, 1e-9)).collect();
    for _ in 0..20 * MOST_TERMS {
        // Go towards the best factors as far as all stay positive, and drop the one that reaches zero.
        while !taken.is_empty() {
            let best = solve(&taken);
            let limits =
                taken.iter().zip(&best).map(|(&(_, now), &best)| if best <= 0.0 { now / (now - best) } else { 2.0 });
            let (blocking, share) =
                limits.enumerate().fold((0, 2.0), |least, own| if own.1 < least.1 { own } else { least });
            taken.iter_mut().zip(&best).for_each(|((_, now), best)| *now += share.min(1.0) * (best - *now));
            if share > 1.0 {
                break;
            }
            taken.remove(blocking);
        }
        let left = taken
            .iter()
            .fold(wanted.clone(), |left, &(index, factor)| left - &columns[index] * (factor / sizes[index]));
        let gains = (0..columns.len()).filter(|&index| taken.iter().all(|own| own.0 != index));
        let best =
            gains.map(|index| (index, columns[index].dot(&left) / sizes[index])).max_by(|a, b| a.1.total_cmp(&b.1));
        let is_close = left.norm_squared() < CLOSE_ENOUGH.powi(2) * 0.5 * wanted.len() as f64;
        match best.filter(|&(_, gain)| gain > 1e-6 * left.norm() && !is_close && taken.len() < MOST_TERMS) {
            Some((index, _)) => taken.push((index, 1e-300)),
            None => break,
        }
    }
    taken.into_iter().map(|(index, factor)| (index, factor / sizes[index])).collect()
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
        let cases: [(&dyn Fn(f64) -> C, f64); 3] = [(&liner, 2e-3), (&cavity, 1e-2), (&porous, 1e-2)];
        for (impedance, limit) in cases {
            let table: Vec<Measured> = spaced(1200.0, 30_000.0, 150).map(|omega| (omega, impedance(omega))).collect();
            let (fit, error) = fit_passive(&table);
            assert!(error < limit, "{error:e} with {} poles", fit.poles.len());
            assert!(spaced(0.0, 16.0, 4000).all(|power| fit.at(power.exp()).re > -1e-9));
        }
    }
}
