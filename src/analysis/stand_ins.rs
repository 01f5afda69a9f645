//! A medium is surveyed from the bodies, and a grid is chosen by their sound. Without bodies a small ball around each source stands in.

use crate::geometry::{Shape, Solid, Sweep};
use crate::incident::Spectrum;
use crate::problem::{Excitation, Exposure, Problem};
use std::sync::Arc;

/// Gives the analysis those balls, and their sweeps over a `span` of times.
pub fn stand_in_for_sources(problem: &mut Problem, span: [f64; 2]) {
    let Problem { scene, analysis, .. } = problem;
    for wave in scene.incident.waves.iter().filter(|wave| !wave.is_image) {
        let radius = scene.incident.speed * wave.time_scale;
        for track in wave.tracks().into_iter().take(1) {
            let shape = if scene.dimension == 2 { Shape::Ellipse([radius; 2]) } else { Shape::Ellipsoid([radius; 3]) };
            let ball = Solid::new(shape, track.point, track.motion);
            analysis.sweeps.push(Sweep::new(&ball.motion, &ball.facets, span, 129, 1e-3 * wave.time_scale));
            analysis.stand_ins.push(Arc::new(ball));
        }
    }
}

/// The sound of all the sources. `at_sensors` are the spectra that those hear, as far as they are known.
pub fn exposure_of_stand_ins(problem: &Problem, at_sensors: &[Spectrum]) -> Option<Exposure> {
    let field_length = problem.analysis.stand_ins.first()?.ball.1;
    let plain = problem.incident.waves.iter().filter(|wave| !wave.is_image && (wave.is_plain || at_sensors.is_empty()));
    let sound = |spectrum: &Spectrum| Excitation {
        spectrum: spectrum.clone(),
        echo: spectrum.clone(),
        echo_gain: 1.0,
        doppler: 1.0,
        slowness: 1.0 / problem.medium().surface_speed(),
    };
    let sounds = plain.map(|wave| &wave.signal.spectrum).chain(at_sensors).map(sound).collect();
    Some(Exposure {
        sounds,
        pattern: None,
        echo_shift: 1.0,
        field_length,
        thin_share: 0.0,
        foil_share: 0.0,
        gap_share: 0.0,
        is_convex: true,
        spring: None,
    })
}
