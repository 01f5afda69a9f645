//! A run's estimate of its own error.

use crate::support::*;
use serde_json::{Value, json};

/// A curve from its points, under a pulse along x.
fn scene(space: &Workspace, points: &str, boundary: &str, width: f64) -> Value {
    space.write("body.csv", points);
    let obstacle = json!({"shape": {"type": "curve", "file": space.path("body.csv")}, "boundary": boundary});
    with(&ball(2, width), json!({"obstacles/0": obstacle, "time/step": 0.0625}))
}

const WEDGE: &str = "1,0\n-0.8,0.7\n-0.6,-0.8\n";
/// A box with a slit. It rings for long, which lets a small error in its pitch add up.
const RESONATOR: &str =
    "-1,0.1\n-0.6,0.1\n-0.6,0.6\n0.6,0.6\n0.6,-0.6\n-0.6,-0.6\n-0.6,-0.1\n-1,-0.1\n-1,-1\n1,-1\n1,1\n-1,1\n";

#[test]
#[ignore = "slow"]
fn the_estimate_is_within_three_times_the_true_error() {
    let space = Workspace::new();
    for (points, boundary) in [(WEDGE, "soft"), (WEDGE, "hard"), (RESONATOR, "hard")] {
        let scenario = with(&scene(&space, points, boundary, 0.6), json!({"time/step": null, "solver/accuracy": 0.02}));
        let traces = solve(&scenario);
        let changes = json!({"solver": {"accuracy": 2e-3, "check_error": false}, "time/step": traces.times[1]});
        let exact = solve(&with(&scenario, changes));
        let (error, estimate) = (relative_gap(&traces.scattered, &exact.scattered), traces.estimated_error.unwrap());
        assert!(error < 0.02 && (error / 3.0..3.0 * error).contains(&estimate), "{boundary}: {error:e}, {estimate:e}");
        assert_eq!(exact.estimated_error, None);
    }
    assert_eq!(solve(&ball(2, 0.4)).estimated_error, None, "the laws were fitted on it");
}

#[test]
fn a_run_that_misses_is_repeated_and_resumes_on_its_finer_mesh() {
    let space = Workspace::new();
    // A screen that lies nearly along the wave has a faint echo, beside which the usual error is large.
    let changes = json!({"obstacles/0/shape/sheet": true, "sensors": [{"position": [-2, 0]}], "time": {"end": 7}, "solver/accuracy": 0.02});
    let scenario = with(&scene(&space, "-1,-0.18\n1,0.18\n", "hard", 0.4), changes);
    let said = space.write("s.json", scenario.to_string()).succeed("run s.json --out o --no-pictures");
    assert_mentions(&said, &["so the run was repeated", "the estimated error is"]);
    let (summary, traces) = (space.json("o/summary.json"), space.read("o/sensors.csv"));
    assert!(
        summary["refinement"].as_f64() < Some(1.0) && summary["estimated_error"].as_f64() <= Some(0.02),
        "{summary}"
    );
    assert_eq!(solve(&scenario).estimated_error, summary["estimated_error"].as_f64());
    space.succeed("run s.json --out o --no-pictures --resume");
    let resumed = space.json("o/summary.json");
    assert!(
        ["unknowns", "refinement"].iter().all(|&key| resumed[key] == summary[key])
            && space.read("o/sensors.csv") == traces
    );
}

#[test]
fn a_run_says_when_it_cannot_estimate_or_refine() {
    let space = Workspace::new();
    for (change, words) in [
        (json!({"obstacles/0/shape/remesh": false}), "could not be estimated, because a body keeps its own mesh"),
        (
            json!({"obstacles/0": {"shape": {"type": "polar", "radius": 1}, "element_size": 0.4}}),
            "misses `solver.accuracy`",
        ),
    ] {
        let scenario = with(&scene(&space, WEDGE, "soft", 0.2), change);
        assert_mentions(&solve(&scenario).warnings.concat(), &[words]);
    }
}

#[test]
fn only_thin_walls_and_narrow_gaps_shorten_the_step() {
    let space = Workspace::new();
    let step = |dimension: usize, shape: Value| {
        let obstacle = json!({"shape": shape, "boundary": "hard"});
        let scenario = with(&ball(dimension, 0.5), json!({"obstacles/0": obstacle, "sensors": [], "time/end": 6}));
        space.write("s.json", scenario.to_string()).succeed("run s.json --out o --force --no-pictures");
        space.json("o/summary.json")["step"].as_f64().unwrap()
    };
    let curve = |points: &str| json!({"type": "curve", "file": space.write("c.csv", points).path("c.csv")});
    let round = step(2, json!({"type": "circle", "radius": 1}));
    assert_eq!(step(3, json!({"type": "sphere", "radius": 1})), round);
    assert_eq!(step(2, curve("-1,-1\n1,-1\n1,1\n-1,1\n")), round);
    assert!(step(2, json!({"type": "ellipse", "radii": [1, 0.02]})) < 0.8 * round);
    assert!(step(2, curve("-1,-1\n1,-1\n1,-0.02\n0,-0.02\n0,0.02\n1,0.02\n1,1\n-1,1\n")) < 0.8 * round);
}
