//! What a run says: advice that helps, and a count of all that gave way.

use crate::solids::{divided, revolved};
use crate::support::*;
use serde_json::{Value, json};

/// The message of a run that may use next to no memory, and the MB that it says it needs.
fn refusal(space: &Workspace, scenario: &Value) -> (String, f64) {
    let message = space.write("s.json", scenario.to_string()).exit_with(2, "check s.json --memory 50M");
    let words: Vec<&str> = message.split("needs about ").nth(1).unwrap().split(' ').collect();
    let size = words[0].parse::<f64>().unwrap() * if words[1] == "GB" { 1024.0 } else { 1.0 };
    (message, size)
}

#[test]
fn advice_on_memory_names_what_helps() {
    let space = Workspace::new();
    let ring = |ring: usize| (std::f64::consts::PI * ring as f64 / 60.0).sin_cos();
    let profile: Vec<[f64; 2]> = (0..=60).map(ring).map(|(radius, z)| [(1e9 * radius).round() / 1e9, z]).collect();
    space.write("fine.obj", revolved(&profile, 120, [1.0; 3]));
    let (base, scan) = (ball(3, 0.7), json!({"type": "mesh", "file": "fine.obj"}));
    let line = |count: usize| json!([{"line": {"from": [3, 0, 0], "to": [4, 0, 0], "count": count}}]);
    let cases = [
        (
            json!({"obstacles/0/shape": scan, "obstacles/0/shape/remesh": false}),
            "Leave `remesh` on",
            json!({"obstacles/0/shape/remesh": true}),
        ),
        (json!({"obstacles/0/vertices": 3000}), "fewer `vertices`", json!({"obstacles/0/vertices": 1000})),
        (json!({"obstacles/0/element_size": 0.07}), "larger `element_size`", json!({"obstacles/0/element_size": 0.14})),
        (json!({"incident/0/signal/width": 0.04}), "Loosen", json!({"solver/accuracy": 0.1})),
        (json!({"time/end": 2e5, "obstacles/0/vertices": 100}), "shorten `time.end`", json!({"time/end": 1e4})),
        (json!({"time/end": 2e3, "sensors": line(3000)}), "fewer sensors", json!({"sensors": line(100)})),
        (
            json!({"solver/scheme": "volume", "obstacles/0/element_size": 0.01}),
            "Raise `element_size`",
            json!({"obstacles/0/element_size": 0.02}),
        ),
    ];
    for (cause, advice, remedy) in cases {
        let scenario = with(&base, cause);
        let ((message, before), (_, after)) = (refusal(&space, &scenario), refusal(&space, &with(&scenario, remedy)));
        assert!(message.contains(advice) && message.contains("Loosen") == (advice == "Loosen"), "{message}");
        assert!(after < 0.7 * before, "{advice}: {before} MB, then {after}");
    }
}

fn run(scenario: &Value) -> (String, Value) {
    let space = Workspace::new();
    let said = space.write("s.json", scenario.to_string()).succeed("run s.json --out o --no-pictures --backend cpu");
    (said, space.json("o/summary.json")["diagnostics"].clone())
}

#[test]
fn a_sound_run_counts_its_iterations_and_nothing_else() {
    let (said, counts) =
        run(&with(&ball(3, 1.0), json!({"obstacles/0/motion/scale": "1 + 0.1*sin(t)", "solver/accuracy": 0.05})));
    assert!(!said.contains("warning") && counts["iterations"].as_u64() > counts["solves"].as_u64(), "{said} {counts}");
    for name in
        ["unconverged_retarded_times", "pairs_beyond_lag_bounds", "clamped_doppler_factors", "missing_inner_points"]
    {
        assert_eq!(counts[name], 0, "{name}");
    }
}

#[test]
fn what_gives_way_is_counted_and_said() {
    let space = Workspace::new();
    let needle = divided(&[[-1.0, -0.02], [1.0, 0.0], [-1.0, 0.02]], 0.3);
    space.write("needle.csv", needle.iter().map(|[x, y]| format!("{x},{y}\n")).collect::<String>());
    let needle =
        json!({"obstacles/0": {"shape": {"type": "curve", "file": space.path("needle.csv")}, "boundary": "hard"}});
    let jolt = json!({"obstacles/0/motion/map": ["x", "y", "z + 0.02*tanh((t - 4)/0.3)"], "obstacles/0/vertices": 14, "solver": {"accuracy": 1e-4, "check_error": false}, "time/end": 6});
    let into_slow_air = json!({
        "medium": {"speed": "1 - 0.6*exp(-((z - 9)/2)^2)", "incident_speed": 1}, "solver/travel_time": "chord", "obstacles/0/vertices": 14,
        "obstacles/0/motion/velocity": [0, 0, 0.6], "sensors": [{"position": [0, 0, 10]}], "time/end": 7,
    });
    let (said, counts) = run(&with(&ball(2, 1.0), needle));
    assert!(
        counts["missing_inner_points"].as_u64() > Some(0) && said.contains("no room for a point inside"),
        "{said} {counts}"
    );
    let (said, counts) = run(&with(&ball(3, 1.0), jolt));
    assert!(
        counts["motion_fit_error"].as_f64() > Some(1e-4) && said.contains("a motion is followed only"),
        "{said} {counts}"
    );
    crate::bad_input::assert_refused(
        &with(&ball(3, 1.0), into_slow_air),
        &["obstacles.0.motion", "against the slowest sound"],
    );
}
