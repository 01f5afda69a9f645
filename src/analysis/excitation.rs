//! The sounds that each obstacle meets, and how its motion shifts them.

use super::enclosures::contrasts;
use super::proximity::others;
use crate::geometry::{Image, Vec3};
use crate::incident::{Emitter, Spectrum, Wave};
use crate::lanes::threads;
use crate::problem::{Excitation, Obstacle, Pattern, Problem, Spot, Vibration};

/// `heard` are the spectra of the sources whose motion makes frequencies, and `pattern` is that of the obstacle's own formula.
pub fn excitations(
    problem: &Problem,
    obstacle: &Obstacle,
    heard: &[Spectrum],
    pattern: Option<&Pattern>,
) -> Vec<Excitation> {
    let plain = problem.incident.waves.iter().filter(|wave| wave.is_plain);
    let mut all: Vec<Excitation> = plain.map(|wave| of_wave(problem, obstacle, wave)).collect();
    let slowness =
        1.0 / (problem.medium().surface_speed() - problem.sweep(obstacle).top_speed).max(1e-3 * problem.medium().speed);
    let own =
        |spectrum: Spectrum| Excitation { echo: spectrum.clone(), spectrum, echo_gain: 1.0, doppler: 1.0, slowness };
    // Such a source may come near, where its field is no longer a wave.
    all.extend(heard.iter().map(|spectrum| {
        let (echo, echo_gain) = echo_of(problem, obstacle, spectrum, [1.0, obstacle.solid.ball.1]);
        Excitation { echo, echo_gain, ..own(spectrum.clone()) }
    }));
    // A small wall radiates its acceleration.
    let wall = obstacle.boundary.wall();
    for (_, vibration) in obstacle.boundary.vibrations() {
        if let Vibration::Signal(signal) = vibration {
            all.push(own(signal.spectrum.of_rate()));
        }
    }
    if let Some(pattern) = pattern {
        let spots: Vec<&Spot> = pattern.spots.iter().step_by(6).collect();
        all.extend(threads::map(&spots, 1, |spot| {
            let value = |time: f64| pattern.at(spot.patch, spot.point, time);
            let spectrum = Spectrum::of(value, [0.0, problem.end / Spectrum::UNFADED], true, None);
            own(if wall.is_some() { spectrum.of_rate() } else { spectrum })
        }));
    }
    // The slower fluid beside a surface has the shorter waves.
    let shortening = problem.medium().surface_speed() / problem.slowest_beside(obstacle);
    all.iter_mut().for_each(|sound| sound.slowness *= shortening.max(1.0));
    all
}

fn of_wave(problem: &Problem, obstacle: &Obstacle, wave: &Wave) -> Excitation {
    let (incident, samples) = (&problem.incident, &problem.sweep(obstacle).samples);
    let (mut doppler, mut slowness, mut distance) = (0f64, 0f64, f64::INFINITY);
    let (mut sound_speed, [first, past]) = (f64::INFINITY, wave.signal.support(0.3));
    for sample in samples.iter().step_by(samples.len().div_ceil(400)).chain(samples.last()) {
        let emitted = incident.emission_time(wave, sample.position, sample.time);
        let (direction, source_velocity) = match &wave.emitter {
            Emitter::Plane(direction) => (*direction, Vec3::zeros()),
            Emitter::Point(track) => {
                let offset = sample.position - track.position(emitted);
                distance = distance.min(offset.norm() + obstacle.solid.ball.1);
                (offset.try_normalize(0.0).unwrap_or_default(), track.velocity(emitted, 1e-3 * wave.time_scale))
            }
        };
        let compression = 1.0 / (incident.speed - direction.dot(&source_velocity));
        doppler = doppler.max((incident.speed - direction.dot(&sample.velocity)) * compression);
        // The surface shortens only the waves that meet it while it is that slow.
        let heard =
            (sample.time + emitted.clamp(first, past) - emitted).clamp(problem.analysis.onset.min(0.0), problem.end);
        let position =
            if heard == sample.time || obstacle.solid.motion.is_at_rest() { Some(sample.position) } else { None };
        sound_speed =
            position.map_or(sound_speed, |position| sound_speed.min(problem.medium().speed_at(position, heard)));
        slowness = slowness.max(compression);
    }
    let sound_speed = if sound_speed.is_finite() { sound_speed } else { problem.medium().surface_speed() };
    let mach = (problem.sweep(obstacle).top_speed / sound_speed).min(0.999);
    // In a translating body's rest frame the frequency is γ times the one heard. Other motions have no such frame,
    // and their echo is compressed in front of the fastest points.
    let slowness = match obstacle.solid.motion.pure_translation() {
        Some(_) => doppler / ((1.0 - mach * mach).sqrt() * sound_speed.min(incident.speed)),
        None => slowness.max(doppler / sound_speed),
    };
    let (echo, echo_gain) = echo_of(problem, obstacle, &wave.signal.spectrum, [doppler, distance]);
    Excitation { spectrum: wave.signal.spectrum.clone(), echo, echo_gain, doppler, slowness }
}

/// The echo's spectrum and its gain, for a sound whose frequencies are raised by `doppler`, from a source at this `distance`.
///
/// A soft body of any size sends back all frequencies. A hard one of the radius a sends back a² |k + i/s| |k + i/r| of the
/// wavenumber k, from a source at the distance s to a sensor at the distance r, until that nears 1. This is Rayleigh's law
/// with the near fields of the source and of the body's dipole. A wall with the admittance Y adds about k a |Y|.
/// A fluid body has that monopole and that dipole times its contrasts, and once it is large it delays the wave by k a times those.
fn echo_of(problem: &Problem, obstacle: &Obstacle, sound: &Spectrum, [doppler, distance]: [f64; 2]) -> (Spectrum, f64) {
    if !obstacle.boundary.has_rows_inside() || obstacle.solid.is_room {
        return (sound.clone(), 1.0);
    }
    let (solid, sensors) = (&obstacle.solid, problem.sensors.iter().step_by(problem.sensors.len().div_ceil(64).max(1)));
    let (center, radius) = (solid.motion.at(0.0).position(solid.ball.0), solid.ball.1);
    // The nearest sensor has the most of the echo.
    let nearest = sensors.map(|sensor| (sensor.track.position(0.0) - center).norm()).fold(f64::INFINITY, f64::min);
    let [from_source, to_sensor] = [distance, nearest].map(|length| radius / length.max(radius));
    sound.filtered(|omega| {
        let size = omega * doppler * radius / problem.medium().surface_speed();
        let admittances = obstacle.boundary.admittances().map(|wall| wall.at(omega).norm());
        let of_wall = size * admittances.filter(|own| own.is_finite()).reduce(f64::min).unwrap_or(0.0);
        let of_solid = size.hypot(from_source) * size.hypot(to_sensor);
        let gain = contrasts(problem, obstacle).map_or(of_solid.hypot(of_wall), |[monopole, dipole]| {
            // Without any contrast the echo is nothing but error.
            (monopole.abs().max(1e-4) * size * size).hypot(dipole * of_solid) / (1.0 + size)
        });
        gain / gain.hypot(1.0)
    })
}

/// The factor by which the motion of the other bodies and its own can shift their echoes on a body.
pub fn echo_shift(problem: &Problem, index: usize) -> f64 {
    let own = &problem.obstacles[index];
    let relative_speed = |(other, image): (&Obstacle, Image)| match (
        other.solid.motion.pure_translation(),
        own.solid.motion.pure_translation(),
    ) {
        (Some(a), Some(b)) => (image.turn(a) - b).norm(),
        _ => problem.sweep(other).top_speed + problem.sweep(own).top_speed,
    };
    1.0 + others(problem, index).map(relative_speed).fold(0.0, f64::max) / problem.medium().speed
}
