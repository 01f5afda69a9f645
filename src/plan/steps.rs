//! The time grid of a boundary scheme.

use crate::error::{Error, Result, short};
use crate::problem::{Clock, MAX_STEPS, Problem};

/// Steps on which both 0 and the end lie, from the last one before the onset. A given step is kept as it is.
pub fn clock_for(problem: &Problem, longest_step: f64) -> Result<Clock> {
    let step = problem.step.unwrap_or_else(|| problem.end / (problem.end / longest_step).ceil());
    let last = (problem.end / step - 1e-6).ceil().max(1.0);
    let first = (problem.onset / step).floor().min(last - 1.0);
    let steps = last.max(last - first);
    if steps.is_nan() || steps > MAX_STEPS as f64 {
        let cause = format!(
            "from t = {} the run needs {} steps of {}, and the limit is {MAX_STEPS}. Check the units of `time.end` and of the \
             signal, or shorten the run",
            short(problem.onset.min(0.0)),
            short(steps),
            short(step)
        );
        return Err(Error::at_key("time", cause));
    }
    Ok(Clock { start: first * step, step, steps: (last - first) as usize })
}
