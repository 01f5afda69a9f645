//! How a run chooses its device, and survives the loss of a GPU.

use super::options::{Backend, Options};
use super::session::Run;
use crate::device::{Device, Gpu, adapters};
use crate::error::Failure;
use crate::parallel::on_ranks;
use crate::plan::Method;
use crate::scenario::Scenario;
use serde_json::json;
use std::time::Duration;

#[test]
fn only_long_runs_are_worth_a_gpu() {
    let is_small = |name: &str, accuracy: &str| {
        let mut scenario = Scenario::load(name).unwrap();
        scenario.set("solver.accuracy", accuracy).unwrap();
        let (study, options) = (scenario.study().unwrap(), Options { pictures: false, ..Options::default() });
        !Run::new(&study, &options).unwrap().plan.is_worth_a_gpu
    };
    for steady_or_not in ["doppler-fixed", "sonar-passing"] {
        assert!(is_small(steady_or_not, "0.3"), "{steady_or_not}");
        assert!(!is_small(steady_or_not, "0.0001"), "{steady_or_not}");
    }
}

#[test]
fn a_handover_during_the_check_is_reported() {
    let Some(adapter) = Gpu::for_tests().and_then(|_| adapters().into_iter().next()) else { return };
    let scenario = json!({
        "dimension": 2, "medium": {"speed": 1}, "time": {"end": 7}, "solver": {"accuracy": 0.01}, "sensors": [{"position": [2, 0]}],
        "obstacles": [{"shape": {"type": "ellipse", "radii": [1, 0.5]}}],
        "incident": [{"type": "plane", "direction": [1, 0], "signal": {"type": "gaussian", "delay": 3, "width": 0.5}}],
    });
    let study = Scenario::from_json(&scenario.to_string()).unwrap().study().unwrap();
    let (options, gpu) = (Options { backend: Backend::Cpu, ..Options::default() }, adapter.open(None).unwrap());
    let mut run = Run::new(&study, &options).unwrap();
    let mut solution = run.silent_solution().unwrap();
    let traces = run.march(&mut solution, &study.boundary_plan().unwrap().engine, &mut |_, _| Ok(())).unwrap();
    (run.device, run.hands_over) = (Device::Gpu(gpu.clone()), true);

    gpu.lose();
    assert!(run.estimate(&mut solution, &traces, 0.0).unwrap().is_some());
    assert_eq!(run.summary().backend, "cpu");
    assert_eq!(run.summary().warnings.iter().filter(|own| own.contains("taken over")).count(), 1);
}

#[test]
#[ignore = "slow"]
fn a_device_that_one_rank_loses_stops_all_or_hands_all_over_to_the_cpu() {
    let Some(adapter) = Gpu::for_tests().and_then(|_| adapters().into_iter().next()) else { return };
    let scenario = json!({
        "dimension": 2, "medium": {"speed": 1}, "time": {"end": 7}, "sensors": [{"position": [2, 0]}],
        "obstacles": [{"shape": {"type": "circle", "radius": 1}, "vertices": 30}], "solver": {"summation": "split"},
        "incident": [{"type": "plane", "direction": [1, 0], "signal": {"type": "gaussian", "delay": 4, "width": 1}}],
    });
    let study = || Scenario::from_json(&scenario.to_string()).unwrap().study().unwrap();
    let options = Options { backend: Backend::Cpu, checkpoint_interval: Duration::ZERO, ..Options::default() };
    let want = Run::new(&study(), &options).unwrap().solve().unwrap();
    for hands_over in [false, true] {
        on_ranks(3, |comm| {
            let (study, gpu, is_unlucky) = (study(), adapter.open(None).unwrap(), comm.rank() == 1);
            let (plan, options) = (study.boundary_plan().unwrap(), Options { comm, ..options.clone() });
            let mut run = Run::new(&study, &options).unwrap();
            (run.device, run.hands_over) = (Device::Gpu(gpu.clone()), hands_over);
            let outcome = run.march(&mut study.silent_solution().unwrap(), &plan.engine, &mut |solution, _| {
                if is_unlucky && solution.known_steps() > plan.mesh.clock.steps / 2 {
                    gpu.lose();
                }
                Ok(())
            });
            match outcome {
                Ok(got) => assert!(hands_over && want.distance(&got) < 1e-4 && run.summary().backend == "cpu"),
                Err(error) => assert!(!hands_over && error.to_string().starts_with("rank 1: the GPU"), "{error}"),
            }
        });
    }
}

#[test]
fn a_lost_device_is_an_error_or_hands_over_to_the_cpu() {
    let Some(adapter) = Gpu::for_tests().and_then(|_| adapters().into_iter().next()) else { return };
    let medium = json!({"speed": "1 + 0.05*tanh(t - 4 + x)", "incident_speed": 1});
    for solver in [json!({"summation": "direct"}), json!({"summation": "split"}), json!({"scheme": "volume"})] {
        let mut scenario = json!({
            "dimension": 2, "medium": medium, "time": {"end": 7}, "solver": solver, "sensors": [{"position": [2, 0]}],
            "obstacles": [{"shape": {"type": "circle", "radius": 1}}],
            "incident": [{"type": "plane", "direction": [1, 0], "signal": {"type": "gaussian", "delay": 4, "width": 1}}],
        });
        scenario["solver"]["accuracy"] = 0.1.into();
        let study = Scenario::from_json(&scenario.to_string()).unwrap().study().unwrap();
        let options = Options { backend: Backend::Cpu, checkpoint_interval: Duration::ZERO, ..Options::default() };
        let want = Run::new(&study, &options).unwrap().solve().unwrap();
        for hands_over in [false, true] {
            let gpu = adapter.open(None).unwrap();
            let mut run = Run::new(&study, &options).unwrap();
            (run.device, run.hands_over) = (Device::Gpu(gpu.clone()), hands_over);
            let outcome = match &run.plan.clone().method {
                Method::Boundary(plan) => {
                    run.march(&mut study.silent_solution().unwrap(), &plan.engine, &mut |solution, _| {
                        if solution.known_steps() > plan.mesh.clock.steps / 2 {
                            gpu.lose();
                        }
                        Ok(())
                    })
                }
                Method::Volume(_) => {
                    gpu.lose();
                    run.solve()
                }
            };
            match outcome {
                Ok(got) => {
                    let gaps = got.scattered[0].iter().zip(&want.scattered[0]).map(|(a, b)| (a - b).abs());
                    assert!(hands_over && got.times == want.times && gaps.fold(0.0, f64::max) < 1e-4);
                    assert!(
                        run.summary().backend == "cpu"
                            && run.summary().warnings.iter().any(|own| own.contains("taken over"))
                    );
                }
                Err(error) => assert!(!hands_over && error.failure() == Some(Failure::Device), "{error}"),
            }
        }
    }
}
