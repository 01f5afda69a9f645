//! The spectra of sources whose own motion makes frequencies. They are found by listening.

use crate::geometry::{Vec3, spaced};
use crate::incident::{Spectrum, Wave};
use crate::lanes::threads;
use crate::problem::Problem;
use std::f64::consts::{PI, TAU};

/// Points on all the bodies, and sensors, that listen.
const LISTENERS: [usize; 2] = [32, 8];
/// A propeller is heard for so many passages of a blade, at so many times of the run if it may change.
const PASSAGES: (f64, usize) = (8.0, 5);
const MOST_SAMPLES: f64 = 1e6;
/// The tones of many slow blades are lost in rounding. The first is heard with at least this share of the gross pressure.
const FAINTEST: f64 = 1e-6;

type Path<'a> = Box<dyn Fn(f64) -> Vec3 + Sync + 'a>;

/// The spectrum of a source with its images, summed over some paths. `is_steady` says that they always hear the same.
fn heard_on(problem: &Problem, wave: &Wave, paths: &[Path], [is_steady, is_on_walls]: [bool; 2]) -> Spectrum {
    let (incident, [first, last]) = (&problem.incident, wave.signal.support(1e-6));
    let own: Vec<&Wave> = incident.waves.iter().filter(|other| other.number == wave.number).collect();
    let arrivals = |emitted: f64| {
        let along = |path| own.iter().map(move |wave| incident.arrival_time(wave, emitted, path));
        paths.iter().flat_map(along).collect::<Vec<_>>()
    };
    let (starts, length, taper) = match wave.propeller() {
        Some(propeller) => {
            let settled = arrivals(wave.signal.settled()).into_iter().fold(0.0, f64::max);
            let length = PASSAGES.0 * TAU / propeller.passing();
            let count = if is_steady { 1 } else { PASSAGES.1 };
            (spaced(settled, settled.max(problem.end - length), count).collect(), length, [0.5; 2])
        }
        None => {
            let from = arrivals(first).into_iter().fold(problem.end, f64::min);
            let to = arrivals(last.min(problem.end)).into_iter().fold(from, f64::max).min(problem.end);
            let length = 1.2 * (to - from) + 20.0 * wave.time_scale;
            (vec![from], length, [0.0, 1.0 - (to - from) / length])
        }
    };
    let mut count = (length / wave.time_scale).clamp(32.0, MOST_SAMPLES) as usize;
    loop {
        let row = |&(path, start): &(&Path, f64)| {
            let (least, passing) = wave.propeller().map_or((0.0, 0.0), |own| {
                (FAINTEST * own.gross_pressure(path(start), start, incident.speed), own.passing())
            });
            let sample = |share: f64| {
                let window = |rise: f64| (0.5 * PI * rise.min(1.0)).sin().powi(4);
                let time = start + share * length;
                let field: f64 = own.iter().map(|wave| incident.heard_of(wave, path(time), time)).sum();
                let faded = (field + least * (passing * time).sin())
                    * window(share / taper[0])
                    * window((1.0 - share) / taper[1]);
                Some(faded).filter(|own| own.is_finite()).unwrap_or(0.0)
            };
            spaced(0.0, 1.0, count).map(sample).collect::<Vec<f64>>()
        };
        let places: Vec<(&Path, f64)> =
            paths.iter().flat_map(|path| starts.iter().map(move |&start| (path, start))).collect();
        let interval = length / (count - 1) as f64;
        let spectrum = Spectrum::of_rows(threads::map(&places, 1, row), interval);
        // Near a force its steady pressure is the most of the field, but it is the rate that a wall sends on. The faint high
        // harmonics of a propeller are what the ear weighs most.
        let takes_rate = wave.propeller().is_some() || is_on_walls && !wave.is_monopole();
        let spectrum = if takes_rate { spectrum.of_rate() } else { spectrum };
        if spectrum.band_edge(0.1 * problem.solver.accuracy) * interval < 0.7 * PI
            || count as f64 >= MOST_SAMPLES.min(64.0 * length / wave.time_scale)
        {
            return spectrum;
        }
        count *= 2;
    }
}

/// The spectrum on the bodies of each source whose own motion makes frequencies.
pub fn spectra_on_bodies(problem: &Problem) -> Vec<Spectrum> {
    let moving: Vec<&Wave> = problem.incident.waves.iter().filter(|wave| !wave.is_image && !wave.is_plain).collect();
    let mut paths: Vec<Path> = Vec::new();
    for obstacle in problem.obstacles.iter().filter(|_| !moving.is_empty()) {
        for point in obstacle.solid.spread(LISTENERS[0].div_ceil(problem.obstacles.len()).max(8)) {
            paths.push(Box::new(move |time| obstacle.solid.motion.at(time).position(point)));
        }
    }
    moving
        .into_iter()
        .filter(|_| !paths.is_empty())
        .map(|wave| heard_on(problem, wave, &paths, [problem.repeats_on_bodies(wave), true]))
        .collect()
}

/// The spectrum of each source at the sensors. There are none where the step that the bodies ask for resolves those too.
pub fn spectra_at_sensors(problem: &Problem) -> Vec<Spectrum> {
    let waves = &problem.incident.waves;
    let is_needed = problem.obstacles.is_empty() || problem.has_paths || waves.iter().any(|wave| !wave.is_plain);
    let sensors = problem.sensors.iter().step_by(problem.sensors.len().div_ceil(LISTENERS[1]).max(1));
    let paths: Vec<Path> = sensors.map(|sensor| Box::new(|time| sensor.track.position(time)) as Path).collect();
    let sources = waves.iter().filter(|wave| is_needed && !wave.is_image && !paths.is_empty());
    sources.map(|wave| heard_on(problem, wave, &paths, [false; 2])).collect()
}
