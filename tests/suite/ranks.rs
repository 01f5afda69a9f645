//! Runs that `mpirun` divides among ranks. They keep to shared memory and the loopback.

use crate::resume::cases;
use crate::support::*;
use serde_json::{Value, json};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

const ECHOFRONT: &str = env!("CARGO_BIN_EXE_echofront");

/// So many ranks of each command.
fn mpirun(space: &Workspace, groups: &[(usize, &str)]) -> Command {
    let mut command = Command::new("mpirun");
    command.args(
        "--mca btl self,vader --mca oob_tcp_if_include lo --oversubscribe --bind-to none --timeout 300".split(' '),
    );
    for (index, (ranks, words)) in groups.iter().enumerate() {
        command
            .args((index > 0).then_some(":"))
            .args(["-n", &ranks.to_string(), ECHOFRONT])
            .args(words.split_whitespace());
    }
    command.envs(["OMPI_ALLOW_RUN_AS_ROOT", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM"].map(|name| (name, "1")));
    command.current_dir(space.path("")).stdin(Stdio::null());
    command
}

#[track_caller]
fn exit_with(code: i32, mut command: Command) -> String {
    let output = command.output().unwrap();
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert_eq!(output.status.code(), Some(code), "{command:?}\n{text}");
    text
}

fn gap(space: &Workspace, folders: [&str; 2], file: &str) -> f64 {
    let values =
        |folder| numbers(&space.read(&format!("{folder}/{file}"))).into_iter().map(|row| row[1..].to_vec()).collect();
    let [got, want]: [Vec<_>; 2] = folders.map(values);
    relative_gap(&got, &want)
}

#[track_caller]
fn assert_as_on_one(scenario: &Value, ranks: usize, backend: &str) {
    let (space, run) = (Workspace::new(), format!("run s.json --no-pictures --threads 1 --backend {backend}"));
    space.write("s.json", scenario.to_string()).succeed(&format!("{run} --out one"));
    exit_with(0, mpirun(&space, &[(ranks, &format!("{run} --out many"))]));
    let file = if scenario["obstacles"].is_null() { "sensors_total.csv" } else { "sensors.csv" };
    let (gap, [many, one]) =
        (gap(&space, ["many", "one"], file), ["many", "one"].map(|own| space.json(&format!("{own}/summary.json"))));
    assert!(gap < 1e-5, "{gap:e} on {ranks} ranks: {scenario}");
    assert_eq!((&many["ranks"], &many["warnings"], &many["files"]), (&json!(ranks), &one["warnings"], &one["files"]));
}

/// Its young sound reaches only a part of the surface.
fn split_sphere() -> Value {
    with(
        &ball(3, 0.25),
        json!({"solver": {"summation": "split", "accuracy": 0.05, "check_error": false}, "obstacles/0/vertices": 300, "time/end": 4.5}),
    )
}

/// Their tables of Newton rays go by the nodes, which each rank counts in its own way.
fn with_rays() -> Vec<Value> {
    let ball_at = |y: f64| json!({"shape": {"type": "sphere", "radius": 1, "center": [0, y, 0]}, "vertices": 30});
    let both = json!({
        "medium": {"speed": "1 + 0.1*exp(-(x^2 + y^2 + z^2)/4)", "incident_speed": 1}, "obstacles": [ball_at(0.0), ball_at(2.5)],
        "solver": {"travel_time": "newton", "summation": "direct", "accuracy": 0.1}, "time/end": 8,
    });
    let direct = with(&ball(3, 1.0), both);
    vec![direct.clone(), with(&direct, json!({"solver/scheme": "slab"}))]
}

/// Each rank finds the skeletons of its own rows.
#[test]
#[ignore = "slow"]
fn ranks_that_share_the_clusters_of_a_fine_mesh_agree_to_a_share_of_the_accuracy() {
    let ball_at = |y: f64| json!({"shape": {"type": "sphere", "radius": 0.3, "center": [0, y, 0]}, "vertices": 130});
    let balls = json!({"obstacles": [ball_at(-3.0), ball_at(0.0), ball_at(3.0)], "solver/check_error": false});
    let (space, run) = (Workspace::new(), "run s.json --no-pictures --threads 1 --backend cpu");
    space.write("s.json", with(&ball(3, 1.5), balls).to_string()).succeed(&format!("{run} --out one"));
    for ranks in [2, 3] {
        exit_with(0, mpirun(&space, &[(ranks, &format!("{run} --force --out many"))]));
        let gap = gap(&space, ["many", "one"], "sensors.csv");
        assert!(gap < 0.05 * 0.01, "{gap:e} on {ranks} ranks");
    }
}

#[test]
fn any_number_of_ranks_gives_the_traces_of_one() {
    let neighbour = json!({"shape": {"type": "box", "size": [1, 0.6, 0.8], "center": [0, 1.5, 0]}});
    let split = [
        json!({}),
        json!({"obstacles/0/boundary": "hard", "planes": [{"normal": [0, 1, 0], "point": [0, -1.1, 0], "boundary": "hard"}]}),
        json!({"obstacles": [split_sphere()["obstacles"][0], neighbour]}),
        json!({"obstacles/0/motion": {"velocity": [0, 0.2, 0.1]}}),
        json!({"obstacles/0/motion": {"scale": "1 + 0.05*sin(t)", "spin": [0.3, 0, 0]}}),
        json!({"medium": {"speed": "1 + 0.05*tanh(y + z)", "incident_speed": 1}}),
    ];
    // No sensor is in the fluid for a long time, and then one hears sound from before.
    let buried = json!({"obstacles/0/vertices": 100, "time/end": 17, "incident/0/signal/delay": 13.5, "sensors": [{"position": [0, 0, -1.2], "velocity": [0, 0, 0.15]}]});
    let mut without_bodies = enclosed(3, 1.0);
    without_bodies.as_object_mut().unwrap().remove("obstacles");
    // Some ranks have no rows here, and some no cells.
    let tiny = with(&ball(2, 1.0), json!({"obstacles/0/vertices": 10, "solver/summation": "split"}));
    assert_as_on_one(&tiny, 7, "cpu");
    let all = split
        .into_iter()
        .chain([buried])
        .map(|changes| with(&split_sphere(), changes))
        .chain(cases())
        .chain(with_rays())
        .chain([without_bodies]);
    for (index, (scenario, ranks)) in all.zip([4, 3, 2].into_iter().cycle()).enumerate() {
        // The check of the error marches in the same way again, so a few cases serve for it.
        let checks = index % 4 == 3 && scenario["solver"]["check_error"] != false;
        assert_as_on_one(&with(&scenario, json!({"solver/check_error": checks})), ranks, "cpu");
    }
}

#[test]
fn ranks_on_gpus_give_the_traces_of_one() {
    let moving = with(&ball(2, 0.6), json!({"solver/summation": "split", "obstacles/0/motion/velocity": [0, 0.2]}));
    let small = with(&split_sphere(), json!({"time/end": 3.2}));
    for (scenario, ranks) in
        [(moving, 3), (small, 2), (cases().remove(0), 2), (with_rays().remove(0), 2)].into_iter().filter(|_| has_gpu())
    {
        assert_as_on_one(&scenario, ranks, "gpu");
    }
}

#[test]
fn one_rank_writes_and_speaks_for_all_with_the_same_pictures() {
    let space = Workspace::new();
    let medium = json!({"speed": "1 + 0.1*exp(-d^2)", "incident_speed": 1});
    for scenario in [with(&split_sphere(), json!({"time/end": 5})), with(&ball(2, 0.6), json!({"medium": medium}))] {
        let output = json!({"slices": [{"time": 5, "pixels": 120}]});
        space.write("s.json", with(&scenario, json!({"output": output})).to_string());
        space.succeed("run s.json --backend cpu --out one --force");
        let said = exit_with(0, mpirun(&space, &[(3, "run s.json --backend cpu --out many --force")]));
        assert_eq!([said.matches("results are in").count(), said.matches("of 3 ranks").count()], [1, 1], "{said}");
        assert!(space.json("many/summary.json")["exchanges"]["bytes_per_step"].as_u64() > Some(0));
        exit_with(0, mpirun(&space, &[(2, "render one --backend cpu --out again --force")]));
        let want = pixels(space.path("one/slice.png"));
        for got in ["many", "again"].map(|folder| pixels(space.path(folder).join("slice.png"))) {
            let gaps = got.as_flattened().iter().zip(want.as_flattened()).map(|(a, b)| a.abs_diff(*b));
            assert!(got.len() == want.len() && gaps.max() < Some(4));
        }
    }
}

#[test]
fn a_run_that_is_too_large_for_one_rank_fits_on_several() {
    let (space, check) = (Workspace::new(), "check s.json --memory 900M");
    space.write("s.json", with(&ball(3, 0.022), json!({"solver/summation": "split"})).to_string());
    assert_mentions(&space.exit_with(2, check), &["the limit is 900 MB"]);
    let memory = |said: String| said.lines().find(|line| line.contains("memory  ")).unwrap().to_string();
    let said = exit_with(0, mpirun(&space, &[(8, check)]));
    assert_mentions(&said, &["is valid", "8, each with that memory"]);
    assert_eq!(memory(said), memory(space.succeed(&format!("{check} --ranks 8"))));
}

#[test]
fn an_error_on_any_rank_ends_all_with_one_message() {
    let (space, run) = (Workspace::new(), "run s.json --no-pictures --backend cpu --out o --force");
    space.write("s.json", with(&ball(3, 1.0), json!({"obstacles/0/vertices": 60})).to_string()).write("taken", "");
    let other = |words: &str| format!("{run} {words}");
    // Only the rows near one pole have such data, and only later on.
    let data =
        |sign: &str| other(&format!(r#"--set obstacles.0.boundary={{"value":"sqrt(3.9-t/2{sign}x{sign}y{sign}z)"}}"#));
    for (code, groups, words) in [
        (2, vec![(2, run), (1, "run missing.json")], &["rank 2: ", "missing.json"][..]),
        (2, vec![(1, run), (2, &other("--set time.end=9"))], &["rank 1 has another scenario", "ECHOFRONT_ALONE"]),
        (2, vec![(3, "run s.json --out taken")], &["taken is a file"]),
        (
            2,
            vec![(3, &other("--set solver.scheme=volume --set obstacles.0.vertices=null"))],
            &["solver.scheme", "not divided"],
        ),
        (2, vec![(2, "verify s.json")], &["without mpirun"]),
        (2, vec![(3, &other("--thread 1"))], &["--threads"]),
        (
            2,
            vec![(1, "run s.json --out o --backend gpu"), (1, "run s.json --out o --backend gpu --adapter none")],
            &["no adapter matches"],
        ),
        (1, vec![(3, &data("+"))], &["not finite", "The traces so far"]),
        (1, vec![(3, &data("-"))], &["rank 2: ", "not finite", "The traces so far"]),
    ] {
        if groups[0].1.contains("gpu") && !has_gpu() {
            continue;
        }
        assert!(code == 1 || !space.path("o").exists(), "bad input leaves no folder");
        let said = exit_with(code, mpirun(&space, &groups));
        assert_eq!(said.matches("error: ").count(), 1, "{said}");
        assert_mentions(&said, words);
    }
    assert!(space.json("o/summary.json")["status"] == "failed" && space.read("o/sensors.csv").lines().count() > 5);
}

/// The processes of the command that work in the folder, each with its rank.
fn ranks_in(space: &Workspace) -> Vec<(String, usize)> {
    let rank_of = |process: std::fs::DirEntry| {
        let (path, folder) = (process.path(), space.path("").canonicalize().ok()?);
        let variables =
            std::fs::read(path.join("environ")).ok().filter(|_| path.join("cwd").read_link().ok() == Some(folder))?;
        let rank = String::from_utf8_lossy(&variables)
            .split('\0')
            .find_map(|own| own.strip_prefix("OMPI_COMM_WORLD_RANK=")?.parse().ok());
        Some((process.file_name().into_string().ok()?, rank?))
    };
    std::fs::read_dir("/proc").unwrap().flatten().filter_map(rank_of).collect()
}

fn wait_until(holds: impl Fn() -> bool) {
    let started = Instant::now();
    while !holds() {
        assert!(started.elapsed() < Duration::from_secs(120), "it has not come about");
        std::thread::sleep(Duration::from_millis(2));
    }
}

/// Sends a signal to a rank, or else to the launcher, once the march is well under way. Waits for the job's end.
fn cut_short(space: &Workspace, mut job: Child, signal: &str, rank: Option<usize>) {
    wait_until(|| std::fs::read_to_string(space.path("cut/sensors.csv")).is_ok_and(|text| text.lines().count() > 100));
    let process = ranks_in(space).into_iter().find(|own| Some(own.1) == rank).map_or(job.id().to_string(), |own| own.0);
    assert!(Command::new("sh").args(["-c", &format!("kill -{signal} {process}")]).status().unwrap().success());
    assert!(!job.wait().unwrap().success());
    wait_until(|| ranks_in(space).is_empty());
}

#[test]
fn a_killed_rank_leaves_no_process_and_a_checkpoint_that_resumes_on_any_number() {
    let changes = json!({"solver/summation": "split", "obstacles/0/vertices": 60, "time": {"end": 120, "step": 0.1}});
    let (space, run) = (Workspace::new(), "run s.json --no-pictures --backend cpu --threads 1");
    space.write("s.json", with(&ball(3, 1.0), changes).to_string()).succeed(&format!("{run} --out whole"));
    // Only a leader that is killed itself depends on the timer.
    for (signal, rank, timer, later_ranks) in
        [("KILL", Some(2), 1000.0, 2), ("KILL", Some(0), 0.01, 1), ("TERM", Some(1), 1000.0, 4)]
    {
        let _ = std::fs::remove_dir_all(space.path("cut"));
        let mut job = mpirun(&space, &[(3, &format!("{run} --out cut --checkpoint-every {timer}"))]);
        cut_short(&space, job.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap(), signal, rank);
        assert!(space.path("cut/solution.bin").exists(), "{signal} to {rank:?}");
        exit_with(0, mpirun(&space, &[(later_ranks, &format!("{run} --out cut --resume"))]));
        let solves =
            ["cut", "whole"].map(|own| space.json(&format!("{own}/summary.json"))["diagnostics"]["solves"].as_u64());
        assert!(solves[0] < solves[1] && gap(&space, ["cut", "whole"], "sensors.csv") < 1e-5, "{signal} to {rank:?}");
    }
}

/// The distant ones have an expansion, and the near ones more filters than are kept.
#[test]
fn many_sensors_give_the_traces_of_one_rank() {
    let ring =
        |radius: f64| json!({"ring": {"center": [0, 0, 0], "radius": radius, "count": 600, "normal": [0, 1, 1]}});
    let changes = json!({"sensors": [ring(1.05), ring(4.0)], "time/end": 7, "solver/summation": "direct"});
    assert_as_on_one(&with(&split_sphere(), changes), 2, "cpu");
}
