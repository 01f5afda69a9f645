//! Tables as loggers and instruments write them, and meshes of more than the body.

use crate::bad_input::assert_refused;
use crate::solids::revolved;
use crate::support::*;
use serde_json::{Value, json};

fn small() -> Value {
    with(&ball(3, 1.0), json!({"obstacles/0/vertices": 14, "time/end": 8}))
}

fn checked(space: &Workspace, scenario: &Value) -> String {
    space.write("s.json", scenario.to_string()).succeed("check s.json")
}

#[test]
fn a_trajectory_log_moves_a_body_as_its_plain_rows_do() {
    let space = Workspace::new();
    let rows: Vec<[f64; 5]> = (0..=10).map(f64::from).map(|t| [t, 0.0, 0.002 * t * t, 0.0, 0.05 * t]).collect();
    let heard = |keyframes: Value| solve(&with(&small(), json!({"obstacles/0/motion/keyframes": keyframes}))).scattered;
    let plain: Vec<[f64; 7]> = rows.iter().map(|&[t, x, y, z, yaw]| [t, x, y, z, yaw, 0.0, 0.0]).collect();
    let reference = heard(json!({"rows": plain, "rotation": "yaw_pitch_roll_radians"}));
    let log = |heading: &str, stamp: &dyn Fn(f64) -> String| {
        let line = |&[t, x, y, z, yaw]: &[f64; 5]| {
            format!("{},GPS FIX,{x},{y},{z},{},0,0,{},9.81,0\n", stamp(t), (0.5 * yaw).cos(), (0.5 * yaw).sin())
        };
        format!("{heading}\n{}", rows.iter().map(line).collect::<String>())
    };
    space.write("named.csv", log("timestamp,mode,x,y,z,qw,qx,qy,qz,ax,ay", &|t| (1.7e9 + t).to_string()));
    space.write(
        "nano.csv",
        log("#ts [ns],m,p_x,p_y,p_z,a,b,c,d,e,f", &|t| format!("{}", 1_403_636_580_000_000_000 + (t * 1e9) as u64)),
    );
    let picked =
        json!({"file": space.path("nano.csv"), "rotation": "Quaternion_WXYZ", "columns": [1, 3, 4, 5, 6, 7, 8, 9]});
    for keyframes in [
        json!({"file": space.path("named.csv"), "rotation": "quaternion_wxyz"}),
        with(&picked, json!({"time_unit": "ns"})),
        with(&picked, json!({"time_unit": 1e-9, "time_origin": "first"})),
    ] {
        assert!(relative_gap(&heard(keyframes.clone()), &reference) < 1e-3, "{keyframes}");
    }
    assert_refused(&with(&small(), json!({"obstacles/0/motion/keyframes": picked})), &["in ns", "`time_unit`"]);
    space.write("nano.csv", space.read("nano.csv").replace(" [ns]", ""));
    assert_refused(&with(&small(), json!({"obstacles/0/motion/keyframes": picked})), &["Unix time", "`time_unit`"]);
}

#[test]
fn a_profile_may_give_depths_and_must_cover_the_scene() {
    let space = Workspace::new();
    space.write("heights.csv", "-10,1.1\n0,1\n").write("depths.csv", "0,1\n10,1.1\n");
    space.write("cast.csv", "station,depth,temperature,speed\nA,0,12,1\nA,10,9,1.1\n");
    let submerged = |speed: Value| {
        let changes = json!({"obstacles/0/shape/center": [0, 0, -5], "sensors": [{"position": [-2, 0, -5]}], "medium": {"speed": speed, "incident_speed": 1}});
        with(&small(), changes)
    };
    let reference = solve(&submerged(json!({"profile": space.path("heights.csv")})));
    for speed in
        [json!({"profile": space.path("depths.csv"), "depth": true}), json!({"profile": space.path("cast.csv")})]
    {
        let traces = solve(&submerged(speed));
        assert!(traces.scattered == reference.scattered && !traces.warnings.concat().contains("outside the profile"));
    }
    assert_mentions(
        &checked(&space, &submerged(json!({"profile": "depths.csv"}))),
        &["warning", "outside the profile", "`depth`"],
    );
}

/// The first release took any first row that it could not read for a title.
#[test]
fn a_damaged_first_row_is_refused_but_an_old_run_that_skipped_it_still_renders() {
    let space = Workspace::new();
    let rows: String =
        (1..=40).map(|k| format!("{},{}\n", 0.2 * f64::from(k), (-(0.2 * f64::from(k) - 4.0).powi(2)).exp())).collect();
    let scenario =
        with(&small(), json!({"incident/0/signal": {"type": "file", "file": "p.csv"}, "solver/check_error": false}));
    space.write("p.csv", format!("0,O.0\n{rows}")).write("s.json", scenario.to_string());
    assert_mentions(&space.exit_with(2, "check s.json"), &["p.csv:1"]);
    std::fs::create_dir(space.path("old")).unwrap();
    space.write("old/scenario.json", with(&scenario, json!({"incident/0/signal/file": "../p.csv"})).to_string());
    space.write("old/summary.json", r#"{"version": 1, "name": "s", "status": "running"}"#);
    space.succeed("run s.json --out old --resume --no-pictures");
    space.succeed("render old --out again --no-pictures");
    assert_eq!(space.read("old/sensors.csv"), space.read("again/sensors.csv"));
}

#[test]
fn a_mesh_of_the_air_gets_a_warning_and_groups_pick_the_body() {
    let (space, diamond) =
        (Workspace::new(), |size: f64| revolved(&[[0.0, -1.0], [1.0, 0.0], [0.0, 1.0]], 4, [size; 3]));
    space.write("air.obj", format!("o box\n{}o body\n{}", diamond(1.8), diamond(0.9))).write("body.obj", diamond(0.9));
    let with_shape = |file: &str, groups: Value| {
        let shape = json!({"type": "Mesh", "file": space.path(file), "groups": groups});
        with(&ball(3, 1.0), json!({"obstacles/0": {"shape": shape, "element_size": 3}}))
    };
    assert_mentions(&checked(&space, &with_shape("air.obj", Value::Null)), &["warning", "enclosed", "[\"part 2\"]"]);
    let reference = solve(&with_shape("body.obj", Value::Null));
    for groups in [json!(["body"]), json!(["part 2"])] {
        assert!(relative_gap(&solve(&with_shape("air.obj", groups)).scattered, &reference.scattered) < 1e-5);
    }
    assert_refused(&with_shape("air.obj", json!(["bdy"])), &["bdy", "`body`"]);
}
