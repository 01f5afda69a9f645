//! Bodies that sound passes through.

use crate::bad_input::assert_refused;
use crate::support::*;
use serde_json::{Value, json};
use std::f64::consts::TAU;

fn fluid(speed: f64, density_ratio: f64) -> Value {
    json!({"fluid": {"speed": speed, "density_ratio": density_ratio}})
}

fn body(dimension: usize, radius: f64, center: [f64; 2], boundary: Value) -> Value {
    let kind = if dimension == 2 { "circle" } else { "sphere" };
    json!({"shape": {"type": kind, "radius": radius, "center": vector(dimension, center)}, "boundary": boundary})
}

/// A fluid ball that holds a body with this boundary.
pub fn nested(dimension: usize, boundary: Value) -> Value {
    let bodies = [body(dimension, 1.0, [0.0; 2], fluid(1.3, 2.0)), body(dimension, 0.3, [-0.3, -0.2], boundary)];
    with(&scene(dimension), json!({"obstacles": bodies}))
}

fn echoes(scenario: &Value, frequencies: &[f64]) -> Vec<f64> {
    let (space, output) =
        (Workspace::new(), json!({"output/backscatter": {"directions": 1, "frequencies": frequencies}}));
    space.write("s.json", with(scenario, output).to_string()).succeed("run s.json --out o --no-pictures");
    numbers(&space.read("o/backscatter.csv")).iter().map(|row| row[2]).collect()
}

/// Born's approximation is exact to the order of the contrast.
#[test]
fn a_faint_sphere_has_its_target_strength_within_a_tenth_of_a_decibel() {
    let (speed, density, sizes) = (1.001f64, 1.001, [0.5, 1.0, 1.5, 3.0]);
    let contrast = 1.0 / (density * speed * speed) - 1.0 - (density - 1.0) / density;
    let faint = with(&ball(3, 0.5), json!({"obstacles/0/boundary": fluid(speed, density)}));
    for (size, got) in sizes.iter().zip(echoes(&faint, &sizes.map(|size| size / TAU))) {
        let born = contrast * ((2.0 * size).sin() - 2.0 * size * (2.0 * size).cos()) / (8.0 * size);
        assert!((20.0 * (got / born.abs()).log10()).abs() < 0.1, "ka = {size}: {got} against {born}");
    }
}

#[test]
#[ignore = "slow"]
fn a_bubble_rings_at_minnaerts_frequency() {
    let (speed, density) = (0.23, 0.0012f64);
    let changes = json!({"obstacles/0/boundary": fluid(speed, density), "time/end": 1500, "solver": {"accuracy": 0.03, "check_error": false}});
    let traces = solve(&with(&ball(3, 25.0), changes));
    let pairs = traces.times.windows(2).zip(traces.scattered[0].windows(2));
    let zeros: Vec<f64> = pairs
        .filter(|(times, values)| times[0] > 250.0 && values[0] * values[1] < 0.0)
        .map(|(times, values)| times[0] + (times[1] - times[0]) * values[0] / (values[0] - values[1]))
        .collect();
    let omega = 0.5 * TAU * (zeros.len() - 1) as f64 / (zeros[zeros.len() - 1] - zeros[0]);
    assert_pinned(&[omega], &[speed * (3.0 * density).sqrt()], 2e-3);
}

#[test]
fn a_fluid_tends_to_hard_to_soft_and_to_nothing_at_rest_and_in_motion() {
    for (dimension, pace) in [(2, 0.0), (2, 0.1), (3, 0.1)] {
        let of = |bodies: Vec<Value>| {
            let moving =
                bodies.iter().map(|own| with(own, json!({"motion/velocity": vector(dimension, [0.0, -pace])})));
            with(&scene(dimension), json!({"obstacles": moving.collect::<Vec<_>>()}))
        };
        let ball = |radius: f64, boundary: Value| body(dimension, radius, [0.0; 2], boundary);
        for (filled, solid) in [
            (vec![ball(1.0, fluid(3.0, 1e4))], ball(1.0, json!("hard"))),
            (vec![ball(1.0, fluid(3.0, 1e-5))], ball(1.0, json!("soft"))),
            (vec![ball(1.0, fluid(1.0, 1.0)), ball(0.5, json!("hard"))], ball(0.5, json!("hard"))),
        ] {
            assert_alike(&of(filled), &of(vec![solid]), scattered);
        }
    }
}

/// A source of a given pressure moves less of a denser fluid.
#[test]
fn a_source_within_and_a_sensor_outside_may_change_places() {
    for (dimension, inner) in
        [(2, json!("soft")), (2, json!({"impedance": 2})), (2, fluid(0.5, 0.2)), (3, json!("hard"))]
    {
        let ends = [([0.4, 0.3], 2.0), ([-1.6, 0.5], 1.0)];
        let [out, back] = [0, 1].map(|from: usize| {
            let sensors = json!([{"position": vector(dimension, ends[1 - from].0)}]);
            let changes = json!({"incident": [source(dimension, ends[from].0, ends[from].1)], "sensors": sensors});
            with(&nested(dimension, inner.clone()), changes)
        });
        assert_alike(&out, &back, total);
    }
}

#[test]
fn a_plane_acts_as_the_mirror_image_under_either_summation() {
    for (dimension, summation) in [(2, "split"), (3, "direct"), (3, "split")] {
        let [above, below] = [0.9, -0.9].map(|height| body(dimension, 0.6, [0.0, height], fluid(0.8, 1.5)));
        let base = with(&scene(dimension), json!({"sensors/1/position": vector(dimension, [0.1, 0.9])}));
        let planes = json!([{"normal": vector(dimension, [0.0, 1.0]), "boundary": "hard"}]);
        let sources = [1.5, -1.5].map(|height| source(dimension, [-3.0, height], 1.0));
        assert_alike(
            &with(&base, json!({"obstacles": [above], "planes": planes, "solver/summation": summation})),
            &with(&base, json!({"obstacles": [above, below], "incident": sources})),
            total,
        );
    }
}

#[test]
fn what_a_fluid_body_cannot_do_is_refused() {
    for (changes, parts) in [
        (json!({"obstacles/0/motion/spin": [0, 0, 0.1]}), &["obstacles.0.motion", "constant `velocity`"][..]),
        (json!({"medium/speed": "1 + 0.01*z"}), &["uniform medium"]),
        (json!({"solver/scheme": "slab"}), &["`spline`"]),
        (json!({"obstacles/0/patches": [{"where": "x", "boundary": "hard"}]}), &["fills a whole body"]),
        (json!({"obstacles/1/shape/center": [0.9, 0, 0]}), &["obstacles.1"]),
    ] {
        assert_refused(&with(&nested(3, json!("hard")), changes), parts);
    }
}
