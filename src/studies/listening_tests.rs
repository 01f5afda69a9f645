//! Many sensors and wide slices, through filters and expansions, against the sums over every pair.

use crate::device::Device;
use crate::field::{Listening, Recorder, Traces, at_events, evaluate_slices, slice_receivers};
use crate::geometry::Vec3;
use crate::lanes::Precision;
use crate::march::Solution;
use crate::parallel::Compute;
use crate::run::{Backend, Options, Run};
use crate::scenario::Scenario;
use serde_json::{Value, json};
use std::sync::Arc;

const CPU: Device = Device::Cpu(Precision::Simd);
/// A tenth of the scenes' accuracy.
const TOLERANCE: f64 = 1e-3;

fn scenario(changes: &Value) -> Scenario {
    let mut scenario = json!({
        "medium": {"speed": 2}, "time": {"end": 9}, "solver": {"summation": "direct", "check_error": false},
        "obstacles": [{"shape": {"type": "ellipsoid", "radii": [1, 0.7, 0.5], "center": [0.3, 0, 0.9]}}],
        "incident": [{"type": "point", "position": [-2, 1, 1.5], "signal": {"type": "gaussian", "delay": 1, "width": 0.25}}],
    });
    changes.as_object().unwrap().iter().for_each(|(key, value)| scenario[key] = value.clone());
    Scenario::from_json(&scenario.to_string()).unwrap()
}

fn marched(run: &mut Run) -> (Solution, Traces) {
    let (mut solution, plan) = (run.silent_solution().unwrap(), run.plan.clone());
    let traces = run.march(&mut solution, &plan.boundary().unwrap().engine, &mut |_, _| Ok(())).unwrap();
    (solution, traces)
}

fn options() -> Options {
    Options { backend: Backend::Cpu, ..Options::default() }
}

fn distance(got: impl Iterator<Item = f64>, want: impl Iterator<Item = f64>) -> f64 {
    let [gap, size] =
        got.zip(want).fold([0.0; 2], |[gap, size], (got, want)| [gap + (got - want).powi(2), size + want * want]);
    (gap / size).sqrt()
}

/// So many sensors above the plane z = 0, between two distances from the origin. Every third has the `velocity`, and the others the `common` one.
fn scattered_sensors(count: usize, [near, far]: [f64; 2], [velocity, common]: [&[f64]; 2]) -> Value {
    let mut random = fastrand::Rng::with_seed(31);
    let sensor = |index: usize| {
        let direction =
            Vec3::new(random.f64() - 0.5, random.f64() - 0.5, 0.5 * random.f64() * (common.len() - 2) as f64);
        let position = direction.normalize() * (near + (far - near) * random.f64());
        json!({"position": position.as_slice()[..common.len()], "velocity": if index.is_multiple_of(3) { velocity } else { common }})
    };
    (0..count).map(sensor).collect()
}

/// Gives the plan by which it has listened.
#[track_caller]
fn assert_heard_as_by_pairs(changes: Value) -> Listening {
    let study = scenario(&changes).study().unwrap();
    let (solution, traces) = marched(&mut Run::new(&study, &options()).unwrap());
    for (index, sensor) in study.problem.sensors.iter().enumerate().step_by(study.problem.sensors.len() / 9 + 1) {
        let samples = || (0..traces.times.len()).step_by(traces.times.len() / 50 + 1);
        let events: Vec<_> =
            samples().map(|sample| (sensor.track.position(traces.times[sample]), traces.times[sample])).collect();
        let want = at_events(&solution, &events, (&CPU, usize::MAX), &|_| Ok(())).unwrap();
        let gap = distance(samples().map(|sample| traces.scattered[index][sample]), want.iter().map(|both| both[0]));
        assert!(gap < TOLERANCE, "sensor {index} of {}: {gap:e}", changes["obstacles"]);
    }
    // A resumed run records all at once what the first did bit by bit.
    let mut recorder = Recorder::new(&solution, &Compute::alone(&CPU)).unwrap();
    recorder.catch_up(&solution, true, &|_| Ok(())).unwrap();
    assert!(recorder.traces.scattered == traces.scattered, "{}", changes["obstacles"]);
    Listening::plan(&study.problem, &solution.mesh)
}

#[test]
fn an_expansion_gives_distant_sensors_what_the_pairs_do() {
    let sensors = scattered_sensors(600, [2.5, 12.0], [&[0.0, 0.1, 0.2], &[0.0; 3]]);
    let body = |radius: f64, x: f64, boundary: Value| json!({"shape": {"type": "sphere", "radius": radius, "center": [x, 0, 0.8]}, "boundary": boundary});
    // It is still loud at the end, and fills several blocks.
    let chirp = json!([{"type": "point", "position": [-2, 1, 1.5], "signal": {"type": "formula", "formula": "sin(t + 0.05*t^2)*(1 - exp(-t^4))"}}]);
    for mut changes in [
        json!({}),
        json!({"obstacles": [body(0.5, -0.6, json!("hard")), body(0.4, 0.6, json!({"impedance": 2}))]}),
        json!({"obstacles": [body(0.04, 0.0, json!("hard"))]}),
        json!({"obstacles": [body(0.6, 0.0, json!("soft"))], "planes": [{"normal": [0, 0, 1], "boundary": "soft"}]}),
        json!({"obstacles": [body(0.3, 0.0, json!("soft"))], "incident": chirp, "time": {"end": 70}}),
    ] {
        changes["sensors"] = sensors.clone();
        assert!(assert_heard_as_by_pairs(changes).distant.len() > 300);
    }
}

#[test]
fn filters_that_are_assembled_again_give_what_the_pairs_do() {
    let velocity = &[0.5, 0.0, 0.0];
    let flying = json!({
        "obstacles": [{"shape": {"type": "sphere", "radius": 1}, "motion": {"velocity": velocity}, "boundary": "hard", "vertices": 150}],
        "sensors": scattered_sensors(1000, [1.0, 3.0], [velocity; 2]), "time": {"end": 4},
    });
    let planar = json!({
        "dimension": 2, "obstacles": [{"shape": {"type": "circle", "radius": 1}, "vertices": 100}], "time": {"end": 26},
        "incident": [{"type": "plane", "direction": [1, 0], "signal": {"type": "gaussian", "delay": 2, "width": 0.35}}],
        "sensors": scattered_sensors(1000, [1.2, 2.0], [&[0.0; 2]; 2]),
    });
    for changes in [flying, planar] {
        assert_eq!(assert_heard_as_by_pairs(changes).carried.len(), 1000);
    }
}

#[test]
fn an_expansion_gives_wide_slices_and_level_maps_what_the_pairs_do() {
    let slice = |field: &str| json!({"field": field, "size": [30, 20], "center": [0, 0, 0.9], "pixels": 96});
    let changes = json!({"output": {"slices": [slice("scattered"), slice("level")]}, "time": {"end": 6}});
    let mut scenario = scenario(&changes);
    scenario.set("obstacles.0.vertices", "40").unwrap();
    let study = scenario.study().unwrap();
    let mut run = Run::new(&study, &options()).unwrap();
    let (mut solution, sets) = (marched(&mut run).0, run.brief.slice_sets.clone());
    let [expanded, direct] = [0.0, 1.0].map(|cost| {
        let mut problem = (*study.problem).clone();
        problem.fitted.multipole_term = cost;
        problem.fitted.pair_contraction = 1e-6;
        let receivers = slice_receivers(&sets, &problem, &solution.mesh);
        assert!(receivers.iter().all(|own| own.expansion.is_some() == (cost == 0.0)));
        solution.problem = Arc::new(problem);
        evaluate_slices(&solution, &sets, &Compute::alone(&CPU), &|_| Ok(())).unwrap()
    });
    let [field, level] =
        [0, 1].map(|set| [&expanded, &direct].map(|all| all[set][0].field.values.iter().map(|&own| f64::from(own))));
    let ([got, want], [loud, louder]) = (field, level);
    assert!(distance(got, want) < TOLERANCE);
    assert!(distance(loud.map(|own| 10f64.powf(own / 20.0)), louder.map(|own| 10f64.powf(own / 20.0))) < TOLERANCE);
}
