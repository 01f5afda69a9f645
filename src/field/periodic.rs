//! Traces that repeat: how closely they do, their harmonics, and their further course.

use super::traces::{Traces, between_samples};
use crate::incident::transform;
use crate::problem::{Period, Problem};

/// The interpolation of a period keeps so many samples from the end.
const MARGIN: f64 = 3.0;
/// The share of the accuracy within which periods must agree.
const SHARE: f64 = 0.3;

/// Whether a march may stop.
pub fn has_settled(problem: &Problem, traces: &Traces) -> bool {
    let tolerance = SHARE * problem.solver.accuracy;
    problem.analysis.period.is_some_and(|period| distance_between_periods(traces, &period) <= tolerance)
}

/// The last period that can be interpolated ends here.
fn last_time(traces: &Traces) -> f64 {
    traces.times.last().map_or(0.0, |last| last - MARGIN * traces.interval())
}

/// The last period of a trace, in so many samples.
fn last_period(trace: &[f64], [end, length, interval]: [f64; 3], count: usize) -> Vec<f64> {
    (0..count)
        .map(|index| between_samples(trace, (end - length * (1.0 - index as f64 / count as f64)) / interval))
        .collect()
}

/// The relative L2 distance of the last period from one a fifth of the march before, so that a slow change shows. It leaves
/// out the means, and is infinite while the sound is still arriving.
pub fn distance_between_periods(traces: &Traces, period: &Period) -> f64 {
    let (end, interval) = (last_time(traces), traces.interval());
    let lag =
        (0.2 * end / period.length).ceil().min(((end - period.earliest) / period.length).floor() - 1.0) * period.length;
    if lag <= 0.0 {
        return f64::INFINITY;
    }
    let of_field = |all: &[Vec<f64>]| {
        let mut squares = [0.0; 2];
        for trace in all {
            let [now, before] = [end, end - lag]
                .map(|end| last_period(trace, [end, period.length, interval], (period.length / interval) as usize + 2));
            let [mean, earlier] = [&now, &before].map(|own| own.iter().sum::<f64>() / own.len() as f64);
            for (now, before) in now.iter().zip(before) {
                squares = [squares[0] + (now - mean - before + earlier).powi(2), squares[1] + (now - mean).powi(2)];
            }
        }
        (squares[0] / squares[1].max(f64::MIN_POSITIVE)).sqrt()
    };
    of_field(&traces.scattered).max(of_field(&traces.total))
}

/// Adds samples up to `count` in all, from the last period.
pub fn repeat_to(traces: &mut Traces, period: f64, count: usize) {
    let (end, interval, known) = (last_time(traces), traces.interval(), traces.times.len());
    traces.times.extend((known..count).map(|index| index as f64 * interval));
    for trace in traces.scattered.iter_mut().chain(&mut traces.total) {
        for time in &traces.times[known..] {
            trace.push(between_samples(&trace[..known], (end - (end - time).rem_euclid(period)) / interval));
        }
    }
}

/// The mean square of each harmonic in the last period of a trace, from the first up to half the rate of the samples.
pub fn harmonics(trace: &[f64], interval: f64, period: f64) -> Vec<f64> {
    let (end, highest) = ((trace.len() as f64 - 1.0 - MARGIN) * interval, (0.5 * period / interval) as usize);
    let count = (4 * highest + 4).next_power_of_two();
    let bins = transform(last_period(trace, [end, period, interval], count));
    bins[1..=highest].iter().map(|bin| 2.0 * bin.norm_sqr() / (count * count) as f64).collect()
}
