//! One run against the manufactured density.

use super::exact::{Circle, density};
use crate::error::{Failure, Result};
use crate::lanes::threads;
use crate::run::{Options, Run};
use crate::scenario::{Scenario, Soft, Study};
use serde::Serialize;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Experiment {
    /// The radius is 1 + `growth` t.
    pub growth: f64,
    pub cells: usize,
    pub step: f64,
    pub double_layer: bool,
    pub rynne: bool,
    pub motion_term: bool,
}

#[derive(Debug, Serialize)]
pub struct Outcome {
    #[serde(flatten)]
    pub experiment: Experiment,
    /// Relative errors of the density over all nodes and steps, in L2 and in the maximum norm.
    pub errors: [f64; 2],
    /// When the run stopped because it grew, if it did.
    pub diverged_at: Option<f64>,
    /// The time and the density's mean over the circle at each step.
    #[serde(skip)]
    pub means: Vec<[f64; 2]>,
}

impl Experiment {
    pub fn fixed(cells: usize, double_layer: bool) -> Self {
        Self { growth: 0.0, cells, step: 2.5 / cells as f64, double_layer, rynne: false, motion_term: false }
    }

    pub fn expanding(double_layer: bool, rynne: bool) -> Self {
        Self { growth: 0.5, cells: 200, step: 0.01, double_layer, rynne, motion_term: false }
    }

    fn study(&self) -> Result<Study> {
        let Self { growth, cells, step, double_layer, rynne, motion_term } = *self;
        let scenario = serde_json::json!({
            "dimension": 2,
            "medium": {"speed": 1},
            "obstacles": [{
                "shape": {"type": "circle", "radius": 1}, "motion": {"scale": format!("1 + {growth}*t")},
                "boundary": {"value": 0}, "vertices": cells,
            }],
            "time": {"end": 1, "step": step},
            "solver": {"scheme": "slab", "formulation": if double_layer { "double_layer" } else { "single_layer" }, "rynne": rynne, "motion_term": motion_term, "smoothing": false},
        });
        let mut study = Scenario::from_json(&scenario.to_string())?.study()?;
        let circle = Circle { growth };
        let on_circle = |time: f64| match double_layer {
            true => circle.double_layer(circle.radius(time), time, 1.0),
            false => circle.single_layer(circle.radius(time), time),
        };
        let data: Vec<f64> = threads::tabulate((1.0 / step).ceil() as usize + 1, 1, |k| on_circle(k as f64 * step));
        if let Some(problem) = Arc::get_mut(&mut study.problem) {
            problem.scene.obstacles[0].boundary =
                Arc::new(Soft(Some(Arc::new(move |_, time| data[(time / step).round() as usize]))));
        }
        Ok(study)
    }

    pub fn run(&self, options: &Options) -> Result<Outcome> {
        let study = self.study()?;
        let mut run = Run::new(&study, &Options { progress: false, ..options.clone() })?;
        let mut solution = run.silent_solution()?;
        let failure = run.march(&mut solution, &run.plan.clone().boundary()?.engine, &mut |_, _| Ok(())).err();
        if let Some(error) = failure.as_ref().filter(|error| error.failure() != Some(Failure::Growth)) {
            return Err(error.clone());
        }
        let (mut squares, mut peaks, mut means) = ([0.0; 2], [0f64; 2], Vec::new());
        for step in 0..solution.known_steps() {
            let (time, values) = (solution.mesh.clock.time(step), solution.density(step)?);
            for &value in &values {
                let sizes = [(f64::from(value) - density(time)).abs(), density(time).abs()];
                (squares, peaks) =
                    ([0, 1].map(|i| squares[i] + sizes[i] * sizes[i]), [0, 1].map(|i| peaks[i].max(sizes[i])));
            }
            means.push([time, f64::from(values.iter().sum::<f32>()) / values.len() as f64]);
        }
        let diverged_at = failure.map(|_| solution.mesh.clock.time(solution.known_steps()));
        let errors = [(squares[0] / squares[1]).sqrt(), peaks[0] / peaks[1]];
        Ok(Outcome { experiment: *self, errors, diverged_at, means })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::march::Collocation;
    use crate::parallel::Communicator;
    use crate::run::Backend;
    use crate::studies::manufactured::exact::density;

    fn outcome(experiment: Experiment) -> Outcome {
        experiment.run(&Options { backend: Backend::Cpu, ..Options::default() }).unwrap()
    }

    fn errors(experiment: Experiment) -> [f64; 2] {
        outcome(experiment).errors
    }

    #[test]
    fn both_layers_converge_at_second_order_on_the_fixed_circle() {
        for (double_layer, documented) in [(false, 4.8e-3), (true, 1.6e-3)] {
            let [coarse, fine] = [100, 200].map(|cells| errors(Experiment::fixed(cells, double_layer))[0]);
            assert!((coarse / fine).log2() > 1.9 && (fine / documented - 1.0).abs() < 0.05, "{coarse:e} {fine:e}");
        }
    }

    #[test]
    #[ignore = "slow"]
    fn the_expanding_circle_has_the_documented_errors() {
        let completed = Experiment { motion_term: true, ..Experiment::expanding(true, true) };
        let [single, double] = [false, true].map(|is_double| Experiment::expanding(is_double, true));
        let cases = [(single, 0.038), (double, 0.37), (completed, 0.047)];
        for (experiment, documented) in cases {
            let found = outcome(experiment);
            let misfit = (found.errors[0] / documented - 1.0).abs();
            assert!(found.diverged_at.is_none() && misfit < 0.05, "{experiment:?}: {:?}", found.errors);
        }
        assert!(errors(Experiment::expanding(false, false))[0] > 10.0, "without averaging the single layer diverges");
    }

    #[test]
    fn a_failure_other_than_growth_is_an_error() {
        let options = Options { backend: Backend::Cpu, memory: Some(1), ..Options::default() };
        assert!(Experiment::fixed(50, false).run(&options).is_err());
    }

    /// From outside, the double layer tends to its principal value plus λμ/2.
    #[test]
    fn lambda_is_the_jump_on_approaching_a_moving_surface() {
        for growth in [0.0, 0.5, 0.8] {
            let (circle, time) = (Circle { growth }, 0.7);
            let radius = circle.radius(time);
            let principal = 0.5 * (circle.double_layer(radius, time, 1.0) + circle.double_layer(radius, time, -1.0));
            let study = Experiment { growth, step: 0.35, ..Experiment::fixed(16, false) }.study().unwrap();
            let lambda = Collocation::new(&study.silent_solution().unwrap(), &Communicator::default()).lambda(3, 2);
            let gaps = [1e-3, 1e-4, 1e-5].map(|gap| {
                ((circle.double_layer(radius + gap, time, 1.0) - principal) / (0.5 * lambda * density(time)) - 1.0)
                    .abs()
            });
            assert!(gaps[2] < 2e-3 && gaps[1] < 0.2 * gaps[0], "U = {growth}: {gaps:?}");
        }
    }
}
