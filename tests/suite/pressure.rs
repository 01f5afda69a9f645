//! Pressures where something moves or a wind blows.

use crate::bad_input::assert_refused;
use crate::support::*;
use serde_json::{Value, json};
use std::f64::consts::PI;

fn in_air(dimension: usize) -> Value {
    with(&scene(dimension), json!({"medium/density": 1.2}))
}

#[test]
fn a_wind_equals_moving_everything_the_other_way() {
    for (dimension, boundary) in
        [(2, json!("soft")), (3, json!("hard")), (2, json!({"impedance": {"resistance": 1, "mass": 0.3}}))]
    {
        let (base, against) =
            (with(&in_air(dimension), json!({"obstacles/0/boundary": boundary})), vector(dimension, [-0.3, -0.1]));
        let keys = ["obstacles/0/motion", "incident/0", "sensors/0", "sensors/1", "sensors/2"];
        let moved = keys
            .iter()
            .fold(base.clone(), |scenario, key| with(&scenario, json!({format!("{key}/velocity"): against})));
        let windy = with(&base, json!({"medium/wind": vector(dimension, [0.3, 0.1])}));
        assert_alike_throughout(&windy, &moved);
    }
}

#[test]
fn incident_pressures_in_a_wind_are_the_exact_ones() {
    let (mach, signal) = (0.4, json!({"type": "ricker", "frequency": 0.25, "delay": 6}));
    let ricker = |time: f64| Some((0.25 * PI * (time - 6.0)).powi(2)).map(|a| (1.0 - 2.0 * a) * (-a).exp()).unwrap();
    let incident = |wave: Value| {
        let changes = json!({"medium/wind": [mach, 0, 0], "incident": [wave], "sensors": [{"position": [2, 0, 3]}], "solver/accuracy": 0.2});
        let traces = solve(&with(&in_air(3), changes));
        (
            traces.total[0].iter().zip(&traces.scattered[0]).map(|(total, own)| total - own).collect::<Vec<_>>(),
            traces.times,
        )
    };
    let (found, times) = incident(json!({"type": "plane", "direction": [0.6, 0, 0.8], "signal": signal}));
    assert!(
        relative_gap(&[found], &[times.iter().map(|time| ricker(time - 3.6 / (1.0 + 0.6 * mach))).collect()]) < 1e-6
    );
    // Upstream of a volume source, at the distance r: p = [s/(1 − M) + M ∫s/r]/(4πr), a time r/(1 − M) later.
    let (found, times) = incident(json!({"type": "point", "position": [5, 0, 3], "signal": signal}));
    let exact = |time: &f64| {
        let emitted = time - 3.0 / (1.0 - mach);
        let integral = (emitted - 6.0) * (-(0.25 * PI * (emitted - 6.0)).powi(2)).exp();
        (ricker(emitted) / (1.0 - mach) + mach * integral / 3.0) / (12.0 * PI)
    };
    assert!(relative_gap(&[found], &[times.iter().map(exact).collect()]) < 1e-3);
}

#[test]
fn a_potential_that_outlasts_its_pulse_leaves_no_ripple() {
    let lingering =
        with(&in_air(2), json!({"incident/0/signal": {"type": "gaussian", "width": 0.7, "delay": 3}, "time/end": 11}));
    let pulsating = with(&lingering, json!({"obstacles/0/motion/scale": "1 + 0.05*sin(t)"}));
    assert_alike(&pulsating, &pulsating, total);
    assert_eq!(solve(&pulsating).warnings, [""; 0]);
    // The medium is uniform but for its formula, which puts the sound on a grid.
    for end in [10.2, 11.0] {
        let windy = with(&lingering, json!({"medium/wind": [0.2, 0], "time/end": end}));
        assert_alike_throughout(&with(&windy, json!({"medium/speed": "1 + 1e-6*y"})), &windy);
    }
}

#[test]
fn what_has_no_pressure_is_refused() {
    let soft = with(&in_air(3), json!({"obstacles/0/boundary": "soft"}));
    let cases: [(Value, &[&str]); 6] = [
        (json!({"medium/wind": [0.8, 0.8, 0]}), &["medium.wind", "Mach 1.13", "subsonic"]),
        (json!({"medium/wind": [0.1, 0, 0], "solver/scheme": "slab"}), &["`slab` does not offer a wind"]),
        (
            json!({"obstacles/0/motion/velocity": [0.1, 0, 0], "solver/scheme": "volume"}),
            &["`volume` does not offer pressures"],
        ),
        (json!({"medium/wind": [0.1, 0, 0], "obstacles/0/boundary": {"value": "t"}}), &["`normal_velocity`"]),
        (json!({"medium/wind": [0.1, 0, 0], "output/far_field": {}}), &["far_field", "fluid at rest"]),
        (json!({"output/units/length": "mm"}), &["units.length", "SI"]),
    ];
    for (changes, parts) in cases {
        assert_refused(&with(&soft, changes), parts);
    }
}
