//! Sources without obstacles in a medium that varies, and channels between two planes.

use crate::bad_input::assert_refused;
use crate::outdoors::{ground, pulse, transforms};
use crate::propellers::{gap_in_the_last_turn, installed, propeller};
use crate::support::*;
use nalgebra::Complex;
use serde_json::{Value, json};
use std::f64::consts::TAU;

fn alone(dimension: usize, speed: &str) -> Value {
    let speed = speed.replace('h', ["y", "z"][dimension - 2]);
    with(&scene(dimension), json!({"obstacles": [], "medium/speed": speed}))
}

/// `scene` between a hard plane and a soft one.
pub fn in_channel(dimension: usize) -> Value {
    let lid =
        json!({"normal": vector(dimension, [0.0, -1.0]), "point": vector(dimension, [0.0, 3.0]), "boundary": "soft"});
    with(&scene(dimension), json!({"planes": [ground(dimension, json!("hard"))[0], lid]}))
}

/// C. L. Pekeris's field, for c = gz: √(z z₀)/(2π R₁R₂) exp(−i √(ω²/g² − ¼) ln((R₂ + R₁)/(R₂ − R₁))). R₂ is from the image in z = 0.
#[test]
fn a_linear_gradient_has_its_exact_field() {
    let (places, gradient) = ([[30.0, 10.0], [60.0, -8.0], [5.0, 25.0]], 2.0);
    let uniform = pulse(60.0, 0.0, &places, 0.3);
    let runs = [with(&uniform, json!({"medium/speed": format!("343 + {gradient}*z")})), uniform].map(|own| solve(&own));
    for frequency in [30.0, 60.0, 120.0] {
        let [got, direct] = runs.each_ref().map(|traces| transforms(traces, frequency));
        for (sensor, [range, height]) in places.into_iter().enumerate() {
            let (source, rate) = (343.0 / gradient, ((TAU * frequency / gradient).powi(2) - 0.25).sqrt());
            let [near, far] = [height, height + 2.0 * source].map(|rise| range.hypot(rise));
            let phase = TAU * frequency * near / 343.0 - rate * ((far + near) / (far - near)).ln();
            let want = Complex::from_polar(2.0 * (source * (source + height)).sqrt() / far, phase);
            assert!((got[sensor] / direct[sensor] - want).norm() < 0.005, "{frequency} Hz, sensor {sensor}");
        }
    }
}

/// Naming a summation asks for the grid.
#[test]
fn the_strata_and_the_grid_refract_sources_and_forces_alike() {
    let force = json!({"incident/0/type": "force", "incident/0/direction": [0.6, 0.8]});
    for changes in [json!({"incident/0/velocity": [0.2, 0.05]}), force, json!({"planes": in_channel(2)["planes"]})] {
        let strata = with(&alone(2, "1 + 0.1*sin(h/2)"), changes);
        assert_alike(&with(&strata, json!({"solver/summation": "split"})), &strata, total);
    }
}

#[test]
#[ignore = "slow"]
fn strata_of_one_speed_are_the_uniform_medium() {
    for dimension in [2, 3] {
        let changes = json!({"planes": ground(dimension, json!({"impedance": 3})), "sensors/2/velocity": vector(dimension, [0.2, 0.0])});
        let [layered, uniform] = ["1 + 1e-7*h", "1"].map(|speed| with(&alone(dimension, speed), changes.clone()));
        assert_alike(&layered, &uniform, total);
    }
    let gap = gap_in_the_last_turn(&with(&propeller(), json!({"medium/speed": "1 + 1e-7*z"})), &propeller(), total);
    assert!(gap < 0.01, "{gap:e}");
}

/// The dome on the hard plane is half a circle. Its images lie two widths apart, and their signs alternate.
#[test]
fn a_channel_is_a_row_of_images() {
    let (mut bodies, mut sources) = (Vec::new(), Vec::new());
    for (height, sign) in [(-12.0, 1.0), (-6.0, -1.0), (0.0, 1.0), (6.0, -1.0), (12.0, 1.0)] {
        bodies.push(json!({"shape": {"type": "circle", "radius": 1, "center": [0, height]}, "boundary": "hard"}));
        sources.extend([-1.5, 1.5].map(|side| source(2, [-3.0, height + side], sign)));
    }
    assert_alike_throughout(&in_channel(2), &with(&scene(2), json!({"obstacles": bodies, "incident": sources})));
}

#[test]
fn what_neither_covers_is_refused() {
    let cases: [(Value, &[&str]); 5] = [
        (with(&installed(), json!({"medium/speed": "1 + 0.01*z"})), &["a propeller needs a constant speed"]),
        (with(&propeller(), json!({"medium/speed": "1 + 0.01*x"})), &["with the height alone"]),
        (with(&in_channel(3), json!({"incident": ball(3, 1.0)["incident"]})), &["incident.0", "to and fro"]),
        (with(&in_channel(3), json!({"planes/1/point/2": -1})), &["planes.1.point", "no fluid lies between"]),
        (with(&in_channel(3), json!({"time/end": 1e4})), &["time.end", "crosses the channel"]),
    ];
    for (scenario, parts) in cases {
        assert_refused(&scenario, parts);
    }
}
