//! How fast the steps of the fourth order carry each wave, and stencils that are tuned to one Courant number.
//!
//! With L and M the symbols of a stencil's `second` and `correction`, summed over the axes, a wave's frequency follows from
//! 4 sin²(ωΔt/2) = C²L (1 − C²M/12). The steps are stable while that lies between 0 and 4.

use super::stencil::Stencil;
use nalgebra::{Matrix5, Vector5};
use std::f64::consts::PI;

/// The axis and the diagonals, where the errors are at their extremes, and two directions between them.
const DIRECTIONS: [[f64; 3]; 5] = [[1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [2.0, 1.0, 0.0], [1.0, 1.0, 1.0], [2.0, 1.0, 1.0]];
/// Tuning keeps the symbol below this, which leaves room for the waves between those that it looks at.
const HIGHEST: f64 = 3.95;

/// A wave, as the sums over the axes of 2 − 2 cos jk, for each reach j.
#[derive(Clone, Copy)]
struct Wave([f64; 4]);

impl Wave {
    fn along_axis(k: f64) -> Self {
        Self([1.0, 2.0, 3.0, 4.0].map(|reach| (2.0 * (0.5 * reach * k).sin()).powi(2)))
    }

    fn of(parts: [Self; 3]) -> Self {
        Self(std::array::from_fn(|reach| parts.iter().map(|part| part.0[reach]).sum()))
    }

    /// In each direction that the dimension has.
    fn all_of_size(k: f64, dimension: usize) -> impl Iterator<Item = Self> {
        DIRECTIONS[..2 * dimension - 1].iter().map(move |direction| {
            let length = direction.iter().map(|part| part * part).sum::<f64>().sqrt();
            Self::of(direction.map(|part| Self::along_axis(k * part / length)))
        })
    }

    /// One of each kind on a lattice of so many steps up to π.
    fn lattice(steps: usize, dimension: usize) -> Vec<Self> {
        let along: Vec<Self> = (0..=steps).map(|index| Self::along_axis(PI * index as f64 / steps as f64)).collect();
        let pairs = (1..=steps).flat_map(|x| (0..=x).map(move |y| (x, y)));
        let triples = pairs.flat_map(|(x, y)| (0..=y * (dimension - 2)).map(move |z| [x, y, z]));
        triples.map(|indices| Self::of(indices.map(|index| along[index]))).collect()
    }

    /// 4 sin²(ωΔt/2), and its derivatives by the three outer weights of `second` and the two of `correction`.
    fn symbol(self, stencil: &Stencil, courant: f64) -> (f64, Vector5<f64>) {
        let sum = |weights: &[f64]| weights[1..].iter().zip(self.0).map(|(weight, part)| weight * part).sum::<f64>();
        let (squared, [a, b, c, d]) = (courant * courant, self.0);
        let (of_second, plain) =
            (squared * (1.0 - squared * sum(&stencil.correction) / 12.0), squared * sum(&stencil.second));
        let [b_alone, c, d] = [b - 4.0 * a, c - 9.0 * a, d - 16.0 * a].map(|part| part * of_second);
        (
            of_second * sum(&stencil.second),
            [b_alone, c, d, -plain * squared * a / 12.0, -plain * squared * b / 12.0].into(),
        )
    }
}

impl Stencil {
    /// For a speed that is the same everywhere and always. The weights then also make up for the error in time, over a
    /// spectrum that has fallen to e⁻² at `band` radians a cell.
    pub fn tuned(band: f64, courant: f64, dimension: usize) -> Self {
        // Each wave has its exact symbol, and the weight that turns a gap in that into one in phase.
        let (mut waves, lattice) = (Vec::new(), Wave::lattice(12, dimension));
        for k in (1..=24).map(|index| f64::from(index) / 24.0 * (1.8 * band).min(2.4)) {
            let exact = (2.0 * (0.5 * courant * k).sin()).powi(2);
            let weight = (-2.0 * (k / band).powi(2)).exp() / (courant * courant * k);
            waves.extend(Wave::all_of_size(k, dimension).map(|wave| (wave, exact, weight)));
        }
        // The sum of the squared gaps, with those of the waves that come too near to growing, and its Gauss-Newton step.
        let assess = |stencil: &Self| {
            let (mut misfit, mut matrix, mut right) = (0.0, Matrix5::identity() * 1e-12, Vector5::zeros());
            let too_high = lattice.iter().filter(|wave| wave.symbol(stencil, courant).0 > HIGHEST);
            for (wave, wanted, weight) in waves.iter().copied().chain(too_high.map(|&wave| (wave, HIGHEST, 0.05))) {
                let (symbol, slopes) = wave.symbol(stencil, courant);
                misfit += (weight * (wanted - symbol)).powi(2);
                matrix += slopes * slopes.transpose() * weight * weight;
                right += slopes * (wanted - symbol) * weight * weight;
            }
            (misfit, matrix.cholesky().map_or(Vector5::zeros(), |factors| factors.solve(&right)))
        };
        let mut stencil = Self { courant_limit: courant, ..Self::fitted(1.35) };
        let (mut misfit, mut step) = assess(&stencil);
        for _ in 0..40 {
            let mut trials = (0..10)
                .map(|halvings| stencil.shifted(step * 0.5f64.powi(halvings)))
                .map(|trial| (trial, assess(&trial)));
            let Some(better) = trials.find(|(_, assessed)| assessed.0 < 0.9999 * misfit) else { break };
            (stencil, (misfit, step)) = better;
        }
        stencil
    }

    /// With changes to the weights that `Wave::symbol` names.
    fn shifted(mut self, by: Vector5<f64>) -> Self {
        let [near, far] = [self.correction[1] + by[3], self.correction[2] + by[4]];
        self.second[2..].iter_mut().zip(&by).for_each(|(weight, change)| *weight += change);
        Self { correction: [-2.0 * (near + far), near, far], ..self.completed() }
    }

    /// How far a wave of `k` radians a cell is off in the worst direction, in radians for each cell.
    pub fn phase_error(&self, k: f64, courant: f64, dimension: usize) -> f64 {
        let frequency = |wave: Wave| 2.0 * (0.5 * wave.symbol(self, courant).0.clamp(0.0, 4.0).sqrt()).asin() / courant;
        Wave::all_of_size(k, dimension).map(|wave| (frequency(wave) - k).abs()).fold(0.0, f64::max)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_stencil_is_stable_up_to_its_limit_and_tuning_pays() {
        let mut random = fastrand::Rng::with_seed(17);
        for (dimension, lattice) in [2, 3].map(|dimension| (dimension, Wave::lattice(48, dimension))) {
            for _ in 0..300 {
                let (band, share) = (0.8 + 1.05 * random.f64(), random.f64());
                let (fitted, tuned) = (Stencil::fitted(band), Stencil::tuned(band, 0.76 * share.powf(0.25), dimension));
                for (stencil, courant) in [(fitted, fitted.courant_limit * share), (tuned, tuned.courant_limit)] {
                    let is_stable = |wave: &Wave| (0.0..3.99).contains(&wave.symbol(&stencil, courant).0);
                    assert!(lattice.iter().all(is_stable), "{dimension}D, a band of {band}, C = {courant}");
                    let [centre, arms @ ..] = stencil.second.map(|weight| weight as f32);
                    assert_eq!(3.0 * centre + 6.0 * arms.iter().sum::<f32>(), 0.0);
                }
                let error = |stencil: &Stencil| {
                    let wavenumbers = (1..=20).map(|index| 0.1 * f64::from(index));
                    let part = |k: f64| {
                        stencil.phase_error(k, tuned.courant_limit, dimension) * (-2.0 * (k / band).powi(2)).exp()
                    };
                    wavenumbers.map(|k| part(k).powi(2)).sum::<f64>().sqrt()
                };
                let (gain, courant) = (error(&fitted) / error(&tuned), tuned.courant_limit);
                assert!(courant < 0.6 || gain > 1.3, "{dimension}D, a band of {band}, C = {courant}: {gain}");
            }
        }
    }
}
