//! The command among other processes: signals, `nohup`, and a bare environment.

use crate::support::*;
use serde_json::json;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

fn send(signal: &str, child: &Child) {
    assert!(Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())]).status().unwrap().success());
}

/// Sends a signal at the first line of progress of `stage`. Returns the exit status, and whether it says "interrupted".
fn signalled(mut command: Command, stage: &str, signal: &str) -> (Option<i32>, bool) {
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(lines.any(|line| line.starts_with(&format!("{stage}: "))), "no progress of {stage}");
    send(signal, &child);
    let said: String = lines.collect();
    (child.wait().unwrap().code(), said.contains("interrupted"))
}

#[test]
fn a_hangup_stops_a_run_unless_it_is_under_nohup() {
    let space = Workspace::new();
    space.write("s.json", with(&ball(3, 1.0), json!({"obstacles/0/vertices": 24, "time/end": 4000})).to_string());
    for (launcher, outcome) in [(&["env", "--default-signal=HUP"][..], (Some(1), true)), (&["nohup"], (Some(0), false))]
    {
        let mut command = Command::new(launcher[0]);
        command.args(&launcher[1..]).arg(env!("CARGO_BIN_EXE_echofront")).current_dir(space.path(""));
        command.args("run s.json --out o --force --no-pictures --backend cpu".split(' '));
        assert_eq!(signalled(command, "marching", "HUP"), outcome, "{launcher:?}");
    }
}

#[test]
#[ignore = "slow"]
fn every_long_stage_shows_progress_and_can_be_interrupted() {
    let space = Workspace::new();
    space.write("s.json", with(&ball(3, 0.5), json!({"time/end": 30})).to_string());
    space.succeed("run s.json --out o --no-pictures --backend cpu");
    for (stage, words) in [
        ("sensors", r#"--no-pictures --set sensors=[{"ring":{"radius":3,"count":3000}}]"#),
        ("slices", r#"--set output.slices=[{"time":8,"pixels":2000,"size":200},{"frames":200}]"#),
        ("drawing", r#"--set output.slices=[{"frames":60,"field":"speed","pixels":1200}]"#),
        ("far field", r#"--no-pictures --set output.far_field={"directions":3600,"frequencies":[300]}"#),
    ] {
        let command = space.command(&format!("render o --out again --force --backend cpu {words}"));
        assert_eq!(signalled(command, stage, "TERM"), (Some(1), true), "{stage}");
        assert_eq!(space.json("again/summary.json")["status"], "failed");
    }
}

#[test]
fn a_login_without_a_desktop_hears_nothing_from_the_driver() {
    let output = Workspace::new().command("devices").env_remove("XDG_RUNTIME_DIR").output().unwrap();
    assert!(output.status.success() && !String::from_utf8_lossy(&output.stderr).contains("XDG_RUNTIME_DIR"));
}

#[cfg(not(feature = "mpi"))]
#[test]
fn a_build_without_mpi_says_so_under_a_launcher() {
    let launched = [("OMPI_COMM_WORLD_RANK", "0"), ("OMPI_COMM_WORLD_SIZE", "2")];
    let output = Workspace::new().command("examples").envs(launched).output().unwrap();
    assert!(output.status.success() && String::from_utf8_lossy(&output.stderr).contains("--features mpi"));
}
