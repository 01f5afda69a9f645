//! When the traces can go on without the march: by repeating a period, or by convolving a response with the signals.

use super::field::Field;
use super::output::{Format, OutputSettings};
use crate::error::{Result, short};
use crate::geometry::{Motion, spaced};
use crate::incident::{Emitter, Signal};
use crate::input::Edition;
use crate::problem::{Period, Problem, SchemeName};
use std::f64::consts::TAU;

/// A scene that does not repeat after so many periods is given up.
const MOST_PERIODS: f64 = 200.0;
/// Convolution pays if the sound lasts so many times as long as what is marched for it, and so many time scales of its signal.
const WORTH: [f64; 2] = [8.0, 1000.0];

/// Reads `time.periodic`.
pub fn read_period(time: &Field, problem: &mut Problem) -> Result<()> {
    let Some(field) = time.get("periodic").filter(|field| field.value != false) else { return Ok(()) };
    if let Some(cause) = against_repeating(problem) {
        return Err(field.error(format!("the scene does not repeat, because {cause}. Remove this key")));
    }
    let passages: Vec<f64> =
        problem.incident.waves.iter().filter_map(|wave| Some(TAU / wave.propeller()?.passing())).collect();
    let length = match passages.iter().copied().reduce(f64::max) {
        _ if field.value != true => field.positive()?,
        Some(longest) => longest,
        None => {
            return Err(field.error("without a propeller the period is not known. Give it here, in place of `true`"));
        }
    };
    if let Some(odd) = passages.iter().find(|&own| (length / own - (length / own).round()).abs() > 1e-6 * length / own)
    {
        return Err(field.error(format!(
            "blades pass every {}, which does not divide the period of {}. Give the propellers one `rpm`, or give a common period here",
            short(*odd),
            short(length)
        )));
    }
    let settled = problem.signals.iter().map(|signal| repeats_from(signal, length, problem)).fold(0.0, f64::max);
    let earliest = settled + problem.echo_time();
    if earliest + 2.0 * length > problem.end {
        let cause = match settled > 0.5 * problem.end {
            true => format!(
                "a signal does not repeat with the period {} before t = {}. Check both",
                short(length),
                short(settled)
            ),
            false => format!(
                "the sensors cannot hear two periods alike before t = {}. Lengthen `time.end`",
                short(earliest + 2.0 * length)
            ),
        };
        return Err(field.error(cause));
    }
    (problem.period, problem.marched_until) =
        (Some(Period { length, earliest }), problem.end.min(earliest + MOST_PERIODS * length));
    Ok(())
}

fn against_repeating(problem: &Problem) -> Option<&'static str> {
    let stays = |motion: &Motion| motion.rigid_rates().is_some_and(|(_, velocity)| velocity == -problem.wind);
    let mut sources = problem.incident.waves.iter().flat_map(|wave| wave.tracks());
    Some(if problem.solver.scheme != SchemeName::Spline {
        "only `spline` offers that"
    } else if problem.sensors.is_empty() {
        "it has no sensors to tell when"
    } else if !problem.obstacles.iter().all(|own| stays(&own.solid.motion))
        || !sources.all(|track| stays(&track.motion))
        || !problem.sensors.iter().all(|own| stays(&own.track.motion))
    {
        "something moves over the ground, or changes its rate. For steady flight, use `medium.wind`"
    } else if problem.medium.variation.as_ref().is_some_and(|own| own.comoving_rate * problem.end > 1e-7) {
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

fn against_convolving(problem: &Problem, output: &OutputSettings) -> Option<&'static str> {
    let is_carried = |emitter: &Emitter| match emitter {
        Emitter::Point(track) => problem.carries(track),
        Emitter::Plane(_) => problem.common_velocity() == Some(-problem.wind),
    };
    let needs_all = |format: &Format| matches!(format, Format::Vtk | Format::Npz);
    Some(if problem.solver.scheme != SchemeName::Spline || problem.period.is_some() {
        "only `spline` offers it, and not with `time.periodic`"
    } else if problem.obstacles.is_empty() || problem.sensors.is_empty() {
        "the scene has no obstacles, or no sensors"
    } else if !problem.incident.waves.iter().all(|wave| is_carried(&wave.emitter))
        || !problem.sensors.iter().all(|own| problem.carries(&own.track))
    {
        "the scene changes: its bodies, sources, sensors and medium do not all move as one"
    } else if problem.incident.waves.iter().any(|wave| wave.propeller().is_some())
        || problem.obstacles.iter().any(|own| own.boundary.has_sounding_formula())
    {
        "a propeller or a formula makes sound without a signal"
    } else if output.far_field.is_some()
        || output.formats.iter().any(needs_all)
        || output.slices.iter().any(|own| own.frames.is_some())
    {
        "a far field, an animation, `vtk` and `npz` need the whole march"
    } else {
        return None;
    })
}

/// Reads `solver.convolution`. The march itself then goes only as far as the pictures need it.
pub fn choose_convolution(root: &Field, problem: &mut Problem, output: &OutputSettings) -> Result<()> {
    let field = root.get("solver").and_then(|solver| solver.get("convolution"));
    let wish = field.as_ref().map(Field::flag).transpose()?;
    if let Some(cause) = against_convolving(problem, output) {
        return field
            .filter(|_| wish == Some(true))
            .map_or(Ok(()), |own| Err(own.error(format!("{cause}. Remove this key"))));
    }
    let (response_time, scale) = (1.5 * problem.echo_time() + 60.0 * problem.time_scale(), problem.time_scale());
    let pictured =
        output.slices.iter().flat_map(|slice| &slice.times).chain(&output.density_times).chain(&output.surface_times);
    let until = pictured.fold(problem.onset.max(0.0) + response_time, |last, time| time.max(last)).min(problem.end);
    let sounding =
        problem.signals.iter().map(|signal| signal.support(0.01)).map(|[first, last]| last.min(problem.end) - first);
    let is_long =
        sounding.fold(0.0, f64::max) > (WORTH[0] * problem.signals.len() as f64 * response_time).max(WORTH[1] * scale);
    if wish.unwrap_or(is_long && until < 0.5 * problem.end && root.context.edition >= Edition::Third) {
        (problem.response_time, problem.marched_until) = (Some(response_time), until);
    }
    Ok(())
}
