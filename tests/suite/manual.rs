//! The commands in the manual are run.

use crate::support::{Workspace, assert_pinned, numbers};

fn page(path: &str) -> String {
    std::fs::read_to_string(std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap()
}

fn blocks<'a>(page: &'a str, language: &'a str) -> impl Iterator<Item = &'a str> {
    page.split("```").skip(1).step_by(2).filter_map(move |block| block.strip_prefix(language))
}

/// The arguments of each `echofront` command on a page.
fn commands(page: &str) -> Vec<&str> {
    let lines = blocks(page, "sh").flat_map(str::lines).map(|line| line.split(" #").next().unwrap().trim());
    let found: Vec<&str> = lines
        .filter_map(|line| line.strip_prefix("echofront ").or(line.strip_prefix("cargo run --release -- ")))
        .collect();
    assert!(!found.is_empty(), "the page has no commands");
    found
}

#[test]
#[ignore = "slow"]
fn the_readme_and_the_first_scenario_work_as_written() {
    let (space, readme, tutorial) = (Workspace::new(), page("README.md"), page("docs/first-scenario.md"));
    space.write("ball.json", blocks(&tutorial, "json").next().unwrap());
    for command in commands(&readme).into_iter().chain(commands(&tutorial)) {
        space.succeed(command);
    }
    let rows = numbers(&space.read("runs/ball/sensors.csv"));
    let loudest = rows.iter().max_by(|a, b| a[1].abs().total_cmp(&b[1].abs())).unwrap();
    assert_pinned(&loudest[..2], &[0.00933, -0.151], 0.01);
}

/// In full they take many minutes, so each stops after its first steps. Each page pins the unknowns of all its runs together.
#[test]
#[ignore = "slow"]
fn the_commands_of_the_studies_run() {
    let pages =
        ["validation", "choosing-a-scheme", "performance", "bodies", "barrier", "loudspeaker", "sources", "clusters"];
    let unknowns = pages.map(|name| {
        let (space, mut printed) = (Workspace::new(), String::new());
        for command in commands(&page(&format!("docs/{name}.md"))) {
            printed += &match command.split(' ').next().unwrap() {
                // A tenth of a second is many steps here.
                "run" if name == "sources" => space.succeed(&format!(
                    "{command} --set time.end=0.04 --set solver.accuracy=0.3 --set solver.check_error=false --set output={{\"slices\":[]}}"
                )),
                "run" | "sweep" | "verify" => space.succeed(&format!(
                    "{command} --set time.end=0.1 --set solver.accuracy=0.3 --set solver.travel_time=chord --set output={{\"slices\":[]}}"
                )),
                "bench" => space.succeed("bench --sizes 60 --milliseconds 1 --runs turbine-fixed"),
                "calibrate" => space.succeed("calibrate --count 3"),
                "scaling" => space.succeed("scaling --sizes 200,400 --steps 32"),
                "fit" if command == "fit" => space.succeed("fit 2D quadratic elements"),
                "fit" if command == "fit stability" => space.succeed("fit stability 3D linear"),
                // It has no short form. Unit tests run its experiments.
                "manufactured" => space.succeed(&format!("{command} --help")),
                _ => space.succeed(command),
            };
        }
        printed.lines().filter_map(|line| line.split_once(" unknowns, ")?.0.parse::<f64>().ok()).sum()
    });
    assert_pinned(&unknowns, &[12377.0, 0.0, 0.0, 0.0, 262.0, 1080.0, 904.0, 0.0], 0.05);
}
