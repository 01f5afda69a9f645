//! A passive admittance through a table of impedances.
//!
//! It is a sum of simple passive terms with factors that are not negative, so it is passive at every frequency, and not
//! just at the table's. Terms are taken one by one from a coarse list, and after each all are tuned together. Walls that lie side by side
//! add their admittances and layers add their impedances, so the sum is tried for both.
//!
//! Measured rows scatter, and a sum that follows them rings in between. So one search allows no resonance that is
//! narrower than the rows are apart, and of all the sums on the way the one is taken that has the least Bayesian information criterion
//! n ln(misfit²) + k ln n, for n numbers and k parameters. In that its swing between the rows counts as misfit.

use super::admittance::Admittance;
use crate::formula::Spline;
use crate::geometry::spaced;
use crate::lanes::threads;
use nalgebra::{Complex, DMatrix, DVector};

const MOST_ROWS: usize = 200;
const MOST_TERMS: usize = 16;
const TUNINGS: usize = 40;
/// The search ends at a term that leaves more than this share of the misfit.
const WORTH: f64 = 0.97;
/// In the root mean square of the reflection coefficient.
const CLOSE_ENOUGH: f64 = 5e-4;
/// The least half width of a resonance in the reflection coefficient, over the distance between two rows there.
const LEAST_WIDTH: f64 = 0.7;
/// The fit is looked at so many times between two rows.
const BETWEEN: usize = 7;

/// An angular frequency, and the impedance there.
pub type Measured = (f64, Complex<f64>);

/// A passive admittance, with its distance from a table in the reflection coefficient at normal incidence.
pub struct PassiveFit {
    pub admittance: Admittance,
    /// The largest distance at any row.
    pub largest_error: f64,
    /// The root mean square over the rows.
    pub rms_error: f64,
}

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

    /// The numbers that describe it.
    fn parameters(&self) -> usize {
        match self.kind {
            Kind::Resistance => 1,
            Kind::Falling | Kind::Rising => 2,
            Kind::Resonant | Kind::Leaky => 3,
        }
    }

    /// With the logarithms of its factor, its frequency and its damping changed by so much.
    fn moved(self, by: [f64; 3]) -> Self {
        let [factor, omega, damping] = by.map(|own| own.clamp(-1.0, 1.0).exp());
        let damping = (self.damping * damping).clamp(3e-3, 10.0);
        Self { factor: self.factor * factor, omega: self.omega * omega, damping, ..self }
    }
}

/// The rows of a table as a problem of least squares in the reflection coefficient.
struct Rows {
    rows: Vec<Measured>,
    /// See `LEAST_WIDTH`. With 0 a resonance may be as narrow as it likes.
    least_width: f64,
}

impl Rows {
    /// The term, damped as much as the rows around its frequency need. The fluid's load widens a resonance whose peak
    /// is Y by the factor 1 + Y.
    fn widened(&self, term: Term) -> Term {
        let next = self.rows.partition_point(|row| row.0 < term.omega).clamp(1, self.rows.len() - 1);
        let spacing = (self.rows[next].0 / self.rows[next - 1].0).ln().min(1.0);
        Term { damping: term.damping.max(self.least_width * spacing / (1.0 + term.factor)), ..term }
    }

    /// The reflection coefficient changes by 2/|1 + Y|² times the change of Y.
    fn column(&self, admittance: impl Fn(Measured) -> Complex<f64>) -> DVector<f64> {
        let weighted = self.rows.iter().map(|&(omega, z)| admittance((omega, z)) * 2.0 * (z / (1.0 + z)).norm_sqr());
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
                    .map(|by| (self.of_term(&self.widened(term.moved(by))) - &own) / 1e-5)
            };
            let jacobian = DMatrix::from_columns(&terms.iter().flat_map(slopes).collect::<Vec<_>>());
            let normal = jacobian.tr_mul(&jacobian) + DMatrix::identity(3 * terms.len(), 3 * terms.len()) * ridge;
            let Some(steps) = normal.cholesky().map(|factors| factors.solve(&jacobian.tr_mul(&left))) else { break };
            let moves = terms.iter().zip(steps.as_slice().as_chunks().0);
            let trial: Vec<Term> = moves.map(|(term, &by)| self.widened(term.moved(by))).collect();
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

fn reflection(admittance: &Admittance, omega: f64) -> Complex<f64> {
    2.0 / (1.0 + admittance.at(omega)) - 1.0
}

impl PassiveFit {
    fn new(admittance: Admittance, table: &[Measured]) -> Self {
        let errors = table.iter().map(|&(omega, z)| (reflection(&admittance, omega) - (z - 1.0) / (z + 1.0)).norm());
        let largest_error = errors.clone().max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0);
        let rms_error = (errors.map(|error| error * error).sum::<f64>() / table.len() as f64).sqrt();
        Self { admittance, largest_error, rms_error }
    }

    /// The root mean square over the gaps between the rows of its largest swing there: how far its reflection coefficient
    /// strays from a spline through its own values at the rows. As much as the spline bends in a gap is no swing.
    fn swing(&self, table: &[Measured]) -> f64 {
        let knots: Vec<f64> = table.iter().map(|row| row.0.ln()).collect();
        let own = |at: f64| reflection(&self.admittance, at.exp());
        let [real, imaginary] = [|z: Complex<f64>| z.re, |z: Complex<f64>| z.im]
            .map(|part| Spline::new(knots.clone(), knots.iter().map(|&at| part(own(at))).collect()));
        let smooth = |at: f64| Complex::new(real.at(at), imaginary.at(at));
        let of_gap = |gap: &[f64]| {
            let resonances = self.admittance.poles.iter().map(|[pole, _]| pole.im.abs().ln());
            let places =
                spaced(gap[0], gap[1], BETWEEN + 2).chain(resonances.filter(|at| (gap[0]..gap[1]).contains(at)));
            let bend = (smooth(0.5 * (gap[0] + gap[1])) - 0.5 * (own(gap[0]) + own(gap[1]))).norm();
            places.map(|at| (own(at) - smooth(at)).norm() - bend).fold(0.0, f64::max).powi(2)
        };
        (knots.windows(2).map(of_gap).sum::<f64>() / (knots.len() - 1) as f64).sqrt()
    }

    /// The information criterion of a fit with so many `parameters`, with the correction for few rows. Less is better.
    fn criterion(&self, parameters: usize, table: &[Measured]) -> f64 {
        let (numbers, parameters) = (2.0 * table.len().min(MOST_ROWS) as f64, parameters as f64);
        // A few terms that meet every row are the wall's own law, however it goes in between.
        let is_exact = self.rms_error < CLOSE_ENOUGH && parameters <= (numbers / 3.0).max(3.0);
        let swing = if is_exact { 0.0 } else { self.swing(table) };
        let square = self.rms_error.powi(2) + swing * swing + (0.5 * CLOSE_ENOUGH).powi(2);
        numbers * square.ln() + parameters * numbers.ln() * numbers / (numbers - parameters).max(1.0)
    }
}

/// The smoothest fit within the scatter of a table, which has two or more frequencies that rise from above 0.
pub fn fit_passive(table: &[Measured]) -> PassiveFit {
    let searches = [(false, LEAST_WIDTH), (true, LEAST_WIDTH), (false, 0.0), (true, 0.0)];
    let found = threads::map(&searches, 1, |&(is_layered, least_width)| {
        let fits = ever_closer_fits(table, is_layered, least_width).into_iter();
        fits.map(|(fit, parameters)| (fit.criterion(parameters, table), fit)).collect::<Vec<_>>()
    });
    let oscillator =
        nearest_oscillator(table).map(|own| PassiveFit::new(own, table)).map(|fit| (fit.criterion(3, table), fit));
    let candidates = found.into_iter().flatten().chain(oscillator);
    let best = candidates.filter(|own| own.0.is_finite()).min_by(|a, b| a.0.total_cmp(&b.0));
    best.map_or_else(|| PassiveFit::new(Admittance::default(), table), |(_, fit)| fit)
}

/// The mass, spring and damper in series that are closest to the table, if they are passive. Their impedance is linear
/// in all three, so this finds a resonance that no row comes near.
fn nearest_oscillator(table: &[Measured]) -> Option<Admittance> {
    let sum = |term: &dyn Fn(f64, Complex<f64>) -> f64| {
        table.iter().map(|&(omega, z)| term(omega, z) / (1.0 + z).norm_sqr().powi(2)).sum::<f64>()
    };
    // The normal equations of Im z = m ω − k/ω.
    let [high, middle, low] = [2, 0, -2].map(|power| sum(&|omega, _| omega.powi(power)));
    let [by_mass, by_spring] = [sum(&|omega, z| z.im * omega), sum(&|omega, z| -z.im / omega)];
    let determinant = high * low - middle * middle;
    let (mass, stiffness) =
        ((low * by_mass + middle * by_spring) / determinant, (middle * by_mass + high * by_spring) / determinant);
    let resistance = (sum(&|_, z| z.re) / middle).max(CLOSE_ENOUGH);
    (mass > 0.0 && stiffness > 0.0).then(|| Admittance::of_oscillator(resistance, mass, stiffness))
}

/// The fit after each term of a search, with the number of its parameters. If it `is_layered`, the terms add up
/// to the impedance.
pub fn ever_closer_fits(table: &[Measured], is_layered: bool, least_width: f64) -> Vec<(PassiveFit, usize)> {
    let fit = |terms: &Vec<Term>| {
        Some((PassiveFit::new(admittance_of(terms, is_layered)?, table), terms.iter().map(Term::parameters).sum()))
    };
    terms_on_the_way(&rows_for(table, is_layered, least_width), table).iter().filter_map(fit).collect()
}

fn rows_for(table: &[Measured], is_layered: bool, least_width: f64) -> Rows {
    let own = |&(omega, z): &Measured| (omega, if is_layered { (z + 1e-9).inv() } else { z });
    Rows { rows: table.iter().step_by(table.len().div_ceil(MOST_ROWS)).map(own).collect(), least_width }
}

fn admittance_of(terms: &[Term], is_layered: bool) -> Option<Admittance> {
    let mut sum = Admittance::default();
    terms.iter().for_each(|term| sum.add_scaled(term.factor, &term.admittance()));
    if is_layered { Admittance { direct: sum.direct.max(CLOSE_ENOUGH), ..sum }.inverse() } else { Some(sum) }
}

/// Ever longer sums whose inverse is closest to the `rows`, which were taken from the `table`.
fn terms_on_the_way(rows: &Rows, table: &[Measured]) -> Vec<Vec<Term>> {
    let mut list = coarse_terms([table[0].0, table[table.len() - 1].0]);
    list.retain(|&term| rows.widened(term).damping <= term.damping);
    let columns: Vec<_> = list.iter().map(|term| rows.of_term(term)).collect();
    let (mut taken, mut sums) = (Vec::new(), Vec::new());
    while taken.len() < MOST_TERMS.min(rows.rows.len()) {
        let left = rows.misfit(&taken);
        let gains = columns.iter().map(|column| column.dot(&left) / column.norm().max(f64::MIN_POSITIVE));
        let best = gains.enumerate().filter(|own| own.1 > 0.0).max_by(|a, b| a.1.total_cmp(&b.1));
        let Some((index, gain)) = best.filter(|_| left.norm() > CLOSE_ENOUGH * (rows.rows.len() as f64).sqrt()) else {
            break;
        };
        let term = rows.widened(Term { factor: gain / columns[index].norm(), ..list[index] });
        let more = rows.tuned([&taken[..], &[term]].concat());
        if rows.misfit(&more).norm() > WORTH * left.norm() {
            break;
        }
        sums.push(more.clone());
        taken = more;
    }
    sums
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

    fn liner(omega: f64) -> C {
        0.3 + C::I * (2e-4 * omega - 4e3 / omega)
    }

    /// A perforated sheet over a cavity, with two resonances below 30,000 rad/s.
    fn cavity(omega: f64) -> C {
        0.8 + C::I * 5e-5 * omega + (C::new(0.03, 2e-4 * omega)).tanh().inv()
    }

    /// Miki's fibrous layer, 5 cm thick, on a hard wall.
    fn porous(omega: f64) -> C {
        let x = omega / std::f64::consts::TAU / 2e4;
        let wave = omega / 343.0 * (C::I + C::new(0.160, 0.109) * x.powf(-0.618));
        (1.0 + C::new(0.070, -0.107) * x.powf(-0.632)) / (wave * 0.05).tanh()
    }

    /// The largest error of the reflection coefficient anywhere between the ends of the `table`.
    fn error_between(fit: &PassiveFit, table: &[Measured], impedance: fn(f64) -> C) -> f64 {
        let error = |omega: f64| (reflection(&fit.admittance, omega) - 1.0 + 2.0 / (impedance(omega) + 1.0)).norm();
        spaced(table[0].0.ln(), table[table.len() - 1].0.ln(), 3000).map(|at| error(at.exp())).fold(0.0, f64::max)
    }

    #[test]
    fn liners_and_porous_layers_are_fitted_and_stay_passive() {
        let noisy = |omega: f64| porous(omega) * (1.0 + 0.01 * C::from_polar(1.0, omega * omega));
        let cases: [(&dyn Fn(f64) -> C, f64); 4] = [(&liner, 2e-3), (&cavity, 1e-2), (&porous, 1e-2), (&noisy, 1.5e-2)];
        for (impedance, limit) in cases {
            let table: Vec<Measured> = spaced(1200.0, 30_000.0, 150).map(|omega| (omega, impedance(omega))).collect();
            let PassiveFit { admittance, largest_error, .. } = fit_passive(&table);
            assert!(largest_error < limit, "{largest_error:e} with {} poles", admittance.poles.len());
            assert!(spaced(0.0, 16.0, 4000).all(|power| admittance.at(power.exp()).re > -1e-9));
        }
    }

    #[test]
    fn between_scattered_rows_the_fit_stays_within_their_scatter() {
        let mut random = fastrand::Rng::with_seed(3);
        let lossless: fn(f64) -> C = |omega| liner(omega) - 0.28;
        for (which, impedance) in [liner, porous, lossless].into_iter().enumerate() {
            for (rows, scatter) in [(15, 0.01), (15, 0.03), (15, 0.08), (6, 0.03), (60, 0.05)].repeat(2) {
                let mut noise = || scatter * C::new(2.0 * random.f64() - 1.0, 2.0 * random.f64() - 1.0);
                let measured = |at: f64| (at.exp(), impedance(at.exp()) * (1.0 + noise()));
                let table: Vec<Measured> = spaced(800f64.ln(), 20_000f64.ln(), rows).map(measured).collect();
                let error = error_between(&fit_passive(&table), &table, impedance);
                assert!(error < 2.0 * scatter, "wall {which}, {rows} rows that scatter by {scatter}: {error}");
            }
        }
    }

    #[test]
    fn a_narrow_resonance_between_exact_rows_is_found() {
        let narrow: fn(f64) -> C = |omega| 0.1 + C::I * (5e-3 * omega - 1e5 / omega);
        let table: Vec<Measured> = spaced(1000.0, 9000.0, 8).map(|omega| (omega, narrow(omega))).collect();
        assert!(error_between(&fit_passive(&table), &table, narrow) < 0.01);
    }
}
