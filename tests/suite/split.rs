//! The split summation: against the direct sum, against exact solutions in media, and over long runs.

use crate::bad_input::assert_refused;
use crate::exact::moving_ball;
use crate::support::*;
use echofront::{Backend, Traces};
use serde_json::{Value, json};
use std::f64::consts::PI;

fn by(summation: &str, scenario: &Value) -> Value {
    with(scenario, json!({"solver/summation": summation}))
}

#[track_caller]
fn assert_equals_direct(scenario: &Value, tolerance: f64) {
    let gap = distance(&solve(&by("split", scenario)), &solve(&by("direct", scenario)), scattered);
    assert!(gap <= tolerance, "{gap:e} for {scenario}");
}

/// The split may use half of the default accuracy.
#[test]
#[ignore = "slow"]
fn it_equals_the_direct_sum_for_each_boundary_and_motion() {
    let boundaries = [json!("soft"), json!("hard"), json!({"value": "(1 + 0.3*x)*exp(-((t - 3)/0.7)^2)"})];
    for dimension in [2, 3] {
        let oval = json!({"type": (["ellipse", "ellipsoid"][dimension - 2]), "radii": &[1.0, 0.7, 0.8][..dimension]});
        let spin = if dimension == 2 { json!(0.4) } else { json!([0, 0, 0.4]) };
        let motions = [
            json!({}),
            json!({"velocity": vector(dimension, [0.0, -0.2])}),
            json!({"spin": spin}),
            json!({"scale": "1 + 0.1*sin(t)"}),
            json!({"map": &["x + 0.1*sin(t)", "y*(1 + 0.05*sin(t))", "z"][..dimension]}),
        ];
        for (index, motion) in motions.iter().enumerate() {
            // In 3D the slow, unsteady motions take one boundary each.
            for boundary in boundaries
                .iter()
                .skip(if dimension == 3 && index > 2 { index - 3 } else { 0 })
                .take(if dimension == 3 && index > 2 { 1 } else { 3 })
            {
                let body = json!({"shape": oval, "motion": motion, "boundary": boundary});
                assert_equals_direct(
                    &with(&ball(dimension, 0.7), json!({"obstacles/0": body, "time/end": 7.5})),
                    0.005,
                );
            }
        }
    }
}

#[test]
fn it_equals_the_direct_sum_for_several_bodies_and_for_creases() {
    let space = Workspace::new();
    space.write("body.obj", crate::solids::revolved(&[[0.0, -0.8], [1.0, -0.5], [0.7, 0.6], [0.0, 0.6]], 5, [1.0; 3]));
    let creased = json!({"obstacles/0/shape": {"type": "mesh", "file": space.path("body.obj")}});
    assert_equals_direct(&with(&ball(3, 0.6), creased), 0.005);
    for dimension in [2, 3] {
        let first = ball(dimension, 0.7)["obstacles"][0].clone();
        let changes = json!({"name": "other", "shape/radius": 0.5, "shape/center": vector(dimension, [0.5, -1.9]), "boundary": "hard"});
        let velocity = vector(dimension, [if dimension == 2 { 0.1 } else { 0.0 }, 0.0]);
        let other = with(&with(&first, changes), json!({"motion/velocity": velocity}));
        assert_equals_direct(&with(&ball(dimension, 0.7), json!({"obstacles": [first, other]})), 0.005);
    }
}

#[test]
fn many_sensors_read_the_grid_as_the_direct_sum_would() {
    let sensors = json!([{"line": {"from": [-1.0001, 0], "to": [-3, 1], "count": 60}}]);
    assert_equals_direct(&with(&ball(2, 0.5), json!({"sensors": sensors, "time/end": 30})), 0.005);
}

#[test]
#[ignore = "slow"]
fn every_backend_gives_the_same_split() {
    let backends = if has_gpu() { &[Backend::Cpu, Backend::Gpu][..] } else { &[Backend::Cpu] };
    let medium = json!({"speed": "1 - 0.1*tanh(t - 4) + 0.02*x", "incident_speed": 1});
    let small = |dimension| {
        with(&ball(dimension, 1.0), json!({"obstacles/0/vertices": 14, "time/end": 7, "solver/accuracy": 0.1}))
    };
    for scenario in [
        with(&small(3), json!({"obstacles/0/boundary": "hard"})),
        with(&moving_ball(2, 1.0, 0.3), json!({"time/end": 7})),
        with(&small(2), json!({"medium": medium, "obstacles/0/boundary": "hard"})),
    ] {
        let reference = try_solve(&by("split", &scenario), Backend::Reference).unwrap();
        for &backend in backends {
            let gap =
                relative_gap(&try_solve(&by("split", &scenario), backend).unwrap().scattered, &reference.scattered);
            assert!(gap < 1e-4, "{backend:?}: {gap:e} for {scenario}");
        }
    }
}

/// A source in c = 1 + gz. Pekeris's field is g s(t − η)/(4π √(c c₀) sinh(gη)), and a tail.
fn in_gradient(
    traces: &Traces,
    source: [f64; 3],
    sensors: &[[f64; 3]],
    gradient: f64,
    signal: impl Fn(f64) -> f64,
) -> Vec<Vec<f64>> {
    let of_sensor = |sensor: &[f64; 3]| {
        let distance = (0..3).map(|axis| (sensor[axis] - source[axis]).powi(2)).sum::<f64>().sqrt();
        let speeds = (1.0 + gradient * sensor[2]) * (1.0 + gradient * source[2]);
        let travel = (1.0 + (gradient * distance).powi(2) / (2.0 * speeds)).acosh() / gradient;
        let amplitude = gradient / (4.0 * PI * speeds.sqrt() * (gradient * travel).sinh());
        // The tail is −∫ s(t − θ) (g/2)² η J₁(x)/x dθ, with x = (g/2) √(θ² − η²).
        let tail = |time: f64| {
            let lags = (0..800).map(|index| travel + 0.01 * (f64::from(index) + 0.5));
            let term =
                |lag: f64| signal(time - lag) * (0.5 - gradient * gradient * (lag * lag - travel * travel) / 64.0);
            0.01 * 0.25 * gradient * gradient * travel * lags.map(term).sum::<f64>()
        };
        traces.times.iter().map(|&time| amplitude * (signal(time - travel) - tail(time))).collect()
    };
    sensors.iter().map(of_sensor).collect()
}

#[test]
fn a_source_is_refracted_and_a_soft_body_cancels_it() {
    let (source, sensors) = ([0.15, 0.0, 0.1], [[-2.0, 0.0, 0.0], [0.0, 0.0, 2.0], [1.05, 0.0, 0.0]]);
    let changes =
        json!({"medium/speed": "1 + 0.12*z", "sensors": sensors.map(|at| json!({"position": at})), "time/end": 6});
    let traces = solve(&with(&enclosed(3, 0.5), changes));
    let exact = in_gradient(&traces, source, &sensors, 0.12, |time| (-((time - 2.0) / 0.5).powi(2)).exp());
    let incident: Vec<Vec<f64>> = traces
        .total
        .iter()
        .zip(&traces.scattered)
        .map(|(t, s)| t.iter().zip(s).map(|(t, s)| t - s).collect())
        .collect();
    assert!(
        relative_gap(&incident, &exact) <= 0.005 && leak(&traces) <= 0.01,
        "{:e} {:e}",
        relative_gap(&incident, &exact),
        leak(&traces)
    );
}

/// A medium that hardly varies takes every path of one that does, and must give the uniform result.
#[test]
fn a_faint_medium_gives_the_uniform_result_for_hard_bodies_and_for_sources() {
    for dimension in [2, 3] {
        let signal = json!({"type": "gaussian", "delay": 3, "width": 0.7});
        let source = json!({"type": "point", "position": vector(dimension, [-1.7, 0.8]), "velocity": vector(dimension, [0.0, 0.04]), "signal": signal});
        let hard = with(&ball(dimension, 0.7), json!({"obstacles/0/boundary": "hard"}));
        let moving = with(&hard, json!({"obstacles/0/motion/velocity": vector(dimension, [0.0, -0.2])}));
        let prescribed = json!({"speed": "1 + 1e-6*x", "incident_speed": 1});
        for (scenario, medium, summation) in [
            (hard.clone(), prescribed.clone(), "split"),
            (moving, prescribed, "direct"),
            (with(&hard, json!({"incident/0": source})), json!({"speed": "1 + 1e-6*x"}), "split"),
        ] {
            let (uniform, faint) =
                (solve(&scenario), solve(&by(summation, &with(&scenario, json!({"medium": medium})))));
            let gaps = [scattered, total].map(|field| distance(&faint, &uniform, field));
            assert!(gaps.iter().all(|&gap| gap <= 0.01), "{gaps:?} for {scenario}");
        }
    }
}

#[test]
fn the_error_in_a_medium_falls_with_the_accuracy() {
    for speed in ["1 + 0.4*(1 - tanh(d/0.4))", "1 - 0.15*(1 + tanh(2*(t - 3)))"] {
        let scenario = with(&ball(2, 0.5), json!({"medium": {"speed": speed, "incident_speed": 1}, "time/end": 6}));
        let reference = solve(&with(&scenario, json!({"solver": {"scheme": "volume", "accuracy": 3e-4}})));
        let accuracies = [0.04, 0.01, 0.0025];
        let errors = accuracies.map(|accuracy| {
            distance(&solve(&with(&scenario, json!({"solver/accuracy": accuracy}))), &reference, scattered)
        });
        assert!(
            (0..3).all(|index| errors[index] <= accuracies[index]) && errors[2] < errors[0] / 4.0,
            "{speed}: {errors:?}"
        );
    }
}

#[test]
#[ignore = "slow"]
fn a_spinning_wall_does_not_grow_over_20000_steps() {
    let body = json!({"shape": {"type": "polar", "radius": "0.8 + 0.15*cos(3*a)"}, "motion": {"spin": 0.5}});
    for boundary in ["soft", "hard"] {
        let changes = json!({
            "obstacles/0": with(&body, json!({"boundary": boundary})), "time": {"step": 0.1, "end": 2000}, "solver": {"accuracy": 0.03, "check_error": false},
            "sensors": [{"position": [4, 0]}],
        });
        let trace = &solve(&by("split", &with(&ball(2, 0.7), changes))).scattered[0];
        // The tail may pass through zero on its way to a small constant, so its change over ten units of time shows growth.
        let changes: Vec<f64> = trace.iter().zip(&trace[100..]).map(|(before, after)| after - before).collect();
        let (fifths, of_changes) = (peaks_by_fifth(trace), peaks_by_fifth(&changes));
        assert!(of_changes[4] <= of_changes[2].max(1e-6 * fifths[0]), "{boundary}: {of_changes:?}");
        assert!(fifths[4] < 1e-3 * fifths[0] && fifths[2] < 0.01 * fifths[0], "{boundary}: {fifths:?}");
    }
}

#[test]
fn hard_corners_do_not_feed_the_shortest_waves() {
    let burst = json!({"type": "gaussian", "frequency": 1.1, "width": 1.5, "delay": 8});
    for (size, accuracy) in [([6.0, 0.4], 0.03), ([6.0, 0.4], 0.01), ([4.0, 0.2], 0.03), ([2.0, 2.0], 0.03)] {
        let changes = json!({
            "obstacles/0": {"shape": {"type": "rectangle", "size": size}, "boundary": "hard"}, "time/end": 300, "sensors": [{"position": [0, 3]}],
            "incident/0/direction": [0.6, -0.8], "incident/0/signal": burst, "solver": {"accuracy": accuracy, "check_error": false},
        });
        let traces = solve(&by("split", &with(&ball(2, 1.0), changes)));
        let fifths = peaks_by_fifth(&traces.scattered[0]);
        assert!(fifths[4] < 1e-4 * fifths[0], "{size:?} at {accuracy}: {fifths:?}");
    }
}

/// Around a fast inclusion the grid cannot carry the shortest waves that are made within it, and so traps them.
#[test]
#[ignore = "slow"]
fn long_runs_in_a_fast_inclusion_do_not_grow() {
    for (dimension, boundary, end) in [(2, "soft", 600), (2, "hard", 600), (3, "hard", 45)] {
        let changes = json!({
        "medium": {"speed": "1 + 0.55*(1 - tanh(d/0.32))", "incident_speed": 1}, "obstacles/0/boundary": boundary,
        "sensors": [{"position": vector(dimension, [-1.5, 0.0])}], "time/end": end, "solver/accuracy": 0.03,
        });
        let traces = solve(&with(&ball(dimension, 1.0), changes));
        let fifths = peaks_by_fifth(&traces.scattered[0]);
        assert!(
            fifths[4] <= fifths[2].max(1e-4 * fifths[0]) && fifths[4] < 1e-3 * fifths[0],
            "{dimension}D, {boundary}: {fifths:?}"
        );
    }
}

#[test]
fn auto_takes_the_cheaper_summation_and_a_grid_that_cannot_fit_is_refused() {
    let space = Workspace::new();
    let checked = |scenario: &Value| space.write("s.json", scenario.to_string()).succeed("check s.json");
    assert_mentions(&checked(&ball(3, 0.5)), &["direct", "CPU seconds"]);
    assert_mentions(&checked(&ball(3, 0.05)), &["split, with a grid of"]);
    let first = ball(3, 0.2)["obstacles"][0].clone();
    let apart = with(
        &ball(3, 0.2),
        json!({"obstacles": [first, with(&first, json!({"name": "far", "shape/center": [0, 300, 300]}))]}),
    );
    let flight = with(&moving_ball(3, 0.1, 0.5), json!({"time/end": 200}));
    assert!(!checked(&apart).contains("split") && !checked(&flight).contains("split"));
    assert_refused(&by("split", &apart), &["The grid of the split has", "B of memory", "`direct`"]);
    let distant = json!({"medium": {"speed": "1 + 0.1*exp(-d^2)", "incident_speed": 1}, "sensors": [{"position": [500, 500, 500]}]});
    assert_refused(&with(&ball(3, 0.5), distant), &["medium.speed", "too large", "`direct`"]);
}

#[test]
fn what_it_cannot_do_is_refused_by_name() {
    let varying = with(&enclosed(3, 0.5), json!({"medium/speed": "1 + 0.1*z"}));
    assert_refused(
        &by("split", &with(&ball(3, 0.5), json!({"solver/scheme": "slab"}))),
        &["solver.summation", "only `spline`"],
    );
    assert_refused(
        &by("split", &with(&varying, json!({"solver/travel_time": "newton"}))),
        &["solver.travel_time", "`split`"],
    );
    for solver in [json!({"summation": "direct"}), json!({"scheme": "volume"}), json!({"travel_time": "chord"})] {
        assert_refused(&with(&varying, json!({"solver": solver})), &["needs the split", "`incident_speed`"]);
    }
}

#[test]
fn a_run_in_a_medium_renders_to_its_own_traces_and_slices() {
    let space = Workspace::new();
    let output = json!({"slices": [{"time": 4, "center": [0, 0], "size": 4, "pixels": 129, "field": "total"}]});
    let changes = json!({"medium/speed": "1 + 0.1*y", "incident/0/position": [-1.5, 1], "output": output, "time": {"end": 5, "step": 0.05}});
    space.write("s.json", with(&enclosed(2, 0.5), changes).to_string()).succeed("run s.json --out o --backend cpu");
    space.succeed("render o --out again --backend cpu");
    for file in ["sensors.csv", "sensors_total.csv", "slice.png"] {
        assert!(
            std::fs::read(space.path("o").join(file)).unwrap()
                == std::fs::read(space.path("again").join(file)).unwrap(),
            "{file}"
        );
    }
}

/// The stencil's error depends on the direction, and is largest along an axis or along a diagonal.
#[test]
fn a_short_pulse_is_as_right_from_every_direction() {
    for direction in [[1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [1.0, 1.0, 1.0]] {
        let sensors = [-1.6, 1.6].map(|side| json!({"position": direction.map(|part| side * part)}));
        let changes = json!({"incident/0/direction": direction, "sensors": sensors, "time/end": 6, "solver": {"accuracy": 0.004, "check_error": false}});
        assert_equals_direct(&with(&ball(3, 0.18), changes), 0.002);
    }
}

#[test]
fn a_run_that_is_far_too_large_is_refused_before_it_is_meshed() {
    assert_refused(&ball(3, 0.001), &["more than", "the grid of the split", "cells", "Loosen `solver.accuracy`"]);
}
