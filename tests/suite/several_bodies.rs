//! Several obstacles, and keyframed motion.

use crate::bad_input::assert_refused;
use crate::support::*;
use serde_json::{Value, json};

fn pair(dimension: usize) -> Value {
    let ball = |name: &str, radius: f64, at| json!({"name": name, "shape": {"type": if dimension == 2 { "circle" } else { "sphere" }, "radius": radius, "center": vector(dimension, at)}});
    with(
        &enclosed(dimension, 0.7),
        json!({"obstacles": [ball("ball", 0.7, [0.0, 0.0]), ball("other", 0.5, [0.5, -1.7])], "time/end": 7.5}),
    )
}

/// With a source inside each, both bodies carry a density, and each must pass the other's field unchanged.
#[test]
fn two_moving_bodies_cancel_their_enclosed_sources() {
    for dimension in [2, 3] {
        let second = with(
            &pair(dimension)["incident"][0],
            json!({"position": vector(dimension, [0.5, -1.6]), "follow": "other"}),
        );
        let mut scenario = with(
            &pair(dimension),
            json!({
                "obstacles/0/motion/velocity": vector(dimension, [0.1, 0.05]), "obstacles/1/motion/velocity": vector(dimension, [-0.2, 0.0]), "incident/0/follow": "ball",
            }),
        );
        scenario["incident"].as_array_mut().unwrap().push(second);
        let found = leak(&solve(&scenario));
        assert!(found <= 0.01, "{dimension}D: {found:e}");
    }
}

#[test]
fn source_and_receiver_can_swap_between_a_soft_and_a_hard_body() {
    for dimension in [2, 3] {
        let between = |source, receiver| {
            let changes = json!({"obstacles/1/boundary": "hard", "incident/0/position": vector(dimension, source), "sensors": [{"position": vector(dimension, receiver)}],
                                 "time": {"end": 9, "step": 0.1}});
            solve(&with(&pair(dimension), changes)).scattered
        };
        let gap = relative_gap(&between([-1.5, -1.0], [1.8, -0.4]), &between([1.8, -0.4], [-1.5, -1.0]));
        assert!(gap <= 0.01, "{dimension}D: {gap:e}");
    }
}

#[test]
fn a_collision_is_refused_with_its_time() {
    let closing = json!({"obstacles/1/shape/center": [0, 0, -2.2], "obstacles/1/motion/velocity": [0, 0, 0.25]});
    assert_refused(&with(&pair(3), closing), &["`ball` and `other` collide at t = 4"]);
}

#[test]
fn keyframes_in_every_convention_equal_the_motion_that_they_sample() {
    let body = json!({"obstacles/0/shape": {"type": "ellipsoid", "radii": [1, 0.6, 0.7]}, "obstacles/0/vertices": 30, "time": {"end": 7, "step": 0.25}});
    let scenario = with(&ball(3, 0.9), body);
    let exact = solve(&with(&scenario, json!({"obstacles/0/motion": {"spin": [0, 0, 0.5], "velocity": [0, 0.1, 0]}})));
    type OfAngle = fn(f64) -> Vec<f64>;
    let conventions: [(&str, OfAngle); 4] = [
        ("quaternion_wxyz", |a| vec![(0.5 * a).cos(), 0.0, 0.0, (0.5 * a).sin()]),
        ("quaternion_xyzw", |a| [0.0, 0.0, (0.5 * a).sin(), (0.5 * a).cos()].map(|q| q * a.cos().signum()).to_vec()),
        ("yaw_pitch_roll_degrees", |a| vec![a.sin().atan2(a.cos()).to_degrees(), 0.0, 0.0]),
        ("rotation_vector_radians", |a| vec![0.0, 0.0, a]),
    ];
    for (rotation, numbers) in conventions {
        let rows: Vec<Vec<f64>> = (-6..30)
            .map(|k| 0.4 * f64::from(k))
            .map(|t| [vec![t, 0.0, 0.1 * t, 0.0], numbers(0.5 * t)].concat())
            .collect();
        let keyed =
            solve(&with(&scenario, json!({"obstacles/0/motion/keyframes": {"rotation": rotation, "rows": rows}})));
        assert!(relative_gap(&keyed.scattered, &exact.scattered) < 1e-3, "{rotation}");
    }
    assert_refused(
        &with(&scenario, json!({"obstacles/0/motion/keyframes/rows": [[0, 0, 0, 0, 0, 0, 0], [1, 0, 0, 0, 9, 0, 0]]})),
        &["Set `rotation`"],
    );
}
