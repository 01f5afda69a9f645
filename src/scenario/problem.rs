//! The top level of a scenario.

use super::field::Field;
use super::obstacles::Draft;
use super::profile::coverage_warning;
use super::{checks, medium, obstacles, solver, waves};
use crate::error::{Result, short};
use crate::formula::Expr;
use crate::geometry::Solid;
use crate::incident::{Emitter, Incident, Wave};
use crate::medium::{Medium, SpeedField, survey};
use crate::plan::excitations;
use crate::problem::{Formulation, Obstacle, Problem, Rows, Solver, SummationName};
use std::sync::Arc;

pub fn read(root: &Field, refinement: f64) -> Result<Problem> {
    let dimension = root.context.dimension;
    root.optional("description", Field::text)?;
    let time = root.need("time")?;
    time.allow(&["end", "step"])?;
    let (end, step) =
        (time.need("end")?.positive()?, time.optional("step", Field::positive)?.map(|step| step * refinement));
    let medium_field = root.need("medium")?;

    let (fields, drafts) = (root.need("obstacles")?.items()?, obstacles::read_all(&root.need("obstacles")?)?);
    let (formula, heights) = medium::read_speed(&medium_field, &drafts)?;
    let solver = solver::read(root.get("solver"), &fields, formula.as_constant().is_none())?;
    for (draft, field) in drafts.iter().zip(&fields) {
        if let Some(cause) = draft.boundary.refusal(&solver) {
            return Err(field.get("boundary").as_ref().unwrap_or(field).error(cause));
        }
        if draft.solid.shape.has_sheets()
            && (solver.formulation != Formulation::Combined || !solver.scheme.has_density())
        {
            let cause = "sheets need the `spline` scheme with its default formulation. Remove `solver.scheme` and `solver.formulation`";
            return Err(field.need("shape")?.need("sheet")?.error(cause));
        }
        if draft.solid.shape.has_sheets()
            && dimension == 2
            && draft.boundary.rows() != Rows::Outside
            && !draft.solid.motion.is_at_rest()
        {
            let cause = "in 2D a hard sheet must be at rest, or rounding spoils its field. Give it a thickness, as a closed curve";
            return Err(field.need("shape")?.need("sheet")?.error(cause));
        }
    }
    if solver.motion_term && formula.as_constant().is_none() {
        let cause = "it is offered in a uniform medium only. Remove it, or use the `spline` scheme";
        return Err(root.need("solver")?.need("motion_term")?.error(cause));
    }
    let waves = root.or("incident", Vec::new(), Field::items)?;
    let speed = medium_field
        .optional("incident_speed", Field::positive)?
        .or(formula.as_constant())
        .or(waves.is_empty().then_some(1.0));
    let is_refracted = speed.is_none();
    if is_refracted {
        check_refraction(&medium_field, &waves, &solver)?;
    }
    let waves: Vec<Wave> =
        waves.iter().map(|wave| waves::read_wave(wave, &drafts, speed.unwrap_or(1.0), end)).collect::<Result<_>>()?;
    let speed = speed.map_or_else(|| speed_at_source(&medium_field, &formula, &drafts, &solver, &waves[0]), Ok)?;
    let incident = Incident { waves, speed, is_refracted, dimension };

    let is_driven = drafts.iter().any(|draft| draft.boundary.prescribed().is_some());
    if incident.waves.is_empty() && !is_driven {
        return Err(
            root.error("nothing makes a sound. Add a wave to `incident`, or give an obstacle a boundary `value`")
        );
    }
    let first_sound = drafts
        .iter()
        .map(|draft| first_arrival(&incident, &draft.solid, solver.accuracy))
        .fold(f64::INFINITY, f64::min);
    // A grid must hear a refracted source from its start.
    let starts =
        incident.waves.iter().filter(|_| is_refracted).map(|wave| wave.signal.support(0.01 * solver.accuracy)[0]);
    let onset = starts.fold(first_sound.min(if is_driven { 0.0 } else { end }), f64::min);
    let onset = solver.scheme.basis().map_or(onset, |basis| basis.onset(onset));
    if first_sound >= end && !is_driven {
        root.context.note(format!(
            "no sound reaches an obstacle before t = {}, after the run's end. Check `delay` and `time.end`",
            short(first_sound)
        ));
    }
    let span = [onset.min(0.0), end];
    let speed_field = Arc::new(medium::speed_field(&medium_field, &formula, &drafts, &solver, span)?);
    let sensors = root.or("sensors", Vec::new(), |list| waves::read_sensors(list, &drafts))?;
    let mut obstacles = Vec::new();
    for (mut draft, field) in drafts.into_iter().zip(&fields) {
        let sweep = checks::motion(field, &mut draft.solid, span, &speed_field)?;
        let Draft { name, solid, boundary, element_size, vertices } = draft;
        obstacles.push(Obstacle { name, solid: Arc::new(solid), sweep, boundary, element_size, vertices });
    }
    let medium = Arc::new(Medium::uniform(formula.as_constant().unwrap_or(1.0)));
    let mut problem = Problem {
        dimension,
        medium,
        model_error: 0.0,
        obstacles,
        incident,
        sensors,
        onset,
        end,
        step,
        solver,
        refinement,
        diagnostics: Arc::default(),
    };
    if let Some(warning) = heights.and_then(|heights| coverage_warning(&problem, heights)) {
        root.context.note(warning);
    }
    if formula.as_constant().is_none() {
        add_variation(root, &mut problem, speed_field)?;
    }
    Ok(problem)
}

/// Only the split refracts, and only the waves of point sources.
fn check_refraction(medium: &Field, waves: &[Field], solver: &Solver) -> Result<()> {
    let is_plane = |wave: &Field| wave.get("direction").is_some();
    let cause = if waves.iter().any(is_plane) {
        "a plane wave needs a constant speed of its own. Add `incident_speed`"
    } else if solver.summation == SummationName::Direct {
        "a source needs the split, which refracts its waves, or a constant speed for them. Add `incident_speed`, or use the `spline` scheme with `solver.summation` set to `split`"
    } else {
        return Ok(());
    };
    Err(medium.error(format!("`speed` varies, so {cause}")))
}

fn speed_at_source(medium: &Field, formula: &Expr, drafts: &[Draft], solver: &Solver, wave: &Wave) -> Result<f64> {
    let Emitter::Point(track) = &wave.emitter else { return Ok(1.0) };
    let speed =
        medium::speed_field(medium, formula, drafts, solver, [0.0, wave.time_scale])?.at(track.position(0.0), 0.0);
    if speed > 0.0 && speed.is_finite() {
        return Ok(speed);
    }
    Err(medium
        .need("speed")?
        .error(format!("the sound speed is {} at the first source. It must be positive and finite", short(speed))))
}

fn add_variation(root: &Field, problem: &mut Problem, field: Arc<SpeedField>) -> Result<()> {
    let sensor = |[which, _]: [f64; 2], time: f64| {
        Some(problem.sensors.get((which * problem.sensors.len() as f64) as usize)?.track.position(time))
    };
    let (medium, is_too_thin) = survey(field, &problem.surroundings(&sensor, problem.end))?;
    if !problem.solver.scheme.has_density() {
        problem.medium = Arc::new(medium);
        return Ok(());
    }
    if is_too_thin {
        root.context.note("the sound speed has a step or a layer too thin for the chords to resolve. Smooth it, for example with tanh".into());
    }
    problem.medium = Arc::new(medium);
    let sounds = problem.obstacles.iter().flat_map(|obstacle| excitations(problem, obstacle));
    let frequency =
        sounds.map(|sound| sound.spectrum.rms_frequency()).filter(|&omega| omega > 0.0).fold(f64::INFINITY, f64::min);
    problem.model_error = problem.medium.variation.as_ref().map_or(0.0, |variation| variation.steepness / frequency);
    Ok(())
}

/// When the incident field on a body first matters at the given accuracy.
fn first_arrival(incident: &Incident, solid: &Solid, accuracy: f64) -> f64 {
    let nodes = &solid.facets.nodes;
    let mut first = f64::INFINITY;
    for wave in &incident.waves {
        let emitted = wave.signal.support(0.01 * accuracy)[0];
        let arrival = |&node| incident.arrival_time(wave, emitted, |time| solid.motion.at(time).position(node));
        // A motion that is undefined so early shows up as NaN here, and is reported by the check of the motion.
        first = nodes
            .iter()
            .step_by(nodes.len().div_ceil(2000))
            .map(arrival)
            .map(|t| if t.is_nan() { emitted } else { t })
            .fold(first, f64::min);
    }
    first
}
