//! What the library offers beside `solve` and `run`.

use crate::long_runs::{convolving, repeating};
use crate::support::*;
use echofront::{Backend, ErrorKind, Observer, Options, Scenario, Solved};
use serde_json::{Value, json};
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

fn scenario_of(scenario: &Value) -> Scenario {
    Scenario::from_json(&scenario.to_string()).unwrap()
}

/// The distance of the field from the traces, for a solution that was planned without those sensors.
fn gap_from_sensors(scenario: &Value, backend: Backend) -> f64 {
    let (traces, options) = (solve(scenario), options(backend));
    let solved =
        Solved::new(&scenario_of(&with(scenario, json!({"sensors": [scenario["sensors"][0]]}))), &options).unwrap();
    let place = |sensor: &Value| {
        let mut own: Vec<f64> = serde_json::from_value(sensor["position"].clone()).unwrap();
        own.resize(3, 0.0);
        [own[0], own[1], own[2]]
    };
    let sensors = scenario["sensors"].as_array().unwrap();
    let events: Vec<_> =
        sensors.iter().flat_map(|sensor| traces.times.iter().map(|&time| (place(sensor), time))).collect();
    let values = solved.field(&events, &options).unwrap();
    let (scattered, total): (Vec<f64>, Vec<f64>) = values.iter().map(|value| (value.scattered, value.total)).unzip();
    relative_gap(&[scattered], &traces.scattered).max(relative_gap(&[total], &traces.total))
}

#[test]
#[ignore = "slow"]
fn the_field_anywhere_is_what_a_sensor_reads() {
    let ground = json!([{"normal": [0, 1], "point": [0, -2], "boundary": "hard"}]);
    let cases = [
        scene(3),
        with(&scene(2), json!({"medium": {"speed": 1, "density": 1, "wind": [0.2, 0]}, "planes": ground})),
        with(&scene(2), json!({"medium/speed": "1 + 0.1*tanh(y/3)", "obstacles/0/boundary": "soft"})),
        with(&scene(2), json!({"solver/scheme": "slab", "obstacles/0/boundary": "soft"})),
        with(&scene(2), json!({"obstacles/0/motion/scale": "1 + 0.05*sin(t)"})),
        with(&repeating(2), json!({"medium": {"speed": 1, "density": 1, "wind": [0.2, 0]}})),
    ];
    for scenario in cases {
        let gap = gap_from_sensors(&scenario, Backend::Cpu);
        assert!(gap < 0.005, "{gap:e}: {scenario}");
    }
    assert!(!has_gpu() || gap_from_sensors(&scene(2), Backend::Gpu) < 0.005);
}

#[test]
fn a_field_that_is_not_known_is_refused() {
    let options = options(Backend::Cpu);
    let ask =
        |scenario: &Value, event| Solved::new(&scenario_of(scenario), &options).unwrap().field(&[event], &options);
    assert!(ask(&scene(2), ([0.0; 3], 5.0)).unwrap()[0].total.is_nan());
    let volume = with(&ball(2, 1.0), json!({"solver": {"scheme": "volume", "accuracy": 0.2}}));
    for (scenario, event, cause) in [
        (scene(2), ([3.0, 0.0, 1.0], 5.0), "its z is 0"),
        (scene(2), ([3.0, 0.0, 0.0], f64::NAN), "outside the run"),
        (convolving(2), ([3.0, 0.0, 0.0], 150.0), "`solver.convolution`"),
        (
            with(&ball(2, 1.0), json!({"medium": {"speed": "1 + 0.1*tanh(y)", "incident_speed": 1}})),
            ([1e7, 1e7, 0.0], 5.0),
            "nearer",
        ),
        (volume, ([3.0, 0.0, 0.0], 5.0), "`volume` keeps no field"),
    ] {
        let error = ask(&scenario, event).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Input);
        assert_mentions(&error.to_string(), &[cause]);
    }
}

#[test]
fn the_plan_is_that_of_the_run() {
    let (space, scenario) = (Workspace::new(), scenario_of(&ball(2, 1.0)));
    let plan = echofront::check(&scenario, &options(Backend::Cpu)).unwrap();
    echofront::run(&scenario, space.path("o"), &options(Backend::Cpu)).unwrap();
    let summary = space.json("o/summary.json");
    assert_eq!(
        json!([plan.unknowns, plan.steps, plan.step]),
        json!([summary["unknowns"], summary["steps"], summary["step"]])
    );
}

#[test]
fn an_observer_hears_the_progress_and_can_stop_the_run() {
    let (heard, mut options) = (Arc::new(Mutex::new(Vec::new())), options(Backend::Cpu));
    let own = heard.clone();
    options.observer = Some(Observer::new(move |stage, share| {
        own.lock().unwrap().extend((stage == "marching").then_some(share));
        if stage == "marching" && share > 0.5 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }));
    assert_mentions(
        &echofront::solve(&scenario_of(&ball(2, 1.0)), &options).unwrap_err().to_string(),
        &["interrupted"],
    );
    let shares = heard.lock().unwrap();
    assert!(shares.len() > 10 && shares.is_sorted() && shares[shares.len() - 1] < 0.6);
}

#[test]
fn a_table_stands_for_its_file_and_outlives_its_first_owner() {
    let rows: Vec<[f64; 2]> = (0..200).map(|n| 0.06 * f64::from(n)).map(|t| [t, (-(t - 5.0).powi(2)).exp()]).collect();
    let mut first = scenario_of(&with(&ball(2, 1.0), json!({"incident/0/signal": {"type": "file"}})));
    first.set_table("incident.0.signal.file", &[], &rows).unwrap();
    let mut second = first.clone();
    drop(first);
    let traces = echofront::solve(&second, &options(Backend::Cpu)).unwrap();
    assert!(distance(&traces, &solve(&ball(2, 1.0)), scattered) < 0.01);
    let error = second.set_table("incident.0.signal.file", &[], &[[0.0, 1.0], [1.0, f64::NAN]]).unwrap_err();
    assert_mentions(&error.to_string(), &["incident.0.signal.file", "row 1", "finite"]);
}

/// Programs may rely on these, as on any other part of a type.
#[test]
fn the_types_cross_threads_and_unwinding() {
    fn has_traits<T: Send + Sync + Clone + std::panic::UnwindSafe + std::panic::RefUnwindSafe>(value: T) -> T {
        value
    }
    assert!(has_traits(Options::default()).observer.is_none());
    assert!(has_traits(scenario_of(&ball(2, 1.0))).set("time.end", "3").is_ok());
}
