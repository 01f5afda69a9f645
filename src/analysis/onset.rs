//! When a march must begin.

use crate::error::short;
use crate::incident::Wave;
use crate::problem::{Obstacle, Scene};

/// The time at which the first sound reaches an obstacle or the grid. A warning says if none does within the run.
pub fn find_onset(scene: &Scene, warnings: &mut Vec<String>) -> f64 {
    let Scene { incident, obstacles, solver, end, .. } = scene;
    let is_driven = obstacles.is_empty() || obstacles.iter().any(|obstacle| obstacle.boundary.makes_sound());
    let first_sound = obstacles.iter().map(|obstacle| first_arrival(scene, obstacle)).fold(f64::INFINITY, f64::min);
    if first_sound >= *end && !is_driven {
        let time = short(first_sound);
        warnings.push(format!(
            "no sound reaches an obstacle before t = {time}, after the run's end. Check `delay` and `time.end`"
        ));
    }
    // A grid must hear a refracted source from its start. The sound of one within a fluid body may be quicker than the medium's.
    let is_early = |wave: &&Wave| incident.is_refracted || scene.host_of(wave).is_some();
    let refracted = incident.waves.iter().filter(is_early).map(|wave| &wave.signal);
    let of_walls = scene.signals[incident.waves.last().map_or(0, |wave| wave.number + 1)..].iter();
    let starts = refracted.chain(of_walls.map(|signal| &**signal)).map(|signal| signal.support(negligible(scene))[0]);
    let onset = starts.fold(first_sound.min(if is_driven { 0.0 } else { *end }), f64::min);
    solver.scheme.basis().map_or(onset, |basis| basis.onset(onset))
}

/// The share of its peak below which a signal's beginning is left out. In a room what is left out is a steady flow of air,
/// under which the pressure rises for as long as the run lasts.
fn negligible(scene: &Scene) -> f64 {
    scene.solver.accuracy * if scene.room().is_some() { 1e-6 } else { 0.01 }
}

/// When the incident field on a body first matters at the scene's accuracy.
fn first_arrival(scene: &Scene, Obstacle { solid, boundary, .. }: &Obstacle) -> f64 {
    let incident = &scene.incident;
    let of_wave = |wave: &Wave| {
        // The jump at the start has high frequencies, of which a small hard body sends back (k a)⁻² times as much.
        let size = wave.signal.spectrum.rms_frequency() * solid.ball.1 / incident.speed;
        let share = if boundary.has_rows_inside() { (4.0 * size * size).clamp(0.01, 1.0) } else { 1.0 };
        let emitted = wave.signal.support(share * negligible(scene))[0];
        let arrival = incident.first_arrival(wave, emitted, &solid.facets, &solid.motion);
        // A motion that is undefined so early shows up as NaN here, and is reported by the check of the motion.
        if arrival.is_nan() { emitted } else { arrival }
    };
    incident.waves.iter().map(of_wave).fold(f64::INFINITY, f64::min)
}
