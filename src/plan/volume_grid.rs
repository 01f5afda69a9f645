//! The box and the time grid of the `volume` scheme.

use super::spacing::Spacing;
use crate::error::{Error, Result, short};
use crate::formula::Program;
use crate::geometry::{Vec3, bounds, spaced};
use crate::grid::{COURANT, FACE, Grid};
use crate::lanes::PACK;
use crate::medium::{spread, survey};
use crate::problem::{Clock, MAX_STEPS, Problem};

/// A grid around the bodies, the sensors and `shown`, whose steps fall on `times` where that costs little.
pub fn lay_out_grid(problem: &Problem, spacing: Spacing, shown: &[Vec3], times: &[f64]) -> Result<Grid> {
    let (h, dimension) = (spacing.cell, problem.dimension);
    let [low, high] = region(problem, shown);
    let anchor = problem.obstacles[0].sweep.center;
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
    let fastest = match &problem.medium.variation {
        Some(variation) => survey(variation.field.clone(), &problem.surroundings(&inside, problem.end))?.0.range[1]
            .max(problem.medium.range[1]),
        None => problem.medium.speed,
    };
    let stable = COURANT * h / fastest;
    if let Some(step) = problem.step.filter(|&step| step > stable * (1.0 + 1e-9)) {
        let cause = format!(
            "`volume` is unstable at a step of {}. Leave it out, or keep it below {}",
            short(step),
            short(stable)
        );
        return Err(Error::at_key("time.step", cause));
    }
    let (clock, steps_per_sample) = clock(problem, spacing, stable, times)?;
    Ok(Grid { dimension, shape, origin, spacing: h, clock, courant: fastest * clock.step / h, steps_per_sample })
}

/// The box that the waves must be followed in: wherever the bodies and the sensors go, and any part of the medium that
/// is steep enough to send sound back in time.
fn region(problem: &Problem, shown: &[Vec3]) -> [Vec3; 2] {
    let mut points = shown.to_vec();
    for obstacle in &problem.obstacles {
        let [low, high] = bounds(obstacle.sweep.samples.iter().map(|sample| &sample.position));
        points.extend([low.add_scalar(-0.3 * obstacle.sweep.radius), high.add_scalar(0.3 * obstacle.sweep.radius)]);
    }
    points.extend(
        problem.sensors.iter().flat_map(|sensor| spaced(0.0, problem.end, 129).map(|time| sensor.track.position(time))),
    );
    let [low, high] = bounds(&points);
    if let Some(variation) = &problem.medium.variation {
        let slopes = Program::new(&[0, 1, 2, 3].map(|axis| variation.field.formula.derivative(axis)));
        let solids: Vec<Vec3> = problem
            .obstacles
            .iter()
            .flat_map(|obstacle| &obstacle.sweep.samples)
            .map(|sample| sample.position)
            .collect();
        let [body_low, body_high] = bounds(&solids);
        let gap = |point: Vec3, low: Vec3, high: Vec3| {
            (low - point).sup(&(point - high)).sup(&Vec3::zeros()).norm() / problem.medium.range[1]
        };
        let reach = 0.5 * problem.medium.range[1] * (problem.end - problem.onset);
        for index in 0..20_000 {
            let [a, b, c, d, e, ..] = spread(index);
            let (margin, time) = (reach * e, problem.onset + d * (problem.end - problem.onset));
            let mut point =
                low.add_scalar(-margin) + (high - low).add_scalar(2.0 * margin).component_mul(&Vec3::new(a, b, c));
            point.z *= f64::from(problem.dimension == 3);
            let [x, y, z, rate] = slopes.values([point.x, point.y, point.z, time]);
            let steepness = Vec3::new(x, y, z).norm().max(rate.abs() / problem.medium.speed);
            let is_heard =
                gap(point, body_low, body_high) < time - problem.onset && gap(point, low, high) < problem.end - time;
            if is_heard && steepness * problem.time_scale() > 0.5 * problem.solver.accuracy {
                points.push(point);
            }
        }
    }
    bounds(&points)
}

fn clock(problem: &Problem, spacing: Spacing, stable: f64, times: &[f64]) -> Result<(Clock, usize)> {
    let longest = problem.step.unwrap_or(spacing.longest_step.min(stable));
    let steps = (problem.end - problem.onset.min(0.0)) / longest;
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
        times.iter().all(|time| ((time / problem.end * (samples * per_sample) as f64 + 1e-6).fract()) < 2e-6)
    };
    let samples = (fewest..fewest + fewest / 8).find(hits_times).unwrap_or(fewest);
    let step = problem.step.unwrap_or(problem.end / (samples * per_sample) as f64);
    let (first, last) = ((problem.onset / step).floor(), (problem.end / step - 1e-6).ceil());
    let first = first.min(last - 1.0);
    Ok((Clock { start: first * step, step, steps: (last - first) as usize }, per_sample))
}
