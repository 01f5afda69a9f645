//! A signal's integral over time.

use super::signal::Signal;
use crate::geometry::rules::gauss;

const MOST_KNOTS: f64 = 2e7;

/// Cubics between knots at which it and its slope are exact.
#[derive(Debug)]
pub struct Integral {
    start: f64,
    spacing: f64,
    /// At each knot, the integral and the signal times the spacing.
    knots: Vec<[f64; 2]>,
}

impl Integral {
    /// The integral stays as it is after `until`. The signal changes little within `time_scale`.
    pub fn new(signal: &Signal, until: f64, time_scale: f64) -> Self {
        let [start, end] = signal.span();
        let length = (end.min(until) - start).max(time_scale);
        let count = (8.0 * length / time_scale).ceil().min(MOST_KNOTS);
        let (spacing, mut sum) = (length / count, 0.0);
        let knot = |index: usize| {
            let time = start + index as f64 * spacing;
            let own = [sum, spacing * signal.value(time)];
            let nodes = gauss(3).iter();
            sum += nodes.map(|(place, weight)| weight * spacing * signal.value(time + place * spacing)).sum::<f64>();
            own
        };
        Self { start, spacing, knots: (0..=count as usize).map(knot).collect() }
    }

    /// Whether the signal has a mean, so that this stays away from zero for ever.
    pub fn lasts(&self) -> bool {
        let last = self.knots[self.knots.len() - 1][0];
        self.knots.iter().all(|own| 1e-8 * own[0].abs() <= last.abs())
    }

    #[inline]
    pub fn at(&self, time: f64) -> f64 {
        let place = ((time - self.start) / self.spacing).clamp(0.0, (self.knots.len() - 1) as f64);
        let index = (place as usize).min(self.knots.len() - 2);
        let (f, [before, slope], [after, next_slope]) =
            (place - index as f64, self.knots[index], self.knots[index + 1]);
        let rise = after - before;
        before + f * (rise + (1.0 - f) * ((1.0 - f) * (slope - rise) + f * (rise - next_slope)))
    }
}
