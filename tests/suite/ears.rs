//! Head-related transfer functions. The Python tests open the SOFA file, and compare it with the series for a sphere.

use crate::bad_input::assert_refused;
use crate::support::*;
use serde_json::{Value, json};

/// A hard sphere with two ears, up to 700 Hz.
pub fn head() -> Value {
    json!({
        "medium": {"speed": 343}, "obstacles": [{"name": "head", "shape": {"type": "sphere", "radius": 0.09}, "boundary": "hard"}],
        "ears": {"left": [0, 0.09, 0], "right": [0, -0.09, 0], "highest_frequency": 700},
        "sensors": [{"sphere": {"radius": 1, "step_degrees": 90}}], "solver": {"accuracy": 0.05}, "output": {"slices": []},
    })
}

/// The rows of `hrtf.csv`.
fn gains(space: &Workspace, scenario: &Value) -> Vec<Vec<f64>> {
    space.write("s.json", scenario.to_string()).succeed("run s.json --out o --force --no-pictures --backend cpu");
    numbers(&space.read("o/hrtf.csv"))
}

#[test]
fn a_head_hears_alike_however_it_lies_and_an_ear_beside_the_skin_is_put_on_it() {
    let changes = json!({
        "obstacles/0/shape/center": [1, 2, 3], "sensors/0/sphere/center": [1, 2, 3],
        "ears": {"left": [1.1, 2, 3], "right": [0.915, 2, 3], "up": [0, 1, 0], "highest_frequency": 700},
    });
    let space = Workspace::new();
    let [plain, turned] = [head(), with(&head(), changes)].map(|own| gains(&space, &own));
    assert!(plain.concat().iter().zip(turned.concat()).all(|(a, b)| (a - b).abs() < 0.03), "{plain:?}\n{turned:?}");
    assert_mentions(
        &space.json("o/summary.json")["repairs"].to_string(),
        &["ears.left", "moved by 0.01", "ears.right"],
    );
    let from_the_left = plain.iter().rfind(|row| row[1..3] == [90.0, 0.0]).unwrap();
    assert!(from_the_left[3] > from_the_left[4] + 3.0 && space.path("o/hrtf.sofa").exists());
}

#[test]
fn directions_come_from_a_table_in_degrees_or_in_stated_radians() {
    let space = Workspace::new();
    let listed = |name: &str| {
        with(
            &head(),
            json!({"sensors": [{"directions": {"file": space.path(name), "radius": 1}}], "solver/check_error": false}),
        )
    };
    space
        .write("plain.csv", "30,10\n-45,-20\n")
        .write("other.txt", "Elevation (rad);Azimuth (rad);r\n0,17453293;0,52359878;1\n-0,34906585;5,49778714;1\n");
    let [plain, other] = ["plain.csv", "other.txt"].map(|name| gains(&space, &listed(name)));
    assert!(plain[0][1..3] == [30.0, 10.0] && relative_gap(&plain, &other) < 1e-5);
    for (table, parts) in
        [("0.52,0.17\n3.1,0\n", ["bad.csv", "radians"]), ("0,0\n10,120\n", ["bad.csv:2", "within ±90°"])]
    {
        space.write("bad.csv", table);
        assert_refused(&listed("bad.csv"), &parts);
    }
}

#[test]
fn a_response_that_is_cut_short_gives_no_file() {
    let space = Workspace::new();
    let resonator = json!({"shape": {"type": "sphere", "radius": 0.06, "center": [0, 0.17, 0]}, "boundary": {"fluid": {"speed": 100, "density_ratio": 0.1}}});
    let changes = json!({"obstacles": [head()["obstacles"][0], resonator], "solver/check_error": false});
    let said = space
        .write("s.json", with(&head(), changes).to_string())
        .exit_with(1, "run s.json --out o --no-pictures --backend cpu");
    assert!(said.contains("`ears.duration`") && !space.path("o/hrtf.sofa").exists(), "{said}");
}

#[test]
fn what_is_no_head_in_a_free_field_is_refused() {
    let cases: [(Value, &[&str]); 10] = [
        (json!({"ears/duration": 1e-4}), &["ears.duration", "too late"]),
        (json!({"time/end": 1}), &["time.end", "`ears` stands for it"]),
        (json!({"ears/left": [0, 90, 0], "ears/right": [0, -90, 0]}), &["ears.left", "in metres"]),
        (json!({"ears/up": [0, 1, 0]}), &["ears.up", "above the other"]),
        (json!({"obstacles/0/boundary": "soft"}), &["ears.left", "must be `hard`"]),
        (json!({"medium/wind": [1, 0, 0]}), &["ears", "at rest in a free field"]),
        (json!({"sensors/0/sphere/center": [0, 0, 0.5]}), &["ears", "the same `center`"]),
        (json!({"sensors": []}), &["ears", "Add a `sphere`"]),
        (json!({"ears/sample_rate": 1000}), &["ears.sample_rate", "2.3 times"]),
        (json!({"output/formats": ["wav"]}), &["output.formats.0", "one ear after the other"]),
    ];
    for (changes, parts) in cases {
        assert_refused(&with(&head(), changes), parts);
    }
    assert_refused(&with(&ball(3, 1.0), json!({"output/formats": ["sofa"]})), &["Add `ears`"]);
}
