//! A signal's integrals against smooth kernels, over panels that double in length.
//!
//! In 2D a source is heard for ever, and its old sound arrives through a kernel that hardly changes over a long panel.

use crate::geometry::rules::gauss;

const NODES: usize = 8;
/// The shortest panel, in time scales of the signal.
const SHORTEST: f64 = 4.0;
const MOST_PANELS: f64 = 1e6;

#[derive(Debug)]
pub struct Moments {
    start: f64,
    shortest: f64,
    /// For each doubling and each panel, the signal's integral against the Lagrange polynomial of each Gauss node.
    levels: Vec<Vec<[f64; NODES]>>,
}

/// Adds `amount` at `place`, from 0 to 1 along a panel, to its weights.
fn deposit(weights: &mut [f64; NODES], place: f64, amount: f64) {
    let nodes = gauss(NODES);
    for (weight, &(own, _)) in weights.iter_mut().zip(nodes) {
        let others = nodes.iter().filter(|other| other.0 != own);
        *weight += amount * others.map(|&(other, _)| (place - other) / (own - other)).product::<f64>();
    }
}

impl Moments {
    pub fn new(signal: &dyn Fn(f64) -> f64, [start, end]: [f64; 2], time_scale: f64) -> Self {
        let shortest = SHORTEST * time_scale;
        let panel = |index: usize| {
            let mut weights = [0.0; NODES];
            for &(place, weight) in gauss(2 * NODES) {
                deposit(&mut weights, place, weight * shortest * signal(start + (index as f64 + place) * shortest));
            }
            weights
        };
        let joined = |halves: &[[f64; NODES]]| {
            let mut weights = [0.0; NODES];
            for (half, own) in halves.iter().enumerate() {
                for (&(place, _), &amount) in gauss(NODES).iter().zip(own) {
                    deposit(&mut weights, 0.5 * (half as f64 + place), amount);
                }
            }
            weights
        };
        let finest: Vec<_> = (0..((end - start) / shortest).min(MOST_PANELS) as usize).map(panel).collect();
        let above = |level: &Vec<[f64; NODES]>| (level.len() > 1).then(|| level.chunks_exact(2).map(joined).collect());
        Self { start, shortest, levels: std::iter::successors(Some(finest), above).collect() }
    }

    /// The integral against `kernel` from the start up to the time that comes with it. The kernel is singular at `now`,
    /// and each panel ends at least its own length before that.
    pub fn integral(&self, now: f64, kernel: impl Fn(f64) -> f64) -> (f64, f64) {
        let (mut sum, mut done) = (0.0, 0);
        for (level, panels) in self.levels.iter().enumerate().rev() {
            let length = self.shortest * (1 << level) as f64;
            while let Some(weights) = panels.get(done >> level) {
                let from = self.start + done as f64 * self.shortest;
                if from + 2.0 * length > now {
                    break;
                }
                let nodes = gauss(NODES).iter().zip(weights);
                sum += nodes.map(|(&(place, _), weight)| weight * kernel(from + place * length)).sum::<f64>();
                done += 1 << level;
            }
        }
        (sum, self.start + done as f64 * self.shortest)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_panels_give_the_plain_integral() {
        let signal = |time: f64| (3.0 * time).sin().powi(3) + 0.2;
        let moments = Moments::new(&signal, [1.0, 300.0], 0.2);
        for now in [2.0, 9.3, 170.0, 1000.0] {
            let kernel = |time: f64| 1.0 / (now - time).sqrt();
            let (sum, until) = moments.integral(now, kernel);
            let step = (until - 1.0) / 400_000.0;
            let plain: f64 =
                (0..400_000).map(|i| 1.0 + (f64::from(i) + 0.5) * step).map(|t| step * signal(t) * kernel(t)).sum();
            assert!(
                (sum - plain).abs() < 1e-5 && until > now.min(300.0) - 1.7,
                "{now}: {sum} against {plain}, up to {until}"
            );
        }
    }
}
