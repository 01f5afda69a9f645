//! Checkpoints.

use crate::baffles::notched;
use crate::fluids::nested;
use crate::long_runs::{convolving, repeating};
use crate::outdoors::above_ground;
use crate::propellers::installed;
use crate::rooms::room;
use crate::support::*;
use serde_json::{Value, json};
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

const RUN: &str = "run s.json --no-pictures --checkpoint-every 0";

/// Starts a run, and returns once its traces hold `rows` rows or it has ended.
fn start(space: &Workspace, words: &str, rows: usize) -> Child {
    let mut child = space.command(words).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    let (started, written) = (Instant::now(), || {
        std::fs::read_to_string(space.path("cut/sensors.csv")).map_or(0, |text| text.lines().count())
    });
    while written() < rows && child.try_wait().unwrap().is_none() && started.elapsed() < Duration::from_secs(120) {
        std::thread::sleep(Duration::from_millis(1));
    }
    child
}

pub fn cases() -> Vec<Value> {
    let small = with(&ball(3, 1.0), json!({"obstacles/0/vertices": 24, "time": {"end": 16, "step": 0.2}}));
    let neighbour = json!({"shape": {"type": "sphere", "radius": 0.5, "center": [-0.7, 1.6, 0]}, "motion": {"velocity": [0.1, 0, 0]}, "vertices": 14});
    vec![
        with(&small, json!({"obstacles": [small["obstacles"][0], neighbour]})),
        with(
            &small,
            json!({"solver": {"scheme": "slab", "formulation": "kirchhoff"}, "obstacles/0/motion/scale": "1 + 0.1*sin(t)"}),
        ),
        with(
            &small,
            json!({"medium": {"speed": "1 + 0.01*z", "incident_speed": 1}, "obstacles/0/motion/velocity": [0, 0, 0.03]}),
        ),
        with(&ball(2, 0.6), json!({"obstacles/0/boundary": "hard", "time/end": 40})),
        small,
        with(&ball(2, 0.6), json!({"solver/summation": "split", "obstacles/0/motion/spin": 0.3, "time/end": 40})),
        with(
            &ball(2, 0.6),
            json!({"medium": {"speed": "1 + 0.1*exp(-d^2)", "incident_speed": 1}, "obstacles/0/boundary": "hard", "time/end": 20}),
        ),
        with(&enclosed(2, 0.6), json!({"medium/speed": "1 + 0.1*exp(-d^2)", "time/end": 20})),
        with(
            &scene(2),
            json!({
                "medium": {"speed": 1, "density": 1, "wind": [0.2, 0]}, "planes": [{"normal": [0, 1], "boundary": "hard"}], "time/end": 60,
                "obstacles/0/boundary": {"impedance": {"resistance": 0.3, "mass": 0.4, "stiffness": 1}},
                "obstacles/0/patches": [{"where": "x - 0.5", "boundary": {"normal_velocity": "sin(t)^5"}}],
            }),
        ),
        convolving(2),
        repeating(2),
        with(&installed(), json!({"solver/accuracy": 0.1})),
        with(&room(3, json!({"absorption": 0.3}), 0.15), json!({"solver/accuracy": 0.1})),
        with(&room(2, json!({"absorption": 0.3}), 0.3), json!({"solver": {"accuracy": 0.05, "summation": "split"}})),
        with(&nested(2, json!({"fluid": {"speed": 1.32, "density_ratio": 2.1}})), json!({"time/end": 30})),
        with(
            &ball(2, 0.6),
            json!({"obstacles/0/boundary": {"fluid": {"speed": 1.01}}, "solver/summation": "split", "time/end": 20}),
        ),
        with(&above_ground(2), json!({"time/end": 24})),
        with(&notched(), json!({"solver/accuracy": 0.05})),
    ]
}

#[test]
#[ignore = "slow"]
fn a_run_killed_at_a_random_moment_resumes_to_the_same_bits() {
    let mut random = fastrand::Rng::with_seed(9);
    let on_gpu = cases().into_iter().take(usize::from(has_gpu())).map(|scenario| (scenario, "gpu"));
    for (scenario, backend) in cases().into_iter().map(|scenario| (scenario, "cpu")).chain(on_gpu) {
        let space = Workspace::new();
        space
            .write("s.json", scenario.to_string())
            .succeed(&format!("run s.json --no-pictures --out whole --backend {backend}"));
        let mut child = start(
            &space,
            &format!("{RUN} --out cut --backend {backend}"),
            random.usize(1..space.read("whole/sensors.csv").lines().count() * 3 / 4),
        );
        child.kill().and_then(|()| child.wait()).unwrap();
        space.succeed(&format!("{RUN} --out cut --backend {backend} --resume"));
        for file in ["sensors.csv", "solution.bin"] {
            assert!(
                std::fs::read(space.path("cut").join(file)).unwrap()
                    == std::fs::read(space.path("whole").join(file)).unwrap(),
                "{file} on the {backend}: {scenario}"
            );
        }
    }
}

#[test]
#[ignore = "slow"]
fn a_history_that_is_mostly_on_disk_resumes_and_renders_to_the_same_bits() {
    let changes = json!({"solver/summation": "split", "obstacles/0/vertices": 400, "time": {"end": 60, "step": 0.015}});
    let (space, run) = (Workspace::new(), "run s.json --no-pictures --backend cpu --checkpoint-every 0.2");
    space.write("s.json", with(&ball(2, 0.6), changes).to_string()).succeed(&format!("{run} --out whole"));
    let mut child = start(&space, &format!("{run} --out cut"), 2500);
    child.kill().and_then(|()| child.wait()).unwrap();
    space.succeed(&format!("{run} --out cut --resume"));
    space.succeed("render cut --out again --no-pictures --backend cpu");
    let bytes = |file: &str| std::fs::read(space.path(file)).unwrap();
    assert!(bytes("whole/solution.bin").len() > 12 << 20 && bytes("cut/solution.bin") == bytes("whole/solution.bin"));
    assert!(
        ["cut", "again"].iter().all(|folder| bytes(&format!("{folder}/sensors.csv")) == bytes("whole/sensors.csv"))
    );
}

#[cfg(unix)]
#[test]
fn an_interrupt_saves_a_checkpoint_that_a_failed_write_leaves_usable() {
    let space = Workspace::new();
    space.write("s.json", with(&cases()[4], json!({"time/end": 20_000})).to_string());
    let mut child = start(&space, "run s.json --no-pictures --out cut", 20);
    assert!(
        std::process::Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success()
    );
    assert_eq!(child.wait().unwrap().code(), Some(1));
    let checkpoint = std::fs::read(space.path("cut/solution.bin")).unwrap();
    assert_mentions(&space.exit_with(2, "render cut"), &["not finished"]);
    // A folder in the way makes the next checkpoint fail, as a full disk would.
    std::fs::create_dir(space.path("cut/solution.bin.partial")).unwrap();
    assert_mentions(
        &space.exit_with(1, &format!("{RUN} --out cut --resume")),
        &["cannot write", "solution.bin", "free space", "--resume continues"],
    );
    assert!(std::fs::read(space.path("cut/solution.bin")).unwrap() == checkpoint);
}

#[test]
fn a_checkpoint_opens_whichever_write_was_cut_short() {
    let (space, mut random) = (Workspace::new(), fastrand::Rng::with_seed(11));
    space.write("s.json", cases()[4].to_string()).succeed(&format!("{RUN} --out o"));
    let (whole, traces) = (std::fs::read(space.path("o/solution.bin")).unwrap(), space.read("o/sensors.csv"));
    let frame = 28 + u64::from_le_bytes(whole[16..24].try_into().unwrap()) as usize;
    let header: serde_json::Value = serde_json::from_slice(&whole[24..frame - 4]).unwrap();
    let carried = header["carried"].as_array().unwrap().iter().map(|length| 4 + 4 * length.as_u64().unwrap() as usize);
    let state = &whole[frame..][..28 + carried.sum::<usize>()];
    let later_entries = [&whole[..], &vec![7; random.usize(1..9999)]].concat();
    let half_a_copy = [&whole[..], &state[..random.usize(1..state.len())]].concat();
    let mut half_a_state = [&whole[..], state].concat();
    half_a_state[frame..][..random.usize(1..state.len())].fill(1);
    for bytes in [later_entries, half_a_copy, half_a_state] {
        space.write("o/solution.bin", bytes).succeed("render o --out again --force --no-pictures --backend cpu");
        assert_eq!(space.read("again/sensors.csv"), traces);
    }
}

#[test]
fn a_folder_takes_one_run_at_a_time() {
    let space = Workspace::new();
    space
        .write("s.json", with(&ball(2, 0.6), json!({"time/end": 40})).to_string())
        .succeed(&format!("{RUN} --out other"));
    space.write("long.json", with(&ball(3, 0.5), json!({"time/end": 40_000, "solver/convolution": false})).to_string());
    let mut first = start(&space, "run long.json --no-pictures --backend cpu --out cut", 2);
    let saved = space.read("cut/scenario.json");
    let others = ["run s.json --force", "run long.json --resume", "render other --force", "compare other --force"];
    let outputs = others.map(|words| space.command(&format!("{words} --out cut")).output().unwrap());
    first.kill().and_then(|()| first.wait()).unwrap();
    for output in outputs {
        assert_mentions(&String::from_utf8_lossy(&output.stderr), &["another run is writing", "--out"]);
    }
    assert_eq!(space.read("cut/scenario.json"), saved);
    space.succeed(&format!("{RUN} --out cut --force"));
}

#[test]
fn a_damaged_or_foreign_checkpoint_is_refused_by_name() {
    let (space, mut random) = (Workspace::new(), fastrand::Rng::with_seed(10));
    space.write("s.json", cases()[4].to_string()).succeed("run s.json --no-pictures --out o");
    let refusal = space.exit_with(2, "run s.json --out o --resume --set obstacles.0.shape.radius=1.1");
    assert_mentions(&refusal, &["solution.bin is from another scenario", "obstacles.0.shape.radius"]);
    let whole = std::fs::read(space.path("o/solution.bin")).unwrap();
    for trial in 0..12 {
        let (mut bytes, place) = (whole.clone(), random.usize(..if trial < 4 { 24 } else { whole.len() }));
        if trial % 2 == 0 {
            bytes.truncate(place)
        } else {
            bytes[place] ^= 1 << random.u8(..8)
        }
        assert_mentions(
            &space.write("o/solution.bin", bytes).exit_with(2, "run s.json --out o --resume"),
            &["solution.bin is damaged"],
        );
    }
}
