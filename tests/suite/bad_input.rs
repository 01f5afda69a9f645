//! Bad input exits with 2 before any work, and names the file, the place, the cause and the remedy.

use crate::support::*;
use serde_json::{Value, json};

#[track_caller]
pub fn assert_refused(scenario: &Value, parts: &[&str]) {
    let space = Workspace::new();
    let message =
        space.write("bad.json", serde_json::to_string_pretty(scenario).unwrap()).exit_with(2, "run bad.json --out o");
    assert_mentions(&message, parts);
    assert!(!space.path("o").exists(), "nothing is written");
}

#[test]
fn malformed_json_gets_its_line_and_column() {
    let space = Workspace::new();
    for (text, parts) in [
        ("{\n  \"version\": 1\n  \"time\": {}}", ["s.json:2:", "malformed JSON"]),
        ("{\"time\": 1,\n \"time\": 2}", ["s.json:2:2", "appears twice"]),
        ("", ["s.json:1:1", "empty"]),
        ("[1]", ["s.json:1:1", "expected an object"]),
        (&"[".repeat(100_000), ["s.json:1:", "malformed JSON"]),
    ] {
        assert_mentions(&space.write("s.json", text).exit_with(2, "check s.json"), &parts);
    }
    assert_mentions(&space.exit_with(2, "run dopler-rising"), &["Did you mean `doppler-rising`?"]);
    assert_mentions(&space.exit_with(2, "run missing.json"), &["cannot read missing.json"]);
}

#[test]
fn faulty_values_are_refused_with_their_place() {
    let cases: [(Value, &[&str]); 17] = [
        (json!({"obstacles/0/shape/radus": 1}), &["bad.json:12:9: obstacles.0.shape.radus", "Did you mean `radius`?"]),
        (json!({"solver/scheme": "splin"}), &["solver.scheme", "Did you mean `spline`?"]),
        (json!({"time/end": [6]}), &["time.end", "expected a number"]),
        (json!({"obstacles/0/shape/radius": -1}), &["radius", "must be positive, not -1"]),
        (json!({"time/step": 0}), &["time.step", "must be positive"]),
        (json!({"obstacles/0/motion/scale": "1 + sn(t)"}), &["motion.scale", "character 5", "`sin`"]),
        (json!({"obstacles/0/motion/velocity": [0, 1, 0]}), &["obstacles.0.motion", "Mach 1", "at t = 0"]),
        (json!({"obstacles/0/motion/map": ["x", "y + 0.1*t^2", "z"]}), &["Mach 1", "at t = 5", ") "]),
        (json!({"obstacles/0/motion/spin": [0, 0, 1.2]}), &["below the sound speed"]),
        (json!({"obstacles/0/motion/scale": "1 - 0.5*t"}), &["collapsed", "t = 2"]),
        (json!({"sensors/0/position": [1, 2]}), &["sensors.0.position", "list of 3 numbers"]),
        (json!({"sensors/0/position": [0.5, 0, 0]}), &["`sensor0` is inside", "t = 0"]),
        (json!({"sensors/0/follow": "bal"}), &["Did you mean `ball`?"]),
        (json!({"version": 2}), &["formats up to 1", "Update"]),
        (json!({"solver/formulation": "kirchhoff"}), &["only `slab` offers it"]),
        (json!({"solver/scheme": "slab", "obstacles/0/boundary": "hard"}), &["obstacles.0.boundary", "`spline`"]),
        (json!({"obstacles/0/shape/radius": 5000, "sensors": []}), &["wavelengths across", "units"]),
    ];
    for (changes, parts) in cases {
        assert_refused(&with(&ball(3, 0.5), changes), parts);
    }
}

#[test]
fn planar_faults_are_refused() {
    let polar = |radius: &str| json!({"obstacles/0/shape": {"type": "polar", "radius": radius}});
    let cases: [(Value, &[&str]); 5] = [
        (polar("0.5 + cos(a)"), &["shape.radius", "at a = 2.09", "must be positive"]),
        (polar("1 + 0.1*a"), &["curve is open"]),
        (json!({"incident/0/direction": [1, 0, 0]}), &["list of 2 numbers, because `dimension` is 2"]),
        (json!({"obstacles/0/motion/spin": [0, 0, 1]}), &["one number"]),
        (json!({"obstacles/0/shape/type": "sphere"}), &["`sphere` is a 3D shape"]),
    ];
    for (changes, parts) in cases {
        assert_refused(&with(&ball(2, 0.5), changes), parts);
    }
}

#[test]
fn faulty_settings_are_refused() {
    let space = Workspace::new();
    assert_mentions(&space.exit_with(2, "check doppler-left --set V=1"), &["cannot set V", "Did you mean `U`?"]);
    assert_mentions(
        &space.exit_with(2, "check doppler-left --set solver.acuracy=1"),
        &["as changed by --set", "`accuracy`"],
    );
    assert_mentions(&space.exit_with(2, "check doppler-left --set sensors.7.name=a"), &["has 2 item(s)"]);
    assert_mentions(&space.exit_with(2, "check doppler-left --memory 10M"), &["needs about", "--memory"]);
}
