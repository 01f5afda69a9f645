//! The numbers of the error models, each from runs in which its own error outweighs the others.
//!
//! A Gaussian pulse meets a body of radius 1. The error is measured against the exact sphere or circle where that
//! applies, and otherwise against a much finer run.

use super::ball::{Ball, Gaussian};
use crate::error::Result;
use crate::field::Traces;
use crate::fitted::Fitted;
use crate::incident::{Pulse, Signal, Spectrum};
use crate::plan::{Brief, Method, compactness, model_error, typical_edge};
use crate::problem::{ConditionChoices, Discretisation, Equation, Problem};
use crate::run::{Options, Run};
use crate::scenario::Scenario;
use serde_json::{Value, json};

/// The other error is this share of the one under study. It biases a scale by a few per cent at most.
const OTHER_SHARE: f64 = 0.125;
const PULSE: Gaussian = Gaussian { delay: 2.6, width: 0.4, frequency: 0.0 };
const SENSORS: [[f64; 2]; 3] = [[-2.0, 0.0], [0.0, 2.0], [2.0, 0.0]];
/// The elements and the step of a reference run, over those of the run that it measures.
const FINER: f64 = 0.5;
/// The radius of a body that is small beside the waves.
const SMALL: f64 = 0.05;

/// A number of the table that is the scale of a resolution law, with the law's order.
type Scale = (&'static str, i32);

/// What an experiment measures.
#[derive(Clone, Copy)]
enum Subject {
    /// The first law, while the second keeps the error of the edge small. Without that the edge is half the step.
    Step(Scale, Option<Scale>),
    /// The first law, while the second keeps the error of the step small. Without that the edge is a cell of `volume`.
    Edge(Scale, Option<Scale>),
    SplitCell,
    ThinWall,
    /// The scale of the step on a body that is small beside the waves.
    Small(&'static str),
    NarrowGap,
    Coupling,
    ModelError(&'static str),
    Order(&'static str),
}

pub struct ErrorFit {
    pub name: String,
    subject: Subject,
    scenario: Scenario,
    ball: Option<Ball>,
    /// The errors at which it is tried.
    errors: &'static [f64],
}

fn spectrum() -> Spectrum {
    Signal::new(Pulse::Gaussian { width: PULSE.width, frequency: 0.0 }, 1.0, PULSE.delay, (1.0, 1), f64::INFINITY)
        .spectrum
}

impl ErrorFit {
    pub fn all() -> Result<Vec<Self>> {
        use Subject::*;
        let (steep, gentle): (&[f64], &[f64]) = (&[0.02, 0.005, 0.002], &[0.04, 0.02]);
        let linear = json!({"solver.elements": "linear"});
        let [slab, volume] = ["slab", "volume"].map(|scheme| json!({"solver.scheme": scheme}));
        let (plain, mut fits) = (json!({}), Vec::new());
        for dimension in [2, 3] {
            let mut add = |boundary, what, changes: &Value, subject, errors| {
                Self::new(dimension, boundary, what, changes, subject, errors).map(|fit| fits.push(fit))
            };
            let scales = [
                ("soft", ["soft_step", "soft_linear", "soft_segments", "soft_triangles"]),
                ("hard", ["hard_step", "hard_linear", "hard_segments", "hard_triangles"]),
                ("value", ["value_step", "value_linear", "value_segments", "value_triangles"]),
            ];
            for (boundary, names) in scales {
                let (step, edge) = ((names[0], if boundary == "hard" { 3 } else { 4 }), (names[dimension], 4));
                add(boundary, "step", &plain, Step(step, Some(edge)), steep)?;
                add(boundary, "quadratic elements", &plain, Edge(edge, Some(step)), steep)?;
                add(boundary, "linear elements", &linear, Edge((names[1], 2), Some(step)), gentle)?;
            }
            for (boundary, name) in [("soft", "small_soft_step"), ("hard", "small_hard_step")] {
                // The plane pulse is the same, and the body is smaller.
                let radius = json!({"obstacles.0.shape.radius": SMALL, "time.end": 6});
                add(boundary, "step on a small body", &radius, Small(name), &[0.02, 0.005])?;
            }
            add("soft", "step on a fine mesh", &linear, Step(("soft_step_on_file", 4), None), gentle)?;
            add("soft", "coarse elements", &plain, Edge(("coarse_edge", 8), Some(("soft_step", 4))), &[0.1, 0.05])?;
            add("soft", "slab step", &slab, Step(("slab_step", 2), Some(("slab_edge", 2))), &[0.08, 0.04])?;
            add("soft", "slab elements", &slab, Edge(("slab_edge", 2), Some(("slab_step", 2))), &[0.08, 0.04])?;
            add("soft", "volume wall", &volume, Edge(("volume_cell", 4), None), &[0.01, 0.003])?;
            add("soft", "coarse volume wall", &volume, Edge(("volume_coarse_cell", 6), None), &[0.05, 0.02])?;
            add("soft", "cell of the split", &json!({"solver.summation": "split"}), SplitCell, &[0.02, 0.01])?;
            add("soft", "coupling", &plain, Coupling, &[0.01])?;
            add("hard", "order of quadratic elements", &plain, Order("order_quadratic"), &[0.02])?;
            add("soft", "order of linear elements", &linear, Order("order_linear"), &[0.05])?;
            add("soft", "order of slabs", &slab, Order("order_slab"), &[0.2])?;
        }
        let mut add = |boundary, what, changes: Value, subject| {
            Self::new(2, boundary, what, &changes, subject, &[0.02, 0.01]).map(|fit| fits.push(fit))
        };
        let block = |width: f64, x: f64| json!({"shape": {"type": "rectangle", "size": [width, 2], "center": [x, 0]}, "boundary": "hard"});
        add("hard", "thin wall", json!({"obstacles": [block(0.01, 0.0)]}), ThinWall)?;
        add("hard", "narrow gap", json!({"obstacles": [block(0.8, -0.45), block(0.8, 0.45)]}), NarrowGap)?;
        let medium =
            |speed: &str| json!({"medium": {"speed": speed, "incident_speed": 1}, "solver.summation": "split"});
        add("soft", "steep medium", medium("1 + 0.8*exp(-2*d^2)"), ModelError("slope_in_space"))?;
        add("soft", "rising speed", medium("1 + 0.4*tanh(t - 2.6)"), ModelError("slope_in_time"))?;
        add("soft", "uneven medium", medium("1 + 0.1*exp(-4*d^2)"), ModelError("unevenness"))?;
        add("hard", "uneven medium", medium("1 + 0.1*exp(-4*d^2)"), ModelError("unevenness_hard_2d"))?;
        Ok(fits)
    }

    /// On the unit ball with this `boundary`, after the `changes` at dotted keys.
    fn new(
        dimension: usize,
        boundary: &str,
        what: &str,
        changes: &Value,
        subject: Subject,
        errors: &'static [f64],
    ) -> Result<Self> {
        let vector = |[x, last]: [f64; 2]| if dimension == 2 { json!([x, last]) } else { json!([x, 0, last]) };
        let signal = json!({"type": "gaussian", "delay": PULSE.delay, "width": PULSE.width});
        let shape = ["circle", "sphere"][dimension - 2];
        let mut document = json!({
            "dimension": dimension, "medium": {"speed": 1}, "time": {"end": 7.4}, "solver": {"summation": "direct"},
            "obstacles": [{"shape": {"type": shape, "radius": 1}, "boundary": boundary}],
            "incident": [{"type": "plane", "direction": vector([1.0, 0.0]), "signal": signal}],
            "sensors": SENSORS.map(|position| json!({"position": vector(position)})),
        });
        if boundary == "value" {
            let patch = format!("exp(-((t - {})/{})^2 - 3*(x + 1))", PULSE.delay, PULSE.width);
            (document["obstacles"][0]["boundary"], document["incident"]) = (json!({"value": patch}), json!([]));
        }
        let mut scenario = Scenario::from_json(&document.to_string())?;
        changes.as_object().into_iter().flatten().try_for_each(|(key, value)| scenario.set(key, &value.to_string()))?;
        let is_ball = boundary != "value"
            && changes["obstacles"].is_null()
            && changes["medium"].is_null()
            && !matches!(subject, Subject::Small(_));
        let ball = is_ball.then_some(Ball { dimension, hard: boundary == "hard" });
        Ok(Self { name: format!("{dimension}D {boundary} {what}"), subject, scenario, ball, errors })
    }

    /// The name of its number in the table, and whether the least value of all trials is the safe one, and not their geometric mean.
    pub fn entry(&self) -> (&'static str, bool) {
        match self.subject {
            Subject::Step((name, _), _) | Subject::Edge((name, _), _) | Subject::Small(name) | Subject::Order(name) => {
                (name, true)
            }
            Subject::SplitCell => ("split_cell", true),
            Subject::ThinWall => ("thin_wall_step", true),
            Subject::NarrowGap => ("narrow_gap", false),
            Subject::Coupling => ("matched_coupling", false),
            Subject::ModelError(name) => (name, false),
        }
    }

    /// For each trial: the error that was aimed at, the measured one, and the value of the number that would have predicted that.
    pub fn trials(&self, options: &Options) -> Result<Vec<[f64; 3]>> {
        let trial = |&aim: &f64| self.trial(aim, options).map(|[measured, value]| [aim, measured, value]);
        self.errors.iter().map(trial).collect()
    }

    fn trial(&self, aim: f64, options: &Options) -> Result<[f64; 2]> {
        let (spectrum, mut scenario) = (spectrum(), self.scenario.clone());
        let size_for = |(name, order): Scale, error: f64| Fitted::TABLE.get(name) / spectrum.limit_for(order, error);
        let (step, edge) = match self.subject {
            Subject::Step(law, other) => (
                Some(size_for(law, aim)),
                Some(other.map_or(0.5 * size_for(law, aim), |other| size_for(other, OTHER_SHARE * aim))),
            ),
            Subject::Edge(law, other) => {
                (other.map(|other| size_for(other, OTHER_SHARE * aim)), Some(size_for(law, aim)))
            }
            _ => (None, None),
        };
        let accuracy = match self.subject {
            // The loosest accuracy leaves a given step as it is.
            Subject::Step(..) => 0.5,
            // A step that is too short to be stable gives way to that of the accuracy.
            Subject::Edge(_, Some(_)) => 2.0 * OTHER_SHARE * aim,
            // A tight accuracy keeps the other errors of `volume` small.
            Subject::Edge(_, None) => 0.002,
            _ => aim,
        };
        for (key, value) in
            [("time.step", step), ("obstacles.0.element_size", edge), ("solver.accuracy", Some(accuracy))]
        {
            scenario.set(key, &json!(value).to_string())?;
        }
        let study = scenario.study()?;
        let (problem, brief) = (&*study.problem, options.brief(&study)?);
        let solve = |refinement: f64, change: &dyn Fn(&mut Discretisation)| {
            let brief = Brief { refinement, ..brief.clone() };
            let mut plan = study.plan(&brief)?;
            if let Method::Boundary(plan) = &mut plan.method {
                change(&mut plan.mesh);
            }
            Run::with_plan(&study, plan, brief, options)?.solve()
        };
        let (traces, plan) = (solve(1.0, &|_| {})?, study.plan(&brief)?);
        let measured = match self.ball {
            _ if matches!(self.subject, Subject::SplitCell) => {
                traces.distance(&solve(1.0, &|mesh| mesh.splitting = None)?)
            }
            Some(ball) => error_of(&traces, ball),
            // Every error here is at least of the second order.
            None => solve(FINER, &|_| {})?.distance(&traces) / (1.0 - FINER * FINER),
        };
        let (mesh, step) = (plan.boundary().map(|plan| &plan.mesh), plan.clock().step);
        let (exposure, exact) = (&problem.analysis.exposures[0], |traces: Traces| {
            self.ball.map_or(f64::NAN, |ball| error_of(&traces, ball))
        });
        let value = match self.subject {
            Subject::Step((_, order), _) => step * spectrum.limit_for(order, measured),
            Subject::Edge((_, order), _) => {
                mesh.map_or(edge.unwrap_or(0.0), |mesh| typical_edge(&mesh.bodies[0]))
                    * spectrum.limit_for(order, measured)
            }
            Subject::SplitCell => mesh?.splitting.map_or(0.0, |split| split.spacing) * spectrum.limit_for(8, measured),
            Subject::ThinWall => step * spectrum.limit_for(2, measured / exposure.thin_share),
            Subject::Small(_) => step * spectrum.limit_for(2, measured / compactness(spectrum.rms_frequency(), SMALL)),
            Subject::NarrowGap => {
                measured / spectrum.error(2, Fitted::TABLE.thin_wall_step / step) / exposure.gap_share
            }
            Subject::Coupling => exact(solve(1.0, &|mesh| match_coupling(problem, mesh))?) / measured,
            Subject::ModelError(name) => Fitted::TABLE.get(name) * measured / model_error(problem, mesh?),
            Subject::Order(_) => (exact(solve(0.7, &|_| {})?) / measured).log(0.7),
        };
        Ok([measured, value])
    }
}

/// Gives the unit ball the combined field with α = 1.
fn match_coupling(problem: &Problem, Discretisation { equation, .. }: &mut Discretisation) {
    let choices = ConditionChoices::UNIT_COMBINED;
    let conditions = vec![problem.obstacles[0].boundary.condition(&choices)];
    *equation = Equation::new(problem, equation.basis, choices.formulation, conditions);
}

/// The relative L2 distance from the exact field.
fn error_of(traces: &Traces, ball: Ball) -> f64 {
    let exact = SENSORS.map(|sensor| ball.trace(PULSE, 0.0, sensor, &traces.times));
    Traces { scattered: exact.into(), ..traces.clone() }.distance(traces)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::Backend;

    #[test]
    fn the_circle_gives_back_the_scales_of_the_step_and_every_error_model_has_an_experiment() {
        let (options, all) =
            (Options { backend: Backend::Cpu, pictures: false, ..Options::default() }, ErrorFit::all().unwrap());
        for (name, pinned) in [("2D soft step", 2.84), ("2D hard step", 2.39)] {
            let fit = all.iter().find(|fit| fit.name == name).unwrap();
            let least = fit.trials(&options).unwrap().iter().map(|trial| trial[2]).fold(f64::INFINITY, f64::min);
            assert!((least / pinned - 1.0).abs() < 0.05 && least > Fitted::TABLE.get(fit.entry().0), "{name}: {least}");
        }
        for (name, _) in { Fitted::TABLE }.entries().into_iter().take_while(|entry| entry.0 != "pair_translating") {
            assert!(all.iter().any(|fit| fit.entry().0 == name), "{name}");
        }
    }
}
