//! Long runs decay, and a run that grows says so.

use crate::exact::moving_ball;
use crate::solids::{KINDS, divided, profile, revolved};
use crate::support::*;
use serde_json::{Value, json};

/// The largest value in each fifth of a run of `steps` steps, relative to the first fifth.
fn envelope(scenario: &Value, step: f64, steps: usize) -> Vec<f64> {
    let traces = solve(&with(scenario, json!({"time": {"step": step, "end": step * steps as f64}})));
    let fifths: Vec<f64> = traces.scattered[0].chunks(traces.times.len().div_ceil(5)).map(peak).collect();
    fifths.iter().map(|fifth| fifth / fifths[0]).collect()
}

#[test]
fn soft_bodies_decay_over_thousands_of_steps() {
    let spinning = json!({"obstacles/0/shape": {"type": "ellipsoid", "radii": [1, 0.6, 0.5]}, "obstacles/0/motion/spin": [0, 0, 0.8],
                          "sensors": [{"position": [0, 0, 2], "follow": "ball"}]});
    for scenario in [ball(3, 0.7), moving_ball(3, 1.0, 0.8), with(&ball(3, 0.8), spinning)] {
        for step in [0.08, 0.3] {
            let sizes = envelope(&scenario, step, 3000);
            assert!(sizes[4] < 1e-6, "step {step}: {sizes:?} for {scenario}");
        }
    }
}

#[test]
#[ignore = "slow"]
fn hard_bodies_do_not_grow_over_5000_steps() {
    let thin = json!({"obstacles/0/shape": {"type": "ellipsoid", "radii": [1, 0.7, 0.15]}, "solver/accuracy": 0.05});
    for scenario in [ball(3, 0.7), moving_ball(3, 1.2, 0.6), with(&ball(3, 1.0), thin), ball(2, 0.8)] {
        let sizes = envelope(&with(&scenario, json!({"obstacles/0/boundary": "hard"})), 0.15, 5000);
        assert!(sizes[4] <= sizes[1].max(1e-6) && sizes[1] < 1e-3, "{sizes:?} for {scenario}");
    }
}

/// A guess of the fourth order adds a little to each reflection, whatever the mesh.
#[test]
#[ignore = "slow"]
fn sound_in_a_narrow_gap_dies_away() {
    let (space, slot) = (
        Workspace::new(),
        [[0.0, -0.4], [1.0, -0.4], [1.0, 0.0], [0.3, 0.0], [0.3, 0.1], [1.0, 0.1], [1.0, 0.3], [0.0, 0.3]],
    );
    space.write("slot.csv", slot.map(|[x, y]| format!("{x},{y}\n")).concat());
    for boundary in ["soft", "hard"] {
        let body = json!({"shape": {"type": "curve", "file": space.path("slot.csv")}, "boundary": boundary, "element_size": 0.1});
        let changes = json!({"obstacles/0": body, "sensors": [{"position": [0.7, 0.03]}], "solver/accuracy": 0.3});
        let sizes = envelope(&with(&ball(2, 0.1), changes), 0.03, 3000);
        assert!(sizes.is_sorted_by(|a, b| a > b) && sizes[4] < 1e-3, "{boundary}: {sizes:?}");
    }
}

#[test]
fn a_run_that_grows_stops_and_keeps_its_traces() {
    let solver = json!({"scheme": "slab", "rynne": false, "smoothing": false});
    let scenario = with(
        &moving_ball(3, 0.5, 0.7),
        json!({"solver": solver, "obstacles/0/vertices": 100, "time": {"end": 2000, "step": 0.1}}),
    );
    let space = Workspace::new();
    let message = space.write("s.json", scenario.to_string()).exit_with(1, "run s.json --out o --backend cpu");
    assert_mentions(&message, &["grew without bound at t = ", "rynne", "traces so far"]);
    let value = |line: &str| line.split(',').nth(1).unwrap().parse().unwrap();
    let trace: Vec<f64> = space.read("o/sensors.csv").lines().skip(1).map(value).collect();
    assert!(trace.len() > 10 && peak(&trace) < 1.0, "it stops before the growth outweighs the pulse: {}", peak(&trace));
    assert_eq!(space.json("o/summary.json")["status"], "failed");
}

#[test]
fn a_run_that_turns_non_finite_stops_and_keeps_its_traces() {
    let scenario = with(
        &ball(3, 0.7),
        json!({"obstacles/0/boundary": {"value": "1e-3*t^4*sqrt(6 - t)"}, "obstacles/0/vertices": 30, "time/step": 0.2}),
    );
    let space = Workspace::new();
    assert_mentions(
        &space.write("s.json", scenario.to_string()).exit_with(1, "run s.json --out o"),
        &["not finite", "t = 6"],
    );
    assert!(space.read("o/sensors.csv").lines().count() > 25);
}

#[test]
#[ignore = "slow"]
fn random_closed_bodies_do_not_grow_at_any_step() {
    let (space, mut random) = (Workspace::new(), fastrand::Rng::with_seed(12));
    let trials = std::env::var("ECHOFRONT_TRIALS").map_or(30, |count| count.parse().unwrap());
    for trial in 0..trials {
        let (kind, boundary, dimension) =
            (KINDS[trial % 5], ["soft", "hard"][trial % 2], if trial % 3 == 2 { 2 } else { 3 });
        let edge = if dimension == 2 { 0.25 } else { 0.6 };
        let points = divided(&profile(kind, &mut random), edge);
        let shape = if dimension == 2 {
            space.write("body.csv", points.iter().map(|[x, y]| format!("{x},{y}\n")).collect::<String>());
            json!({"type": "curve", "file": space.path("body.csv")})
        } else {
            space.write("body.obj", revolved(&points, random.usize(5..9), [1.0, 0.6 + 0.4 * random.f64(), 1.0]));
            json!({"type": "mesh", "file": space.path("body.obj")})
        };
        let shape = with(&shape, json!({"remesh": trial % 4 < 2}));
        // The first ten trials take the ends of the range.
        let step = edge * 0.01 * 300f64.powf(if trial < 10 { (trial / 5) as f64 } else { random.f64() });
        // The pulse is as short as the step allows, so that a step that is stable is marched as given.
        let width = (3.0 * step).max(0.3 * edge);
        let scenario = with(
            &ball(dimension, width),
            json!({
                "obstacles/0": {"shape": shape, "boundary": boundary, "element_size": 10},
                "solver": {"accuracy": 0.3, "check_error": false, "elements": (["linear", "quadratic"][random.usize(..2)])},
                "time": {"step": step, "end": 1200.0 * step.max(0.12 * edge)},
            }),
        );
        let case = format!("trial {trial}: {kind}, {boundary}, {dimension}D, a step of {:.3} edges", step / edge);
        let traces = try_solve(&scenario, echofront::Backend::Cpu).unwrap_or_else(|error| panic!("{case}: {error}"));
        let fifths: Vec<f64> = traces.scattered[0].chunks(traces.times.len().div_ceil(5)).map(peak).collect();
        assert!(fifths[4] <= fifths[2].max(1e-4 * fifths[0]) && fifths[2] < fifths[0], "{case}: {fifths:?}");
    }
}
