//! Traces that go on beyond the march, by convolution or by repeating a period.

use crate::bad_input::assert_refused;
use crate::propellers::installed;
use crate::support::*;
use serde_json::{Value, json};

fn warble() -> Value {
    json!({"type": "formula", "formula": "(1 - exp(-(t/6)^4))*sin(t + 3*sin(t/7))"})
}

pub fn convolving(dimension: usize) -> Value {
    with(&scene(dimension), json!({"incident/0/signal": warble(), "time/end": 160, "solver/convolution": true}))
}

pub fn repeating(dimension: usize) -> Value {
    let tone = json!({"type": "formula", "formula": "(1 - exp(-(t/6)^4))*(sin(2*pi*t/5) + 0.3*cos(4*pi*t/5))"});
    with(&scene(dimension), json!({"incident/0/signal": tone, "time": {"end": 120, "periodic": 5}}))
}

/// `key` turns the short cut off, whose note has this `sign`.
#[track_caller]
fn assert_equals_the_march(scenario: &Value, key: &str, sign: &str) {
    let space = Workspace::new();
    space.write("s.json", with(scenario, json!({"solver/check_error": false})).to_string());
    let traces = |words: &str| {
        let said = space.succeed(&format!("run s.json --no-pictures --backend cpu --force --out o {words}"));
        (
            said.contains(sign),
            ["sensors.csv", "sensors_total.csv"].map(|file| numbers(&space.read(&format!("o/{file}")))),
        )
    };
    let ((is_cut, got), (is_still_cut, want)) = (traces(""), traces(&format!("--set {key}=false")));
    assert!(is_cut && !is_still_cut, "{scenario}");
    for (got, want) in got.iter().zip(&want) {
        let late =
            |rows: &[Vec<f64>]| rows[4 * rows.len() / 5..].iter().map(|row| row[1..].to_vec()).collect::<Vec<_>>();
        let gap = relative_gap(&late(got), &late(want));
        assert!(gap < 0.01, "{gap:e}: {scenario}");
    }
}

#[test]
#[ignore = "slow"]
fn convolution_equals_marching() {
    let second = json!({"type": "plane", "direction": [0.6, 0.8], "signal": {"type": "chirp", "start_frequency": 0.05, "end_frequency": 0.25, "duration": 170, "amplitude": 0.1}});
    let ground = json!([{"normal": [0, 1], "point": [0, -2], "boundary": "hard"}]);
    for (dimension, changes) in [
        (3, json!({})),
        (2, json!({"incident": [convolving(2)["incident"][0], second], "obstacles/0/boundary": "soft"})),
        (
            2,
            json!({"medium": {"speed": 1, "density": 1, "wind": [0.2, 0]}, "planes": ground, "obstacles/0/boundary": {"impedance": {"resistance": 0.3, "mass": 0.4, "stiffness": 1}}}),
        ),
        (
            2,
            json!({"medium/density": 1, "incident/0/type": "force", "incident/0/direction": [1, 0], "obstacles/0/patches": [{"where": "x - 0.5", "boundary": {"normal_velocity": warble()}}]}),
        ),
        (2, json!({"medium/speed": "1 + 0.1*exp(-d^2)"})),
    ] {
        assert_equals_the_march(&with(&convolving(dimension), changes), "solver.convolution", "convolved");
    }
}

#[test]
fn a_long_recording_is_convolved_unasked_and_renders_again() {
    let (space, mut scenario) = (Workspace::new(), with(&convolving(2), json!({"time/end": 20_000})));
    scenario.as_object_mut().unwrap().remove("solver");
    assert_mentions(
        &space.write("s.json", scenario.to_string()).succeed("run s.json --no-pictures --out o"),
        &["convolved"],
    );
    assert!(space.json("o/summary.json")["steps"].as_u64().unwrap() < 1000);
    space.succeed("render o --out again --no-pictures");
    assert!(space.read("again/sensors.csv") == space.read("o/sensors.csv"));
}

#[test]
#[ignore = "slow"]
fn repeating_a_period_equals_marching() {
    let rotor = with(&installed(), json!({"time": {"end": 90, "periodic": true}}));
    let turning = with(
        &repeating(2),
        json!({"obstacles/0/shape": {"type": "ellipse", "radii": [0.7, 0.5]}, "obstacles/0/motion/spin": "pi/5"}),
    );
    for scenario in [rotor, repeating(2), turning] {
        assert_equals_the_march(&scenario, "time.periodic", "the traces repeat");
    }
}

#[test]
fn harmonics_are_reported_with_and_without_the_bodies() {
    let changes = json!({
        "time": {"end": 300, "periodic": true}, "sensors": [{"name": "arc", "ring": {"radius": 6, "count": 8, "normal": [0, 1, 0]}}],
        "output/formats": ["harmonics"], "solver/accuracy": 0.05,
    });
    let (space, scenario) = (Workspace::new(), with(&installed(), changes));
    space.write("s.json", scenario.to_string()).succeed("run s.json --out o");
    space.succeed("run s.json --out free --no-pictures --set obstacles=[]");
    space.succeed("render o --out again --no-pictures");
    assert!(
        space.path("o/harmonics_directivity-1.png").exists()
            && space.read("again/sensors.csv") == space.read("o/sensors.csv")
    );
    let [with_ball, free] = ["o", "free"].map(|folder| {
        let rows = numbers(&space.read(&format!("{folder}/harmonics.csv")));
        rows.into_iter().filter(|row| row[0] == 1.0 && row[3] > -20.0).collect::<Vec<_>>()
    });
    assert!(with_ball.len() >= 6 && with_ball.iter().any(|row| (row[2] - row[3]).abs() > 0.05));
    assert!(with_ball.iter().zip(free).all(|(row, free)| (row[3] - free[2]).abs() < 0.02));
}

#[test]
fn scenes_that_change_are_refused() {
    let cases: [(Value, Value, &[&str]); 5] = [
        (convolving(2), json!({"sensors/0/velocity": [-0.1, 0]}), &["solver.convolution", "the scene changes"]),
        (repeating(2), json!({"incident/0/velocity": [-0.1, 0]}), &["time.periodic", "moves over the ground"]),
        (repeating(2), json!({"time/periodic": 4}), &["time.periodic", "does not repeat with the period 4"]),
        (repeating(2), json!({"time/periodic": true}), &["time.periodic", "Give it here"]),
        (installed(), json!({"time/periodic": 7}), &["time.periodic", "does not divide"]),
    ];
    for (scenario, changes, parts) in cases {
        assert_refused(&with(&scenario, changes), parts);
    }
}
