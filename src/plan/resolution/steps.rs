//! The time grid of a boundary scheme.

use crate::error::{Error, Result, short};
use crate::geometry::{Body, Order};
use crate::plan::brief::Brief;
use crate::problem::{Clock, MAX_STEPS, Problem, TimeBasis};
use std::sync::Arc;

const MIN_STEPS: f64 = 32.0;

/// With splines, the least c Δt over the longest edge. A shorter step carries waves that the elements do not. With
/// quadratic ones coarse spheres grow at 0.045, and with linear ones grooved curves at 0.14.
pub fn least_courant(elements: Order) -> f64 {
    match elements {
        Order::Linear => 0.2,
        Order::Quadratic => 0.08,
    }
}

/// The shortest step that is stable on these bodies.
fn shortest_step(problem: &Problem, bodies: &[Arc<Body>]) -> f64 {
    let least_length = |body: &Arc<Body>| {
        let corners = body.surface.elements.iter().map(|element| body.surface.corners(element));
        let edges = corners.flat_map(|[a, b, c]| [a - b, b - c, c - a]).map(|edge| (body.stretch * edge).norm());
        least_courant(body.surface.order) * edges.fold(0.0, f64::max) * body.sweep.stretch[1]
    };
    bodies.iter().map(least_length).fold(0.0, f64::max) / problem.medium().surface_speed()
}

/// The step of the march. `wanted` is the one that the accuracy asks for, and `tolerable` the longest whose own error
/// is within the whole accuracy.
///
/// A given step that would be unstable or too inaccurate is left to the traces. The march then takes about the
/// wanted step: where it can, a whole multiple or fraction of the given one. Slabs take any step, as the paper's experiments need.
pub fn march_step(brief: &Brief, basis: TimeBasis, bodies: &[Arc<Body>], [wanted, tolerable]: [f64; 2]) -> f64 {
    let problem = brief.problem;
    let shortest = if basis.is_smooth() { shortest_step(problem, bodies) } else { 0.0 };
    let automatic = (wanted.min(problem.end / MIN_STEPS) * brief.refinement).max(shortest);
    match brief.given_step() {
        None => problem.end / (problem.end / automatic).ceil(),
        Some(given) if given < shortest => {
            Some(given * (automatic / given).floor()).filter(|&step| step >= shortest).unwrap_or(automatic)
        }
        Some(given) if basis.is_smooth() && given > tolerable * brief.refinement => {
            given / (given / automatic).ceil().min((given / shortest).floor())
        }
        Some(given) => given,
    }
}

/// Steps through 0, from the last one before the onset to the first that is not before the time `until`.
pub fn clock_for(problem: &Problem, step: f64, until: f64) -> Result<Clock> {
    let last = ((until + problem.reading_shift(step)) / step - 1e-6).ceil().max(1.0);
    let first = (problem.analysis.onset / step).floor().min(last - 1.0);
    let shortest = problem.step.map_or(step, |given| given.min(step));
    let steps = last.max(last - first) * step / shortest;
    if steps.is_nan() || steps > MAX_STEPS as f64 {
        let cause = format!(
            "from t = {} the run needs {} steps of {}, and the limit is {MAX_STEPS}. Check the units of `time.end` and of the \
             signal, or shorten the run",
            short(problem.analysis.onset.min(0.0)),
            short(steps),
            short(shortest)
        );
        return Err(Error::at_key("time", cause));
    }
    Ok(Clock { start: first * step, step, steps: (last - first) as usize })
}
