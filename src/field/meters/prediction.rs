//! A trace continued beyond its end by linear prediction, so that a filter does not ring on the cut.
//!
//! The predictor comes from Burg's method, which makes it stable.
//! Tones go on as they are, and noise dies away.

const ORDER: usize = 32;
/// The predictor is fitted to so many of the last samples.
const FITTED: usize = 4096;

/// The `count` samples that follow the `known` ones.
pub fn predicted(known: &[f64], count: usize) -> Vec<f64> {
    let recent = &known[known.len().saturating_sub(FITTED)..];
    // The errors of predicting forward and backward, and the filter 1 + a₁ z⁻¹ + … that leaves the former.
    let (mut forward, mut backward, mut filter) = (recent.to_vec(), recent.to_vec(), vec![1.0]);
    let energy: f64 = recent.iter().map(|value| value * value).sum();
    for _ in 0..if count > 0 { ORDER.min(recent.len() / 3) } else { 0 } {
        forward.remove(0);
        backward.pop();
        let sum = |term: fn(f64, f64) -> f64| forward.iter().zip(&backward).map(|(&f, &b)| term(f, b)).sum::<f64>();
        let left = sum(|f, b| f * f + b * b);
        // What is left then is the rounding of single precision.
        if left <= 1e-13 * energy {
            break;
        }
        let reflection = -2.0 * sum(|f, b| f * b) / left;
        forward
            .iter_mut()
            .zip(&mut backward)
            .for_each(|(f, b)| (*f, *b) = (*f + reflection * *b, *b + reflection * *f));
        filter.push(0.0);
        filter = filter.iter().zip(filter.iter().rev()).map(|(own, mirrored)| own + reflection * mirrored).collect();
    }
    // A predictor of many close poles can swell before it dies away.
    let limit = 2.0 * recent.iter().fold(0.0, |peak, value| value.abs().max(peak));
    let mut all = recent.to_vec();
    for _ in 0..count {
        all.push(-filter[1..].iter().zip(all.iter().rev()).map(|(factor, value)| factor * value).sum::<f64>());
    }
    all[recent.len()..].iter().map(|value| value.clamp(-limit, limit)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tones_go_on_and_silence_stays() {
        let tones = |index: usize| (0.21 * index as f64).sin() + 0.3 * (0.9 * index as f64 + 1.0).cos();
        let next = predicted(&(0..900).map(tones).collect::<Vec<_>>(), 60);
        assert!(next.iter().zip(900..).all(|(value, index)| (value - tones(index)).abs() < 0.01), "{next:?}");
        assert_eq!(predicted(&[0.0; 50], 3), [0.0; 3]);
    }
}
