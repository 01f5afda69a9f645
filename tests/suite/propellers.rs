//! Propellers against Gutin's and Isom's results, and against the forces that they are made of.

use crate::bad_input::assert_refused;
use crate::support::*;
use echofront::Backend;
use serde_json::{Value, json};
use std::f64::consts::{PI, SQRT_2, TAU};

/// The angular velocity of a blade of unit length, and so the Mach number of its tip.
const RATE: f64 = 0.6;

/// Two blades about the z axis.
pub fn propeller() -> Value {
    json!({
        "medium": {"speed": 1, "density": 1.2}, "time": {"end": 42},
        "incident": [{"type": "propeller", "position": [0, 0, 0], "radius": 1, "rpm": RATE * 60.0 / TAU, "thrust": 0.03, "torque": 0.008}],
        "sensors": [{"position": [3, 0, 1]}, {"position": [0, -2, -2]}],
    })
}

/// The same above a hard ball.
pub fn installed() -> Value {
    let ball = json!({"shape": {"type": "sphere", "radius": 0.7, "center": [1, 1, -2]}, "boundary": "hard"});
    with(&propeller(), json!({"obstacles": [ball]}))
}

fn tabled(space: &Workspace, table: &str) -> Value {
    let mut scenario =
        with(&propeller(), json!({"incident/0/loading/file": space.write("blade.csv", table).path("blade.csv")}));
    scenario["incident"][0].as_object_mut().unwrap().retain(|key, _| key != "thrust" && key != "torque");
    scenario
}

/// A force that turns with the blade, and fades in before it is compared.
fn on_blade(position: [f64; 3], direction: [f64; 3], size: &str) -> Value {
    let signal = json!({"type": "formula", "formula": format!("(1 - exp(-(t/4)^4))*({size})")});
    json!({"type": "force", "position": position, "direction": direction, "signal": signal, "motion": {"spin": [0, 0, RATE], "center": [0, 0, 0]}})
}

/// The gap between the last turns of two runs' `field`, without their means.
pub fn gap_in_the_last_turn(got: &Value, want: &Value, field: Field) -> f64 {
    let [got, want] = [got, want].map(|scenario| {
        let traces = solve(&with(scenario, json!({"time/step": TAU / RATE / 40.0, "solver/check_error": false})));
        let stride = (TAU / RATE / 40.0 / traces.times[1]).round() as usize;
        let without_mean = |trace: &Vec<f64>| {
            let samples: Vec<f64> = trace.iter().step_by(stride).copied().collect();
            let last = &samples[samples.len() - 40..];
            last.iter().map(|value| value - last.iter().sum::<f64>() / 40.0).collect()
        };
        field(&traces).iter().map(without_mean).collect::<Vec<_>>()
    });
    relative_gap(&got, &want)
}

fn bessel(order: f64, x: f64) -> f64 {
    (0..200)
        .map(|n| PI * (f64::from(n) + 0.5) / 200.0)
        .map(|angle| (order * angle - x * angle.sin()).cos() / 200.0)
        .sum()
}

#[test]
fn the_first_three_harmonics_are_gutins() {
    let (space, distance, degrees) = (Workspace::new(), 2000.0, [30f64, 75.0, 105.0, 130.0]);
    let sensors = degrees
        .map(f64::to_radians)
        .map(|angle| json!({"position": [distance * angle.sin(), 0, distance * angle.cos()]}));
    let changes = json!({
        "incident/0/thickness": 0, "sensors": sensors, "time": {"end": 2100, "periodic": true}, "output": {"formats": ["harmonics"], "reference": 1},
    });
    space.write("s.json", with(&propeller(), changes).to_string()).succeed("run s.json --out o");
    let (rows, radii) =
        (numbers(&space.read("o/harmonics.csv")), || (0..4000).map(|n| 0.2 + 0.8 * (f64::from(n) + 0.5) / 4000.0));
    let load = |radius: f64| radius * radius * (1.0 - radius).sqrt();
    for (rows, angle) in rows.chunks(rows.len() / degrees.len()).zip(degrees.map(f64::to_radians)) {
        for (row, order) in rows.iter().zip([2.0, 4.0, 6.0]) {
            let ring = |radius: f64| {
                load(radius)
                    * (0.008 / (RATE * radius * radius) - 0.03 * angle.cos())
                    * bessel(order, order * RATE * radius * angle.sin())
            };
            let pressure = order * RATE / (2.0 * SQRT_2 * PI * distance) * radii().map(ring).sum::<f64>()
                / radii().map(load).sum::<f64>();
            assert!((row[1] - order * RATE / TAU).abs() < 1e-3);
            assert!((row[2] - 20.0 * pressure.abs().log10()).abs() < 0.2, "{row:?} at {angle}: {pressure:e}");
        }
        assert!(rows.len() >= 3);
    }
}

/// A body displaces the fluid as a pressure of ρc² on all its faces would.
#[test]
fn thickness_noise_is_that_of_isoms_loading() {
    let (space, side) = (Workspace::new(), 0.02);
    let cube = with(
        &tabled(&space, "radius,thrust,drag,area\n0.89,0,0,4e-4\n0.91,0,0,4e-4\n"),
        json!({"incident/0/blades": 1}),
    );
    let faces = (0..6).map(|face| {
        let normal: [f64; 3] = std::array::from_fn(|axis| f64::from(axis == face / 2) * [1.0, -1.0][face % 2]);
        let [x, y, z] = normal.map(|own| 0.5 * side * own);
        on_blade([0.9 + x, y, z], normal, &(1.2 * side * side).to_string())
    });
    let cube = with(&cube, json!({"time/end": 52}));
    let gap = gap_in_the_last_turn(&cube, &with(&cube, json!({"incident": faces.collect::<Vec<_>>()})), total);
    assert!(gap < 3e-3, "{gap:e}");
}

#[test]
fn loads_that_change_with_the_azimuth_are_forces_that_change_in_time() {
    let rows = (0..24).flat_map(|step| {
        let (degrees, swing) = (15 * step, f64::from(15 * step).to_radians().sin());
        [0.91, 0.89].map(|share| format!("{degrees};{share};{};{};0\n", 1.0 + 0.5 * swing, 0.3 * share))
    });
    let space = Workspace::new();
    let table = format!("psi;r/R;dT/dr;dQ/dr;area\n{}", rows.collect::<String>());
    let uneven = with(&tabled(&space, &table), json!({"incident/0/blades": 1, "time/end": 52}));
    let forces = [
        on_blade([0.9, 0.0, 0.0], [0.0, 0.0, -1.0], &format!("0.02*(1 + 0.5*sin({RATE}*t))")),
        on_blade([0.9, 0.0, 0.0], [0.0, 1.0, 0.0], "0.006"),
    ];
    let gap = gap_in_the_last_turn(&uneven, &with(&uneven, json!({"incident": forces})), total);
    assert!(gap < 3e-3, "{gap:e}");
}

#[test]
fn a_run_up_ends_in_the_steady_sound() {
    // It lags by half a turn in the end.
    let rpm = format!("{RATE}*60/(2*pi)*(1 - exp(-(t*{RATE}/(2*sqrt(pi)))^2))");
    let steady = with(&propeller(), json!({"time/end": 45}));
    let gap = gap_in_the_last_turn(&with(&steady, json!({"incident/0/rpm": rpm})), &steady, total);
    assert!(gap < 1e-3, "{gap:e}");
}

#[test]
fn the_ground_adds_a_propeller_of_the_other_hand() {
    let above = with(
        &propeller(),
        json!({"incident/0/position": [0, 0, 1.5], "incident/0/axis": [0, 0.6, 0.8], "sensors/1/position/2": 0}),
    );
    let image = with(
        &above["incident"][0],
        json!({"position": [0, 0, -1.5], "axis": [0, 0.6, -0.8], "rpm": -RATE * 60.0 / TAU}),
    );
    let grounded = with(&above, json!({"planes": [{"normal": [0, 0, 1], "boundary": "hard"}]}));
    assert_alike(&grounded, &with(&above, json!({"incident": [above["incident"][0], image]})), total);
}

/// A body at rest gets the tones of the pressure, and one that barely moves gets the potential at every step.
#[test]
#[ignore = "slow"]
fn a_body_hears_the_same_propeller_in_every_way() {
    let resting = with(&installed(), json!({"obstacles/0/vertices": 20}));
    let flying = ["obstacles/0/motion", "incident/0", "sensors/0", "sensors/1"]
        .iter()
        .fold(resting.clone(), |scenario, key| with(&scenario, json!({format!("{key}/velocity"): [0, 0, -0.15]})));
    for (changes, want) in [
        (json!({"obstacles/0/motion/velocity": [0, 0, 1e-5]}), &resting),
        (json!({"solver/summation": "split"}), &resting),
        (json!({"medium/wind": [0, 0, 0.15]}), &flying),
    ] {
        let gap = gap_in_the_last_turn(&with(&resting, changes.clone()), want, scattered);
        assert!(gap < 0.01, "{gap:e}: {changes}");
    }
    if has_gpu() {
        let coarse = with(&resting, json!({"solver/accuracy": 0.1, "time/end": 20}));
        assert!(relative_gap(&try_solve(&coarse, Backend::Gpu).unwrap().scattered, &solve(&coarse).scattered) < 1e-3);
    }
}

/// The wake's own field would grow without bound as the flight slows.
#[test]
fn a_body_in_the_wake_of_a_slow_flight_hears_what_one_at_rest_does() {
    let resting = with(
        &installed(),
        json!({"obstacles/0/shape/center": [0.6, 0, -1.8], "solver/accuracy": 0.03, "sensors/1/position/1": -3}),
    );
    let gap = gap_in_the_last_turn(&with(&resting, json!({"medium/wind": [0, 0, -0.002]})), &resting, scattered);
    assert!(gap < 0.03, "{gap:e}");
}

#[test]
fn tones_that_cancel_to_rounding_ask_for_no_finer_mesh() {
    let fan = with(&installed(), json!({"incident/0/blades": 20, "incident/0/rpm": 0.1 * RATE * 60.0 / TAU}));
    let plan = |scenario: &Value| {
        echofront::check(&echofront::Scenario::from_json(&scenario.to_string()).unwrap(), &options(Backend::Cpu))
            .unwrap()
    };
    assert!(plan(&fan).unknowns <= plan(&installed()).unknowns);
}

#[test]
fn impossible_propellers_are_refused() {
    let cases: [(Value, &[&str]); 5] = [
        (json!({"incident/0/rpm": 10}), &["bad.json:", "incident.0", "a blade's tip moves at Mach 1.047"]),
        (json!({"incident/0/velocity": [0, 0.5, 0]}), &["incident.0", "a blade's tip moves at Mach 1."]),
        (json!({"incident/0/position": [1, 0, -2]}), &["incident.0", "a blade is inside the hard obstacle"]),
        (json!({"medium": {"speed": 1}}), &["incident.0", "`medium.density`"]),
        (json!({"incident/0/rpm": 0}), &["incident.0.rpm", "never turns"]),
    ];
    for (changes, parts) in cases {
        assert_refused(&with(&installed(), changes), parts);
    }
    let space = Workspace::new();
    for (table, parts) in [
        (
            "r,thrust,drag\n0.2,1,1\n0.6,1,1\n0.4,1,1\n1,1,1\n",
            ["blade.csv:4", "0.4 follows 0.6, so the table is out of order"],
        ),
        ("r,thrust,drag\n20,1,1\n100,1,1\n", ["blade.csv:2", "not between 0 and the propeller's"]),
        ("r,thrust,drag,azimuth\n0.2,1,1,0\n1,1,1,0\n0.2,1,1,3.14\n1,1,1,3.14\n", ["blade.csv:2", "in degrees"]),
        ("0.2,1,1\n1,1,1\n", ["blade.csv:1", "`columns`"]),
    ] {
        assert_refused(&tabled(&space, table), &parts);
    }
}
