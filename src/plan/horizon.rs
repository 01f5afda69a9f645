//! How far a run marches. Its traces can go on from there by repeating a period, or by convolving a response with the signals.

use crate::error::{Error, Result};
use crate::field::{Format, OutputSettings};
use crate::incident::Emitter;
use crate::problem::{Horizon, Problem, SchemeName};

/// A scene that does not repeat after so many periods is given up.
const MOST_PERIODS: f64 = 200.0;
/// Convolution pays if the sound lasts so many times as long as what is marched for it, and so many time scales of its signal.
const WORTH: [f64; 2] = [8.0, 1000.0];

/// A run that convolves marches only as far as its pictures need it.
pub fn choose_horizon(problem: &Problem, output: &OutputSettings) -> Result<Horizon> {
    let given_up = problem.analysis.period.map_or(problem.end, |period| period.earliest + MOST_PERIODS * period.length);
    let (whole, wish) = (Horizon { until: problem.end.min(given_up), response_time: None }, problem.solver.convolution);
    if let Some(cause) = against_convolving(problem, output) {
        let refusal = Error::at_key("solver.convolution", format!("{cause}. Remove this key"));
        return if wish == Some(true) { Err(refusal) } else { Ok(whole) };
    }
    // A room rings until its amplitude has fallen to a tenth of the accuracy.
    let depth = -(0.1 * problem.solver.accuracy).log10() / 3.0;
    let ringing =
        problem.analysis.reverberation.as_ref().map_or(0.0, |room| depth * room.time(problem.typical_frequency()));
    let scale = problem.time_scale();
    let response_time = 1.5 * problem.echo_time() + 60.0 * scale + ringing.min(problem.end);
    let pictured =
        output.slices.iter().flat_map(|slice| &slice.times).chain(&output.density_times).chain(&output.surface_times);
    let until =
        pictured.fold(problem.analysis.onset.max(0.0) + response_time, |last, time| time.max(last)).min(problem.end);
    let sounding =
        problem.signals.iter().map(|signal| signal.support(0.01)).map(|[first, last]| last.min(problem.end) - first);
    let is_long =
        sounding.fold(0.0, f64::max) > (WORTH[0] * problem.signals.len() as f64 * response_time).max(WORTH[1] * scale);
    let convolves = wish.unwrap_or(is_long && until < 0.5 * problem.end);
    Ok(if convolves { Horizon { until, response_time: Some(response_time) } } else { whole })
}

fn against_convolving(problem: &Problem, output: &OutputSettings) -> Option<&'static str> {
    let is_carried = |emitter: &Emitter| match emitter {
        Emitter::Point(track) => problem.carries(track),
        Emitter::Plane(_) => problem.common_velocity() == Some(-problem.wind),
    };
    let needs_all = |format: &Format| matches!(format, Format::Vtk | Format::Npz | Format::SurfaceLevels);
    Some(if problem.solver.scheme != SchemeName::Spline || problem.analysis.period.is_some() {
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
        || output.backscatter.is_some()
        || output.formats.iter().any(needs_all)
        || output.slices.iter().any(|own| own.frames.is_some())
    {
        "a far field, an animation, `vtk` and `npz` need the whole march"
    } else {
        return None;
    })
}
