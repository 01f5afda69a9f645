//! How a wall yields to the pressure on it: Y = 1/z = ρc v/p, as a rational function of s for a time dependence exp(st).

use crate::geometry::spaced;
use nalgebra::Complex;
use std::f64::consts::PI;

type C = Complex<f64>;

/// A soft part of a wall yields so much that its pressure is below the rounding of the others'.
const SOFT: f64 = 1e6;

/// The largest negative admittance that the steps may give a wall. That is far below what it radiates.
const MOST_FEEDING: f64 = 0.2;
/// A wall that acts as a spring binds waves to itself from this Im Y on. They radiate next to nothing.
const BINDING: f64 = 0.5;

/// Y = `direct` + Σ Re[residue/(s − pole)], where Re keeps the real part of the response in time.
#[derive(Clone, Debug, Default)]
pub struct Admittance {
    pub direct: f64,
    /// Each pole with its residue.
    pub poles: Vec<[C; 2]>,
}

/// One pole from step to step: x(k) = `decay` x(k − 1) + Σ `inputs[j]` u(k − j).
#[derive(Clone, Copy)]
pub struct Recurrence {
    pub decay: C,
    pub inputs: [C; 4],
}

impl Admittance {
    pub fn constant(direct: f64) -> Self {
        Self { direct: direct.min(SOFT), poles: Vec::new() }
    }

    pub fn soft() -> Self {
        Self::constant(SOFT)
    }

    /// (`rising` s + `steady`)/(s² + `damping` s + `square`)
    pub fn section([steady, rising]: [f64; 2], [square, damping]: [f64; 2]) -> Self {
        // A double pole is parted a little.
        let root = Some(C::from(0.25 * damping * damping - square).sqrt()).filter(|root| root.norm() > 1e-5 * damping);
        let root = root.unwrap_or(C::I * 1e-5 * damping);
        let fast = -0.5 * damping - root;
        let slow = if square == 0.0 { C::ZERO } else { square / fast };
        let term = |pole: C, other: C, count: f64| [pole, count * (rising * pole + steady) / (pole - other)];
        let pair = [term(fast, slow, 1.0), term(slow, fast, 1.0)];
        let poles = if root.im == 0.0 { pair.to_vec() } else { vec![term(fast, fast.conj(), 2.0)] };
        Self { direct: 0.0, poles }
    }

    /// The admittance of z = r + m s + k/s. One of r and m is positive.
    pub fn of_oscillator(resistance: f64, mass: f64, stiffness: f64) -> Self {
        match (mass > 0.0, stiffness > 0.0) {
            (true, _) if stiffness + resistance > 0.0 => {
                Self::section([0.0, 1.0 / mass], [stiffness / mass, resistance / mass])
            }
            (true, _) => Self { direct: 0.0, poles: vec![[C::ZERO, C::from(1.0 / mass)]] },
            (false, true) => {
                let rate = stiffness / resistance;
                Self { direct: 1.0 / resistance, poles: vec![[C::from(-rate), C::from(-rate / resistance)]] }
            }
            (false, false) => Self::constant(1.0 / resistance),
        }
    }

    pub fn add_scaled(&mut self, factor: f64, other: &Self) {
        self.direct += factor * other.direct;
        self.poles.extend(other.poles.iter().map(|&[pole, residue]| [pole, factor * residue]));
    }

    /// 1/Y, whose poles are the zeros of Y, by Aberth's iteration. None if they are not found, or not stable.
    pub fn inverse(&self) -> Option<Self> {
        let parts = |&[pole, residue]: &[C; 2]| match pole.im {
            0.0 => vec![[pole, residue.re.into()]],
            _ => vec![[pole, 0.5 * residue], [pole.conj(), 0.5 * residue.conj()]],
        };
        let all: Vec<[C; 2]> = self.poles.iter().flat_map(parts).collect();
        let sum = |term: &dyn Fn(C, C) -> C| all.iter().map(|&[pole, residue]| term(pole, residue)).sum::<C>();
        let value = |s: C| self.direct + sum(&|pole, residue| residue / (s - pole));
        let slope = |s: C| -sum(&|pole, residue| residue / (s - pole).powi(2));
        let mut zeros: Vec<C> = all.iter().map(|[pole, _]| pole * C::new(1.05, 0.03)).collect();
        let mut sweep = || {
            (0..zeros.len()).fold(true, |has_settled, index| {
                let s = zeros[index];
                let others = zeros.iter().filter(|&&other| other != s).map(|other| (s - other).inv()).sum::<C>();
                let shift = value(s) / (slope(s) + value(s) * (sum(&|pole, _| (s - pole).inv()) - others));
                zeros[index] -= shift;
                has_settled && shift.norm() < 1e-10 * s.norm()
            })
        };
        let is_found = (0..500).any(|_| sweep()) && zeros.iter().all(|zero| zero.re < 0.0);
        let kept = zeros.into_iter().filter_map(|zero| match zero.im / zero.norm() {
            ..-1e-8 => None,
            1e-8.. => Some([zero, 2.0 / slope(zero)]),
            _ => Some([zero.re.into(), slope(zero).inv()]),
        });
        is_found.then(|| Self { direct: 1.0 / self.direct, poles: kept.collect() })
    }

    pub fn at(&self, omega: f64) -> C {
        self.at_rate(C::I * omega)
    }

    pub fn at_rate(&self, s: C) -> C {
        let term = |&[pole, residue]: &[C; 2]| match pole.im {
            0.0 => residue.re / (s - pole),
            _ => 0.5 * (residue / (s - pole) + residue.conj() / (s - pole.conj())),
        };
        self.poles.iter().map(term).sum::<C>() + self.direct
    }

    /// Whether it yields several times as much as the fluid does, at some frequency.
    pub fn may_be_soft(&self) -> bool {
        self.poles.iter().map(|[pole, _]| self.at(1.01 * pole.im.abs() + 1e-30).norm()).fold(self.direct, f64::max)
            > 4.0
    }

    /// Whether the recurrences of the fourth order leave it passive enough. No rule above the second keeps every wall so.
    pub fn takes_fourth_order(&self, step: f64) -> bool {
        let cubic = self.under_cubics(step);
        let mut stepped = spaced(0.0, PI, 512).skip(1).map(|radians| self.response(&cubic, radians));
        stepped.all(|own| own.re > if own.im > BINDING { 0.0 } else { -MOST_FEEDING })
    }

    pub fn recurrences(&self, step: f64) -> Vec<Recurrence> {
        if self.takes_fourth_order(step) { self.under_cubics(step) } else { self.under_trapezoids(step) }
    }

    /// The error that the trapezoidal rule puts into its reflection coefficient. It only warps the frequency.
    pub fn trapezoidal_error(&self, step: f64, omega: f64) -> f64 {
        let warped = 2.0 / step * (0.5 * omega * step).min(1.57).tan();
        let [exact, found] = [omega, warped].map(|own| 2.0 / (1.0 + self.at(own + 1e-9 / step)));
        (exact - found).norm().min(2.0)
    }

    /// Each pole's equation is integrated exactly over a step, under the cubic through the last four inputs.
    fn under_cubics(&self, step: f64) -> Vec<Recurrence> {
        // Six times Lagrange's cubics for 0, 1, 2 and 3 steps ago, in powers of the age.
        const CUBICS: [[f64; 4]; 4] =
            [[6.0, -11.0, 6.0, -1.0], [0.0, 18.0, -15.0, 3.0], [0.0, -9.0, 12.0, -3.0], [0.0, 2.0, -3.0, 1.0]];
        let of_pole = |&[pole, residue]: &[C; 2]| {
            let moments = moments(pole * step);
            let integral =
                |cubic: [f64; 4]| moments.iter().zip(cubic).map(|(moment, factor)| moment * factor).sum::<C>();
            let inputs = CUBICS.map(|cubic| residue * step / 6.0 * integral(cubic));
            Recurrence { decay: (pole * step).exp(), inputs }
        };
        self.poles.iter().map(of_pole).collect()
    }

    fn under_trapezoids(&self, step: f64) -> Vec<Recurrence> {
        let of_pole = |&[pole, residue]: &[C; 2]| {
            let (half, input) = (0.5 * step * pole, 0.5 * step * residue / (1.0 - 0.5 * step * pole));
            Recurrence { decay: (1.0 + half) / (1.0 - half), inputs: [input, input, C::ZERO, C::ZERO] }
        };
        self.poles.iter().map(of_pole).collect()
    }

    /// What its `recurrences` make of it for a wave that turns by so many `radians` in a step.
    fn response(&self, recurrences: &[Recurrence], radians: f64) -> C {
        let response = |Recurrence { decay, inputs }: Recurrence, back: C| {
            inputs.iter().rev().fold(C::ZERO, |sum, input| sum * back + input) / (1.0 - decay * back)
        };
        let back = C::from_polar(1.0, -radians);
        let term = |own: &Recurrence| 0.5 * (response(*own, back) + response(*own, back.conj()).conj());
        recurrences.iter().map(term).sum::<C>() + self.direct
    }
}

/// ∫ σⁿ exp(λσ) dσ from 0 to 1, for n up to 3.
fn moments(lambda: C) -> [C; 4] {
    if lambda.norm() < 2.0 {
        let terms = || (1..30).scan(C::ONE, |term, m| Some(std::mem::replace(term, *term * lambda / f64::from(m))));
        return [1.0, 2.0, 3.0, 4.0].map(|first| terms().zip(0..).map(|(term, m)| term / (first + f64::from(m))).sum());
    }
    let mut moments = [(lambda.exp() - 1.0) / lambda; 4];
    for n in 1..4 {
        moments[n] = (lambda.exp() - n as f64 * moments[n - 1]) / lambda;
    }
    moments
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_oscillator_has_its_impedance_and_its_steps_converge_at_the_fourth_order() {
        let mut random = fastrand::Rng::with_seed(5);
        let mut cases =
            vec![[2.0, 1.0, 1.0], [0.0, 0.3, 0.0], [0.5, 0.3, 0.0], [0.5, 0.0, 2.0], [0.0, 0.1, 4.0], [3.0, 1e-6, 1.0]];
        cases.extend((0..30).map(|_| [(); 3].map(|()| 10f64.powf(3.0 * random.f64() - 1.5))));
        for [r, m, k] in cases {
            let (admittance, s) = (Admittance::of_oscillator(r, m, k), C::I * 1.3);
            let exact = (r + m * s + k / s).inv();
            assert!((admittance.at(1.3) / exact - 1.0).norm() < 1e-6, "{r} {m} {k}");
            let [long, short] = [0.2, 0.05]
                .map(|step| (admittance.response(&admittance.under_cubics(step), 1.3 * step) / exact - 1.0).norm());
            assert!(long < 1e-2 && short < (long / 100.0).max(2e-6), "{r} {m} {k}: {long:e}, {short:e}");
            let trapezoids = admittance.under_trapezoids(0.2);
            assert!(
                spaced(0.01, 3.1, 50).all(|radians| admittance.response(&trapezoids, radians).re > -1e-6),
                "{r} {m} {k}"
            );
            let error = (2.0 / (1.0 + admittance.response(&trapezoids, 0.26)) - 2.0 / (1.0 + exact)).norm();
            assert!((admittance.trapezoidal_error(0.2, 1.3) - error).abs() < 1e-6, "{r} {m} {k}");
        }
    }
}
