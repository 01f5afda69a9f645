//! Forces, and things that move on paths of their own or are carried.

use crate::bad_input::assert_refused;
use crate::support::*;
use serde_json::{Value, json};
use std::f64::consts::{PI, TAU};

fn force(dimension: usize, position: [f64; 2]) -> Value {
    with(&source(dimension, position, 1.0), json!({"type": "force", "direction": vector(dimension, [0.6, 0.8])}))
}

#[test]
fn a_fly_by_follows_the_doppler_curve() {
    let (speed, pitch, gap) = (120.0, 200.0, 10.0);
    for dimension in [2, 3] {
        let traces = solve(&json!({
            "dimension": dimension, "medium": {"speed": 340, "density": 1.2}, "time": {"end": 0.7},
            "sensors": [{"position": vector(dimension, [0.0, 0.0])}],
            "incident": [{
                "type": "point", "position": vector(dimension, [-0.35 * speed, gap]), "motion": {"velocity": vector(dimension, [speed, 0.0])},
                "signal": {"type": "formula", "formula": format!("(1 - exp(-(50*t)^4))*sin(2*pi*{pitch}*t)")},
            }],
        }));
        let (trace, interval) = (&traces.total[0], traces.times[1]);
        let rises = (0..trace.len() - 1).filter(|&n| traces.times[n] > 0.18 && trace[n] < 0.0 && trace[n + 1] >= 0.0);
        let rises: Vec<f64> = rises.map(|n| (n as f64 + trace[n] / (trace[n] - trace[n + 1])) * interval).collect();
        assert!(rises.len() > 80);
        for cycles in rises.windows(3) {
            let along = (0..60).fold(0.0, |along: f64, _| speed * (cycles[1] - along.hypot(gap) / 340.0 - 0.35));
            let heard = pitch / (1.0 + speed / 340.0 * along / along.hypot(gap));
            assert!((2.0 / (cycles[2] - cycles[0]) / heard - 1.0).abs() < 0.006, "{dimension}D at {}", cycles[1]);
        }
    }
}

#[test]
fn a_force_at_rest_has_its_near_field() {
    let changes = json!({"obstacles": [], "incident": [force(3, [0.0, 0.0])], "sensors": [{"position": [0.5, 0, 0]}]});
    let traces = solve(&with(&scene(3), changes));
    let ricker = |time: f64| Some((0.25 * PI * (time - 5.0)).powi(2)).map(|a| (1.0 - 2.0 * a) * (-a).exp()).unwrap();
    let exact = |&time: &f64| 0.6 * ((ricker(time + 1e-5) - ricker(time - 1e-5)) / 2e-5 + ricker(time) / 0.5) / TAU;
    assert!(relative_gap(&traces.total, &[traces.times.iter().map(exact).collect()]) < 1e-4);
}

#[test]
fn a_force_is_a_close_pair_of_sources_however_it_moves() {
    for (dimension, motion) in [
        (3, json!({})),
        (3, json!({"spin": [0, 0.5, 0], "center": [-3.4, 0, 1.5]})),
        (2, json!({"velocity": [0.3, 0.1]})),
        (2, json!({"spin": 0.4, "center": [-3.4, 1.5]})),
    ] {
        let pair = [1.0, -1.0].map(|side| {
            with(&source(dimension, [-3.0 + 0.006 * side, 1.5 + 0.008 * side], 50.0 * side), json!({"motion": motion}))
        });
        let pushed =
            with(&scene(dimension), json!({"incident": [force(dimension, [-3.0, 1.5])], "incident/0/motion": motion}));
        let paired = with(&scene(dimension), json!({"incident": pair}));
        assert_alike_throughout(&pushed, &paired);
    }
}

/// A body that barely moves is solved for the potential, and one at rest for the pressure.
#[test]
fn the_potential_of_a_force_gives_its_pressure() {
    for dimension in [2, 3] {
        let changes = json!({"medium/density": 1.2, "incident": [force(dimension, [-3.0, 1.5])], "incident/0/velocity": vector(dimension, [0.1, 0.2])});
        let resting = with(&scene(dimension), changes);
        let creeping = with(&resting, json!({"obstacles/0/motion/velocity": vector(dimension, [1e-5, 0.0])}));
        assert_alike_throughout(&creeping, &resting);
    }
}

#[test]
fn a_force_above_a_plane_in_a_wind_is_a_mirrored_pair_that_flies() {
    for dimension in [2, 3] {
        let free = with(
            &scene(dimension),
            json!({"medium/density": 1.2, "obstacles": [], "incident": [force(dimension, [-3.0, 1.5])]}),
        );
        let ground = json!([{"normal": vector(dimension, [0.0, 1.0]), "boundary": "hard"}]);
        let windy = with(&free, json!({"planes": ground, "medium/wind": vector(dimension, [0.3, 0.0])}));
        let image = with(&force(dimension, [-3.0, -1.5]), json!({"direction": vector(dimension, [0.6, -0.8])}));
        let flying = ["incident/0", "incident/1", "sensors/0", "sensors/1", "sensors/2"]
            .iter()
            .fold(with(&free, json!({"incident": [free["incident"][0], image]})), |scenario, key| {
                with(&scenario, json!({format!("{key}/velocity"): vector(dimension, [-0.3, 0.0])}))
            });
        assert_alike(&windy, &flying, total);
    }
}

#[test]
#[ignore = "slow"]
fn composed_motions_equal_their_maps() {
    let turned = |angle: &str, [x, y]: [&str; 2]| {
        [format!("cos({angle})*({x}) - sin({angle})*({y})"), format!("sin({angle})*({x}) + cos({angle})*({y})")]
    };
    let oval = with(&scene(2), json!({"obstacles/0/shape": {"type": "ellipse", "radii": [1, 0.6]}, "time/end": 11}));
    let moved = |motion: Value| with(&oval, json!({"obstacles/0/motion": motion}));
    assert_alike(&moved(json!({"spin": "0.03*t"})), &moved(json!({"map": turned("0.015*t^2", ["x", "y"])})), scattered);
    let rows = json!([[-20, 0, 1], [0, 0, 0], [40, 0, -2]]);
    assert_alike(
        &moved(json!({"spin": 0.2, "keyframes": {"rows": rows}})),
        &moved(json!({"spin": 0.2, "velocity": [0, -0.05]})),
        scattered,
    );
    // A rotor, a source and a sensor fly with an airframe that turns.
    let rotor = json!({"shape": {"type": "ellipse", "radii": [0.5, 0.3], "center": [0, -2]}, "boundary": "hard"});
    let frame = with(&oval, json!({"obstacles": [oval["obstacles"][0], rotor], "obstacles/0/motion/spin": 0.04}));
    let carried = json!({
        "obstacles/1/motion": {"spin": 0.3, "carrier": "ball"}, "incident/0/motion/carrier": "ball",
        "sensors/1/motion": {"carrier": "ball", "velocity": [0, 0.1]},
    });
    let [x, y] = turned("0.3*t", ["x", "y + 2"]);
    let mapped = json!({
        "obstacles/1/motion/map": turned("0.04*t", [&x, &format!("{y} - 2")]), "incident/0/motion": {"spin": 0.04, "center": [0, 0]},
        "sensors/1/motion/map": turned("0.04*t", ["x", "y + 0.1*t"]),
    });
    assert_alike_throughout(&with(&frame, carried), &with(&frame, mapped));
}

#[test]
fn impossible_paths_are_refused() {
    let moon = json!({"name": "moon", "shape": {"type": "sphere", "radius": 0.2, "center": [0, 5, 0]}, "motion": {"carrier": "ball"}});
    let windy = json!({"speed": 1, "density": 1, "wind": [0.4, 0, 0]});
    let cases: [(Value, &[&str]); 8] = [
        (
            json!({"incident/0/motion/map": ["x + 0.3*t", "y", "z - 0.15*t"]}),
            &["bad.json:", "incident.0", "inside the hard obstacle `ball` at t = 7.0"],
        ),
        (
            json!({"obstacles": [scene(3)["obstacles"][0], moon], "obstacles/0/motion/carrier": "moon"}),
            &["bad.json:", "obstacles.0.motion.carrier", "`ball` is carried by `moon` is carried by `ball`"],
        ),
        (json!({"obstacles/0/motion/carrier": "ball"}), &["form a circle"]),
        (json!({"sensors/0/motion/carrier": "bal"}), &["sensors.0.motion.carrier", "`ball`"]),
        (json!({"incident/0/motion": {"spin": [0, 0, 3], "center": [-3.5, 0, 0]}}), &["incident.0", "Mach 1.5"]),
        (json!({"obstacles/0/motion/spin": [0.1, "0.01*t", 0]}), &["motion.spin", "only its rate may change"]),
        (
            json!({"obstacles": [], "medium": {"speed": "1 + 0.01*z", "incident_speed": 1}}),
            &["medium.incident_speed", "Remove one"],
        ),
        (json!({"medium": windy, "incident": [force(3, [-3.0, 0.5])]}), &["incident.0", "wake meets `ball`"]),
    ];
    for (changes, parts) in cases {
        assert_refused(&with(&scene(3), changes), parts);
    }
}
