//! Against exact solutions: the error is within `solver.accuracy`, and falls at the expected rates.

use crate::exact::{error_of, moving_ball};
use crate::support::*;
use serde_json::{Value, json};

fn error(scenario: &Value) -> f64 {
    error_of(scenario, &solve(scenario))
}

#[track_caller]
fn assert_meets(scenario: &Value, accuracy: f64) {
    let found = error(&with(scenario, json!({"solver/accuracy": accuracy})));
    assert!(found <= accuracy, "{found:e} for {scenario}");
}

#[test]
fn fixed_balls_meet_the_accuracy() {
    for dimension in [2, 3] {
        for boundary in ["soft", "hard"] {
            for (width, accuracy) in [(0.3, 0.02), (0.6, 0.002), (3.0, 0.005)] {
                assert_meets(&with(&ball(dimension, width), json!({"obstacles/0/boundary": boundary})), accuracy);
            }
        }
    }
}

#[test]
fn moving_balls_meet_the_accuracy_up_to_mach_0_9() {
    for (dimension, mach, boundary) in
        [(3, 0.5, "soft"), (3, 0.9, "soft"), (3, 0.5, "hard"), (2, 0.8, "soft"), (2, 0.6, "hard")]
    {
        assert_meets(&with(&moving_ball(dimension, 0.7, mach), json!({"obstacles/0/boundary": boundary})), 0.01);
    }
}

#[test]
fn sensors_next_to_the_surface_meet_the_accuracy() {
    for (dimension, gap) in [(3, 0.02), (3, 1e-4), (3, 1e-6), (2, 1e-3), (2, 1e-6)] {
        let sensors = SENSORS.map(|at| json!({"position": vector(dimension, at.map(|x| 0.5 * x * (1.0 + gap)))}));
        for boundary in ["soft", "hard"] {
            assert_meets(
                &with(&ball(dimension, 0.5), json!({"sensors": sensors, "obstacles/0/boundary": boundary})),
                0.01,
            );
        }
    }
}

#[test]
fn a_soft_body_cancels_an_enclosed_source_under_any_motion() {
    let lobes = json!({"type": "polar", "radius": "0.8 + 0.15*cos(3*a)"});
    let cases = [
        (
            3,
            json!({"obstacles/0/shape": {"type": "ellipsoid", "radii": [1, 0.7, 0.6]}, "obstacles/0/motion/spin": [0, 0, 0.8], "incident/0/follow": "ball"}),
        ),
        (3, json!({"obstacles/0/motion/scale": "1 + 0.2*sin(t)"})),
        (3, json!({"obstacles/0/motion/map": ["x*(1 + 0.1*sin(t))", "y + 0.2*sin(t)", "z + 0.05*x^2*sin(t)"]})),
        (
            3,
            json!({"obstacles/0/motion": {"velocity": [0, 0.1, 0], "spin": [0.2, 0, 0]}, "incident/0/velocity": [0, 0.12, 0]}),
        ),
        (2, json!({"obstacles/0/shape": lobes, "obstacles/0/motion/spin": 0.7})),
        (2, json!({"obstacles/0/motion/scale": "1 + 0.1*t"})),
        (2, json!({"obstacles/0/motion/map": ["x + 0.2*sin(t)", "y*(1 + 0.1*sin(t))"]})),
    ];
    for (dimension, changes) in cases {
        let scenario = with(&with(&enclosed(dimension, 0.7), json!({"time/end": 7})), changes);
        let found = leak(&solve(&scenario));
        assert!(found <= 0.01, "{found:e} for {scenario}");
    }
}

#[test]
fn the_spline_scheme_converges_at_its_orders() {
    let at = |dimension, elements: &str, vertices: usize, step: f64| {
        error(&with(
            &ball(dimension, 0.6),
            json!({"obstacles/0/vertices": vertices, "time/step": step, "solver": {"elements": elements, "accuracy": if step > 0.1 { 0.1 } else { 0.01 }}}),
        ))
    };
    let orders = [
        ("time", 3.5, at(3, "quadratic", 200, 0.2) / at(3, "quadratic", 200, 0.1)),
        ("quadratic triangles", 3.5, at(3, "quadratic", 30, 0.1) / at(3, "quadratic", 120, 0.05)),
        ("linear triangles", 1.8, at(3, "linear", 100, 0.1) / at(3, "linear", 400, 0.1)),
        ("quadratic segments", 3.3, at(2, "quadratic", 12, 0.16) / at(2, "quadratic", 24, 0.08)),
    ];
    for (what, order, ratio) in orders {
        assert!(ratio.log2() >= order, "{what}: order {}", ratio.log2());
    }
}

#[test]
fn the_spline_single_layer_is_accurate_on_a_short_run() {
    for dimension in [2, 3] {
        assert_meets(&with(&ball(dimension, 0.5), json!({"solver/formulation": "single_layer"})), 0.01);
    }
}

#[test]
fn the_three_slab_formulations_converge_to_the_same_field() {
    for (dimension, vertices) in [(3, [150, 600]), (2, [40, 80])] {
        for formulation in ["single_layer", "double_layer", "kirchhoff"] {
            let solver = json!({"scheme": "slab", "formulation": formulation, "smoothing": false});
            let [coarse, fine] = [0, 1].map(|level| {
                let step = [0.2, 0.1][level];
                error(&with(
                    &ball(dimension, 0.8),
                    json!({"solver": solver, "obstacles/0/vertices": vertices[level], "time/step": step}),
                ))
            });
            assert!(fine < 0.55 * coarse && fine < 0.05, "{formulation} in {dimension}D: {coarse:e}, then {fine:e}");
        }
    }
}

/// The interior of the unit sphere rings at ω = π, and that of the unit circle at ω = 2.405.
#[test]
fn a_tone_at_an_interior_resonance_is_right_on_a_hard_body() {
    for (dimension, omega) in [(3, std::f64::consts::PI), (2, 2.404826)] {
        let signal = json!({"type": "gaussian", "delay": 50, "width": 15, "frequency": omega / std::f64::consts::TAU});
        assert_meets(
            &with(
                &ball(dimension, 1.0),
                json!({"obstacles/0/boundary": "hard", "incident/0/signal": signal, "time/end": 110}),
            ),
            0.01,
        );
    }
}

/// A sphere whose surface follows g(t) radiates g(t − r + 1)/r.
#[test]
fn a_prescribed_value_radiates() {
    let traces = solve(&with(
        &ball(3, 0.5),
        json!({"incident": [], "obstacles/0/boundary": {"value": "exp(-((t - 2)/0.5)^2)"}}),
    ));
    let exact: Vec<f64> = traces.times.iter().map(|time| 0.5 * (-((time - 3.0) / 0.5f64).powi(2)).exp()).collect();
    assert!(relative_gap(&traces.scattered, &vec![exact; 3]) <= 0.01);
}

#[test]
fn the_circle_meets_the_tightest_accuracy() {
    for boundary in ["soft", "hard"] {
        for width in [0.25, 0.5, 2.0] {
            assert_meets(&with(&ball(2, width), json!({"obstacles/0/boundary": boundary})), 1e-4);
        }
    }
}

#[test]
fn any_given_step_gives_right_traces_at_that_interval() {
    for (dimension, boundary) in [(3, "soft"), (3, "hard"), (2, "soft"), (2, "hard")] {
        for step in [0.0013, 0.011, 0.9] {
            let scenario = with(&ball(dimension, 0.7), json!({"obstacles/0/boundary": boundary, "time/step": step}));
            let traces = solve(&scenario);
            let (error, samples) = (error_of(&scenario, &traces), step / traces.times[1]);
            assert!(
                error <= 0.01 && (samples - samples.round()).abs() < 1e-9,
                "{error:e}, {samples} samples a step, for {scenario}"
            );
        }
    }
}

#[test]
fn a_swinging_body_has_no_false_echoes() {
    let swing =
        json!({"obstacles/0/motion/map": ["x", "y", "z + 0.3*sin(2*t)"], "time/end": 11, "solver/accuracy": 0.03});
    let found = leak(&solve(&with(&enclosed(3, 0.8), swing)));
    assert!(found <= 0.02, "{found:e}");
}

/// A small patch acts by its area alone, wherever it lies among the nodes.
#[test]
fn a_small_patch_radiates_the_same_wherever_it_lies() {
    for dimension in [3, 2] {
        let heard = |angle: f64, size: f64, accuracy: f64| {
            let ((sine, cosine), up) = (angle.sin_cos(), ["y", "z"][dimension - 2]);
            let value = format!(
                "exp(-((t - 3)/0.7)^2)*exp(2*({cosine}*x + {sine}*{up} - 1)/{size}^2)/{size}^{}",
                dimension - 1
            );
            let changes = json!({
                "incident": [], "obstacles/0/boundary": {"value": value}, "solver/accuracy": accuracy, "time/step": 0.05,
                "sensors": [{"position": vector(dimension, [3.0 * cosine, 3.0 * sine])}],
            });
            solve(&with(&ball(dimension, 0.7), changes)).scattered
        };
        let reference = heard(0.0, 0.05, 0.003);
        for (angle, size) in [(0.37, 0.05), (2.1, 0.03)] {
            let gap = relative_gap(&heard(angle, size, 0.01), &reference);
            assert!(gap <= 0.01, "{dimension}D, a patch of {size} at {angle}: {gap:e}");
        }
    }
}

#[test]
#[ignore = "slow"]
fn the_motion_term_makes_the_slab_double_layer_converge_on_a_growing_body() {
    for (dimension, vertices) in [(3, [100, 400]), (2, [30, 60])] {
        let at = |level: usize, motion_term: bool| {
            let solver = json!({"scheme": "slab", "formulation": "double_layer", "smoothing": false, "motion_term": motion_term});
            let changes = json!({
                "solver": solver, "obstacles/0/motion/scale": "1 + 0.3*t", "obstacles/0/vertices": vertices[level],
                "time": {"end": 8, "step": ([0.2, 0.1][level])}, "sensors": [{"position": vector(dimension, [0.0, 3.6])}],
            });
            solve(&with(&enclosed(dimension, 0.8), changes))
        };
        let (published, [coarse, fine]) = (at(1, false), [0, 1].map(|level| at(level, true)));
        let errors = [&published, &coarse, &fine].map(leak);
        assert!(errors[2] < 0.7 * errors[1] && errors[2] < 0.5 * errors[0], "{dimension}D: {errors:?}");
        assert_mentions(&published.warnings.concat(), &["do not converge as published", "motion_term"]);
        assert!(!fine.warnings.concat().contains("as published"));
    }
}
