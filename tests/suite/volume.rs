//! The `volume` scheme, and `verify`.

use crate::bad_input::assert_refused;
use crate::exact::{error_of, moving_ball};
use crate::support::*;
use echofront::Backend;
use serde_json::{Value, json};

fn by_volume(scenario: &Value) -> Value {
    with(scenario, json!({"solver/scheme": "volume"}))
}

fn turbine() -> Value {
    let blades = json!({"type": "polar", "radius": "(1 + 0.3*exp(3*sin(3*a) - 1))/(1 + 0.3*exp(2))"});
    by_volume(&with(&ball(2, 0.6), json!({"obstacles/0/shape": blades, "obstacles/0/motion/spin": 0.6292})))
}

#[test]
fn it_meets_the_accuracy_at_rest_and_in_motion() {
    let near = with(&ball(2, 0.4), json!({"sensors/0/position": [-1.02, 0], "sensors/1/position": [0.3, 0.97]}));
    for (scenario, accuracy) in [
        (ball(2, 0.3), 0.002),
        (ball(3, 0.6), 0.01),
        (ball(2, 2.0), 0.01),
        (near, 0.01),
        (moving_ball(2, 0.5, 0.6), 0.01),
        (moving_ball(3, 0.8, 0.3), 0.02),
        (moving_ball(3, 1.2, 0.7), 0.03),
    ] {
        let scenario = with(&by_volume(&scenario), json!({"solver/accuracy": accuracy}));
        let error = error_of(&scenario, &solve(&scenario));
        assert!(error <= accuracy, "{error:e} for {scenario}");
    }
    let deforming =
        with(&enclosed(2, 0.5), json!({"obstacles/0/motion/map": ["x + 0.2*sin(t)", "y*(1 + 0.1*sin(2*t))"]}));
    assert!(leak(&solve(&by_volume(&deforming))) <= 0.01);
}

#[test]
fn it_converges_at_second_order_or_better_on_the_sphere() {
    let [coarse, fine] = [0.2, 0.1].map(|cell| {
        let scenario =
            with(&by_volume(&ball(3, 0.5)), json!({"obstacles/0/element_size": cell, "time/step": 0.3 * cell}));
        error_of(&scenario, &solve(&scenario))
    });
    assert!(fine < coarse / 4.0, "{coarse:e}, then {fine:e}");
}

/// Whether a closure grows depends on where the wall cuts the grid lines.
#[test]
fn a_fixed_wall_does_not_grow_on_any_grid() {
    let mut random = fastrand::Rng::with_seed(3);
    for dimension in [2; 16].into_iter().chain([3; 2]) {
        let cell = (0.05 + 0.07 * random.f64()) * (dimension - 1) as f64;
        let grid = json!({"obstacles/0/element_size": cell, "time": {"end": 400.0 * cell, "step": 0.3 * cell}});
        let traces = solve(&with(&by_volume(&ball(dimension, 0.3)), grid));
        let fifths = peaks_by_fifth(&traces.scattered[0]);
        assert!(fifths[4] < fifths[2].max(1e-3 * fifths[0]), "{dimension}D, cells of {cell}: {fifths:?}");
    }
}

#[test]
#[ignore = "slow"]
fn a_spinning_wall_does_not_grow_over_20000_steps() {
    let traces =
        solve(&with(&turbine(), json!({"obstacles/0/element_size": 0.05, "time": {"end": 350, "step": 0.0175}})));
    let fifths = peaks_by_fifth(&traces.scattered[0]);
    assert!(fifths[4] <= fifths[1] && fifths[4] < 1e-3 * fifths[0], "{fifths:?}");
}

/// A distant sensor moves the layer so far out that nothing returns from it in time.
#[test]
fn the_outer_layer_reflects_under_half_a_per_cent() {
    for width in [0.2, 0.8] {
        let tight = with(
            &by_volume(&ball(2, width)),
            json!({"obstacles/0/element_size": 0.3 * width, "time": {"end": 14, "step": 0.08 * width}}),
        );
        let mut wide = tight.clone();
        wide["sensors"].as_array_mut().unwrap().extend([json!({"position": [-9, -9]}), json!({"position": [9, 9]})]);
        let reflected = relative_gap(&solve(&tight).scattered, &solve(&wide).scattered[..3]);
        assert!(reflected < 0.005, "width {width}: {reflected:e}");
    }
}

#[test]
#[ignore = "slow"]
fn the_backends_agree() {
    let medium = json!({"speed": "1 - 0.2*(1 - tanh(d/0.4)) + 0.05*sin(t)", "incident_speed": 1});
    let rising = by_volume(&with(
        &ball(3, 1.0),
        json!({"obstacles/0/motion/velocity": [0, 0.1, 0], "obstacles/0/element_size": 0.3, "time/end": 6}),
    ));
    for scenario in [with(&turbine(), json!({"medium": medium, "obstacles/0/element_size": 0.1})), rising] {
        let reference = try_solve(&scenario, Backend::Reference).unwrap();
        for backend in [Backend::Cpu, Backend::Gpu].into_iter().take(1 + usize::from(has_gpu())) {
            let gap = relative_gap(&try_solve(&scenario, backend).unwrap().scattered, &reference.scattered);
            assert!(gap < 1e-4, "{backend:?}: {gap:e}");
        }
    }
}

#[test]
fn what_it_cannot_do_is_refused_by_name() {
    let scenario = by_volume(&ball(3, 0.2));
    assert_refused(
        &with(&scenario, json!({"obstacles/0/boundary": "hard"})),
        &["obstacles.0.boundary", "hard boundaries"],
    );
    assert_refused(&with(&scenario, json!({"solver/formulation": "combined"})), &["solver.formulation"]);
    assert_refused(&with(&scenario, json!({"time/step": 0.1})), &["time.step", "unstable", "below"]);
    assert_refused(
        &with(&scenario, json!({"sensors/0/position": [-900, 900, 900]})),
        &["Its grid has", "TB of memory", "`spline`"],
    );
}

#[test]
fn verify_estimates_the_true_error_within_a_factor_of_three() {
    let cases = [
        ball(3, 0.5),
        with(&moving_ball(3, 0.7, 0.5), json!({"obstacles/0/vertices": 30})),
        with(&ball(2, 0.3), json!({"obstacles/0/boundary": "hard", "solver/accuracy": 0.03})),
        with(
            &ball(3, 0.5),
            json!({"solver": {"scheme": "slab", "smoothing": false}, "obstacles/0/vertices": 200, "time/step": 0.2}),
        ),
        by_volume(&ball(2, 0.3)),
    ];
    for scenario in cases {
        let space = Workspace::new();
        space.write("s.json", scenario.to_string()).succeed("verify s.json --out v --backend cpu");
        let ratio = space.json("v/verify.json")["together"]["discretisation"].as_f64().unwrap()
            / error_of(&scenario, &solve(&scenario));
        assert!((1.0 / 3.0..3.0).contains(&ratio), "{ratio} for {scenario}");
    }
}

#[test]
fn verify_measures_the_model_error_and_judges_it() {
    let space = Workspace::new();
    let medium = json!({"speed": "1 - 0.1*(1 - tanh(d/0.5))", "incident_speed": 1});
    space.write("s.json", with(&ball(2, 0.3), json!({"medium": medium, "solver/summation": "direct"})).to_string());
    let report = space.succeed("verify s.json --out v --tolerance 0.2");
    assert!(report.find("cost") < report.find("model error"), "{report}");
    let findings = space.json("v/verify.json");
    let ratio = findings["together"]["model"].as_f64().unwrap() / findings["expected_model_error"].as_f64().unwrap();
    assert!(
        (0.3..3.0).contains(&ratio)
            && findings["sensors"][2]["model"].is_f64()
            && space.path("v/verify-3.png").exists(),
        "{findings}"
    );
    assert_mentions(&space.exit_with(1, "verify s.json --out v --force --tolerance 0.005"), &["above the tolerance"]);
}
