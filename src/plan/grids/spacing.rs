//! From `solver.accuracy` to the cell size and the step of the `volume` scheme.

use crate::analysis::attractors;
use crate::geometry::spaced;
use crate::plan::brief::Brief;
use crate::problem::PowerLaw;
use std::f64::consts::TAU;

/// The spacing, and the highest frequency that it resolves.
pub fn choose_spacing(&Brief { problem, refinement, .. }: &Brief) -> (Spacing, f64) {
    // The wall's error against kh. On coarse grids it rises more steeply.
    let wall = PowerLaw { order: 4, scale: problem.fitted.volume_cell };
    let coarse_wall = PowerLaw { order: 6, scale: problem.fitted.volume_coarse_cell };
    let (tolerance, medium) = (0.5 * problem.solver.accuracy, problem.medium());
    let per_length = wall.radians_within(tolerance);
    let (mut cell, mut step, mut bandwidth, mut frequency) = (f64::INFINITY, problem.end / 64.0, 0f64, f64::INFINITY);
    let far_speed =
        |time: f64| problem.sensors.iter().map(move |sensor| medium.speed_at(sensor.track.position(time), time));
    let speeds = || spaced(0.0, problem.end, 33).flat_map(far_speed).chain([medium.surface_speed(), medium.speed]);
    let (slowest, fastest) = (speeds().fold(f64::INFINITY, f64::min), speeds().fold(0.0, f64::max));
    for (index, obstacle) in problem.obstacles.iter().enumerate() {
        let (solid, sweep) = (&obstacle.solid, problem.sweep(obstacle));
        let hub = |time: f64| solid.motion.at(time).position(sweep.center);
        let distances = spaced(0.0, problem.end, 33)
            .flat_map(|time| problem.sensors.iter().map(move |s| (s.track.position(time) - hub(time)).norm()));
        // Phase errors grow along the path from the body to the farthest sensor.
        let path = distances.fold(2.0 * sweep.radius, f64::max).min(fastest * problem.duration());
        let mut own_cell = per_length * solid.smallest_feature() * sweep.stretch[0];
        for attractor in attractors(problem, index) {
            own_cell = own_cell.min(0.4 * per_length * solid.rest_distance(attractor).abs().max(0.02 * sweep.radius));
        }
        if let Some(pattern) = &problem.analysis.exposures[index].pattern {
            own_cell = own_cell.min(per_length / (1.5 * pattern.wavenumber) * sweep.stretch[0]);
        }
        for sound in &problem.analysis.exposures[index].sounds {
            // An echo is compressed once more in front of a moving wall, and takes longer to get away from it.
            let compression = 1.0 / (1.0 - sweep.top_speed / medium.surface_speed()).max(0.05);
            let shift = sound.doppler * compression;
            let path = path / (1.0 - sweep.center_speed / medium.surface_speed()).max(0.05).sqrt();
            let wavenumber = |order: i32| sound.spectrum.limit_for(order, tolerance) * shift / slowest;
            // In 3D only a small part of the wall meets the whole compression. In 2D fewer grid lines average the
            // wall's error out, and the cells that it uncovers add to it. Both factors are set by hand against the
            // contracted sphere and circle, and `tests/suite/volume.rs` holds them to the accuracy.
            let relief = if problem.dimension == 3 { compression.powf(0.4) } else { 0.85 };
            let at_wall =
                (wall.scale / wavenumber(wall.order)).min(coarse_wall.scale / wavenumber(coarse_wall.order)) * relief;
            // Relative to the wave, the stencil lags by (kh)⁸/6300, and leapfrog leads by (ωΔt)²/24.
            own_cell = own_cell.min(at_wall).min((6300.0 / (path * wavenumber(9).powi(9))).powf(0.125));
            let rise = if medium.varies_in_time() { fastest / medium.speed } else { 1.0 };
            let omega = sound.spectrum.limit_for(3, 1.5 * tolerance * compression) * shift * rise;
            step = step.min((24.0 * fastest / (path * omega.powi(3))).sqrt());
            bandwidth = bandwidth.max(sound.spectrum.band_edge(1e-3) * shift * rise);
            frequency = frequency.min(slowest / shift);
        }
        cell = cell.min(obstacle.element_size.unwrap_or(own_cell));
    }
    let (cell, longest_step) = (cell * refinement, step * refinement);
    let sample_interval = (0.8 / bandwidth).min(problem.end / 200.0);
    (
        Spacing { cell, longest_step, sample_interval },
        frequency * wall.radians_within(problem.solver.accuracy) / (cell * TAU),
    )
}

/// What the accuracy asks of the grid.
#[derive(Clone, Copy, Debug)]
pub struct Spacing {
    pub cell: f64,
    pub longest_step: f64,
    /// How far apart the sensors' samples may be.
    pub sample_interval: f64,
}
