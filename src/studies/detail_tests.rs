//! Meshes that are far finer than the step: skeletons against the sums over every pair.

use super::reuse_tests::{CPU, study_of, trace};
use crate::summation::Engine;
use serde_json::{Value, json};

/// Some `bodies` that stand apart, under a pulse that is long beside each.
fn scene(bodies: [Value; 3], changes: Value) -> Value {
    let centers = [[0.0, 0.0, 0.0], [2.2, 0.3, 0.0], [0.4, -2.0, 0.5]];
    let placed = |(mut body, center): (Value, [f64; 3])| {
        body["shape"]["center"] = json!(center);
        body
    };
    let mut scenario = json!({
        "medium": {"speed": 1}, "time": {"end": 22}, "solver": {"summation": "direct", "convolution": false},
        "obstacles": bodies.into_iter().zip(centers).map(placed).collect::<Vec<_>>(),
        "incident": [{"type": "point", "position": [-3, 0.5, 1], "signal": {"type": "gaussian", "width": 1.5}}],
        "sensors": [{"position": [1, 0, 3]}, {"position": [-2, 1, 1.5]}],
    });
    changes.as_object().into_iter().flatten().for_each(|(key, value)| scenario[key] = value.clone());
    scenario
}

fn ball(boundary: Value, velocity: f64) -> Value {
    let motion = json!({"velocity": [0, velocity, 0]});
    json!({"shape": {"type": "sphere", "radius": 0.3}, "boundary": boundary, "vertices": 120, "motion": motion})
}

fn plate() -> Value {
    json!({"shape": {"type": "box", "size": [0.6, 0.4, 0.04]}, "boundary": "hard", "element_size": 0.07})
}

#[test]
#[ignore = "slow"]
fn skeletons_give_the_traces_of_all_pairs() {
    let balls = |velocity: f64| [json!("hard"), json!("soft"), json!({"impedance": 2})].map(|own| ball(own, velocity));
    let mut beside_a_spin = scene(balls(0.0), json!({}));
    let shape = json!({"type": "sphere", "radius": 0.2, "center": [0, 2, 0]});
    let spinning = json!({"shape": shape, "vertices": 20, "motion": {"spin": [0, 0, 0.2]}});
    beside_a_spin["obstacles"].as_array_mut().unwrap().push(spinning);
    let ground = json!({"planes": [{"point": [0, 0, -0.4], "normal": [0, 0, 1], "boundary": "soft"}]});
    let cases = [
        scene(balls(0.0), json!({})),
        scene(balls(0.5), json!({})),
        scene(balls(0.2), ground),
        scene([plate(), plate(), ball(json!("hard"), 0.0)], json!({})),
        beside_a_spin,
    ];
    for scenario in cases {
        let study = study_of(&scenario);
        let engine = study.boundary_plan().unwrap().engine;
        assert!(engine.0.iter().any(|part| part.clusters.is_some()), "{scenario}");
        let mut plain = Engine(engine.0.clone());
        plain.0.iter_mut().for_each(|part| part.clusters = None);
        let [got, want] = [&engine, &plain].map(|engine| trace(&study, engine, CPU));
        let gap = (&got - &want).norm() / want.norm();
        assert!(gap > 0.0 && gap < 0.05 * 0.01, "{scenario}: {gap:e}");
    }
}

#[test]
#[ignore = "slow"]
fn sound_between_skeletons_dies_away() {
    let mut scenario = scene([0; 3].map(|_| ball(json!("hard"), 0.0)), json!({"time": {"end": 400}}));
    scenario["sensors"] = json!([{"position": [1, 0, 1]}]);
    let study = study_of(&scenario);
    let engine = study.boundary_plan().unwrap().engine;
    let heard = trace(&study, &engine, CPU);
    assert!(engine.0[0].clusters.is_some() && heard.len() > 1000);
    assert!(heard.rows(heard.len() - 200, 200).amax() < 1e-9 * heard.amax());
}
