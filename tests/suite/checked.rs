//! A run's estimate of its own error.

use crate::bad_input::assert_refused;
use crate::exact;
use crate::support::*;
use echofront::{Backend, Observer, Scenario, Solved, Traces};
use serde_json::{Value, json};
use std::ops::ControlFlow;
use std::time::Duration;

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
}

/// A screen that lies nearly along the wave has a faint echo, beside which the usual error is large.
fn grazed_screen(space: &Workspace) -> Value {
    let changes = json!({"obstacles/0/shape/sheet": true, "sensors": [{"position": [-2, 0]}], "time": {"end": 7}, "solver/accuracy": 0.02});
    with(&scene(space, "-1,-0.18\n1,0.18\n", "hard", 0.4), changes)
}

#[test]
fn a_run_that_misses_is_repeated_and_resumes_on_its_finer_mesh() {
    let space = Workspace::new();
    let scenario = grazed_screen(&space);
    let said = space.write("s.json", scenario.to_string()).succeed("run s.json --out o --no-pictures");
    assert_mentions(&said, &["so the run is repeated", "which takes about", "the estimated error is"]);
    let (summary, traces) = (space.json("o/summary.json"), space.read("o/sensors.csv"));
    assert!(
        summary["refinement"].as_f64() < Some(1.0) && summary["estimated_error"].as_f64() <= Some(0.02),
        "{summary}"
    );
    assert!(!space.path("o/refinement.bin").exists() && !summary["files"].to_string().contains("refinement"));
    assert_eq!(solve(&scenario).estimated_error, summary["estimated_error"].as_f64());
    space.succeed("run s.json --out o --no-pictures --resume");
    let resumed = space.json("o/summary.json");
    assert!(
        ["unknowns", "refinement"].iter().all(|&key| resumed[key] == summary[key])
            && space.read("o/sensors.csv") == traces
    );
}

#[test]
fn a_run_out_of_time_says_so_first_ends_with_its_own_status_and_can_go_on() {
    let space = Workspace::new();
    space.write("s.json", grazed_screen(&space).to_string());
    let said = space.exit_with(3, "run s.json --out o --no-pictures --time-limit 0 --quiet");
    assert!(said.starts_with("not accurate enough: the estimated error is") && said.contains("--time-limit"), "{said}");
    let (summary, report) = (space.json("o/summary.json"), space.read("o/report.html"));
    assert!(summary["status"] == "finished" && summary["misses_accuracy"] == true && summary["refinement"] == 1.0);
    assert!(report.split("</style>\n").nth(1).unwrap().lines().next().unwrap().contains("Not accurate enough"));
    assert!(Solved::open(space.path("o"), &Default::default()).unwrap().traces().misses_accuracy);
    let said = space.exit_with(3, "sweep s.json --vary time.end=7 --out w --no-pictures --time-limit 0 --quiet");
    assert_mentions(&said, &["time.end = 7: not accurate enough"]);
    space.succeed("run s.json --out o --no-pictures --resume");
    space.succeed("run s.json --out whole --no-pictures");
    assert_eq!(space.read("o/sensors.csv"), space.read("whole/sensors.csv"));
    assert!(!space.read("o/report.html").contains("Not accurate enough"));
}

#[test]
fn the_coarser_result_stays_while_a_finer_run_is_under_way_and_that_run_resumes() {
    let space = Workspace::new();
    space.write("s.json", grazed_screen(&space).to_string());
    space.exit_with(3, "run s.json --out coarse --no-pictures --time-limit 0");
    space.succeed("run s.json --out whole --no-pictures");
    let (mut options, checkpoint) = (options(Backend::Cpu), space.path("o/refinement.bin"));
    let stop = move |_: &str, _| if checkpoint.exists() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
    (options.observer, options.checkpoint_interval, options.pictures) =
        (Some(Observer::new(stop)), Duration::ZERO, false);
    echofront::run(&Scenario::load(space.path("s.json")).unwrap(), space.path("o"), &options).unwrap_err();
    assert_eq!(space.read("o/sensors.csv"), space.read("coarse/sensors.csv"));
    assert_eq!(space.json("o/summary.json")["estimated_error"], space.json("coarse/summary.json")["estimated_error"]);
    space.succeed("run s.json --out o --no-pictures --resume");
    assert_eq!(space.read("o/sensors.csv"), space.read("whole/sensors.csv"));
}

#[test]
fn a_given_size_that_misses_is_not_refined() {
    let traces = solve(&with(&ball(2, 0.2), json!({"obstacles/0/element_size": 0.6})));
    assert!(traces.misses_accuracy && exact::error_of(&ball(2, 0.2), &traces) > 0.01);
    assert_mentions(&traces.warnings[0], &["misses `solver.accuracy`", "`element_size`"]);
}

#[test]
fn a_kept_mesh_and_a_scene_without_sensors_or_bodies_have_estimates() {
    let space = Workspace::new();
    let corner = |index: i32| (f64::from(index) * std::f64::consts::TAU / 200.0).sin_cos();
    let polygon: String = (0..200).map(corner).map(|(y, x)| format!("{x},{y}\n")).collect();
    for points in [WEDGE, &polygon] {
        let remeshed = with(&scene(&space, points, "soft", 0.6), json!({"time/step": null, "solver/accuracy": 0.02}));
        let kept = solve(&with(&remeshed, json!({"obstacles/0/shape/remesh": false})));
        let error = distance(&kept, &solve(&with(&remeshed, json!({"solver/accuracy": 1e-3}))), scattered);
        assert!(
            error < 0.02 && (0.5 * error..4.0 * error).contains(&kept.estimated_error.unwrap()),
            "{error}: {:?}",
            kept.estimated_error
        );
    }
    let [heard, unheard] = [json!({}), json!({"sensors": []})].map(|change| solve(&with(&ball(2, 0.4), change)));
    assert!((0.5..2.0).contains(&(unheard.estimated_error.unwrap() / heard.estimated_error.unwrap())));
    assert!(unheard.scattered_errors.is_empty() && heard.scattered_errors.len() == 3);
    assert!((1e-9..1e-3).contains(&solve(&with(&ball(2, 0.4), json!({"obstacles": []}))).estimated_error.unwrap()));
}

#[test]
fn each_total_field_can_be_asked_for_and_the_levels_carry_their_error() {
    let space = Workspace::new();
    let formats = ["levels", "spectra", "response", "insertion_loss"];
    let changes = json!({"sensors": [{"position": [-2, 0]}, {"position": [1.3, 0]}], "time/end": 30, "medium/density": 1, "output": {"formats": formats}});
    let shadow = with(&with(&ball(2, 0.6), changes), json!({"incident/0/signal/frequency": 0.8}));
    let exact = solve(&with(&shadow, json!({"solver": {"accuracy": 1e-4, "check_error": false}})));
    let error_in_shadow = |traces: &Traces| distance(traces, &exact, |own| &own.total[1..]);
    let (plain, each) = (solve(&shadow), solve(&with(&shadow, json!({"solver/accuracy_of": "each_total"}))));
    assert!(
        error_in_shadow(&plain) > 0.01 && plain.total_errors[1] > 0.5 * error_in_shadow(&plain),
        "{:?}",
        plain.total_errors
    );
    assert!(
        error_in_shadow(&each) < 0.01 && each.total_errors.iter().all(|&own| own <= 0.01),
        "{:?}",
        each.total_errors
    );
    space.write("s.json", shadow.to_string()).succeed("run s.json --out o --no-pictures");
    space.succeed("run s.json --out exact --no-pictures --set solver.accuracy=0.0001 --set solver.check_error=false");
    for name in ["levels", "bands", "insertion_loss", "insertion_loss_bands", "spectrum_levels", "response_gain"] {
        let [found, margins] = ["", "_error"].map(|end| numbers(&space.read(&format!("o/{name}{end}.csv"))));
        let known = |table: &[Vec<f64>]| table.concat().iter().map(|cell| cell.is_finite()).collect::<Vec<_>>();
        assert_eq!(known(&found), known(&margins), "{name}");
        // The last two have other frequencies in a finer run.
        let exact = numbers(&space.read(&format!("exact/{name}.csv")));
        let rows =
            found.iter().zip(&margins).zip(&exact).filter(|_| !["spectrum_levels", "response_gain"].contains(&name));
        for ((found, margins), exact) in rows.filter(|((found, _), _)| !name.contains("bands") || found[0] > 0.4) {
            let is_off = |column: usize| (found[column] - exact[column]).abs() > 2.0 * margins[column] + 0.01;
            // Below 1 Hz an A-weighted level holds only what the end of the trace spreads to higher frequencies.
            let mut columns = if name.contains("bands") { 1..found.len() } else { 0..found.len() - 1 };
            assert!(!columns.any(is_off), "{name}: {found:?} ± {margins:?} for {exact:?}");
        }
    }
    assert_mentions(&space.read("o/report.html"), &[" ± 0."]);
}

#[test]
fn a_faint_quick_ripple_on_a_steady_force_is_sampled() {
    let signal = json!({"type": "formula", "formula": "(1 - exp(-((t/10)^4)))*(1 + 0.05*sin(20*t))"});
    let force = json!({"type": "force", "position": [0, 0, 0], "direction": [1, 0, 0], "signal": signal});
    let changes = json!({"medium/density": 1, "obstacles": [], "incident": [force], "sensors": [{"position": [30, 0, 0]}], "time/end": 150});
    let traces = solve(&with(&ball(3, 1.0), changes));
    // On the force's axis, p = (Ḟ + F/r)/(4π r).
    let exact = |time: &f64| {
        ((20.0 * (time - 30.0)).cos() + (1.0 + 0.05 * (20.0 * (time - 30.0)).sin()) / 30.0)
            / (120.0 * std::f64::consts::PI)
    };
    let late = traces.times.len() / 2;
    assert!(20.0 * traces.times[1] < 1.1);
    assert!(
        relative_gap(&[traces.total[0][late..].to_vec()], &[traces.times[late..].iter().map(exact).collect()]) < 1e-3
    );
}

/// A wall that yields next to nothing has the echo of a hard one, but for a monopole of ka Y, which is far smaller still.
#[test]
fn the_faint_echo_of_a_very_long_wave_is_right_on_hard_and_lined_walls() {
    for dimension in [2, 3] {
        let hard = with(&ball(dimension, 400.0), json!({"obstacles/0/boundary": "hard", "time/end": 3200}));
        for boundary in
            [json!("hard"), json!({"impedance": 1e4}), json!({"impedance": {"resistance": 1, "stiffness": 1e3}})]
        {
            let traces = solve(&with(&hard, json!({"obstacles/0/boundary": boundary})));
            let error = exact::error_of(&hard, &traces);
            assert!(error < 0.01 && !traces.misses_accuracy, "{dimension}D, {boundary}: {error}");
        }
    }
}

/// Beside a strip of the half width 1 that lies across a steady gradient, the echo at the distance x is √(1 + x²) − x times that.
#[test]
fn a_hard_sheet_under_a_very_long_wave_has_its_static_echo() {
    let (space, changes) = (Workspace::new(), json!({"obstacles/0/shape/sheet": true, "time": {"end": 2400}}));
    let traces = solve(&with(&scene(&space, "0,-1\n0,1\n", "hard", 300.0), changes));
    let phases = traces.times.iter().map(|time| (time - 1201.0) / 300.0);
    let exact = phases.map(|phase| (5f64.sqrt() - 2.0) * 2.0 * phase / 300.0 * (-phase * phase).exp()).collect();
    assert!(relative_gap(&traces.scattered[2..], &[exact]) < 0.01);
}

#[test]
fn sound_that_grazes_the_grid_does_not_come_back() {
    let signal = json!({"type": "ricker", "frequency": 0.15});
    let changes = json!({
        "incident": [{"type": "point", "position": [0, 3], "signal": signal}], "obstacles/0/shape/center": [0, 3],
        "planes": [{"normal": [0, 1], "point": [0, 0], "boundary": "hard"}], "sensors": [{"position": [200, 4]}], "time/end": 230,
        "solver/check_error": false,
    });
    let uniform = with(&ball(2, 1.0), changes);
    let on_a_grid = solve(&with(&uniform, json!({"medium/speed": "1 + 1e-9*y"})));
    let gap = distance(&on_a_grid, &solve(&uniform), scattered);
    assert!(gap < 0.01, "{gap}");
}

#[test]
fn a_layer_behind_the_sensors_sends_back_its_echo() {
    let medium = json!({"speed": "1 + 0.2*(1 - tanh((x + 5.5)/0.2))", "incident_speed": 1});
    let layered = with(&ball(2, 0.6), json!({"medium": medium, "time/end": 17, "solver/accuracy": 0.02}));
    let (found, on_a_grid) =
        (solve(&layered), solve(&with(&layered, json!({"solver": {"scheme": "volume", "accuracy": 0.003}}))));
    let error = distance(&found, &on_a_grid, scattered);
    assert!(error < 0.02, "{error}");
    assert!(distance(&found, &solve(&with(&layered, json!({"medium/speed": 1}))), scattered) > 0.03);
}

#[test]
fn what_is_known_to_come_out_wrong_is_refused() {
    let in_medium = |speed: &str| with(&ball(2, 0.4), json!({"medium": {"speed": speed, "incident_speed": 1}}));
    for jump in ["1 + 0.2*sign(y - 1.5)", "1 + 0.2*sign(t - 3)", "1 + 0.2*sign(x + 2.5)"] {
        assert_refused(&in_medium(jump), &["medium.speed", "jump", "tanh"]);
    }
}

#[test]
fn only_thin_walls_and_narrow_gaps_shorten_the_step() {
    let space = Workspace::new();
    let step = |dimension: usize, shape: Value| {
        let obstacle = json!({"shape": shape, "boundary": "hard"});
        let scenario = with(&ball(dimension, 0.5), json!({"obstacles/0": obstacle, "sensors": [], "time/end": 6}));
        let run = "run s.json --out o --force --no-pictures --set solver.check_error=false";
        space.write("s.json", scenario.to_string()).succeed(run);
        space.json("o/summary.json")["step"].as_f64().unwrap()
    };
    let curve = |points: &str| json!({"type": "curve", "file": space.write("c.csv", points).path("c.csv")});
    let round = step(2, json!({"type": "circle", "radius": 1}));
    assert_eq!(step(3, json!({"type": "sphere", "radius": 1})), round);
    assert_eq!(step(2, curve("-1,-1\n1,-1\n1,1\n-1,1\n")), round);
    assert!(step(2, json!({"type": "ellipse", "radii": [1, 0.02]})) < 0.8 * round);
    assert!(step(2, curve("-1,-1\n1,-1\n1,-0.02\n0,-0.02\n0,0.02\n1,0.02\n1,1\n-1,1\n")) < 0.8 * round);
}

/// A soft body cancels the field of a source within it, so the total field is the error. Each sensor has another place over its element.
#[test]
#[ignore = "slow"]
fn the_pressure_close_to_a_moving_wall_is_as_accurate_as_it_says() {
    let mut random = fastrand::Rng::with_seed(5);
    for trial in 0..10 {
        let mut within = |low: f64, high: f64| low + (high - low) * random.f64();
        let (shape, height) = match trial % 2 {
            0 => (json!({"type": "wing", "chord": 1.7, "span": 2, "thickness": 0.3}), 0.15),
            _ => (json!({"type": "box", "size": [1.6, 1.2, 1]}), 0.5),
        };
        let (frequency, place) =
            (within(0.07, 0.2), [within(-0.4, 0.1), within(-0.5, 0.5), height + within(0.01, 0.05)]);
        let signal = json!({"type": "ricker", "frequency": frequency, "delay": 1.67 / frequency});
        let traces = solve(&json!({
            "medium": {"speed": 1, "density": 1}, "time": {"end": 3.3 / frequency + 3.0}, "solver": {"accuracy": 0.02},
            "obstacles": [{"name": "body", "shape": shape, "motion": {"velocity": [within(0.1, 0.5), 0, 0]}}],
            "incident": [{"type": "point", "position": [-0.35, within(-0.2, 0.2), 0], "follow": "body", "signal": signal}],
            "sensors": [{"position": place, "follow": "body"}],
        }));
        let size = |all: &[Vec<f64>]| all[0].iter().map(|value| value * value).sum::<f64>().sqrt();
        let (error, estimate) = (size(&traces.total) / size(&traces.scattered), traces.estimated_error.unwrap());
        assert!(error < 0.02 && estimate > 0.5 * error, "trial {trial}: {error:e}, {estimate:e}");
    }
}

#[test]
fn a_single_sensor_is_as_right_beside_an_array_as_alone() {
    let (single, ring) = (json!({"position": [3, 0]}), json!({"ring": {"center": [0, 0], "radius": 3, "count": 16}}));
    let errors = |sensors: Value| {
        solve(&with(&ball(2, 1.0), json!({"obstacles/0/boundary": "hard", "sensors": sensors}))).scattered_errors
    };
    let (alone, beside, in_ring) =
        (errors(json!([single]))[0], errors(json!([single, ring]))[0], errors(json!([ring]))[0]);
    assert!((beside / alone - 1.0).abs() < 0.05 && in_ring > 1.3 * beside, "{alone:e}, {beside:e}, {in_ring:e}");
}
