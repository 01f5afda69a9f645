//! Walls that yield or vibrate, patches, and sources and sensors on a wall.

use crate::bad_input::assert_refused;
use crate::solids::revolved;
use crate::support::*;
use echofront::Backend;
use serde_json::{Value, json};
use std::f64::consts::TAU;

fn lined(dimension: usize, impedance: Value) -> Value {
    with(&scene(dimension), json!({"obstacles/0/boundary": {"impedance": impedance}}))
}

#[test]
fn an_impedance_tends_to_hard_and_to_soft() {
    for dimension in [2, 3] {
        let soft = with(&scene(dimension), json!({"obstacles/0/boundary": "soft"}));
        assert_alike(&lined(dimension, json!(1e4)), &scene(dimension), scattered);
        assert_alike(&lined(dimension, json!({"mass": 1e4})), &scene(dimension), scattered);
        assert_alike(&lined(dimension, json!(1e-4)), &soft, scattered);
        assert_alike(&lined(dimension, json!({"mass": 1e-4})), &soft, scattered);
    }
}

#[test]
#[ignore = "slow"]
fn no_impedance_grows_over_five_thousand_steps() {
    let mut random = fastrand::Rng::with_seed(16);
    // A light wall, a stiff one and a spring, each with next to no loss, and then any.
    let mut walls = vec![[1.0, 0.0, 0.0], [0.01, 0.01, 0.02], [0.0, 0.1, 20.0], [0.002, 0.0, 3.0], [0.0, 0.3, 0.0]];
    walls.extend((0..4).map(|_| [-1.7, -2.5, -1.5].map(|least: f64| 10f64.powf(least + 2.5 * random.f64()))));
    for (index, [resistance, mass, stiffness]) in walls.into_iter().enumerate() {
        let impedance = json!({"resistance": resistance, "mass": mass, "stiffness": stiffness});
        let changes = json!({"time": {"end": 1000, "step": 0.2}, "solver": {"accuracy": 0.05, "check_error": false}});
        let traces = solve(&with(&lined(3 - index % 2, impedance.clone()), changes));
        let fifths: Vec<f64> = traces.scattered[0].chunks(1001).map(peak).collect();
        assert!(fifths.len() == 5 && fifths[4] < fifths[1].max(1e-4 * fifths[0]), "{impedance}: {fifths:?}");
    }
}

#[test]
fn a_table_stands_for_the_wall_that_it_was_measured_on_and_reports_its_fit() {
    let row = |index: i32| {
        let omega = 0.1 * 1.12f64.powi(index);
        format!("{},{},{}\n", omega / TAU, 400.0 * 0.7, 400.0 * (0.3 * omega - 1.5 / omega))
    };
    let space = Workspace::new();
    space.write("z.csv", format!("frequency,resistance,reactance\n{}", (0..45).map(row).collect::<String>()));
    let measured = lined(2, json!({"file": space.path("z.csv"), "unit": 400}));
    assert_alike(&measured, &lined(2, json!({"resistance": 0.7, "mass": 0.3, "stiffness": 1.5})), scattered);
    assert_mentions(
        &space.write("s.json", measured.to_string()).succeed("check s.json"),
        &["z.csv", "passive fit", "within"],
    );
}

#[test]
#[ignore = "slow"]
fn a_patch_is_the_same_by_formula_and_by_group_and_a_soft_one_converges() {
    let (space, profile) = (Workspace::new(), [[0.0, -0.5], [0.8, -0.5], [0.8, 0.5], [0.5, 0.5], [0.0, 0.5]]);
    let file = revolved(&profile, 48, [1.0; 3]);
    let lines: Vec<&str> = file.lines().collect();
    let (rest, lid) = lines.split_at(lines.len() - 4 * 48);
    space.write("can.obj", format!("g can\n{}\ng lid\n{}\n", rest.join("\n"), lid.join("\n")));
    let can = |mut patch: Value| {
        patch["boundary"] = json!({"impedance": 0.5});
        with(
            &scene(3),
            json!({"obstacles/0/shape": {"type": "mesh", "file": space.path("can.obj")}, "obstacles/0/patches": [patch]}),
        )
    };
    let [by_group, by_formula] =
        [json!({"group": "lid"}), json!({"where": "min(z, 0.4993 - hypot(x, y))"})].map(|patch| solve(&can(patch)));
    assert!(distance(&by_group, &by_formula, scattered) < 0.01);
    assert_refused(&can(json!({"group": "lids"})), &["patches.0.group", "selects nothing", "Did you mean `lid`?"]);
    for dimension in [2, 3] {
        let partly_soft =
            with(&scene(dimension), json!({"obstacles/0/patches": [{"where": "-x - 0.4", "boundary": "soft"}]}));
        assert_alike(&partly_soft, &partly_soft, scattered);
    }
}

#[test]
fn a_patch_adds_few_unknowns() {
    let space = Workspace::new();
    let [plain, patched] = [json!([]), json!([{"where": "-x - 0.4", "boundary": {"impedance": 1}}])].map(|patches| {
        let scenario = with(&scene(3), json!({"obstacles/0/patches": patches, "time/end": 1}));
        space.write("s.json", scenario.to_string()).succeed("run s.json --out o --force --no-pictures --backend cpu");
        space.json("o/summary.json")["unknowns"].as_u64().unwrap()
    });
    assert!(patched < 3 * plain, "{patched} for {plain}");
}

#[test]
fn a_source_on_a_wall_and_a_sensor_on_it_are_reciprocal() {
    let (on_wall, far) = ([-0.6, 0.8], [-2.0, 2.0]);
    for (dimension, boundary) in [(2, json!("hard")), (3, json!("hard")), (2, json!({"impedance": 2}))] {
        let between = |from: [f64; 2], to: [f64; 2]| {
            let sensors = json!([{"position": vector(dimension, to)}]);
            with(
                &scene(dimension),
                json!({"obstacles/0/boundary": boundary, "incident": [source(dimension, from, 1.0)], "sensors": sensors}),
            )
        };
        assert_alike(&between(on_wall, far), &between(far, on_wall), total);
    }
}

#[test]
#[ignore = "slow"]
fn walls_are_the_same_under_the_split_in_a_varying_medium_and_on_the_gpu() {
    let patches = json!([{"where": "x - 0.5", "boundary": {"normal_velocity": {"type": "ricker", "frequency": 0.2, "delay": 6, "amplitude": 0.1}}}]);
    let wall = |dimension: usize| {
        with(
            &lined(dimension, json!({"resistance": 0.5, "mass": 0.3, "stiffness": 1})),
            json!({"medium/density": 1, "obstacles/0/patches": patches}),
        )
    };
    assert_alike(&with(&wall(2), json!({"solver/summation": "split"})), &wall(2), scattered);
    assert_alike(&with(&wall(2), json!({"medium/speed": "1 + 1e-4*tanh(x)"})), &wall(2), scattered);
    assert_alike(&with(&wall(2), json!({"obstacles/0/motion/velocity": [1e-5, 0]})), &wall(2), scattered);
    for (dimension, summation) in [(2, "split"), (3, "direct")].into_iter().filter(|_| has_gpu()) {
        let coarse =
            with(&wall(dimension), json!({"solver": {"summation": summation, "accuracy": 0.1, "check_error": false}}));
        let gap = relative_gap(&try_solve(&coarse, Backend::Gpu).unwrap().scattered, &solve(&coarse).scattered);
        assert!(gap < 1e-3, "{summation}: {gap:e}");
    }
}

#[test]
fn walls_that_cannot_be_are_refused() {
    let space = Workspace::new();
    space.write("active.csv", "f,re,im\n1,1,0\n2,-0.2,0\n3,1,0\n");
    space.write(
        "backwards.csv",
        (1..30).map(|row| format!("{row},0.05,{}\n", 3.0 - 0.2 * f64::from(row))).collect::<String>(),
    );
    let impedance = |impedance: Value| json!({"obstacles/0/boundary": {"impedance": impedance}});
    let cases: [(Value, &[&str]); 9] = [
        (impedance(json!(-1)), &["boundary.impedance", "not passive"]),
        (impedance(json!({"resistance": 1, "mass": -1})), &["impedance.mass", "not passive"]),
        (impedance(json!({"file": space.path("active.csv")})), &["active.csv:3", "not passive"]),
        (impedance(json!({"file": space.path("backwards.csv")})), &["not causal", "`time_dependence`", "exp(-iwt)"]),
        (json!({"obstacles/0/patches": [{"where": "z - 2", "boundary": "soft"}]}), &["patches.0", "selects nothing"]),
        (json!({"obstacles/0/boundary": {"normal_velocity": "sin(t)"}}), &["`medium.density`"]),
        (with(&impedance(json!(1)), json!({"solver": {"scheme": "slab"}})), &["`slab` does not offer an impedance"]),
        (
            with(&impedance(json!(1)), json!({"solver": {"scheme": "volume"}})),
            &["`volume` does not offer an impedance"],
        ),
        (
            with(&impedance(json!(1)), json!({"medium": {"speed": "1 + 0.01*x", "incident_speed": 1}})),
            &["`medium.incident_speed`"],
        ),
    ];
    for (changes, parts) in cases {
        assert_refused(&with(&scene(3), changes), parts);
    }
}
