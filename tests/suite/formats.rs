//! `tests/formats` holds run folders as each release wrote them. Beside an interrupted one, `whole.csv` has the traces
//! of the same release's whole run.

use crate::support::*;

/// A workspace whose folder `old` is a copy of a stored one, and whose own files are that folder's scenario and inputs.
fn copy_of(name: &str) -> Workspace {
    let space = Workspace::new();
    std::fs::create_dir(space.path("old")).unwrap();
    for file in std::fs::read_dir(format!("{}/tests/formats/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap() {
        let (file, folders) = (file.unwrap(), [space.path("old"), space.path("")]);
        folders.iter().for_each(|folder| _ = std::fs::copy(file.path(), folder.join(file.file_name())).unwrap());
    }
    space
}

fn gap(space: &Workspace, [got, want]: [&str; 2]) -> f64 {
    let traces = |file: &str| numbers(&space.read(file)).into_iter().map(|row| row[1..].to_vec()).collect::<Vec<_>>();
    relative_gap(&traces(got), &traces(want))
}

#[test]
fn finished_runs_of_every_release_render_to_the_same_traces() {
    for name in ["3b95177-finished", "0a16e2d-finished", "0a16e2d-late-start", "format-2-finished"] {
        let space = copy_of(name);
        space.succeed("render old --no-pictures --out again");
        assert!(gap(&space, ["again/sensors.csv", "sensors.csv"]) < 1e-4, "{name}");
        space.succeed("compare old --out both");
        assert_eq!(space.path("both/sheet.png").exists(), space.path("preview.json").exists());
    }
}

/// Today's rules read the tables of the first two otherwise, or refuse them. Those were marched with another time step,
/// so they start again, and agree with their own release to its accuracy.
#[test]
fn interrupted_runs_of_every_release_resume_to_the_same_traces() {
    for name in ["3b95177-interrupted", "0a16e2d-interrupted", "format-2-interrupted"] {
        let (space, starts_again) = (copy_of(name), !name.starts_with("format-2"));
        assert_mentions(&space.exit_with(2, "render old"), &["not finished"]);
        let said = space.succeed("run scenario.json --out old --resume --no-pictures");
        assert_eq!(said.contains("time step of an earlier release, so the march starts again"), starts_again);
        space.succeed("render old --no-pictures --out again");
        let accuracy = space.json("scenario.json")["solver"]["accuracy"].as_f64().unwrap();
        for traces in ["old/sensors.csv", "again/sensors.csv"] {
            let gap = gap(&space, [traces, "whole.csv"]);
            assert!(gap < if starts_again { accuracy } else { 1e-4 }, "{name}: {gap}");
        }
    }
}

#[test]
fn a_stored_run_that_began_too_late_says_so_and_resumes_from_the_start() {
    let space = copy_of("0a16e2d-late-start");
    assert_mentions(&space.succeed("render old --out again --no-pictures"), &["began after the sound had reached"]);
    space.succeed("run scenario.json --out new --no-pictures");
    assert_mentions(&space.succeed("run scenario.json --out old --resume --no-pictures"), &["starts again"]);
    assert_eq!(space.read("old/sensors.csv"), space.read("new/sensors.csv"));
}

#[test]
fn the_stored_numbers_serve_in_place_of_the_files_but_not_for_other_files() {
    let space = copy_of("format-2-finished");
    let names =
        std::fs::read_dir(space.path("old")).unwrap().map(|file| file.unwrap().file_name().into_string().unwrap());
    let inputs: Vec<String> = names.filter(|name| name.starts_with("input-")).collect();
    assert_eq!(inputs.len(), 4);
    inputs.iter().for_each(|name| std::fs::remove_file(space.path("old").join(name)).unwrap());
    space.succeed("render old --no-pictures --out again");
    assert!(gap(&space, ["again/sensors.csv", "sensors.csv"]) < 1e-4);

    let path = inputs.iter().find(|name| name.contains("path")).unwrap();
    space.write(path, space.read(path).replace("0.02", "0.03"));
    assert_mentions(
        &space.exit_with(2, "run scenario.json --out old --resume"),
        &["another scenario", "keyframes.file"],
    );
    let mut bytes = std::fs::read(space.path("scene.bin")).unwrap();
    bytes[100] ^= 1;
    assert_mentions(&space.write("old/scene.bin", bytes).exit_with(2, "render old"), &["scene.bin is damaged"]);
}
