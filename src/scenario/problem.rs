//! The top level of a scenario.

use super::field::Field;
use super::obstacles::Draft;
use super::profile::coverage_warning;
use super::waves::Source;
use super::{checks, continuation, medium, obstacles, planes, refusals, sensors, solver, waves};
use crate::error::{Result, short};
use crate::formula::Expr;
use crate::geometry::{Motion, Planes, Solid, Vec3};
use crate::incident::{Emitter, Incident, Signal, Wave};
use crate::medium::{Medium, SpeedField, Unevenness, survey};
use crate::plan::{excitations, listen, prefers_scattered};
use crate::problem::{Obstacle, Problem, Sensor, Solver, SummationName, Vibration};
use std::sync::Arc;

pub fn read(root: &Field, refinement: f64) -> Result<Problem> {
    let dimension = root.context.dimension;
    root.optional("description", Field::text)?;
    let time = root.need("time")?;
    time.allow(&["end", "step", "periodic"])?;
    let (end, step) =
        (time.need("end")?.positive()?, time.optional("step", Field::positive)?.map(|step| step * refinement));
    let medium_field = root.need("medium")?;

    let planes = root.or("planes", Planes::default(), planes::read)?;
    let fields = root.or("obstacles", Vec::new(), Field::items)?;
    let drafts = root.or("obstacles", Vec::new(), |list| obstacles::read_all(list, &planes, end))?;
    let (formula, heights) = medium::read_speed(&medium_field, &drafts)?;
    let solver = solver::read(root, &fields, formula.as_constant().is_none())?;
    for (draft, field) in drafts.iter().zip(&fields) {
        refusals::of_body(field, draft, &solver)?;
    }
    if drafts.is_empty() {
        refusals::without_bodies(root, &formula, &solver)?;
    }
    if solver.motion_term && formula.as_constant().is_none() {
        let cause = "it is offered in a uniform medium only. Remove it, or use the `spline` scheme";
        return Err(root.need("solver")?.need("motion_term")?.error(cause));
    }
    let sensors = root.or("sensors", Vec::new(), |list| sensors::read_sensors(list, &drafts, end))?;
    let (incident, mut signals) = read_incident(root, (&drafts, &planes), &sensors, &formula, &solver, end)?;
    let walls = drafts.iter().filter_map(|draft| draft.boundary.wall()).flat_map(|wall| wall.vibrations());
    let of_walls =
        walls.filter_map(|(_, own)| if let Vibration::Signal(signal) = own { Some(signal.clone()) } else { None });
    let of_walls: Vec<Arc<Signal>> = of_walls.collect();
    let is_driven = drafts.iter().any(|draft| draft.boundary.makes_sound());
    if incident.waves.is_empty() && !is_driven {
        return Err(root.error(
            "nothing makes a sound. Add a wave to `incident`, or give an obstacle a boundary `value` or `normal_velocity`",
        ));
    }
    let first_sound = drafts
        .iter()
        .map(|draft| first_arrival(&incident, &draft.solid, solver.accuracy))
        .fold(f64::INFINITY, f64::min);
    // A grid must hear a refracted source from its start.
    let refracted = incident.waves.iter().filter(|_| incident.is_refracted).map(|wave| &wave.signal);
    let starts = refracted
        .chain(of_walls.iter().map(|signal| &**signal))
        .map(|signal| signal.support(0.01 * solver.accuracy)[0]);
    let onset = starts.fold(first_sound.min(if is_driven || drafts.is_empty() { 0.0 } else { end }), f64::min);
    let onset = solver.scheme.basis().map_or(onset, |basis| basis.onset(onset));
    if first_sound >= end && !is_driven && !drafts.is_empty() {
        root.context.note(format!(
            "no sound reaches an obstacle before t = {}, after the run's end. Check `delay` and `time.end`",
            short(first_sound)
        ));
    }
    signals.extend(of_walls);
    let span = [onset.min(0.0), end];
    let speed_field = Arc::new(medium::speed_field(&medium_field, &formula, (&drafts, &planes), &solver, span)?);
    let on_a_body =
        drafts.first().map_or(Vec3::zeros(), |draft| draft.solid.motion.at(0.0).position(draft.solid.facets.nodes[0]));
    check_wind(&medium_field, speed_field.at(planes.fold(on_a_body), 0.0))?;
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
        unevenness: Default::default(),
        density: root.context.density,
        wind: root.context.wind,
        planes,
        obstacles,
        incident,
        signals,
        sensors,
        prefers_scattered: false,
        sensor_band: 0.0,
        onset,
        end,
        marched_until: end,
        period: None,
        response_time: None,
        step,
        solver,
        refinement,
        is_wary: false,
        diagnostics: Arc::default(),
    };
    if let Some(warning) = heights.and_then(|heights| coverage_warning(&problem, heights)) {
        root.context.note(warning);
    }
    checks::sources(&problem)?;
    let has_motion = |list: &str| {
        root.or(list, Vec::new(), Field::items).is_ok_and(|all| all.iter().any(|own| own.get("motion").is_some()))
    };
    let is_novel = problem.obstacles.is_empty() || problem.incident.waves.iter().any(|wave| !wave.is_plain);
    listen(&mut problem, is_novel || has_motion("incident") || has_motion("sensors"));
    if formula.as_constant().is_none() {
        add_variation(root, &mut problem, speed_field)?;
    }
    continuation::read_period(&time, &mut problem)?;
    problem.prefers_scattered = prefers_scattered(&problem);
    refusals::of_scene(root, &problem).map(|()| problem)
}

/// The waves, and their signals as the scenario gives them.
fn read_incident(
    root: &Field,
    scene @ (drafts, _): (&[Draft], &Planes),
    sensors: &[Sensor],
    formula: &Expr,
    solver: &Solver,
    end: f64,
) -> Result<(Incident, Vec<Arc<Signal>>)> {
    let (medium, fields) = (root.need("medium")?, root.or("incident", Vec::new(), Field::items)?);
    let given = medium.optional("incident_speed", Field::positive)?.or(formula.as_constant());
    given.into_iter().try_for_each(|speed| check_wind(&medium, speed))?;
    let is_refracted = given.is_none() && !fields.is_empty();
    if is_refracted {
        check_refraction(&medium, &fields, solver)?;
    }
    let read = |field: &Field| waves::read_sources(field, scene, sensors, [given.unwrap_or(1.0), end, solver.accuracy]);
    let of_entries: Vec<Vec<Source>> = fields.iter().map(read).collect::<Result<_>>()?;
    let (entries, sources): (Vec<usize>, Vec<Source>) = of_entries
        .into_iter()
        .enumerate()
        .flat_map(|(entry, own)| own.into_iter().map(move |source| (entry, source)))
        .unzip();
    let speed = match sources.first().filter(|_| is_refracted) {
        Some(first) => speed_at_source(&medium, formula, scene, solver, first)?,
        None => given.unwrap_or(1.0),
    };
    let tracks = sources
        .iter()
        .filter(|_| is_refracted)
        .filter_map(|own| if let Emitter::Point(track) = &own.emitter { Some(&track.motion) } else { None });
    let is_still = tracks.chain(drafts.iter().map(|draft| &draft.solid.motion)).all(Motion::is_at_rest)
        && !formula.uses(3)
        && root.context.wind == Vec3::zeros();
    let (is_pressure, dimension) = (root.context.density.is_some(), root.context.dimension);
    let incident = Incident {
        waves: Vec::new(),
        speed,
        is_refracted,
        is_potential: is_pressure && !is_still,
        is_pressure,
        dimension,
    };
    let waves = sources
        .iter()
        .enumerate()
        .flat_map(|(number, source)| source.waves(entries[number], number, scene, &incident, solver.accuracy));
    Ok((Incident { waves: waves.collect(), ..incident }, sources.iter().map(|source| source.signal.clone()).collect()))
}

/// A speed that is not positive is reported by the survey of the medium.
fn check_wind(medium: &Field, speed: f64) -> Result<()> {
    let wind = medium.context.wind.norm();
    if speed > 0.0 && wind >= speed * (1.0 - 1e-6) {
        let cause = format!(
            "it blows at {} (Mach {}), and must be subsonic. Keep it below {}",
            short(wind),
            short(wind / speed),
            short(speed)
        );
        return Err(medium.need("wind")?.error(cause));
    }
    Ok(())
}

/// Only the split refracts, and only the waves of point sources.
fn check_refraction(medium: &Field, waves: &[Field], solver: &Solver) -> Result<()> {
    let is_point = |wave: &Field| wave.get("type").is_none_or(|name| name.choice(&[("point", ())]).is_ok());
    let cause = if !waves.iter().all(is_point) {
        "a plane wave needs a constant speed of its own, and so do a force and a propeller. Add `incident_speed`"
    } else if solver.summation == SummationName::Direct {
        "a source needs the split, which refracts its waves, or a constant speed for them. Add `incident_speed`, or use the `spline` scheme with `solver.summation` set to `split`"
    } else {
        return Ok(());
    };
    Err(medium.error(format!("`speed` varies, so {cause}")))
}

fn speed_at_source(
    medium: &Field,
    formula: &Expr,
    scene: (&[Draft], &Planes),
    solver: &Solver,
    source: &Source,
) -> Result<f64> {
    let Emitter::Point(track) = &source.emitter else { return Ok(1.0) };
    let speed = medium::speed_field(medium, formula, scene, solver, [0.0, source.signal.time_scale()])?
        .at(track.position(0.0), 0.0);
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
    if let Some(variation) = &problem.medium.variation {
        problem.model_error = variation.steepness / frequency;
        problem.unevenness =
            Unevenness::of(&variation.field, &problem.surroundings(&sensor, problem.end), problem.medium.speed);
    }
    Ok(())
}

/// When the incident field on a body first matters at the given accuracy.
fn first_arrival(incident: &Incident, solid: &Solid, accuracy: f64) -> f64 {
    let of_wave = |wave: &Wave| {
        let emitted = wave.signal.support(0.01 * accuracy)[0];
        let arrival = incident.first_arrival(wave, emitted, &solid.facets, &solid.motion);
        // A motion that is undefined so early shows up as NaN here, and is reported by the check of the motion.
        if arrival.is_nan() { emitted } else { arrival }
    };
    incident.waves.iter().map(of_wave).fold(f64::INFINITY, f64::min)
}
