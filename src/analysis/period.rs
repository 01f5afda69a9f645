//! Whether a scene repeats as it is said to, and from when on.

use crate::error::{Error, Result, short};
use crate::geometry::{Motion, spaced};
use crate::incident::Signal;
use crate::problem::{Period, Problem, SchemeName};
use std::f64::consts::TAU;

/// The period, if `time.periodic` says that there is one.
pub fn find_period(problem: &Problem) -> Result<Option<Period>> {
    let Some(given) = problem.periodic else { return Ok(None) };
    let refuse = |cause: String| Err(Error::at_key("time.periodic", cause));
    if let Some(cause) = against_repeating(problem) {
        return refuse(format!("the scene does not repeat, because {cause}. Remove this key"));
    }
    let passages: Vec<f64> =
        problem.incident.waves.iter().filter_map(|wave| Some(TAU / wave.propeller()?.passing())).collect();
    let Some(length) = given.or(passages.iter().copied().reduce(f64::max)) else {
        return refuse("without a propeller the period is not known. Give it here, in place of `true`".into());
    };
    if let Some(odd) = passages.iter().find(|&own| (length / own - (length / own).round()).abs() > 1e-6 * length / own)
    {
        return refuse(format!(
            "blades pass every {}, which does not divide the period of {}. Give the propellers one `rpm`, or give a common period here",
            short(*odd),
            short(length)
        ));
    }
    let settled = problem.signals.iter().map(|signal| repeats_from(signal, length, problem)).fold(0.0, f64::max);
    let earliest = settled + problem.echo_time();
    if earliest + 2.0 * length > problem.end {
        let cause = match settled > 0.5 * problem.end {
            true => {
                let (length, settled) = (short(length), short(settled));
                format!("a signal does not repeat with the period {length} before t = {settled}. Check both")
            }
            false => format!(
                "the sensors cannot hear two periods alike before t = {}. Lengthen `time.end`",
                short(earliest + 2.0 * length)
            ),
        };
        return refuse(cause);
    }
    Ok(Some(Period { length, earliest }))
}

fn against_repeating(problem: &Problem) -> Option<&'static str> {
    let stays = |motion: &Motion| motion.rigid_rates().is_some_and(|(_, velocity)| velocity == -problem.wind);
    let mut sources = problem.incident.waves.iter().flat_map(|wave| wave.tracks());
    Some(if problem.solver.scheme != SchemeName::Spline {
        "only `spline` offers that"
    } else if problem.planes.channel().is_some() {
        "new echoes keep arriving between two planes that face each other"
    } else if problem.sensors.is_empty() {
        "it has no sensors to tell when"
    } else if !problem.obstacles.iter().all(|own| stays(&own.solid.motion))
        || !sources.all(|track| stays(&track.motion))
        || !problem.sensors.iter().all(|own| stays(&own.track.motion))
    {
        "something moves over the ground, or changes its rate. For steady flight, use `medium.wind`"
    } else if problem.medium().variation.as_ref().is_some_and(|own| own.comoving_rate * problem.end > 1e-7) {
        "the medium changes"
    } else if problem.obstacles.iter().any(|own| own.boundary.has_sounding_formula()) {
        "a wall sounds by a formula, and not by a signal"
    } else {
        return None;
    })
}

/// The time from which a signal has the period until the run ends.
fn repeats_from(signal: &Signal, period: f64, problem: &Problem) -> f64 {
    let count = (3.0 * problem.end / signal.time_scale().min(0.2 * period)).min(1e7) as usize + 2;
    let peak = spaced(0.0, problem.end, count).map(|time| signal.value(time).abs()).fold(0.0, f64::max);
    let differs =
        |&time: &f64| (signal.value(time) - signal.value(time - period)).abs() > 0.1 * problem.solver.accuracy * peak;
    spaced(problem.end, 0.0, count).find(differs).map_or(0.0, |time| (time - period).max(0.0))
}
