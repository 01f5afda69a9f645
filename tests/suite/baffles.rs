//! Patches of a plane, and bodies that are sunk into one.

use crate::bad_input::assert_refused;
use crate::outdoors::ground;
use crate::support::*;
use echofront::Backend;
use serde_json::{Value, json};
use std::f64::consts::TAU;

const RADIUS: f64 = 0.6;
const WIDTH: f64 = 0.5;
const PLACES: [[f64; 2]; 3] = [[0.0, 1.0], [1.5, 1.0], [0.3, 0.0]];

fn vibrating() -> Value {
    json!({"normal_velocity": {"type": "gaussian", "width": WIDTH, "delay": 2}})
}

fn piston() -> Value {
    json!({
        "dimension": 3, "medium": {"speed": 1, "density": 1.2}, "time": {"end": 6},
        "planes": [{"normal": [0, 0, 1], "boundary": "hard", "patches": [{"radius": RADIUS, "boundary": vibrating()}]}],
        "sensors": PLACES.map(|place| json!({"position": vector(3, place)})),
    })
}

/// `scene`, with a notch in its ground in place of the ball.
pub fn notched() -> Value {
    let notch = json!({"shape": {"type": "rectangle", "size": [1, 0.8], "center": [0, -0.4]}, "inside": true, "boundary": "hard"});
    with(&scene(2), json!({"planes": ground(2, json!("hard")), "obstacles": [notch], "time/end": 18}))
}

/// p = ρ/2π ∫ v̇(t − r/c)/r dS, in rings around the sensor's foot.
fn rayleigh([x, z]: [f64; 2], time: f64) -> f64 {
    let of_ring = |ring: usize| {
        let reach = (ring as f64 + 0.5) * (x + RADIUS) / 4000.0;
        let arc =
            2.0 * ((reach * reach + x * x - RADIUS * RADIUS) / (2.0 * reach * x + 1e-300)).clamp(-1.0, 1.0).acos();
        let phase = (time - reach.hypot(z) - 2.0) / WIDTH;
        -2.0 * phase / WIDTH * (-phase * phase).exp() * arc * reach / reach.hypot(z)
    };
    1.2 / TAU * (x + RADIUS) / 4000.0 * (0..4000).map(of_ring).sum::<f64>()
}

/// As a patch of the plane, of a body that is flush with it, and of a plate that barely stands out of it.
#[test]
fn a_piston_in_a_baffle_follows_rayleighs_integral() {
    let on_plate = |top: f64, thickness: f64| {
        let patch = json!({"where": format!("{RADIUS} - hypot(x, y)"), "boundary": vibrating()});
        let shape = json!({"type": "box", "size": [1.5, 1.5, thickness], "center": [0, 0, top - 0.5 * thickness]});
        let changes = json!({
            "planes/0/patches": [], "obstacles": [{"shape": shape, "boundary": "hard", "patches": [patch]}],
            "sensors": PLACES.map(|[x, z]| json!({"position": [x, 0, z + top]})),
        });
        with(&piston(), changes)
    };
    for scenario in [piston(), on_plate(0.0, 0.5), on_plate(0.004, 0.008)] {
        let traces = solve(&scenario);
        for (place, trace) in PLACES.into_iter().zip(&traces.total) {
            let exact = traces.times.iter().map(|&time| rayleigh(place, time)).collect();
            let error = relative_gap(std::slice::from_ref(trace), &[exact]);
            assert!(error < 0.01, "{place:?}: {error:e}: {scenario}");
        }
    }
}

/// The edges of the block are not heard within the run.
#[test]
fn a_recess_scatters_as_one_in_a_large_block_does() {
    let space = Workspace::new();
    space.write("block.csv", "-11,0\n-11,-3\n11,-3\n11,0\n0.5,0\n0.5,-0.8\n-0.5,-0.8\n-0.5,0\n");
    let recess =
        with(&notched(), json!({"incident/0/position": [-1, 1], "time/end": 14, "sensors/1/position": [0.1, -0.5]}));
    let block = json!({"shape": {"type": "curve", "file": space.path("block.csv")}, "boundary": "hard"});
    let whole = with(&recess, json!({"planes": [], "obstacles": [block], "solver/check_error": false}));
    let gap = distance(&solve(&recess), &solve(&whole), total);
    assert!(gap < 0.01, "{gap:e}");
}

#[test]
#[ignore = "slow"]
fn the_gpu_agrees_on_a_patch_and_a_recess() {
    for scenario in [piston(), with(&notched(), json!({"time/end": 8}))].into_iter().filter(|_| has_gpu()) {
        let coarse = with(&scenario, json!({"solver": {"accuracy": 0.1, "check_error": false}}));
        assert!(relative_gap(&try_solve(&coarse, Backend::Gpu).unwrap().scattered, &solve(&coarse).scattered) < 1e-3);
    }
}

#[test]
fn what_a_baffle_cannot_hold_is_refused() {
    let cases: [(Value, &[&str]); 5] = [
        (json!({"planes/0/boundary": "soft"}), &["planes.0.patches.0", "`hard` plane"]),
        (json!({"planes/0/boundary": {"impedance": 3}}), &["planes.0.patches.0", "impedance"]),
        (json!({"planes/0/patches/0/center": [0, 0, 1]}), &["planes.0.patches.0.center", "from the plane"]),
        (json!({"medium/wind": [0.1, 0, 0]}), &["planes.0.patches.0", "at rest"]),
        (
            json!({"obstacles": [{"shape": {"type": "sphere", "radius": 1, "center": [4, 0, -2]}}]}),
            &["obstacles.0", "To sink it"],
        ),
    ];
    for (changes, parts) in cases {
        assert_refused(&with(&piston(), changes), parts);
    }
}
