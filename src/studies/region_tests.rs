//! The march solves an equation with two regions and two unknowns a node, though no scenario can ask for one.

use crate::problem::Density::Unknown;
use crate::problem::Operator::{Double, SingleOfRate};
use crate::problem::{BoundaryKind, Condition, ConditionChoices, RowRule, Side, Term};
use crate::run::{Backend, Options, Run};
use crate::scenario::Scenario;
use nalgebra::DVector;
use serde_json::json;
use std::sync::Arc;

/// A fluid with the outer sound speed, and so many times the outer density.
struct Fluid(f64);

impl BoundaryKind for Fluid {
    /// With ∂ₙu = ẇ outside, Kirchhoff's integral of each region vanishes on the other side of the surface.
    fn condition(&self, _: &ConditionChoices) -> Condition {
        let region = |side: Side, density: f64| {
            let term = |operator, factor, unknown| Term { side, operator, factor, density: Unknown(unknown) };
            [term(Double, 1.0, 0), term(SingleOfRate, -density, 1)]
        };
        let rows = vec![
            RowRule { region: Side::Outside, limit: Side::Inside, inner_share: 0.5, has_data: true },
            RowRule { region: Side::Inside, limit: Side::Outside, inner_share: 0.0, has_data: false },
        ];
        let terms = [region(Side::Outside, 1.0), region(Side::Inside, self.0)].concat();
        Condition { terms, rows, inner_speed: Some(1.0) }
    }
}

/// The echo of the unit sphere with this `boundary`, or filled with a `fluid`.
fn echo(boundary: &str, fluid: Option<Fluid>) -> DVector<f64> {
    let scenario = json!({
        "medium": {"speed": 1}, "time": {"end": 8, "step": 0.1}, "solver": {"summation": "direct"},
        "obstacles": [{"shape": {"type": "sphere", "radius": 1}, "boundary": boundary, "vertices": 60}],
        "incident": [{"type": "plane", "direction": [1, 0, 0], "signal": {"type": "gaussian", "delay": 4, "width": 0.8}}],
        "sensors": [{"position": [-2, 0, 0]}, {"position": [0, 2, 0]}],
    });
    let mut study = Scenario::from_json(&scenario.to_string()).unwrap().study().unwrap();
    if let Some(fluid) = fluid {
        Arc::get_mut(&mut study.problem).unwrap().scene.obstacles[0].boundary = Arc::new(fluid);
    }
    let mut run = Run::new(&study, &Options { backend: Backend::Cpu, pictures: false, ..Options::default() }).unwrap();
    run.solve().unwrap().scattered.concat().into()
}

#[test]
fn a_fluid_sphere_is_soft_silent_or_hard_as_its_density_is_small_equal_or_large() {
    let [soft, hard] = ["soft", "hard"].map(|boundary| echo(boundary, None));
    let [light, equal, heavy] = [1e-4, 1.0, 1e4].map(|density| echo("hard", Some(Fluid(density))));
    let errors =
        [(light - &soft).norm() / soft.norm(), equal.norm() / hard.norm(), (heavy - &hard).norm() / hard.norm()];
    assert!(errors.iter().all(|&error| error < 0.01), "{errors:?}");
}
