//! The time grid of a boundary scheme.

use crate::error::{Error, Result, short};
use crate::geometry::{Body, Order};
use crate::plan::brief::Brief;
use crate::problem::{Clock, MAX_STEPS, Obstacle, Problem, TimeBasis};
use std::sync::Arc;

const MIN_STEPS: f64 = 32.0;

/// With splines, the least c Δt over the `longest` edge. A shorter step carries waves that the elements do not, and damps them
/// less than a reflection can add to them. docs/validation.md has the map of stability that these come from.
pub fn least_courant(Brief { problem, horizon, .. }: &Brief, elements: Order, longest: f64) -> f64 {
    // The response to an impulse may be marched for several times as long as the run.
    let duration = (horizon.until - problem.analysis.onset) * if horizon.response_time.is_some() { 4.0 } else { 1.0 };
    let crossings = duration * problem.medium().surface_speed() / longest;
    match (elements, problem.reflects_once(), problem.dimension) {
        (Order::Linear, true, _) => 0.25,
        (Order::Linear, false, _) => 0.5,
        (Order::Quadratic, true, _) => 0.1,
        (Order::Quadratic, false, 2) => 0.3,
        // Above the first limit, a wave in a nearly closed cavity still grows, but takes many hundred steps to double.
        (Order::Quadratic, false, _) => (crossings / 1600.0 + 0.1).clamp(0.14, 0.25),
    }
}

/// The shortest step that is stable on these bodies.
fn shortest_step(brief: &Brief, bodies: &[Arc<Body>]) -> f64 {
    let of_body = |(body, obstacle): (&Arc<Body>, &Obstacle)| {
        let corners = body.surface.elements.iter().map(|element| body.surface.corners(element));
        let edges = corners.flat_map(|[a, b, c]| [a - b, b - c, c - a]).map(|edge| (body.stretch * edge).norm());
        let longest = edges.fold(0.0, f64::max) * body.sweep.stretch[1] / body.fineness as f64;
        least_courant(brief, body.surface.order, longest) * longest / brief.problem.slowest_beside(obstacle)
    };
    bodies.iter().zip(&brief.problem.obstacles).map(of_body).fold(0.0, f64::max)
}

/// The step of the march. `wanted` is the one that the accuracy asks for, and `tolerable` the longest whose own error
/// is within the whole accuracy.
///
/// A given step that would be unstable or too inaccurate is left to the traces. The march then takes about the
/// wanted step: where it can, a whole multiple or fraction of the given one. Slabs take any step, as the paper's experiments need.
pub fn march_step(brief: &Brief, basis: TimeBasis, bodies: &[Arc<Body>], [wanted, tolerable]: [f64; 2]) -> f64 {
    let problem = brief.problem;
    let shortest = if basis.is_smooth() { shortest_step(brief, bodies) } else { 0.0 };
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
    let last = ((until + problem.lookahead() + problem.reading_shift(step)) / step - 1e-6).ceil().max(1.0);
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
