//! Remeshed bodies, sheets, assemblies and rotations, against exact fields and against each other.

use crate::bad_input::assert_refused;
use crate::solids::revolved;
use crate::support::*;
use echofront::Backend;
use serde_json::{Value, json};
use std::f64::consts::{FRAC_2_PI, PI, TAU};

/// The unit disc in the plane z = 0, or the strip from x = −1 to 1, under a pulse along its normal.
fn screen(space: &Workspace, dimension: usize, boundary: &str, width: f64) -> Value {
    let rim = |side: usize| (TAU * side as f64 / 200.0).sin_cos();
    let fan: String = (0..200).map(|side| format!("v {} {} 0\n", rim(side).1, rim(side).0)).collect();
    let corners: String = (1..=200).map(|corner| format!(" {corner}")).collect();
    space.write("disc.obj", format!("{fan}f{corners}\n")).write("strip.csv", "-1,0\n1,0\n");
    let (kind, file) = if dimension == 2 { ("curve", "strip.csv") } else { ("mesh", "disc.obj") };
    let shape = json!({"type": kind, "file": space.path(file), "sheet": true});
    with(
        &ball(dimension, width),
        json!({"obstacles/0": {"shape": shape, "boundary": boundary}, "incident/0/direction": vector(dimension, [0.0, 1.0]), "solver/accuracy": 0.03}),
    )
}

#[test]
fn sheets_under_a_slow_pulse_have_the_exact_static_field() {
    let space = Workspace::new();
    // On the axis at a height of 1: the field for a unit value of the incident one, and for a unit slope.
    let of_disc = FRAC_2_PI * 1f64.atan();
    for (dimension, boundary, width, [of_value, of_slope]) in [
        (3, "soft", 300.0, [-of_disc, 0.0]),
        (3, "hard", 40.0, [0.0, FRAC_2_PI - of_disc]),
        (2, "hard", 40.0, [0.0, 2f64.sqrt() - 1.0]),
    ] {
        let changes = json!({"sensors": [{"position": vector(dimension, [0.0, 1.0])}], "solver/accuracy": 0.015});
        let traces = solve(&with(&screen(&space, dimension, boundary, width), changes));
        let exact = |time: &f64| {
            let phase = (time - 1.0 - 4.0 * width) / width;
            (-phase * phase).exp() * (of_value + of_slope * 2.0 * phase / width)
        };
        let error = relative_gap(&traces.scattered, &[traces.times.iter().map(exact).collect()]);
        assert!(
            error < 0.015 && traces.warnings.is_empty(),
            "{dimension}D, {boundary}: {error:e}, {:?}",
            traces.warnings
        );
    }
}

/// The check is off, so that the first plan must be right. All of a foil's errors fall in proportion to the accuracy.
#[test]
#[ignore = "slow"]
fn a_hard_sheet_meets_the_accuracy_head_on_and_aslant() {
    let space = Workspace::new();
    space.write("square.obj", "v 0 -.8 -.8\nv 0 .8 -.8\nv 0 .8 .8\nv 0 -.8 .8\nf 1 2 3 4\n");
    let body = json!({"shape": {"type": "mesh", "file": space.path("square.obj"), "sheet": true}, "boundary": "hard"});
    for (direction, width) in [([1.0, 0.0], 0.55), ([0.6, 0.8], 0.8)] {
        let [coarse, fine] = [0.01, 0.004].map(|accuracy| {
            let solver = json!({"accuracy": accuracy, "check_error": false, "summation": "direct"});
            let changes = json!({"obstacles/0": body, "incident/0/direction": vector(3, direction), "solver": solver});
            solve(&with(&ball(3, width), changes))
        });
        let error = distance(&coarse, &fine, scattered) / (1.0 - 0.4);
        assert!(error < 0.01, "{direction:?}: {error:e}");
    }
}

#[test]
#[ignore = "slow"]
fn a_hard_sheet_is_the_same_spinning_split_and_on_the_gpu() {
    let space = Workspace::new();
    let base = with(&screen(&space, 3, "hard", 1.0), json!({"time/step": 0.125, "solver/check_error": false}));
    let plain = solve(&base);
    let slowly_varying = json!({"speed": "1 + 0.002*tanh(x)", "incident_speed": 1});
    for change in [
        json!({"obstacles/0/motion/spin": [0, 0, 0.3]}),
        json!({"solver/summation": "split"}),
        json!({"medium": slowly_varying}),
    ] {
        let gap = distance(&plain, &solve(&with(&base, change.clone())), scattered);
        assert!(gap < 0.03, "{change}: {gap:e}");
    }
    if has_gpu() {
        let gap = relative_gap(&try_solve(&base, Backend::Gpu).unwrap().scattered, &plain.scattered);
        assert!(gap < 3e-3, "{gap:e}");
    }
}

#[test]
fn a_fine_file_of_a_ball_costs_and_scatters_as_the_ball_does() {
    let space = Workspace::new();
    let arc = |count: usize, span: f64| (0..=count).map(move |index| (span * index as f64 / count as f64).sin_cos());
    let profile: Vec<[f64; 2]> = arc(60, PI).map(|(sine, cosine)| [(1e9 * sine).round() / 1e9, -cosine]).collect();
    space.write("ball.obj", revolved(&profile, 120, [1.0; 3]));
    space.write("ball.csv", arc(5000, TAU).map(|(y, x)| format!("{x},{y}\n")).collect::<String>());
    for (dimension, kind, file, most) in [(3, "mesh", "ball.obj", 800), (2, "curve", "ball.csv", 100)] {
        let round = with(&ball(dimension, 0.6), json!({"obstacles/0/boundary": "hard", "time/step": 0.05}));
        let from_file = with(&round, json!({"obstacles/0/shape": {"type": kind, "file": space.path(file)}}));
        let gap = relative_gap(
            &solve(&from_file).scattered,
            &solve(&with(&round, json!({"solver/accuracy": 0.001}))).scattered,
        );
        let figures: Value =
            serde_json::from_str(&space.write("s.json", from_file.to_string()).succeed("inspect s.json --json"))
                .unwrap();
        let deviation = figures["obstacles"][0]["deviation"].as_f64().unwrap();
        assert!(
            gap < 0.01 && figures["unknowns"].as_u64() < Some(most) && deviation < 0.013,
            "{kind}: {gap:e}, {figures}"
        );
    }
}

/// A plate on a shaft, as two parts that overlap, with a face missing.
fn assembly(space: &Workspace) -> Value {
    let cylinder = |radius: f64, [low, high]: [f64; 2]| {
        revolved(&[[0.0, low], [radius, low], [radius, high], [0.0, high]], 24, [1.0; 3])
    };
    let plate: String = cylinder(0.8, [0.0, 0.2]).lines().skip(4).map(|line| format!("{line}\n")).collect();
    space.write("parts.obj", format!("g plate\n{plate}g \"shaft\"\n{}", cylinder(0.3, [-0.6, 0.2])));
    let shape = json!({"type": "mesh", "file": space.path("parts.obj"), "close_holes": true});
    with(&ball(3, 0.8), json!({"obstacles/0": {"shape": shape, "boundary": "hard"}, "solver/accuracy": 0.03}))
}

#[test]
fn a_mended_assembly_is_reciprocal() {
    let space = Workspace::new();
    let heard = |source: [f64; 3], sensor: [f64; 3]| {
        let wave =
            json!({"type": "point", "position": source, "signal": {"type": "gaussian", "delay": 3, "width": 0.8}});
        let changes =
            json!({"incident/0": wave, "sensors": [{"position": sensor}], "time": {"end": 12, "step": 0.125}});
        solve(&with(&assembly(&space), changes)).scattered
    };
    let (a, b) = ([1.5, 0.5, 2.0], [-2.0, 1.0, -0.7]);
    let gap = relative_gap(&heard(a, b), &heard(b, a));
    assert!(gap < 0.02, "{gap:e}");
}

#[test]
fn the_mesh_that_is_solved_is_written_drawn_and_read_again() {
    let space = Workspace::new();
    let said = space.write("s.json", assembly(&space).to_string()).succeed("inspect s.json --out m");
    assert_mentions(&said, &["remeshed from", "of the shape", "closed 1 holes", "united the parts"]);
    let figures: Value = serde_json::from_str(&space.succeed("inspect m/mesh-1-obstacle0.msh --json")).unwrap();
    assert!(figures["usable"] == true && figures["components"] == 1, "{figures}");
    assert_mentions(&figures["groups"].to_string(), &["plate", "shaft"]);
    space.write("flat.json", screen(&space, 2, "soft", 1.0).to_string()).succeed("inspect flat.json --out flat");
    for picture in ["m/mesh.png", "flat/mesh.png"] {
        assert!(pixels(space.path(picture)).iter().filter(|pixel| pixel[0] < 90).count() > 2000, "{picture}");
    }
    assert_mentions(&space.exit_with(2, "inspect s.json --out m"), &["not empty"]);
    assert_mentions(&space.exit_with(2, "inspect parts.obj --out n"), &["name a scenario"]);
}

#[test]
fn a_rotation_turns_every_kind_of_shape() {
    let space = Workspace::new();
    space.write("a.csv", "-1,-0.3\n1,-0.3\n0,0.6\n").write("b.csv", "0.3,-1\n0.3,1\n-0.6,0\n");
    let cone = [[0.0, -0.5], [1.0, -0.5], [0.0, 0.7]];
    space.write("a.obj", revolved(&cone, 4, [1.0, 0.5, 1.0])).write("b.obj", revolved(&cone, 4, [0.5, 1.0, 1.0]));
    let (flat, half) = (json!({"angle_degrees": 90}), 0.5f64.sqrt());
    for (dimension, kind, key, before, rotation, after) in [
        (2, "ellipse", "radii", json!([1, 0.4]), flat.clone(), json!([0.4, 1])),
        (2, "polar", "radius", json!("0.8 + 0.3*cos(a)"), flat.clone(), json!("0.8 + 0.3*sin(a)")),
        (2, "curve", "file", json!(space.path("a.csv")), flat, json!(space.path("b.csv"))),
        (
            3,
            "ellipsoid",
            "radii",
            json!([1, 0.7, 0.5]),
            json!({"yaw_pitch_roll_degrees": [0, 90, 0]}),
            json!([0.5, 0.7, 1]),
        ),
        (
            3,
            "mesh",
            "file",
            json!(space.path("a.obj")),
            json!({"quaternion_xyzw": [0, 0, half, half]}),
            json!(space.path("b.obj")),
        ),
    ] {
        let center = vector(dimension, [0.2, -0.1]);
        let scene = |shape: Value| {
            with(
                &ball(dimension, 1.0),
                json!({"obstacles/0/shape": shape, "time/step": 0.125, "solver/check_error": false}),
            )
        };
        let turned = scene(json!({"type": kind, key: before, "center": center, "rotation": rotation}));
        let gap = relative_gap(
            &solve(&turned).scattered,
            &solve(&scene(json!({"type": kind, key: after, "center": center}))).scattered,
        );
        assert!(gap < 0.01, "{kind}: {gap:e}");
        space.write("s.json", turned.to_string()).succeed("run s.json --out o --force --no-pictures");
        space.succeed("render o --out again --force --no-pictures");
        assert_eq!(space.read("o/sensors.csv"), space.read("again/sensors.csv"), "{kind}");
    }
}

#[test]
fn what_a_shape_cannot_be_is_refused_by_name() {
    let space = Workspace::new();
    let sheet = screen(&space, 3, "soft", 1.0);
    let turned = json!({"shape/rotation": {"rotation_vector_degrees": [70, 10, 0]}, "shape/center": [0.1, 0.2, 0.03]});
    let across = with(&sheet["obstacles"][0], turned);
    for (change, words) in [
        (json!({"solver/scheme": "volume"}), "sheets need the `spline` scheme"),
        (json!({"solver/scheme": "slab"}), "sheets need the `spline` scheme"),
        (json!({"obstacles/0/shape/close_holes": true}), "Keep one of them"),
        (json!({"obstacles/0/shape/sheet": false}), "`sheet` for a wall of no thickness"),
        (json!({"obstacles/0/shape/sheet": false, "obstacles/0/shape/close_holes": true}), "without thickness"),
        (json!({"obstacles/0/shape/sheet": false, "obstacles/0/shape/wrap": 1e-6}), "can be wrapped at"),
        (json!({"obstacles": [&sheet["obstacles"][0], across]}), "collide"),
        (json!({"obstacles/0/shape/rotation": [0, 0, 90]}), "yaw_pitch_roll_degrees"),
        (json!({"obstacles/0/shape/rotation": {"quaternion_wxyz": [1, 1, 0, 0]}}), "length is not 1"),
        (json!({"solver": {"scheme": "slab", "check_error": true}}), "only `spline` checks"),
    ] {
        assert_refused(&with(&sheet, change), &[words]);
    }
    let flying = with(&screen(&space, 2, "hard", 1.0), json!({"obstacles/0/motion/velocity": [0.1, 0]}));
    assert_refused(&flying, &["must be at rest"]);
}

#[test]
fn a_tilted_sheet_is_not_spoilt_by_rounding() {
    let space = Workspace::new();
    let level = with(
        &screen(&space, 2, "hard", 0.6),
        json!({"time/step": 0.04, "solver": {"accuracy": 0.01, "check_error": false}}),
    );
    let along = |angle: f64, length: f64| json!([length * angle.to_radians().cos(), length * angle.to_radians().sin()]);
    let seen = |tilt: f64| {
        let sensors = json!([{"position": along(tilt + 135.0, 2.0)}]);
        let changes = json!({"obstacles/0/shape/rotation": {"angle_degrees": tilt}, "incident/0/direction": along(tilt - 45.0, 1.0), "sensors": sensors});
        solve(&with(&level, changes)).scattered
    };
    let gap = relative_gap(&seen(37.0), &seen(0.0));
    assert!(gap < 5e-3, "{gap:e}");
}
