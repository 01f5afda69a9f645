//! Media whose speed varies.

use crate::bad_input::assert_refused;
use crate::support::*;
use echofront::Backend;
use serde_json::{Value, json};

fn in_medium(scenario: &Value, speed: impl Into<Value>) -> Value {
    with(scenario, json!({"medium": {"speed": speed.into(), "incident_speed": 1}}))
}

#[test]
fn a_constant_formula_gives_the_uniform_result() {
    for (dimension, solver) in
        [(3, json!({})), (2, json!({})), (3, json!({"scheme": "slab"})), (3, json!({"travel_time": "newton"}))]
    {
        let scenario =
            with(&ball(dimension, 1.0), json!({"solver": solver, "obstacles/0/vertices": 24, "time/step": 0.25}));
        let uniform = solve(&scenario);
        // The last is not constant, so it takes the chord kernels.
        for (speed, tolerance) in [("1 + 0*x*t*d", 0.0), ("sin(x)^2 + cos(x)^2", 1e-6), ("1 + 1e-7*x", 2e-5)] {
            let gap = relative_gap(&solve(&in_medium(&scenario, speed)).scattered, &uniform.scattered);
            assert!(gap <= tolerance, "{speed}: {gap:e} for {scenario}");
        }
    }
}

/// A pulse from the sphere r = 1 into c(t) has the leading form g(τ) √(c(τ)/c(t))/r, where ∫c from τ to t is r − 1.
#[test]
#[ignore = "slow"]
fn transport_gives_the_right_amplitude_where_the_two_point_model_does_not() {
    let radiator = json!({"incident": [], "obstacles/0/boundary": {"value": "exp(-((t - 1.2)/0.35)^2)*cos(6*(t - 1.2))"}, "time/end": 9,
                          "obstacles/0/vertices": 120, "time/step": 0.08, "sensors": [{"position": [6, 0, 0]}]});
    let scenario = in_medium(&with(&ball(3, 1.0), radiator), "1 - 0.15*(1 + tanh(1.5*(t - 4.5)))");
    let exact = (1.0f64 / 0.7).sqrt() / 6.0;
    let [transport, two_point] = ["transport", "two_point"]
        .map(|model| peak(&solve(&with(&scenario, json!({"solver/amplitude": model}))).scattered[0]));
    assert_pinned(&[transport], &[exact], 0.05);
    assert_pinned(&[transport, two_point], &[0.1982, 0.1429], 0.005);
}

#[test]
fn a_profile_equals_its_formula_on_both_backends() {
    let space = Workspace::new();
    space.write("air.csv", (-4..=4).map(|z| format!("{z},{}\n", 1.0 + 0.05 * f64::from(z))).collect::<String>());
    let scenario =
        with(&ball(3, 1.0), json!({"obstacles/0/vertices": 30, "time/step": 0.25, "solver/summation": "direct"}));
    let formula = solve(&in_medium(&scenario, "1 + 0.05*z"));
    let tabulated = in_medium(&scenario, json!({"profile": space.path("air.csv")}));
    for backend in [Backend::Cpu, Backend::Gpu].into_iter().take(1 + usize::from(has_gpu())) {
        assert!(relative_gap(&try_solve(&tabulated, backend).unwrap().scattered, &formula.scattered) < 1e-4);
    }
    assert_pinned(&[relative_gap(&solve(&scenario).scattered, &formula.scattered)], &[0.03493], 0.02);
}

/// The same rise written as a map is evaluated afresh at every step.
#[test]
fn weights_that_are_reused_in_a_slowly_changing_medium_stay_within_the_accuracy() {
    let rising = json!({"obstacles/0/motion/velocity": [0, 0, 0.05], "obstacles/0/vertices": 24, "time/step": 0.25, "solver/accuracy": 0.02});
    let reused = in_medium(&with(&ball(3, 1.5), rising), "1 + 0.02*z");
    let fresh = with(&reused, json!({"obstacles/0/motion": {"map": ["x", "y", "z + 0.05*t"]}}));
    assert_mentions(&Workspace::new().write("s.json", reused.to_string()).succeed("check s.json"), &["weights reused"]);
    assert!(relative_gap(&solve(&reused).scattered, &solve(&fresh).scattered) < 0.005);
}

#[test]
fn the_expected_model_error_is_reported() {
    let space = Workspace::new();
    space.write("mild.json", in_medium(&ball(3, 0.2), "1 + 0.1*(1 - tanh(d/0.6))").to_string());
    assert_mentions(&space.succeed("check mild.json"), &["split", "0.3 %"]);
    let mild = space.succeed("check mild.json --set solver.summation=direct");
    assert_mentions(&mild, &["warning", "model error of about 3.3 %"]);
    assert_mentions(&space.succeed("check bubble-chord"), &["warning", "about 39 %", "verify", "volume"]);
    let coarse = "--set obstacles.0.vertices=20 --set time.step=0.2 --set solver.check_error=false";
    space.succeed(&format!("run bubble-newton --out o --no-pictures {coarse}"));
    let summary = space.json("o/summary.json");
    let figures = [&summary["expected_model_error"], &summary["rays"]["traced"]].map(|value| value.as_f64().unwrap());
    assert_pinned(&figures, &[0.3865, 1780.0], 0.01);
}

/// Rays miss what a curved speed sends back, in proportion to its contrast, and most of all at long waves.
#[test]
fn a_weak_but_curved_medium_meets_the_accuracy_and_its_error_is_foreseen() {
    let ricker = json!({"type": "ricker", "frequency": 0.15, "delay": 9});
    let long_wave = with(&ball(2, 1.0), json!({"incident/0/signal": ricker, "time/end": 20}));
    let speeds = ["1 + 0.15/(1 + 3*d^2)", "1 - 0.3*exp(-(d/0.7)^2)", "1 + 0.1*sin(1.5*t)*exp(-d^2)"];
    let errors = speeds.map(|speed| {
        let (space, scenario) = (Workspace::new(), in_medium(&long_wave, speed));
        let on_a_grid = with(&scenario, json!({"solver": {"scheme": "volume", "accuracy": 0.001}}));
        let error = distance(&solve(&scenario), &solve(&on_a_grid), scattered);
        space.write("s.json", scenario.to_string()).succeed("run s.json --out o --no-pictures");
        let expected = space.json("o/summary.json")["expected_model_error"].as_f64().unwrap();
        assert!(error < 0.01 && (0.4..2.0).contains(&(error / expected)), "{speed}: {error} for {expected}");
        [error, expected]
    });
    assert_pinned(errors.as_flattened(), &[0.00856, 0.00763, 0.00343, 0.00345, 0.00333, 0.00606], 0.05);
}

/// The run at the finer accuracy has a grid whose faces the sound does not come back from in time.
#[test]
#[ignore = "slow"]
fn a_speed_that_swings_slightly_leaves_no_drift() {
    for (speed, changes) in [
        ("1 + 0.02*sin(2*t)", json!({"obstacles/0/boundary": "hard"})),
        ("1 + 0.005*sin(8*t)", json!({})),
        ("1 + 0.005*sin(8*t)", json!({"solver/scheme": "volume"})),
    ] {
        let scenario = with(&in_medium(&ball(2, 0.2), speed), changes);
        let finer = with(&scenario, json!({"solver/scheme": "spline", "solver/accuracy": 0.002}));
        let error = distance(&solve(&scenario), &solve(&finer), scattered);
        assert!(error < 0.01, "{error} for {scenario}");
    }
}

#[test]
fn an_unusable_speed_is_refused_with_its_place_and_time() {
    let cases: [(&str, &[&str]); 6] = [
        ("0", &["medium.speed", "positive"]),
        ("1 - 0.2*t", &["medium.speed", "at t = 5"]),
        ("1 + 0.6*x", &["the sound speed is -", "at (-1."]),
        ("sqrt(d)", &["NaN", "inside the bodies too"]),
        ("sqrt((x - 0.3)^2 + y^2 + z^2)", &["medium.speed", "at (0.3"]),
        ("1 + 1/((x - 0.3)^2 + y^2 + z^2)", &["medium.speed", "at (0.3"]),
    ];
    for (speed, parts) in cases {
        assert_refused(&in_medium(&ball(3, 0.5), speed), parts);
    }
    let rising = with(&ball(3, 0.5), json!({"obstacles/0/motion/velocity": [0, 0, 0.6], "sensors": []}));
    assert_refused(&in_medium(&rising, "1 - 0.1*z"), &["obstacles.0.motion", "Mach 1", "at t = 5"]);
    assert_refused(&with(&ball(3, 0.5), json!({"medium/speed": "1 + 0.1*z"})), &["Add `incident_speed`"]);
}
