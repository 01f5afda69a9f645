//! Blocks of steps on the GPU, and its assembly, against the CPU's steps.

use crate::device::{Device, Gpu, adapters};
use crate::error::Failure;
use crate::lanes::Precision;
use crate::march::{March, Solution};
use crate::run::{Backend, Options, Run};
use crate::scenario::{Scenario, Study};
use crate::summation::{Domain, Resources};
use nalgebra::DVector;
use serde_json::{Value, json};

const CPU: Device = Device::Cpu(Precision::Simd);

/// A pulse on a coarse sphere or circle, after some `settings`.
fn scene(dimension: usize, settings: Value) -> Study {
    let scenario = json!({
        "dimension": dimension, "medium": {"speed": 1, "incident_speed": 1}, "time": {"end": 7, "step": 0.175},
        "solver": {"accuracy": 0.02, "summation": "direct", "check_error": false},
        "obstacles": [{"shape": {"type": if dimension == 2 { "circle" } else { "sphere" }, "radius": 1}, "element_size": 0.7}],
        "incident": [{"type": "plane", "direction": &[0, 1, 0][..dimension], "signal": {"type": "gaussian", "delay": 4, "width": 0.8}}],
        "sensors": [{"position": &[0.3, -2.5, 0.0][..dimension]}],
    });
    let mut scenario = Scenario::from_json(&scenario.to_string()).unwrap();
    for (key, value) in settings.as_object().unwrap() {
        let key = key.strip_prefix('.').map_or(key.clone(), |own| format!("obstacles.0.{own}"));
        scenario.set(&key, &value.to_string()).unwrap();
    }
    scenario.study().unwrap()
}

fn start(study: &Study, solution: &Solution, device: &Device) -> March {
    March::new(solution, &study.boundary_plan().unwrap().engine, &Resources::unlimited(device)).unwrap()
}

/// Marches until the step `until` is the next, and gives how often it had to advance.
fn march_to(march: &mut March, solution: &mut Solution, until: usize) -> usize {
    let mut advance = || (solution.next_step() < until && !solution.is_finished()).then(|| march.advance(solution));
    std::iter::from_fn(&mut advance).map(Result::unwrap).count()
}

fn entries(Solution { histories, .. }: &Solution) -> DVector<f32> {
    let of_layers = histories.iter().flat_map(|own| (0..own.len()).map(|index| own.entry(index as isize).unwrap()));
    of_layers.flat_map(|entry| entry.to_vec()).collect::<Vec<_>>().into()
}

/// The entries of a whole march, and its steps for each time that it advanced.
fn marched(study: &Study, device: &Device) -> (DVector<f32>, f64) {
    let mut solution = study.silent_solution().unwrap();
    let advances = march_to(&mut start(study, &solution, device), &mut solution, usize::MAX);
    (entries(&solution), solution.mesh.clock.steps as f64 / advances as f64)
}

#[track_caller]
fn assert_close(got: &DVector<f32>, want: &DVector<f32>, what: impl std::fmt::Display) {
    let gap = (got - want).norm() / want.norm();
    assert!(gap < 5e-4, "{what}: {gap:e}");
}

#[test]
#[ignore = "slow"]
fn blocks_give_the_entries_of_single_steps_in_every_kind_of_scene() {
    let Some(gpu) = Gpu::for_tests() else { return };
    let liner = json!({"impedance": {"resistance": 0.8, "mass": 0.3, "stiffness": 0.7}});
    let ball = |x: f64, more: Value| {
        let mut body = json!({"shape": {"type": "sphere", "radius": 0.5, "center": [x, 0, 0]}, "vertices": 14});
        body.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
        body
    };
    let turned =
        json!({"type": "ellipsoid", "radii": [1, 0.6, 0.8], "rotation": {"yaw_pitch_roll_degrees": [20, 0, 30]}});
    let scenes = [
        (3, json!({"solver.accuracy": 2e-4})),
        (3, json!({".boundary": "hard", "solver.summation": "split"})),
        (3, json!({".shape": turned, ".motion": {"spin": [0, 0, 0.3]}})),
        (3, json!({".shape": {"type": "box", "size": [1.5, 1, 0.6]}, ".motion": {"velocity": [0.4, 0, 0]}})),
        (
            3,
            json!({".shape": {"type": "sphere", "radius": 1, "center": [0, 0, 0.5]}, "planes": [{"normal": [0, 0, 1], "boundary": "hard"}]}),
        ),
        (3, json!({".boundary": liner})),
        (3, json!({".boundary": {"normal_velocity": "sin(t)^4*x"}, "medium.density": 1})),
        (3, json!({"obstacles": [ball(-0.53, json!({"boundary": "hard"})), ball(0.53, json!({}))]})),
        (3, json!({".motion": {"map": ["x*(1 + 0.03*sin(0.3*t)) + 0.1*y", "y", "z"]}})),
        (3, json!({".motion": {"map": ["x + 0.02*sin(0.3*t)*y^2", "y", "z"]}})),
        (3, json!({".motion": {"scale": "1 + 0.03*sin(0.3*t)", "velocity": [0.2, 0, 0]}, "solver.summation": "split"})),
        (
            3,
            json!({"incident": [{"type": "point", "position": [0, -2, 0], "signal": {"type": "ricker", "delay": 4, "frequency": 0.3}}]}),
        ),
        (
            3,
            json!({".boundary": "hard", ".motion": {"velocity": [0.3, 0, 0]}, "solver.summation": "split", "solver.accuracy": 0.002, "planes": [{"normal": [0, 0, 1], "point": [0, 0, -1.3], "boundary": "hard"}]}),
        ),
        (2, json!({".boundary": "hard", ".motion": {"velocity": [0.3, 0]}, "solver.summation": "split"})),
        (2, json!({"medium.speed": "1 + 0.1*exp(-(x - 2)^2 - y^2)", "solver.summation": "split"})),
    ];
    for (dimension, settings) in scenes {
        let study = scene(dimension, settings.clone());
        let (got, steps_at_a_time) = marched(&study, &Device::Gpu(gpu.clone()));
        assert_close(&got, &marched(&study, &CPU).0, &settings);
        assert!(steps_at_a_time > 3.0, "{settings}: {steps_at_a_time}");
    }
}

#[test]
#[ignore = "slow"]
fn a_march_gives_the_same_entries_with_its_grid_in_slabs() {
    let Some(whole) = Gpu::for_tests() else { return };
    for velocity in [0.0, 0.2] {
        let (shape, motion) =
            (json!({"type": "ellipsoid", "radii": [0.7, 0.7, 4]}), json!({"velocity": [0, 0, velocity]}));
        let study =
            scene(3, json!({".shape": shape, ".motion": motion, ".boundary": "hard", "solver.summation": "split"}));
        let (plan, mut gpu) = (study.boundary_plan().unwrap(), whole.clone());
        let [x, y, z] = Domain::new(&study.problem, &plan.mesh, *plan.mesh.split().unwrap(), &[]).grid.shape;
        // The matched layer across the shorter axis takes 96 values for each cell of a face.
        gpu.buffer_limit = 4 * 96 * x.max(y) * z * 3 / 4;
        let [(got, steps_at_a_time), (want, _)] = [gpu, whole.clone()].map(|gpu| marched(&study, &Device::Gpu(gpu)));
        assert!((&got - &want).norm() < 1e-5 * want.norm() && steps_at_a_time > 3.0, "{velocity}");
    }
}

#[test]
#[ignore = "slow"]
fn a_march_that_is_resumed_within_a_block_or_takes_one_again_keeps_its_entries() {
    let Some(device) = Gpu::for_tests().map(Device::Gpu) else { return };
    let study = scene(3, json!({".boundary": "hard", "solver.summation": "split"}));
    let (want, _) = marched(&study, &device);
    for is_starved in [false, true] {
        let mut solution = study.silent_solution().unwrap();
        let mut march = start(&study, &solution, &device);
        march.period = 19;
        march_to(&mut march, &mut solution, 19);
        assert_eq!(solution.next_step(), 19);
        if is_starved {
            march.starve()
        } else {
            march = start(&study, &solution, &device)
        }
        assert!(march_to(&mut march, &mut solution, usize::MAX) < solution.mesh.clock.steps / 4);
        assert_eq!(entries(&solution), want, "{is_starved}");
    }
}

#[test]
#[ignore = "slow"]
fn a_block_is_one_submission_and_a_run_keeps_to_its_announced_memory_and_its_budget() {
    // The counts are those of a device that no other test uses.
    let open = |budget| Gpu::for_tests().and_then(|_| adapters().first()?.open(budget).ok());
    let Some(gpu) = open(None) else { return };
    let study = scene(3, json!({".element_size": 0.5, "solver.summation": "split"}));
    let (mut solution, device) = (study.silent_solution().unwrap(), Device::Gpu(gpu.clone()));
    let mut march = start(&study, &solution, &device);
    gpu.flush();
    let before = gpu.traffic();
    let blocks = march_to(&mut march, &mut solution, usize::MAX) as u64;
    let traffic = gpu.traffic().since(before);
    assert_eq!([traffic.submissions, traffic.waits], [blocks; 2]);
    drop(march);

    let solve = |study: &Study, gpu: &Gpu| {
        let mut run = Run::new(study, &Options { backend: Backend::Cpu, ..Options::default() }).unwrap();
        run.device = Device::Gpu(gpu.clone());
        run.solve().map(|_| run.plan.memory.on_device)
    };
    let listed = scene(3, json!({".motion": {"map": ["x + 0.02*sin(0.3*t)*y^2", "y", "z"]}}));
    for study in [&study, &listed] {
        let announced = solve(study, &gpu).unwrap();
        assert!(gpu.peak_bytes() <= announced, "{} of {announced}", gpu.peak_bytes());
    }
    let tight = open(Some(30 << 20)).unwrap();
    assert!(solve(&study, &tight).is_ok() && tight.peak_bytes() <= 30 << 20 && gpu.peak_bytes() > 30 << 20);
    let error = solve(&study, &open(Some(1 << 20)).unwrap()).unwrap_err();
    assert!(error.failure() == Some(Failure::Device) && error.to_string().contains("--device-memory"), "{error}");
}
