//! What a sound level meter shows against time, after IEC 61672-1.

use super::filters::Excerpt;

/// In seconds, the time constants of the weightings F and S.
const TIME_CONSTANTS: [f64; 2] = [0.125, 1.0];

/// The squares of a trace, behind a frequency weighting.
pub struct LevelHistory {
    /// Their running means, fast and slow. Both start from silence.
    pub means: [Vec<f64>; 2],
    /// Their integral over time.
    pub exposure: f64,
}

impl LevelHistory {
    /// For samples that lie an `interval` apart, in seconds.
    pub fn of(trace: &[f64], interval: f64, is_a_weighted: bool) -> Self {
        let weighted =
            is_a_weighted.then(|| Excerpt::of(trace, [0.0, (trace.len() - 1) as f64], interval).a_weighted_part());
        let squares: Vec<f64> = weighted.as_deref().unwrap_or(trace).iter().map(|value| value * value).collect();
        let steps = || squares.windows(2).map(|pair| 0.5 * (pair[0] + pair[1]));
        let running = |constant: f64| {
            let share = -(-interval / constant).exp_m1();
            let later = steps().scan(0.0, |mean, square| {
                *mean += share * (square - *mean);
                Some(*mean)
            });
            [0.0].into_iter().chain(later).collect()
        };
        Self { means: TIME_CONSTANTS.map(running), exposure: interval * steps().sum::<f64>() }
    }

    /// The largest of each mean, and the exposure.
    pub fn figures(&self) -> [f64; 3] {
        let [fast, slow] = self.means.each_ref().map(|means| means.iter().copied().fold(0.0, f64::max));
        [fast, slow, self.exposure]
    }
}
