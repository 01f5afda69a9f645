//! Takes the grid's ripple out of a pressure.
//!
//! Where something moves, the pressure is the rate of the field that is solved for. Walls that cross the cells of the
//! split shed faint short waves, which a rate magnifies. They lie above the frequencies of the sound, so a filter parts the two.

use super::listening::Listening;
use super::meters::prediction::predicted;
use super::traces::Traces;
use crate::geometry::spaced;
use crate::incident::{Track, Wave, inverse_transform, transform};
use crate::lanes::threads;
use crate::problem::{Discretisation, Problem, Sensor};
use std::f64::consts::{FRAC_PI_2, TAU};

/// The share of the accuracy that may lie above the cut-off.
const SHARE: f64 = 0.1;
/// The filter falls from 1 at the cut-off to 0 at this multiple of it.
const STOP: f64 = 1.2;
/// It rings for about so many periods of the cut-off, for which a trace is continued at both ends.
const PERIODS: f64 = 20.0;

pub fn has_ripple(problem: &Problem, mesh: &Discretisation) -> bool {
    problem.incident.is_potential
        && (mesh.split().is_some() || Listening::plan(problem, mesh).receivers.domain(problem, mesh).is_some())
}

/// For how many steps a run goes on beyond its end, about a period of the cut-off. No filter could take the ripple out of a trace's last samples.
pub fn run_out(problem: &Problem, mesh: &Discretisation) -> usize {
    if problem.analysis.period.is_none() && has_ripple(problem, mesh) { 6 } else { 0 }
}

/// The highest angular frequency that a sensor can hear. It is infinite for one that a body passes over.
fn cutoff(problem: &Problem, sensor: &Sensor, step: f64) -> f64 {
    let (analysis, medium, tolerance) = (&problem.analysis, problem.medium(), SHARE * problem.solver.accuracy);
    let mut band = analysis.sensor_band.filter(|_| problem.has_paths).unwrap_or(0.0);
    for (exposure, sweep) in analysis.exposures.iter().zip(&analysis.sweeps) {
        let edges = exposure.sounds.iter().map(|sound| sound.band_edge(tolerance) * sound.doppler);
        band = band.max(edges.fold(0.0, f64::max) * exposure.echo_shift + 2.0 * sweep.frequency);
    }
    // A change in time scales the frequencies with the speed, and its spectrum falls off as exp(−ω/(4 rate)) or faster.
    if let Some(variation) = medium.variation.as_ref().filter(|_| medium.varies_in_time() && !problem.is_steady()) {
        band = band * medium.range[1] / medium.range[0] - 4.0 * variation.rate * tolerance.ln();
    }
    // The grid carries the sound of refracted sources too.
    let refracted = problem.incident.waves.iter().filter(|wave| problem.incident.is_refracted && !wave.is_image);
    let sources: Vec<Track> = refracted.clone().flat_map(Wave::tracks).collect();
    band = refracted.map(|wave| wave.signal.spectrum.band_edge(tolerance)).fold(band, f64::max);
    if [&sensor.track].into_iter().chain(&sources).all(|track| problem.carries(track)) {
        return band;
    }
    // What passes at the speed V and the distance d adds a spectrum that falls off as exp(−ωd/V).
    let mut fastest = analysis.sweeps.iter().map(|sweep| sweep.top_speed).fold(0.0, f64::max);
    let (mut speed, mut distance) = (0f64, f64::INFINITY);
    for time in spaced(0.0, problem.end, 129) {
        let position = sensor.track.position(time);
        speed = speed.max(sensor.track.velocity(time, step).norm());
        distance = distance.min(problem.clearance_at(time)(position));
        for source in &sources {
            fastest = fastest.max(source.velocity(time, step).norm());
            distance = distance.min((source.position(time) - position).norm());
        }
    }
    let shifted = band * (medium.range[0] + speed) / (medium.range[0] - fastest).max(0.0);
    if distance > 0.0 { shifted.hypot(tolerance.ln() * (speed + fastest) / distance) } else { f64::INFINITY }
}

/// A trace without the frequencies above a `cutoff`, in radians a sample.
fn low_passed(trace: &[f64], cutoff: f64) -> Vec<f64> {
    let margin = ((PERIODS * TAU / cutoff) as usize).min(4 * trace.len());
    let backwards: Vec<f64> = trace.iter().rev().copied().collect();
    let [before, after] = [&backwards, trace].map(|known| {
        let fade = |index: usize| (FRAC_PI_2 * (index as f64 / margin as f64).powi(2)).cos().powi(2);
        predicted(known, margin).into_iter().enumerate().map(move |(index, value)| value * fade(index))
    });
    let mut samples: Vec<f64> = before.rev().chain(trace.iter().copied()).chain(after).collect();
    samples.resize(samples.len().next_power_of_two().max(4), 0.0);
    let spacing = TAU / samples.len() as f64;
    let gain =
        |bin: usize| (FRAC_PI_2 * ((bin as f64 * spacing / cutoff - 1.0) / (STOP - 1.0)).clamp(0.0, 1.0)).cos().powi(2);
    let bins = transform(samples).into_iter().enumerate().map(|(bin, value)| value * gain(bin)).collect();
    inverse_transform(bins)[margin..][..trace.len()].to_vec()
}

/// Filters what the grid has carried: the scattered field, and an incident one that is refracted. Then it cuts off the `run_out`.
pub fn remove_ripple(problem: &Problem, mesh: &Discretisation, traces: &mut Traces) {
    let filtered = threads::tabulate(problem.sensors.len(), 1, |sensor| {
        let cutoff = cutoff(problem, &problem.sensors[sensor], mesh.clock.step) * traces.interval();
        (cutoff > 0.0 && cutoff < 0.5 * TAU).then(|| {
            let (scattered, incident) = (low_passed(&traces.scattered[sensor], cutoff), traces.incident(sensor));
            let incident = if problem.incident.is_refracted { low_passed(&incident, cutoff) } else { incident };
            (incident.iter().zip(&scattered).map(|(incident, scattered)| incident + scattered).collect(), scattered)
        })
    });
    for (sensor, pair) in filtered.into_iter().enumerate() {
        if let Some(pair) = pair {
            (traces.total[sensor], traces.scattered[sensor]) = pair;
        }
    }
    let count = problem.samples_until_end(traces.interval());
    traces.scattered.iter_mut().chain(&mut traces.total).chain([&mut traces.times]).for_each(|own| own.truncate(count));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_filter_keeps_a_tone_that_is_cut_at_both_ends_and_takes_its_ripple() {
        let tone = |index: i32| (0.5 * f64::from(index) + 1.0).sin() + 0.3;
        let rippled: Vec<f64> = (0..400).map(|index| tone(index) + 0.1 * (0.9 * f64::from(index)).sin()).collect();
        let gaps = low_passed(&rippled, 0.55).into_iter().zip(0..).map(|(value, index)| (value - tone(index)).abs());
        assert!(gaps.fold(0.0, f64::max) < 3e-3);
    }
}
