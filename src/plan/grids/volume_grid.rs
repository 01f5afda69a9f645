//! The box and the time grid of the `volume` scheme.

use super::spacing::Spacing;
use crate::error::{Error, Result, short};
use crate::geometry::{Vec3, bounds};
use crate::grid::{COURANT, FACE, Grid, Stencil};
use crate::lanes::PACK;
use crate::medium::survey;
use crate::plan::brief::Brief;
use crate::problem::{Clock, MAX_STEPS, Problem};

/// A grid around the bodies, the sensors and the slices, whose steps fall on the slices' times where that costs little.
pub fn lay_out_grid(brief: &Brief, spacing: Spacing) -> Result<Grid> {
    let problem = brief.problem;
    let (h, dimension) = (spacing.cell, problem.dimension);
    let [low, high] = region(problem, brief.slice_sets.iter().flat_map(|set| set.frame.points([2, 2])).collect());
    let anchor = problem.analysis.sweeps[0].center;
    let (mut shape, mut origin) = ([1; 3], Vec3::zeros());
    for axis in 0..dimension {
        // The odd offset keeps symmetric bodies from lying exactly on grid points.
        let first = ((low[axis] - anchor[axis]) / h).floor() - (FACE + 2) as f64 - 0.137 * (axis + 1) as f64;
        origin[axis] = anchor[axis] + first * h;
        shape[axis] = ((high[axis] - origin[axis]) / h).ceil().min(1e9) as usize + FACE + 3;
    }
    shape[0] = shape[0].next_multiple_of(PACK);
    let size = Vec3::from_fn(|axis, _| (shape[axis] - 1) as f64 * h);
    let inside =
        |[a, b]: [f64; 2], _| Some(origin + size.component_mul(&Vec3::new(a, b, (97.0 * a + 31.0 * b).fract())));
    let fastest = match &problem.medium().variation {
        Some(variation) => survey(variation.field.clone(), &problem.surroundings(&inside, problem.end), false)?.0.range
            [1]
        .max(problem.medium().range[1]),
        None => problem.medium().speed,
    };
    let stable = COURANT * h / fastest;
    if let Some(step) = brief.given_step().filter(|&step| step > stable * (1.0 + 1e-9)) {
        let (step, stable) = (short(step), short(stable));
        let cause = format!("`volume` is unstable at a step of {step}. Leave it out, or keep it below {stable}");
        return Err(Error::at_key("time.step", cause));
    }
    let (clock, steps_per_sample) = clock(brief, spacing, stable)?;
    Ok(Grid {
        dimension,
        shape,
        beyond: Default::default(),
        origin,
        spacing: h,
        clock,
        courant: fastest * clock.step / h,
        steps_per_sample,
        stencil: Stencil::LEAPFROG,
        layer: FACE,
        is_grazed: [false; 3],
        span: shape[0],
    })
}

/// The box that the waves must be followed in: wherever the bodies and the sensors go, and any part of the medium that
/// is steep enough to send sound back in time.
fn region(problem: &Problem, mut points: Vec<Vec3>) -> [Vec3; 2] {
    for obstacle in &problem.obstacles {
        let [low, high] = bounds(problem.sweep(obstacle).samples.iter().map(|sample| &sample.position));
        points.extend([
            low.add_scalar(-0.3 * problem.sweep(obstacle).radius),
            high.add_scalar(0.3 * problem.sweep(obstacle).radius),
        ]);
    }
    points.extend(problem.sensor_points());
    problem.heard_region(points)
}

fn clock(brief @ Brief { problem, slice_times, .. }: &Brief, spacing: Spacing, stable: f64) -> Result<(Clock, usize)> {
    let longest = brief.given_step().unwrap_or(spacing.longest_step.min(stable));
    let steps = (problem.end - problem.analysis.onset.min(0.0)) / longest;
    if steps.is_nan() || steps > MAX_STEPS as f64 {
        let cause = format!(
            "`volume` needs {} steps, and the limit is {MAX_STEPS}. Shorten the run, or use the `spline` scheme",
            short(steps)
        );
        return Err(Error::at_key("time", cause));
    }
    let per_sample = ((spacing.sample_interval / longest) as usize).max(1);
    let fewest = (problem.end / (longest * per_sample as f64) - 1e-6).ceil() as usize;
    let hits_times = |samples: &usize| {
        slice_times.iter().all(|time| ((time / problem.end * (samples * per_sample) as f64 + 1e-6).fract()) < 2e-6)
    };
    let samples = (fewest..fewest + fewest / 8).find(hits_times).unwrap_or(fewest);
    let step = brief.given_step().unwrap_or(problem.end / (samples * per_sample) as f64);
    let (first, last) = ((problem.analysis.onset / step).floor(), (problem.end / step - 1e-6).ceil());
    let first = first.min(last - 1.0);
    Ok((Clock { start: first * step, step, steps: (last - first) as usize }, per_sample))
}
