//! The command's files and messages.

use crate::support::*;
use serde_json::json;

#[test]
fn a_run_writes_traces_a_summary_and_pictures() {
    let space = Workspace::new();
    assert_mentions(
        &space.succeed("run doppler-rising --set solver.accuracy=0.1 --set U=0.25"),
        &["remaining", "runs/doppler-rising"],
    );
    let (table, summary) =
        (space.read("runs/doppler-rising/sensors.csv"), space.json("runs/doppler-rising/summary.json"));
    assert!(table.starts_with("time,fixed,comoving\n0,") && table.lines().last().unwrap().starts_with("5,"));
    assert_eq!(
        (&summary["version"], &summary["status"], &summary["mach"]),
        (&json!(2), &json!("finished"), &json!(0.25))
    );
    for name in ["slice.png", "sensors.png"] {
        let picture = pixels(space.path("runs/doppler-rising").join(name));
        assert!(
            picture.iter().filter(|pixel| i32::from(pixel[2]) > i32::from(pixel[0]) + 60).count() > 500,
            "{name} shows the echo"
        );
    }
}

#[test]
fn an_earlier_run_is_replaced_only_with_force() {
    let space = Workspace::new();
    space.write("s.json", ball(3, 1.5).to_string()).succeed("run s.json --out o --quiet");
    let before = space.write("o/notes.txt", "mine").read("o/sensors.csv");
    assert_mentions(&space.exit_with(2, "run s.json --out o --set time.end=9"), &["not empty", "--force"]);
    space.exit_with(2, "run s.json --out o --force --set time.end=-9");
    assert_eq!(space.read("o/sensors.csv"), before);
    space.succeed("run s.json --out o --force --no-pictures --set time.end=9");
    assert!(
        space.read("o/sensors.csv") != before
            && !space.path("o/slice.png").exists()
            && space.read("o/notes.txt") == "mine"
    );
}

#[test]
#[ignore = "slow"]
fn every_built_in_scenario_prints_and_is_valid() {
    let space = Workspace::new();
    let listing = space.succeed("examples");
    for name in listing.lines().map(|line| line.split(' ').next().unwrap()) {
        let report = space.write("copy.json", space.succeed(&format!("examples {name}"))).succeed("check copy.json");
        assert_mentions(&report, &["is valid", "unknowns", "step", "frequency", "Mach", "model error", "memory"]);
    }
    assert_mentions(&space.succeed("check paper/doppler-fixed"), &["713 vertices, 1422 linear elements"]);
}

#[test]
fn sensor_names_stay_text_in_the_table() {
    let space = Workspace::new();
    let scenario =
        with(&ball(3, 1.5), json!({"sensors/0/name": "=1+1", "sensors/1/name": "a,\"b\"", "sensors/2/name": "µ"}));
    space.write("s.json", scenario.to_string()).succeed("run s.json --out o --no-pictures");
    assert_eq!(space.read("o/sensors.csv").lines().next().unwrap(), "time,'=1+1,\"a,\"\"b\"\"\",µ");
}

#[test]
fn a_sensor_that_a_body_overruns_is_reported_with_the_time() {
    assert_mentions(&Workspace::new().succeed("check doppler-left"), &["warning", "`fixed` is inside", "t = 2"]);
}

#[test]
#[ignore = "slow"]
fn bench_reports_every_kernel_with_its_time() {
    let space = Workspace::new();
    let table = space.succeed("bench --sizes 50,100 --milliseconds 1 --runs turbine-fixed --out b");
    let report = space.json("b/bench.json");
    assert_eq!(report["assembly"][11]["kernel"], "chord");
    for case in report["assembly"].as_array().unwrap() {
        // The weights of `slab` jump where a moving point enters a slab, so rounding can add or drop a whole pair.
        let limit = if case["scheme"] == "slab" && case["kernel"] == "moving" { 1e-2 } else { 1e-4 };
        let speeds = case["speeds"].as_array().unwrap();
        assert!(speeds.iter().all(|speed| speed["disagreement"].as_f64().unwrap() < limit), "{case}");
    }
    let runs = report["runs"].as_array().unwrap();
    assert!(runs.len() > usize::from(has_gpu()) && runs.iter().all(|run| run["disagreement"].as_f64().unwrap() < 1e-3));
    assert_eq!(table.contains("GPU (software)"), report["adapter"]["software"] == true);
    if has_gpu() {
        let profile = &report["gpu_profiles"][0];
        for name in ["stored weights", "step: product", "assembly: listed pairs"] {
            let figures = ["seconds", "bytes", "operations"].map(|key| profile["kernels"][name][key].as_f64().unwrap());
            assert!(figures.iter().all(|&own| own > 0.0) && table.contains(name), "{name}: {profile}");
        }
    }
}
