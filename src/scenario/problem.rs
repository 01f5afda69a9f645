//! The top level of a scenario.

use super::{checks, field::Field, obstacles, solver, waves};
use crate::error::{Result, short};
use crate::geometry::Solid;
use crate::incident::Incident;
use crate::medium::Medium;
use crate::problem::{Boundary, Method, Obstacle, Problem};
use std::sync::Arc;

pub const ROOT_KEYS: [&str; 12] = [
    "version",
    "description",
    "dimension",
    "parameters",
    "medium",
    "obstacles",
    "incident",
    "time",
    "sensors",
    "solver",
    "output",
    "$schema",
];

pub fn read(root: &Field) -> Result<Problem> {
    let dimension = root.context.dimension;
    root.optional("description", Field::text)?;
    let time = root.need("time")?;
    time.allow(&["end", "step"])?;
    let (end, step) = (time.need("end")?.positive()?, time.optional("step", Field::positive)?);
    let medium_field = root.need("medium")?;
    medium_field.allow(&["speed", "incident_speed"])?;
    let medium = Medium::uniform(medium_field.need("speed")?.positive()?);
    let speed = medium_field.or("incident_speed", medium.speed, Field::positive)?;

    let fields = root.need("obstacles")?.items()?;
    let drafts = obstacles::read_all(&root.need("obstacles")?)?;
    let solver = solver::read(root.get("solver"), &fields)?;
    let waves = root.or("incident", Vec::new(), |list| list.list(|wave| waves::read_wave(wave, &drafts, end)))?;
    let incident = Incident { waves, speed, dimension };
    let is_driven = drafts.iter().any(|draft| matches!(draft.boundary, Boundary::Value(_)));
    if incident.waves.is_empty() && !is_driven {
        return Err(
            root.error("nothing makes a sound. Add a wave to `incident`, or give an obstacle a boundary `value`")
        );
    }
    let first_sound = drafts
        .iter()
        .map(|draft| first_arrival(&incident, &draft.solid, solver.accuracy))
        .fold(f64::INFINITY, f64::min);
    let onset = if solver.scheme == Method::Slab { 0.0 } else { first_sound.min(if is_driven { 0.0 } else { end }) };
    if first_sound >= end && !is_driven {
        let note = format!(
            "no sound reaches an obstacle before t = {}, after the run's end. Check `delay` and `time.end`",
            short(first_sound)
        );
        root.context.notes.borrow_mut().push(note);
    }
    let span = [onset.min(0.0), end];
    let sensors = root.or("sensors", Vec::new(), |list| waves::read_sensors(list, &drafts))?;
    let mut finished = Vec::new();
    for (mut draft, field) in drafts.into_iter().zip(&fields) {
        let sweep = checks::motion(field, &mut draft.solid, span, &medium)?;
        let obstacles::Draft { name, solid, boundary, element_size, vertices } = draft;
        finished.push(Obstacle { name, solid: Arc::new(solid), sweep, boundary, element_size, vertices });
    }
    Ok(Problem {
        dimension,
        medium: Arc::new(medium),
        obstacles: finished,
        incident,
        sensors,
        onset,
        end,
        step,
        solver,
    })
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
