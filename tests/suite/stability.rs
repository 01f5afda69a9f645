//! Long runs decay, and a run that grows says so.

use crate::exact::moving_ball;
use crate::solids::{KINDS, body_file, flask, profile};
use crate::support::*;
use echofront::{Backend, Scenario};
use serde_json::{Value, json};
use std::f64::consts::PI;

/// The largest value in each fifth of a run of `steps` steps, relative to the first fifth.
fn envelope(scenario: &Value, step: f64, steps: usize) -> Vec<f64> {
    let traces = solve(&with(scenario, json!({"time": {"step": step, "end": step * steps as f64}})));
    let fifths = peaks_by_fifth(&traces.scattered[0]);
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

/// A shape from a file of this `name`, which holds a `body_file`.
fn shape_in(space: &Workspace, name: &str, (text, extension): (String, &str)) -> Value {
    let name = format!("{name}.{extension}");
    json!({"type": if extension == "csv" { "curve" } else { "mesh" }, "file": space.write(&name, text).path(&name)})
}

/// The scenario with a march of at least so many `steps`, of `step` or the shortest that is stable, under a pulse that
/// is only two steps wide.
fn marched_for(scenario: &Value, mut step: f64, steps: usize) -> Value {
    loop {
        let signal = json!({"type": "gaussian", "width": 2.0 * step, "delay": 2.0 + 8.0 * step});
        let changes =
            json!({"incident/0/signal": signal, "time": {"step": step, "end": 3.0 + step * (steps + 8) as f64}});
        let scenario = with(scenario, changes);
        let plan =
            echofront::check(&Scenario::from_json(&scenario.to_string()).unwrap(), &options(Backend::Cpu)).unwrap();
        if plan.step <= step {
            assert!(plan.steps >= steps);
            return scenario;
        }
        step *= 1.1;
    }
}

/// `ECHOFRONT_TRIALS` sets how many. Every second one is split.
#[test]
#[ignore = "slow"]
fn random_bodies_do_not_grow_at_any_step() {
    let (space, trials) =
        (Workspace::new(), std::env::var("ECHOFRONT_TRIALS").map_or(14, |count| count.parse().unwrap()));
    let has_grown = |trial: usize| {
        let mut random = fastrand::Rng::with_seed(1000 + trial as u64);
        let (kind, summation) = (KINDS[trial % 7], ["direct", "split"][trial % 2]);
        let (boundary, dimension) = (["soft", "hard", "hard"][random.usize(..3)], random.usize(2..=3));
        // The grid of the split takes many steps of its own for a long one, which is slow in 3D.
        let is_short = summation == "split" && dimension == 3;
        let elements = if is_short || random.bool() { "quadratic" } else { "linear" };
        let (edge, upper, remesh) = ([0.25, 0.6][dimension - 2], profile(kind, &mut random), random.bool());
        let lower = (kind == "pair").then(|| upper.iter().rev().map(|&[x, y]| [x, -y]).collect::<Vec<_>>());
        // The two of a pair have different meshes, whose nodes do not face each other.
        let obstacle = |(profile, name): (Vec<[f64; 2]>, &str)| {
            let file = body_file(&profile, edge, dimension, random.usize(5..9), 0.6 + 0.4 * random.f64());
            json!({"shape": with(&shape_in(&space, name, file), json!({"remesh": remesh})), "boundary": boundary, "element_size": 10})
        };
        let obstacles: Vec<Value> = [upper].into_iter().chain(lower).zip(["upper", "lower"]).map(obstacle).collect();
        let step = edge * 0.05 * if is_short || random.bool() { 1.0 } else { 60f64.powf(random.f64()) };
        let solver = json!({"accuracy": 0.3, "check_error": false, "convolution": false, "elements": elements, "summation": summation});
        let changes =
            json!({"obstacles": obstacles, "solver": solver, "incident/0/direction": vector(dimension, [0.8, -0.6])});
        let scenario = marched_for(&with(&ball(dimension, 1.0), changes), step, 2000);
        let case =
            format!("trial {trial}: {kind}, {boundary}, {dimension}D, {elements}, {summation}, {}", scenario["time"]);
        match try_solve(&scenario, Backend::Cpu) {
            Err(error) => Some(format!("{case}: {error}")),
            Ok(traces) => {
                let fifths = peaks_by_fifth(&traces.scattered[1]);
                // A cavity may ring on, with beats.
                let earlier = fifths[1].max(fifths[2]).max(1e-4 * fifths[0]);
                (fifths[4] > earlier || fifths[2] > fifths[0]).then(|| format!("{case}: {fifths:?}"))
            }
        }
    };
    let grown: Vec<String> = (0..trials).filter_map(has_grown).collect();
    assert!(grown.is_empty(), "{}", grown.join("\n"));
}

#[test]
fn sound_between_two_hard_circles_dies_away_under_the_split() {
    let circle = |y: f64| json!({"shape": {"type": "circle", "radius": 0.5, "center": [0, y]}, "boundary": "hard"});
    let changes =
        json!({"obstacles": [circle(0.56), circle(-0.56)], "solver": {"summation": "split", "check_error": false}});
    let sizes = envelope(&with(&ball(2, 0.4), changes), 0.08, 3000);
    assert!(sizes[4] <= sizes[1] && sizes[1] < 1e-3, "{sizes:?}");
}

#[test]
#[ignore = "slow"]
fn a_wall_of_resonators_without_resistance_falls_silent() {
    let boundary = json!({"impedance": {"mass": 0.3, "stiffness": 3}});
    let solver = json!({"accuracy": 0.05, "check_error": false, "convolution": false});
    let sizes =
        envelope(&with(&ball(3, 0.7), json!({"obstacles/0/boundary": boundary, "solver": solver})), 0.16, 12_000);
    assert!(sizes.is_sorted_by(|a, b| a > b) && sizes[4] < 1e-5, "{sizes:?}");
}

/// A small resonator loses its energy as a monopole does, so Q = 4π/(k³ V) for the volume V of its cavity. The step adds a loss of its own.
#[test]
#[ignore = "slow"]
fn the_loss_that_the_step_adds_to_a_helmholtz_resonator_falls_with_its_square() {
    let space = Workspace::new();
    let shape = shape_in(&space, "flask", body_file(&flask(0.15, 0.7, 0.15), 9.0, 3, 24, 1.0));
    let added_loss = |step: f64| {
        let changes = json!({
            "obstacles/0": {"shape": shape, "boundary": "hard"}, "sensors": [{"position": [0, 0, -0.2]}], "time": {"end": 200, "step": step},
            "solver": {"accuracy": 0.03, "check_error": false, "convolution": false},
        });
        let traces = solve(&with(&ball(3, 4.0), changes));
        // Once the pulse has passed, v(k+1) = a v(k) + b v(k−1) for a damped tone.
        let tail = &traces.total[0][traces.times.len() / 3..];
        let sum = |one: usize, other: usize| tail.windows(3).map(|three| three[one] * three[other]).sum::<f64>();
        let determinant = sum(1, 1) * sum(0, 0) - sum(0, 1).powi(2);
        let a = (sum(2, 1) * sum(0, 0) - sum(2, 0) * sum(0, 1)) / determinant;
        let b = (sum(2, 0) * sum(1, 1) - sum(2, 1) * sum(0, 1)) / determinant;
        let turn = (0.5 * a / (-b).sqrt()).acos();
        let (wavenumber, volume) = (turn / traces.times[1], PI * 0.75 * 0.75 * 1.2);
        assert_pinned(&[wavenumber], &[0.3015], 0.01);
        -(-b).ln() / turn - wavenumber.powi(3) * volume / (4.0 * PI)
    };
    let [long, short] = [0.5, 0.25].map(added_loss);
    assert!(short > 0.0 && short < 0.005 && long > 4.0 * short, "{long}, {short}");
}
