//! Properties that hold whatever the answer is.

use crate::support::*;
use serde_json::json;

#[test]
fn nothing_is_heard_before_sound_can_arrive() {
    for dimension in [2, 3] {
        let traces = solve(&with(&ball(dimension, 0.3), json!({"incident/0/signal/delay": 5, "time/end": 9})));
        for (trace, arrival) in traces.scattered.iter().zip([5.0, 5.0 + 0.7, 7.0]) {
            let early = traces.times.partition_point(|&time| time < arrival - 4.0 * 0.3);
            assert!(
                peak(&trace[..early]) < 1e-4 * peak(trace),
                "{dimension}D: {:e}",
                peak(&trace[..early]) / peak(trace)
            );
        }
    }
}

#[test]
fn units_and_the_origin_do_not_matter() {
    let mut random = fastrand::Rng::with_seed(4);
    let scenario = |length: f64, speed: f64, offset: f64| {
        let (time, shift) = (length / speed, offset * length);
        with(
            &ball(3, 1.0),
            json!({
                "medium/speed": speed,
                "obstacles/0": {"shape": {"type": "sphere", "radius": length, "center": [shift, 0, 0]}, "motion": {"velocity": [0, 0.3 * speed, 0]}},
                "incident/0/signal": {"type": "gaussian", "delay": (4.0 - offset) * time, "width": 0.7 * time},
                "time/end": 8.0 * time,
                "sensors": [{"position": [shift - 2.0 * length, 0, 0]}],
            }),
        )
    };
    let reference = solve(&scenario(1.0, 1.0, 0.0));
    for _ in 0..6 {
        let [length, speed, offset] =
            [(-7.0, 7.0), (-3.0, 5.0), (0.0, 6.0)].map(|(low, high)| 10f64.powf(low + (high - low) * random.f64()));
        let gap = relative_gap(&solve(&scenario(length, speed, offset)).scattered, &reference.scattered);
        assert!(gap < 2e-4, "length {length}, speed {speed}, offset {offset}: {gap:e}");
    }
}

#[test]
fn a_wave_that_has_already_arrived_starts_the_run_earlier() {
    let at = |delay: f64| {
        solve(&with(
            &ball(3, 0.6),
            json!({"incident/0/signal/delay": delay, "time": {"end": delay + 20.0, "step": 0.125}}),
        ))
    };
    let (early, late) = (at(0.0), at(5.0));
    assert_eq!(early.times[0], 0.0);
    for (early_trace, late_trace) in early.scattered.iter().zip(&late.scattered) {
        // The late run's sample 40 is at its delay.
        assert!(relative_gap(std::slice::from_ref(early_trace), &[late_trace[40..].to_vec()]) < 1e-4);
    }
}

#[test]
fn waves_and_trains_add_up() {
    let one = with(&ball(2, 0.6), json!({"time": {"end": 16, "step": 0.1}, "obstacles/0/vertices": 20}));
    let second = with(&one["incident"][0], json!({"signal/delay": 5.4}));
    let pair = solve(&with(&one, json!({"incident": [one["incident"][0], second]})));
    let train = solve(&with(&one, json!({"incident/0/signal/repeat": {"period": 2, "count": 2}})));
    assert!(relative_gap(&train.scattered, &pair.scattered) < 1e-6);
    // The second pulse comes 20 samples after the first.
    let twice = |trace: &Vec<f64>| {
        (0..trace.len()).map(|at| trace[at] + at.checked_sub(20).map_or(0.0, |first| trace[first])).collect()
    };
    let alone = solve(&one);
    assert_eq!(alone.times[20], 2.0);
    assert!(relative_gap(&train.scattered, &alone.scattered.iter().map(twice).collect::<Vec<_>>()) < 1e-3);
}

/// A translation written as a map takes the path that evaluates every step, with sensors evaluated afresh. It is
/// slow enough to keep the same coupling.
#[test]
fn reused_weights_equal_fresh_ones() {
    for (dimension, solver) in [
        (3, json!({})),
        (2, json!({})),
        (3, json!({"scheme": "slab"})),
        (2, json!({"scheme": "slab", "formulation": "kirchhoff"})),
    ] {
        let base = with(
            &ball(dimension, 0.8),
            json!({"solver": solver, "obstacles/0/vertices": 24, "time/step": 0.2, "sensors/0/follow": "ball"}),
        );
        let steady = with(
            &base,
            json!({"obstacles/0/motion/velocity": vector(dimension, [0.04, 0.0]), "sensors/2/follow": "ball"}),
        );
        let map = &["x + 0.04*t", "y", "z"][..dimension];
        let mapped = with(&steady, json!({"obstacles/0/motion": {"map": map}}));
        let gap = relative_gap(&solve(&steady).scattered, &solve(&mapped).scattered);
        assert!(gap < 1e-3, "{gap:e} for {steady}");
    }
}

/// The short run keeps every weight, and the long one compresses all but the first few dozen.
#[test]
fn compressing_the_old_history_changes_nothing() {
    let slab = json!({"solver": {"scheme": "slab", "formulation": "kirchhoff"}, "obstacles/0/vertices": 24});
    for scenario in [
        ball(2, 1.0),
        with(&crate::exact::moving_ball(2, 1.5, 0.3), json!({"obstacles/0/boundary": "hard"})),
        with(&ball(2, 1.0), slab),
    ] {
        let [short, long] = [50, 400].map(|end| solve(&with(&scenario, json!({"time": {"end": end, "step": 0.25}}))));
        let late = |traces: &echofront::Traces| {
            traces.scattered.iter().map(|trace| trace[160..195].to_vec()).collect::<Vec<_>>()
        };
        let gap =
            late(&long).concat().iter().zip(late(&short).concat()).fold(0f64, |gap, (a, b)| gap.max((a - b).abs()));
        assert!(gap < 2e-5 * peak(&short.scattered[0]), "{gap:e} for {scenario}");
    }
}

#[test]
fn a_tight_memory_limit_changes_the_speed_alone() {
    let (space, scenario) = (
        Workspace::new(),
        with(
            &ball(3, 0.5),
            json!({"obstacles/0/vertices": 260, "obstacles/0/motion/spin": [0, 0, 0.1], "time": {"end": 8, "step": 0.035}, "solver/summation": "direct"}),
        ),
    );
    space.write("s.json", scenario.to_string()).succeed("run s.json --out roomy --no-pictures");
    let estimate = space.json("roomy/summary.json")["memory"]["estimate"].as_u64().unwrap();
    assert_mentions(
        &space.succeed(&format!("run s.json --out tight --no-pictures --memory {}", estimate - 20_000_000)),
        &["the rest is recomputed"],
    );
    assert_eq!(space.read("tight/sensors.csv"), space.read("roomy/sensors.csv"));
}
