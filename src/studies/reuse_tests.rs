//! Every way of reusing weights against pairs that are evaluated on the fly.

use super::tests::{devices, solution};
use crate::device::{Device, Gpu};
use crate::lanes::Precision;
use crate::march::{Collocation, March, Solution};
use crate::parallel::Communicator;
use crate::run::{Backend, Options, Run};
use crate::scenario::{Scenario, Study};
use crate::store::identity_of_scene;
use crate::summation::{Engine, Footprint, MarchSummation, Resources, Series, Shelf, Usage};
use nalgebra::DVector;
use serde_json::{Value, json};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

pub const CPU: Device = Device::Cpu(Precision::Simd);

pub fn study_of(scenario: &Value) -> Study {
    Scenario::from_json(&scenario.to_string()).unwrap().study().unwrap()
}

pub fn trace(study: &Study, engine: &Engine, device: Device) -> DVector<f64> {
    let mut run = Run::new(study, &Options { backend: Backend::Cpu, ..Options::default() }).unwrap();
    run.device = device;
    run.march(&mut study.silent_solution().unwrap(), engine, &mut |_, _| Ok(())).unwrap().scattered.concat().into()
}

/// How far the traces of the plan's own engine are from those of pairs that are evaluated on the fly, on each device.
fn gaps(study: &Study, devices: impl IntoIterator<Item = Device>) -> Vec<f64> {
    let plan = study.boundary_plan().unwrap();
    let fresh = trace(study, &Engine::on_the_fly(&plan.mesh), CPU);
    devices.into_iter().map(|device| (trace(study, &plan.engine, device) - &fresh).norm() / fresh.norm()).collect()
}

/// The sums at the solution's next step and at the two after it, with the recent weights' part.
fn sums(solution: &mut Solution, engine: &Engine, device: Device, weight_memory: usize) -> (DVector<f64>, Usage) {
    let points = Arc::new(Collocation::new(solution, &Communicator::default()));
    let resources = Resources { weight_memory, ..Resources::unlimited(&device) };
    let layer = (&*solution.problem, &solution.mesh, 0);
    let (mut summation, mut all) =
        (engine.start(layer, points.clone(), solution.next_step(), &resources).unwrap(), Vec::new());
    for _ in 0..3 {
        let rows = points.rows(solution.next_step());
        let entry: Vec<f64> = (0..rows.len()).map(|node| (0.1 * node as f64).cos()).collect();
        all.extend(summation.newest_weights(&rows).unwrap().combined(|_| [1.0, 2.0, 1.0]).product(entry.as_chunks().0));
        all.extend(summation.older_sums(&rows, &solution.histories[0]).unwrap().potential);
        solution.histories[0].push(entry.iter().map(|&value| value as f32));
    }
    (all.into(), summation.usage())
}

#[test]
#[ignore = "slow"]
fn stored_weights_give_the_fresh_sums_within_their_announced_memory() {
    let (rising, spinning) = (json!({"velocity": [0.5, 0, 0]}), json!({"spin": [0, 0.4, 0]}));
    let cases = [(3, json!({})), (3, rising), (3, spinning), (2, json!({"spin": 0.4}))];
    for (dimension, motion) in cases {
        let new = || solution(dimension, 60, motion.clone(), json!({}), json!(1));
        let Solution { problem, mesh, .. } = &new();
        let (stored, (fresh, _)) = (Engine::choose(problem, mesh), sums(&mut new(), &Engine::on_the_fly(mesh), CPU, 0));
        for device in devices(None).into_iter().chain([Device::Cpu(Precision::Scalar)]) {
            let (got, usage) = sums(&mut new(), &stored, device.clone(), 1 << 40);
            let gap = (&got - &fresh).norm();
            assert!(gap < 1e-4 * fresh.norm(), "{motion}: {:e}", gap / fresh.norm());
            let Footprint { kept, optional, .. } = stored.footprint(problem, mesh);
            let announced = match device {
                Device::Gpu(_) => stored.device_bytes(problem, mesh),
                Device::Cpu(Precision::Simd) => kept + optional,
                Device::Cpu(Precision::Scalar) => continue,
            };
            assert!((0.5..1.3).contains(&(usage.bytes_held / announced)), "{motion}: {usage:?} against {announced}");
        }
    }
}

#[test]
#[ignore = "slow"]
fn a_device_spreads_its_bands_over_buffers_and_evaluates_those_that_do_not_fit() {
    let Some(mut gpu) = Gpu::for_tests() else { return };
    // At this accuracy the stored weights have all their bits.
    let new = || solution(3, 60, json!({"velocity": [0, 0.3, 0]}), json!({"accuracy": 4e-4}), json!(1));
    let stored = Engine::choose(&new().problem, &new().mesh);
    let (want, whole) = sums(&mut new(), &stored, Device::Gpu(gpu.clone()), 1 << 40);
    (gpu.buffer_limit, gpu.shares_memory) = (600 << 10, true);
    assert!(whole.bytes_held > 3.0 * gpu.buffer_limit as f64);
    // The early weights are always held.
    for (share, held) in [(2.0, 1.0..1.001), (0.6, 0.2..0.6), (0.0, 0.0..0.1)] {
        let (got, usage) = sums(&mut new(), &stored, Device::Gpu(gpu.clone()), (share * whole.bytes_held) as usize);
        assert!(held.contains(&(usage.bytes_held / whole.bytes_held)), "{share}: {usage:?}");
        assert!((&got - &want).norm() < 1e-5 * want.norm(), "{share}: {:e}", (&got - &want).norm() / want.norm());
    }
}

#[test]
#[ignore = "slow"]
fn reuse_block_by_block_gives_the_fresh_traces() {
    let cases = [
        (3, "spline", "direct"),
        (3, "spline", "split"),
        (3, "slab", "direct"),
        (2, "spline", "direct"),
        (2, "spline", "split"),
    ];
    for (dimension, scheme, summation) in cases {
        let body = |x: f64, motion: Value, boundary: &str| {
            let shape = json!({"type": if dimension == 2 { "circle" } else { "sphere" }, "radius": 0.5, "center": &[x, 0.0, 0.0][..dimension]});
            json!({"shape": shape, "motion": motion, "vertices": 12, "boundary": if scheme == "slab" { "soft" } else { boundary }})
        };
        let rising = json!({"velocity": &[0.0, 0.1, 0.0][..dimension]});
        let spin = if dimension == 2 { json!(0.4) } else { json!([0, 0, 0.4]) };
        let scenario = json!({
            "dimension": dimension, "medium": {"speed": 1}, "time": {"end": 9, "step": 0.25}, "solver": {"scheme": scheme, "summation": summation},
            "obstacles": [
                body(0.0, json!({"spin": spin}), "soft"), body(1.3, rising.clone(), "hard"), body(2.6, rising, "soft"),
                body(-1.3, json!({"scale": "1 + 0.1*sin(t)"}), "soft"),
            ],
            "incident": [{"type": "plane", "direction": &[0, 1, 0][..dimension], "signal": {"type": "gaussian", "delay": 4, "width": 1}}],
            "sensors": [{"position": &[0.6, -2.0, 0.0][..dimension]}],
        });
        let study = study_of(&scenario);
        assert_eq!(study.boundary_plan().unwrap().engine.0.len(), 2);
        for gap in
            gaps(&study, devices(None).into_iter().take(if (dimension, scheme) == (3, "spline") { 2 } else { 1 }))
        {
            assert!(gap < 1e-3, "{dimension}D, {scheme}, {summation}: {gap:e}");
        }
    }
}

/// Random slow changes of every kind, some with a brief and sudden part.
#[test]
#[ignore = "slow"]
fn interpolated_weights_stay_within_a_share_of_the_accuracy() {
    let (mut random, mut interpolated) = (fastrand::Rng::with_seed(23), 0);
    for trial in 0..14 {
        let mut within = |low: f64, high: f64| low + (high - low) * random.f64();
        let (dimension, rate, size, when) =
            (if trial % 7 == 6 { 2 } else { 3 }, within(0.1, 0.6), within(0.02, 0.15), within(3.0, 7.0));
        let frame = |time: f64| {
            json!([time, 3.0 * size * (rate * time).sin(), 0.05 * time, 0, 0, size * time, 0.1 * size * time * time])
        };
        let frames: Vec<Value> = (-4..26).map(|index| frame(0.5 * f64::from(index))).collect();
        let (motion, speed) = match trial % 7 {
            0 | 6 => (json!({"scale": format!("1 + {size}*sin({rate}*t)")}), json!(1)),
            1 => (json!({"keyframes": {"rows": frames, "rotation": "rotation_vector_radians"}}), json!(1)),
            2 => (json!({"map": [format!("x + {size}*sin({rate}*t)*exp(-4*(x - 1)^2)"), "y", "z"]}), json!(1)),
            3 => (json!({"map": [format!("x + {size}*tanh(2*(t - {when}))"), "y", "z"]}), json!(1)),
            4 => (json!({}), json!(format!("1 + {size}*tanh({rate}*(t - {when}))"))),
            _ => (json!({"velocity": [size, 0, 0], "spin": [0, 0, 0.3 * rate]}), json!(1)),
        };
        let shape = json!({"type": if dimension == 2 { "ellipse" } else { "ellipsoid" }, "radii": &[1.0, 0.8, 0.7][..dimension]});
        let study = study_of(&json!({
            "dimension": dimension, "medium": {"speed": speed, "incident_speed": 1}, "time": {"end": 10, "step": 0.125},
            "solver": {"accuracy": 0.02, "summation": if dimension == 2 || trial > 10 { "split" } else { "direct" }},
            "obstacles": [{"shape": shape, "motion": motion, "vertices": 30, "boundary": if trial % 2 == 0 { "soft" } else { "hard" }}],
            "incident": [{"type": "plane", "direction": &[0, 1, 0][..dimension], "signal": {"type": "gaussian", "delay": 4.5, "width": 0.8}}],
            "sensors": [{"position": &[0.6, -2.5, 0.0][..dimension]}, {"position": &[-2.0, 1.5, 0.5][..dimension]}],
        }));
        interpolated += usize::from(study.boundary_plan().unwrap().engine.0[0].schedule.most_knots() > 1);
        for gap in gaps(&study, devices(None).into_iter().take(if [1, 4, 6].contains(&trial) { 2 } else { 1 })) {
            assert!(gap < 0.25 * 0.02, "trial {trial}: {gap:e}");
        }
    }
    assert!(interpolated >= 12, "{interpolated}");
}

/// Over many periods, with a stride between the drift's times, and a signal that lasts.
#[test]
#[ignore = "slow"]
fn a_motion_that_comes_back_takes_few_assemblies_however_long_it_lasts() {
    let frame = |time: f64| json!([time, 0.05 * time.sin(), 0, 0, 0, 0, 0.04 * (0.77 * time).sin()]);
    let frames: Vec<Value> = (-8..140).map(|index| frame(0.4 * f64::from(index))).collect();
    let swaying = json!({"keyframes": {"rows": frames, "rotation": "rotation_vector_radians"}});
    let cases = [
        (swaying.clone(), json!(1), "soft", "direct"),
        (swaying, json!(1), "hard", "direct"),
        (json!({"scale": "1 + 0.04*sin(0.9*t)"}), json!(1), "soft", "split"),
        (json!({}), json!("1 + 0.05*sin(0.6*t)"), "soft", "split"),
    ];
    for (index, (motion, speed, boundary, summation)) in cases.into_iter().enumerate() {
        let study = study_of(&json!({
            "medium": {"speed": speed, "incident_speed": 1}, "time": {"end": 50, "step": 0.2},
            "solver": {"accuracy": 0.02, "summation": summation},
            "obstacles": [{"shape": {"type": "ellipsoid", "radii": [1, 0.8, 0.7]}, "motion": motion, "vertices": 30, "boundary": boundary}],
            "incident": [{"type": "plane", "direction": [0.6, 0.8, 0], "signal": {"type": "gaussian", "delay": 26, "width": 7, "frequency": 0.3}}],
            "sensors": [{"position": [0.6, -2.5, 0]}, {"position": [-2, 1.5, 0.5]}],
        }));
        let schedule = study.boundary_plan().unwrap().engine.0[0].schedule.clone();
        assert!(schedule.panels().len() == 1 && schedule.panels()[0].blending.is_some(), "case {index}");
        for gap in gaps(&study, devices(None).into_iter().take(if index == 0 { 2 } else { 1 })) {
            assert!(gap < 0.25 * 0.02, "case {index}: {gap:e}");
        }
    }
}

/// The sensor faces the patch, which makes most of its echo.
#[test]
#[ignore = "slow"]
fn a_change_on_a_small_patch_is_followed_too() {
    let cases = [(0.2, 1.0, true, "direct"), (0.2, 2.0, true, "split"), (0.3, 3.0, false, "split")];
    for (width, rate, is_motion, summation) in cases {
        let patch = format!("sin({rate}*t)*exp(-((x - 1)^2 + y^2 + z^2)/{width}^2)");
        let (motion, speed) = match is_motion {
            true => (json!({"map": [format!("x + {}*{patch}", 0.4 * width), "y", "z"]}), json!(1)),
            false => (json!({}), json!(format!("1 + 0.1*{patch}"))),
        };
        let study = study_of(&json!({
            "medium": {"speed": speed, "incident_speed": 1}, "time": {"end": 6},
            "solver": {"accuracy": 0.01, "summation": summation},
            "obstacles": [{"shape": {"type": "sphere", "radius": 1}, "motion": motion, "vertices": 130}],
            "incident": [{"type": "plane", "direction": [-1, 0, 0], "signal": {"type": "gaussian", "delay": 3.2, "width": 0.45}}],
            "sensors": [{"position": [1.5, 0, 0]}],
        }));
        let gap = gaps(&study, [CPU])[0];
        assert!(gap < 0.25 * 0.01, "{width}, {rate}, {summation}: {gap:e}");
    }
}

#[test]
fn a_summation_that_starts_in_any_panel_gives_the_same_bits() {
    let sphere = |radius: f64, x: f64| json!({"type": "sphere", "radius": radius, "center": [x, 0, 0]});
    let study = study_of(&json!({
        "medium": {"speed": 1}, "time": {"end": 12, "step": 0.125}, "solver": {"accuracy": 0.02, "summation": "direct"},
        "obstacles": [
            {"shape": sphere(1.0, 0.0), "vertices": 14, "motion": {"scale": "1 + 0.06*tanh(3*(t - 6)) + 0.03*sin(0.5*t)"}},
            {"shape": sphere(0.4, 1.6), "vertices": 12, "motion": {"spin": [0, 0, 0.2]}},
        ],
        "incident": [{"type": "plane", "direction": [0, 1, 0], "signal": {"type": "gaussian", "delay": 4, "width": 0.8}}],
        "sensors": [{"position": [0, -3, 0]}],
    }));
    let plan = study.boundary_plan().unwrap();
    let schedule = &plan.engine.0[1].schedule;
    assert!(schedule.has_unstored_steps() && schedule.most_knots() > 1, "{schedule:?}");
    for device in devices(None) {
        let mut solution = study.silent_solution().unwrap();
        let (problem, mesh) = (solution.problem.clone(), solution.mesh.clone());
        let points = Arc::new(Collocation::new(&solution, &Communicator::default()));
        let resources = Resources { weight_memory: 1 << 40, ..Resources::unlimited(&device) };
        let start = |step: usize| plan.engine.start((&problem, &mesh, 0), points.clone(), step, &resources).unwrap();
        let mut whole = start(1);
        for step in 1..mesh.clock.steps {
            let (rows, panel) = (points.rows(step), schedule.panel_of(step));
            let entry: Vec<f64> = (0..rows.len()).map(|node| (0.1 * node as f64 + 0.3 * step as f64).cos()).collect();
            let of = |summation: &mut dyn MarchSummation| {
                let recent =
                    summation.newest_weights(&rows).unwrap().combined(|_| [1.0, 2.0, 1.0]).product(entry.as_chunks().0);
                let sums = summation.older_sums(&rows, &solution.histories[0]).unwrap();
                (recent, sums.potential, sums.unit_double_layer)
            };
            let want = of(&mut *whole);
            assert!(step != panel.steps.start + 1 || of(&mut *start(step)) == want, "step {step} of {schedule:?}");
            solution.histories[0].push(entry.iter().map(|&value| value as f32));
        }
    }
}

#[test]
fn runs_that_differ_only_in_their_source_assemble_once() {
    let (shelf, mut assemblies) = (Shelf::default(), Vec::new());
    for (angle, radius) in [(0.0, 1.0), (0.5, 1.0), (2.0, 1.0), (2.0, 0.9), (1.0, 0.9)] {
        let study = study_of(&json!({
            "parameters": {"a": angle, "r": radius}, "medium": {"speed": 1}, "time": {"end": 9},
            "obstacles": [{"shape": {"type": "sphere", "radius": "r"}}],
            "incident": [{"type": "plane", "direction": ["cos(a)", "sin(a)", 0], "signal": {"type": "gaussian", "delay": 5, "width": 0.9}}],
        }));
        let (solution, has_assembled) = (study.silent_solution().unwrap(), AtomicBool::new(false));
        let assembled = |_| {
            has_assembled.store(true, Relaxed);
            Ok(())
        };
        shelf.begin_run(identity_of_scene(&study).unwrap());
        let resources = Resources { shelf: Some(&shelf), assembled: &assembled, ..Resources::unlimited(&CPU) };
        March::new(&solution, &study.boundary_plan().unwrap().engine, &resources).unwrap();
        assemblies.push(has_assembled.into_inner());
    }
    assert_eq!(assemblies, [true, false, false, true, false]);
}
