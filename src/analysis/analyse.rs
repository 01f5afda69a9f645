//! From a scene to its analysis. Each finding may use those before it.

use super::convexity::is_convex;
use super::coverage::coverage_warning;
use super::enclosures::{magnification, spring_of, survey_room};
use super::excitation::{echo_shift, excitations};
use super::listening::{spectra_at_sensors, spectra_on_bodies};
use super::losses::{band_of, excess_of, separations};
use super::onset::find_onset;
use super::period::find_period;
use super::placement::{check_placement, check_sources};
use super::stand_ins::{exposure_of_stand_ins, stand_in_for_sources};
use super::surroundings::largest_change;
use super::sweeps::sweep_of;
use super::thin_parts::narrow_shares;
use crate::error::{Error, Result};
use crate::fitted::Fitted;
use crate::geometry::{Solid, Vec3};
use crate::incident::Spectrum;
use crate::medium::{Medium, SpeedField, Unevenness, survey};
use crate::problem::{Analysis, Exposure, Obstacle, Pattern, Problem, Scene, SchemeName};
use std::sync::Arc;

/// Refuses a scene that cannot be solved, and adds to the `warnings` about one that can.
pub fn analyse(mut scene: Scene, warnings: &mut Vec<String>) -> Result<Problem> {
    let onset = find_onset(&scene, warnings);
    let span = [onset.min(0.0), scene.end];
    let speed = Arc::new(scene.speed_field(span)?);
    let first_node = |solid: &Solid| solid.motion.at(0.0).position(solid.facets.nodes[0]);
    let on_a_body = scene.obstacles.first().map_or(Vec3::zeros(), |first| first_node(&first.solid));
    scene.check_wind(speed.at(scene.planes.fold(on_a_body), 0.0))?;
    let mut sweeps = Vec::new();
    for Obstacle { index, solid, .. } in &mut scene.obstacles {
        let key = if solid.motion.pure_translation() == Some(-scene.wind) { "" } else { ".motion" };
        let solid = Arc::get_mut(solid).ok_or_else(|| Error::run("a scene was analysed twice. Please report this"))?;
        sweeps.push(sweep_of(format!("obstacles.{index}{key}"), solid, span, &speed)?);
    }
    let analysis = Analysis {
        onset,
        sweeps,
        medium: Arc::new(Medium::uniform(scene.speed.as_constant().unwrap_or(scene.incident.speed))),
        mach: 0.0,
        model_error: 0.0,
        largest_change: 0.0,
        jump: None,
        unevenness: Unevenness::default(),
        exposures: Vec::new(),
        sensor_band: None,
        period: None,
        reverberation: None,
        magnification: 1.0,
        separations: Vec::new(),
        stand_ins: Vec::new(),
    };
    let mut problem = Problem { scene, analysis, fitted: Fitted::TABLE, diagnostics: Arc::default() };
    warnings.extend(coverage_warning(&problem));
    check_sources(&problem)?;
    let heard = spectra_on_bodies(&problem);
    let at_sensors = spectra_at_sensors(&problem);
    problem.analysis.sensor_band =
        at_sensors.iter().map(|own| own.band_edge(0.1 * problem.solver.accuracy)).reduce(f64::max);
    if problem.obstacles.is_empty() && problem.incident.is_refracted {
        stand_in_for_sources(&mut problem, span);
    }
    if problem.speed.as_constant().is_none() && problem.incident.strata.is_none() && !problem.analysis.sweeps.is_empty()
    {
        survey_medium(&mut problem, speed)?;
    }
    let moving = problem.surface_samples().filter(|sample| sample.velocity != Vec3::zeros());
    problem.analysis.mach =
        moving.map(|at| at.velocity.norm() / problem.medium().speed_at(at.position, at.time)).fold(0.0, f64::max);
    problem.analysis.period = find_period(&problem)?;
    warnings.extend(check_placement(&problem)?);
    problem.analysis.exposures = exposures(&problem, &heard);
    problem.analysis.exposures.extend(exposure_of_stand_ins(&problem, &at_sensors));
    problem.analysis.reverberation = survey_room(&problem);
    problem.analysis.magnification = magnification(&problem);
    problem.scene.incident.excess = excess_of(&problem, &at_sensors).map(Arc::new);
    let band = problem.incident.strata.is_some().then(|| band_of(&problem, &at_sensors));
    problem.scene.incident.strata.iter_mut().for_each(|strata| strata.band = band.clone());
    problem.analysis.separations = separations(&problem)?;
    if let Some(variation) = problem.medium().variation.as_ref().filter(|_| problem.solver.scheme.has_density()) {
        let frequencies = problem.analysis.sounds().map(|sound| sound.spectrum.rms_frequency());
        problem.analysis.model_error =
            variation.steepness / frequencies.filter(|&omega| omega > 0.0).fold(f64::INFINITY, f64::min);
    }
    Ok(problem)
}

/// Measures a varying `speed` between the bodies and the sensors.
fn survey_medium(problem: &mut Problem, speed: Arc<SpeedField>) -> Result<()> {
    let sensor = |[which, _]: [f64; 2], time: f64| {
        Some(problem.sensors.get((which * problem.sensors.len() as f64) as usize)?.track.position(time))
    };
    let (surroundings, has_kernels) = (problem.surroundings(&sensor, problem.end), problem.solver.scheme.has_density());
    let (change, jump) =
        if problem.solver.scheme == SchemeName::Slab { (0.0, None) } else { largest_change(problem, &speed) };
    let (medium, is_too_thin) = survey(speed, &surroundings, change > 0.5 * problem.solver.accuracy)?;
    let jump = jump.or(is_too_thin.then(|| "has a jump, or a layer that is too thin to resolve".into()));
    if let Some(variation) = medium.variation.as_ref().filter(|_| has_kernels) {
        problem.analysis.unevenness = Unevenness::of(&variation.field, &surroundings, medium.speed);
    }
    let analysis = &mut problem.analysis;
    (analysis.medium, analysis.largest_change, analysis.jump) = (Arc::new(medium), change, jump);
    Ok(())
}

/// `heard` are the spectra of the sources whose motion makes frequencies.
fn exposures(problem: &Problem, heard: &[Spectrum]) -> Vec<Exposure> {
    let patterns: Vec<_> = problem.obstacles.iter().map(|obstacle| Pattern::of(problem, obstacle)).collect();
    let sounds_on = |obstacle: &Obstacle| excitations(problem, obstacle, heard, patterns[obstacle.index].as_ref());
    let sounds: Vec<_> = problem.obstacles.iter().map(sounds_on).collect();
    let wavenumber =
        sounds.iter().flatten().map(|sound| sound.spectrum.rms_frequency() * sound.slowness).fold(0.0, f64::max);
    let exposure = |((obstacle, pattern), sounds): ((&Obstacle, _), Vec<_>)| {
        let echo_shift = echo_shift(problem, obstacle.index);
        let field_length =
            (1.0 / (wavenumber * echo_shift * problem.sweep(obstacle).stretch[1])).min(0.5 * obstacle.solid.ball.1);
        let [thin_share, foil_share, gap_share] = narrow_shares(problem, obstacle, field_length);
        Exposure {
            spring: spring_of(problem, obstacle, &sounds),
            sounds,
            pattern,
            echo_shift,
            field_length,
            thin_share,
            foil_share,
            gap_share,
            is_convex: is_convex(&obstacle.solid),
        }
    };
    problem.obstacles.iter().zip(patterns).zip(sounds).map(exposure).collect()
}
