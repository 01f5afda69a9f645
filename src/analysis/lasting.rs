//! Whether the sources of a scene go on sounding until the run ends, or give a sound that ends.

use crate::geometry::spaced;
use crate::incident::{Emitter, Signal, Wave};
use crate::problem::{Pattern, Problem, Vibration};

/// A source that goes on has at least this share of its loudest quarter's energy in each of the run's last two quarters.
const LEAST_ENERGY: f64 = 0.1;
/// A source pauses while its square is below this share of the largest,
const PAUSE: f64 = 0.01;
/// and has not ended while its last pause is within this share of the run, or is no longer than its others.
const LONGEST_LAST_PAUSE: f64 = 0.02;

/// Whether any source, vibrating wall or boundary value goes on.
pub fn sound_goes_on(problem: &Problem) -> bool {
    let of_signal = |signal: &Signal, lag: f64| {
        let count = (4.0 * problem.end / signal.time_scale()).clamp(4e3, 4e6) as usize;
        goes_on(spaced(0.0, problem.end, count).map(|time| signal.value(time - lag).powi(2)).collect())
    };
    let of_wave = |wave: &Wave| {
        // The signal of a plane wave is that at the origin, which may be far from the scene.
        let listener = problem.sensors.first().filter(|_| matches!(wave.emitter, Emitter::Plane(_)));
        let lag = listener.map(|own| {
            problem.end - problem.incident.emission_time(wave, own.track.position(problem.end), problem.end)
        });
        of_signal(&wave.signal, lag.unwrap_or(0.0))
    };
    let of_formula = |pattern: &Pattern| {
        let square = |time: f64| {
            pattern.spots.iter().step_by(3).map(|spot| pattern.at(spot.patch, spot.point, time).powi(2)).sum()
        };
        goes_on(spaced(0.0, problem.end, 16_382).map(square).collect())
    };
    let mut vibrations = problem.obstacles.iter().flat_map(|obstacle| obstacle.boundary.vibrations());
    problem.incident.waves.iter().filter(|wave| !wave.is_image).any(of_wave)
        || vibrations.any(|(_, own)| matches!(own, Vibration::Signal(signal) if of_signal(signal, 0.0)))
        || problem.analysis.exposures.iter().filter_map(|exposure| exposure.pattern.as_ref()).any(of_formula)
}

/// Whether a source goes on whose `squares` are these, at even times over the run.
fn goes_on(squares: Vec<f64>) -> bool {
    let count = squares.len();
    let quarters = [0, 1, 2, 3].map(|own| squares[count * own / 4..count * (own + 1) / 4].iter().sum::<f64>());
    let (loudest, peak) = (quarters.into_iter().fold(0.0, f64::max), squares.iter().copied().fold(0.0, f64::max));
    let pauses: Vec<usize> = squares[count / 4..].split(|&square| square > PAUSE * peak).map(<[f64]>::len).collect();
    let [_, between @ .., last] = &pauses[..] else { return false };
    let usual_pause = between.iter().max().map_or(0.0, |&longest| 1.2 * longest as f64);
    quarters[2].min(quarters[3]) > LEAST_ENERGY * loudest
        && *last as f64 <= usual_pause.max(LONGEST_LAST_PAUSE * count as f64)
}
