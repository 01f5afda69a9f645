//! One law's scale, from runs in which its own error outweighs the others.

use super::ball::{Ball, Gaussian};
use crate::error::Result;
use crate::geometry::Order;
use crate::incident::{Pulse, Signal};
use crate::plan::{COARSE_WALL, NYQUIST, Plan, WALL, typical_edge};
use crate::problem::{Law, Laws, TimeBasis};
use crate::run::{Options, Run};
use crate::scenario::Scenario;
use serde_json::{Value, json};

/// The other error is this share of the one under study. It biases a scale by a few per cent at most.
const OTHER_SHARE: f64 = 0.125;
const PULSE: Gaussian = Gaussian { delay: 2.6, width: 0.4, frequency: 0.0 };
const SENSORS: [[f64; 2]; 3] = [[-2.0, 0.0], [0.0, 2.0], [2.0, 0.0]];

/// What a law sets.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Step,
    /// The step, on elements that are shorter than sound goes in it.
    StepOnFineMesh,
    Edge,
    Cell,
}

pub struct LawFit {
    pub name: String,
    pub law: Law,
    role: Role,
    /// The laws of the step and the edge, for the one that is not under study.
    others: Laws,
    /// Without its resolution.
    scenario: Value,
    ball: Ball,
    /// The errors at which the law is tried.
    errors: &'static [f64],
}

/// One run.
pub struct Trial {
    pub predicted: f64,
    pub measured: f64,
    /// The scale at which the law would have predicted the measured error.
    pub scale: f64,
}

fn scenario_of(ball: Ball, solver: Value) -> Value {
    let vector = |[x, last]: [f64; 2]| if ball.dimension == 2 { json!([x, last]) } else { json!([x, 0, last]) };
    json!({
        "dimension": ball.dimension,
        "medium": {"speed": 1},
        "obstacles": [{
            "shape": {"type": if ball.dimension == 2 { "circle" } else { "sphere" }, "radius": 1},
            "boundary": if ball.hard { "hard" } else { "soft" },
        }],
        "incident": [{"type": "plane", "direction": vector([1.0, 0.0]), "signal": {"type": "gaussian", "delay": PULSE.delay, "width": PULSE.width}}],
        "time": {"end": 7.4},
        "sensors": SENSORS.map(|position| json!({"position": vector(position)})),
        "solver": solver,
    })
}

impl LawFit {
    pub fn all() -> Vec<Self> {
        let mut fits = Vec::new();
        for dimension in [2, 3] {
            let mut add = |what: &str, hard: bool, solver: Value, (role, law, others): (Role, Law, Laws), errors| {
                let (ball, boundary) = (Ball { dimension, hard }, if hard { "hard" } else { "soft" });
                let name = format!("{dimension}D {boundary} {what}");
                fits.push(Self { name, law, role, others, scenario: scenario_of(ball, solver), ball, errors });
            };
            let (steep, gentle): (&[f64], &[f64]) = (&[0.02, 0.005, 0.002], &[0.04, 0.02]);
            for hard in [false, true] {
                let [linear, quadratic] =
                    [Order::Linear, Order::Quadratic].map(|order| Laws::of(hard, false, dimension, order, false));
                let fine = Laws::of(hard, false, dimension, Order::Linear, true);
                add("step", hard, json!({}), (Role::Step, quadratic.time, quadratic), steep);
                add(
                    "step on a fine mesh",
                    hard,
                    json!({"elements": "linear"}),
                    (Role::StepOnFineMesh, fine.time, fine),
                    gentle,
                );
                add("quadratic elements", hard, json!({}), (Role::Edge, quadratic.space, quadratic), steep);
                add("linear elements", hard, json!({"elements": "linear"}), (Role::Edge, linear.space, linear), gentle);
            }
            let soft = Laws::of(false, false, dimension, Order::Quadratic, false);
            add("coarse elements", false, json!({}), (Role::Edge, NYQUIST, soft), &[0.1, 0.05]);
            let (slabs, slab) = (TimeBasis::Slabs.laws(soft), json!({"scheme": "slab"}));
            add("slab step", false, slab.clone(), (Role::Step, slabs.time, slabs), &[0.08, 0.04]);
            add("slab elements", false, slab, (Role::Edge, slabs.space, slabs), &[0.08, 0.04]);
            let volume = json!({"scheme": "volume", "accuracy": 0.002});
            add("volume wall", false, volume.clone(), (Role::Cell, WALL, soft), &[0.01, 0.003]);
            add("coarse volume wall", false, volume, (Role::Cell, COARSE_WALL, soft), &[0.05, 0.02]);
        }
        fits
    }

    pub fn trials(&self, options: &Options) -> Result<Vec<Trial>> {
        self.errors.iter().map(|&error| self.trial(error, options)).collect()
    }

    fn trial(&self, predicted: f64, options: &Options) -> Result<Trial> {
        let pulse = Pulse::Gaussian { width: PULSE.width, frequency: PULSE.frequency };
        let spectrum = Signal::new(pulse, 1.0, PULSE.delay, (1.0, 1), f64::INFINITY).spectrum;
        let size_for = |law: Law, error: f64| law.scale / spectrum.limit_for(law.order, error);
        let own = size_for(self.law, predicted);
        let (step, edge) = match self.role {
            Role::Step => (Some(own), size_for(self.others.space, OTHER_SHARE * predicted)),
            Role::StepOnFineMesh => (Some(own), 0.5 * own),
            Role::Edge => (Some(size_for(self.others.time, OTHER_SHARE * predicted)), own),
            Role::Cell => (None, own),
        };
        let mut scenario = self.scenario.clone();
        (scenario["time"]["step"], scenario["obstacles"][0]["element_size"]) = (json!(step), json!(edge));
        if step.is_some() {
            // The loosest accuracy leaves a given step as it is.
            scenario["solver"]["accuracy"] = json!(0.5);
        }
        let study = Scenario::from_json(&scenario.to_string())?.study()?;
        let size = match (&study.plan, self.role) {
            (Plan::Boundary(plan), Role::Edge) => typical_edge(&plan.grid.bodies[0]),
            _ => own,
        };
        let traces = Run::new(&study, options)?.solve()?;
        let (mut gap, mut whole) = (0.0, 0.0);
        for (trace, sensor) in traces.scattered.iter().zip(SENSORS) {
            for (found, exact) in trace.iter().zip(self.ball.trace(PULSE, 0.0, sensor, &traces.times)) {
                (gap, whole) = (gap + (found - exact).powi(2), whole + exact * exact);
            }
        }
        let measured = (gap / whole).sqrt();
        Ok(Trial { predicted, measured, scale: size * spectrum.limit_for(self.law.order, measured) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::Backend;

    #[test]
    fn the_circle_gives_back_the_scales_of_the_step() {
        let options = Options { backend: Backend::Cpu, pictures: false, ..Options::default() };
        let all = LawFit::all();
        for name in ["2D soft step", "2D hard step"] {
            let fit = all.iter().find(|fit| fit.name == name).unwrap();
            for trial in fit.trials(&options).unwrap() {
                assert!((trial.scale / fit.law.scale - 1.0).abs() < 0.15, "{name}: {}", trial.scale);
            }
        }
    }
}
