//! Results in decibels, through the command.

use crate::bad_input::assert_refused;
use crate::support::*;
use serde_json::{Value, json};
use std::f64::consts::{PI, TAU};

/// A plane wave that passes a speck, and so reaches the sensor as it is.
fn free_wave(signal: Value, output: Value) -> Value {
    json!({
        "dimension": 3, "medium": {"speed": 343, "density": 1.2}, "time": {"end": 0.06}, "solver": {"accuracy": 0.05},
        "obstacles": [{"shape": {"type": "sphere", "radius": 0.01}, "boundary": "hard"}],
        "incident": [{"type": "plane", "direction": [1, 0, 0], "signal": signal}],
        "sensors": [{"name": "=microphone", "position": [0.686, 1, 0]}], "output": output,
    })
}

fn run(scenario: &Value, flags: &str) -> Workspace {
    let space = Workspace::new();
    space.write("s.json", scenario.to_string()).succeed(&format!("run s.json --out o --backend cpu {flags}"));
    space
}

/// The rows of a result that have no empty cell.
fn known_rows(space: &Workspace, stem: &str) -> Vec<Vec<f64>> {
    let rows = numbers(&space.read(&format!("o/{stem}.csv")));
    rows.into_iter().filter(|row| row.iter().all(|cell| cell.is_finite())).collect()
}

fn notes(space: &Workspace) -> String {
    space.json("o/summary.json")["notes"].to_string()
}

/// A source of 1 Pa at 1 m in open air, with sensors at these distances.
fn open_air(signal: Value, distances: &[f64], end: f64) -> Value {
    json!({
        "medium": {"speed": 343, "density": 1.2}, "time": {"end": end},
        "incident": [{"type": "point", "position": [0, 0, 0], "signal": with(&signal, json!({"amplitude": 4.0 * PI}))}],
        "sensors": distances.iter().map(|x| json!({"position": [x, 0, 0]})).collect::<Vec<_>>(),
    })
}

#[test]
fn a_tone_of_one_pascal_reads_91_decibels_everywhere() {
    let tone = json!({"type": "formula", "formula": "(1 - exp(-(300*t)^4))*sin(2*pi*500*t)", "duration": 1});
    let slice = json!({"field": "level", "pixels": 64, "center": [0, 0, 0], "size": 1});
    let scenario = free_wave(tone, json!({"formats": ["levels", "spectra", "wav"], "slices": [slice]}));
    let space = run(&with(&scenario, json!({"output/window": [0.02, 0.06]})), "");
    let levels = &numbers(&space.read("o/levels.csv"))[0];
    assert!(
        (levels[0] - 93.98).abs() < 0.2 && (levels[1] - 90.97).abs() < 0.02 && (levels[2] - 87.72).abs() < 0.05,
        "{levels:?}"
    );
    for (file, tolerance) in [("bands", 0.3), ("spectrum_levels", 0.02)] {
        let loudest = known_rows(&space, file).into_iter().max_by(|a, b| a[1].total_cmp(&b[1])).unwrap();
        assert!((loudest[0] - 500.0).abs() < 3.0 && (loudest[1] - 90.97).abs() < tolerance, "{file}: {loudest:?}");
    }
    assert!(!space.read("o/levels.csv").contains("\n=") && space.path("o/level_map.png").exists());
    let report = space.read("o/report.html");
    assert_mentions(&report[..report.find("<h2>Figures").unwrap()], &["scene", "91.0 ± 0.", "dB re 20 µPa"]);
    let mut files = std::fs::read_dir(space.path("o")).unwrap().map(|entry| entry.unwrap().path());
    let sound =
        std::fs::read(files.find(|path| path.extension().is_some_and(|ending| ending == "wav")).unwrap()).unwrap();
    assert_mentions(&String::from_utf8_lossy(&sound), &["full scale", "Pa"]);

    let under_water = run(&with(&scenario, json!({"medium/density": 1000})), "--no-pictures");
    assert!((numbers(&under_water.read("o/levels.csv"))[0][1] - 116.99).abs() < 0.05);
}

#[test]
fn a_free_wave_has_a_flat_response_and_no_insertion_loss() {
    let pulse = json!({"type": "ricker", "frequency": 300, "delay": 0.01, "amplitude": 3});
    let space = run(&free_wave(pulse, json!({"formats": ["response", "insertion_loss"]})), "--no-pictures");
    let (gains, phases) = (known_rows(&space, "response_gain"), known_rows(&space, "response_phase"));
    let resolved = space.json("o/summary.json")["resolved_frequency"].as_f64().unwrap();
    assert!(
        gains[0][0] < 50.0
            && gains[gains.len() - 1][0] > 0.99 * resolved.min(755.0)
            && gains.iter().all(|row| row[1].abs() < 0.01)
    );
    assert!(phases.iter().all(|row| (row[1].to_radians() + TAU * row[0] * 0.002).cos() > 0.9999));
    let impulse =
        numbers(&space.read("o/impulse_response.csv")).into_iter().max_by(|a, b| a[1].total_cmp(&b[1])).unwrap();
    assert!((impulse[0] - 0.002).abs() < 1e-4, "{impulse:?}");
    assert!(numbers(&space.read("o/insertion_loss.csv"))[0].iter().all(|loss| loss.abs() < 0.01));
}

#[test]
fn a_sphere_that_shakes_has_the_directivity_and_the_surface_pressure_of_a_dipole() {
    let wall = json!({"normal_velocity": "x*exp(-((t - 20)/5)^2)"});
    let changes = json!({
        "medium/density": 1, "obstacles/0/boundary": wall, "incident": [], "time/end": 45, "sensors": [{"ring": {"radius": 4, "count": 12}}],
        "output": {"formats": ["directivity"], "frequencies": [0.05], "surface": [16], "slices": []},
    });
    let space = run(&with(&scene(3), changes), "");
    let rows = numbers(&space.read("o/directivity-1.csv"));
    for row in &rows {
        let (found, exact) = (10f64.powf((row[2] - rows[0][2]) / 20.0), (row[1] * PI / 180.0).cos().abs());
        assert!((found - exact).abs() < 0.01, "{row:?}");
    }
    assert_mentions(&space.read("o/surface_field.pvd"), &["surface_field-0000.vtu"]);
    let colors = pixels(space.path("o/surface.png"));
    let count = |[more, less]: [usize; 2]| {
        colors.iter().filter(|color| i32::from(color[more]) > i32::from(color[less]) + 30).count()
    };
    assert!(count([0, 2]) > 5000 && count([2, 0]) > 5000 && space.path("o/directivity-1.png").exists());
}

#[test]
fn the_barrier_shields_and_renders_to_the_same_levels() {
    let space = Workspace::new();
    space.succeed("run barrier --out o --backend cpu --no-pictures --set solver.accuracy=0.05");
    let losses = numbers(&space.read("o/insertion_loss.csv"));
    assert!(losses[..3].iter().all(|row| row[0] > 10.0) && losses[3][0].abs() < 1.0, "{losses:?}");
    space.succeed("render o --out again --backend cpu --no-pictures");
    assert_eq!(space.read("o/levels.csv"), space.read("again/levels.csv"));
}

#[test]
fn results_that_the_scene_does_not_define_are_refused() {
    let loud_wall = json!({"normal_velocity": "sin(t)^5"});
    let cases: [(Value, &[&str]); 4] = [
        (json!({"output/formats": ["levels"]}), &["formats.0", "`medium.density`"]),
        (json!({"output/formats": ["directivity"]}), &["`ring`"]),
        (
            json!({"medium/density": 1, "obstacles/0/boundary": loud_wall, "output/formats": ["insertion_loss"]}),
            &["make sound themselves"],
        ),
        (
            json!({"medium/density": 1, "obstacles/0/boundary": loud_wall, "output/formats": ["response"]}),
            &["one signal"],
        ),
    ];
    for (changes, parts) in cases {
        assert_refused(&with(&scene(2), changes), parts);
    }
}

#[test]
fn a_pulse_has_its_peak_and_its_exposure_whenever_it_arrives() {
    let pulse = json!({"type": "ricker", "frequency": 1000, "delay": 0.002});
    let exposure = 0.75 * (0.5 * PI).sqrt() / (1000.0 * PI);
    for distance in [2.0, 20.0, 28.0, 32.5] {
        let space = run(&open_air(pulse.clone(), &[distance, 60.0], 0.1), "--no-pictures");
        let (text, peak) = (space.read("o/levels.csv"), -20.0 * (2e-5 * distance).log10());
        let levels = numbers(&text);
        assert!(text.contains("exposure_db") && (levels[0][0] - peak).abs() < 0.05, "{distance} m: {text}");
        assert!((levels[0][1] - peak - 10.0 * exposure.log10()).abs() < 0.02, "{distance} m: {text}");
        assert!(levels[1].iter().all(|level| level.is_nan()) && notes(&space).contains("Lengthen `time.end`"));
    }
}

#[test]
fn a_sound_that_goes_on_is_averaged_once_it_has_arrived() {
    let tone = json!({"type": "formula", "formula": "(1 - exp(-(500*t)^4))*sin(2*pi*1000*t)"});
    let train = json!({"type": "ricker", "frequency": 1000, "delay": 0.002, "repeat": {"period": 0.01, "count": 99}});
    let of_train = 0.75 * (0.5 * PI).sqrt() / (1000.0 * PI) / 0.01;
    for (signal, distance, mean_square) in [(&tone, 2.0, 0.5), (&tone, 50.0, 0.5), (&train, 1.0, of_train)] {
        let text = run(&open_air(signal.clone(), &[distance, 66.0], 0.2), "--no-pictures").read("o/levels.csv");
        let (levels, exact) = (numbers(&text), 10.0 * (mean_square / (2e-5 * distance).powi(2)).log10());
        assert!(text.contains(",level_db") && (levels[0][1] - exact).abs() < 0.02, "{exact} dB: {text}");
        assert!(levels[1][0].is_finite() && levels[1][1].is_nan(), "{text}");
    }
    let wall = |velocity: &str| {
        let changes = json!({"medium/density": 1, "obstacles/0/boundary": {"normal_velocity": velocity}, "incident": [], "time/end": 40});
        run(&with(&scene(2), changes), "--no-pictures").read("o/levels.csv")
    };
    assert!(wall("tanh(t/4)^4*sin(t)").contains(",level_db") && wall("exp(-((t - 30)/2)^2)").contains("exposure_db"));
}

#[test]
fn the_level_of_a_fly_by_is_the_plain_mean_square_of_its_trace() {
    let tone = json!({"type": "formula", "formula": "(1 - exp(-(500*t)^4))*sin(2*pi*1000*t)"});
    for passing in [0.11, 0.15] {
        let path = json!({"incident/0/position": [0, -50.0 * passing, 0], "incident/0/velocity": [0, 50, 0]});
        let space = run(&with(&open_air(tone.clone(), &[0.5], 0.2), path), "--no-pictures");
        let late: Vec<f64> =
            known_rows(&space, "sensors_total").iter().filter(|row| row[0] >= 0.1).map(|row| row[1]).collect();
        let exact = 10.0 * (late.iter().map(|p| p * p).sum::<f64>() / late.len() as f64 / 4e-10).log10();
        let in_bands =
            10.0 * known_rows(&space, "bands").iter().map(|row| 10f64.powf(0.1 * row[1])).sum::<f64>().log10();
        let levels = &known_rows(&space, "levels")[0];
        assert!((levels[1] - exact).abs() < 0.03 && (in_bands - exact).abs() < 0.1, "{exact}: {levels:?}, {in_bands}");
        assert!((levels[2] - exact).abs() < 0.3, "the weighting is within 0.5 dB of 0 here: {levels:?}");
    }
}

#[test]
fn ratios_are_empty_where_the_run_knows_nothing() {
    let formats = json!({"medium/density": 1, "output/formats": ["response", "insertion_loss"], "time/end": 60});
    let whole = with(&scene(3), formats);
    let space = run(&whole, "--no-pictures");
    let resolved = space.json("o/summary.json")["resolved_frequency"].as_f64().unwrap();
    for row in numbers(&space.read("o/response_gain.csv")) {
        assert!(row[1..].iter().all(|gain| gain.is_nan() == (row[0] > resolved)), "{row:?} with {resolved}");
    }
    assert_mentions(&notes(&space), &["the response is empty above", "higher frequencies"]);

    // The pulse has passed the first sensor, and its echo has not.
    let cut = run(&with(&whole, json!({"time/end": 9.5})), "--no-pictures");
    assert!(numbers(&cut.read("o/response_gain.csv")).iter().all(|row| row[1].is_nan()));
    assert!(numbers(&cut.read("o/insertion_loss.csv")).concat().iter().all(|loss| loss.is_nan()));
    assert_mentions(
        &notes(&cut),
        &["the response is empty where", "the insertion loss is empty at", "Lengthen `time.end`"],
    );

    let tones = json!({"type": "formula", "formula": "tanh(t/20)^4*(sin(2*pi*0.0794*t) + sin(2*pi*0.2*t))"});
    let changes =
        json!({"medium/density": 1, "output/formats": ["insertion_loss"], "time/end": 500, "incident/0/signal": tones});
    let space = run(&with(&scene(2), changes), "--no-pictures");
    let bands: Vec<f64> = known_rows(&space, "insertion_loss_bands").iter().map(|row| (1e3 * row[0]).round()).collect();
    assert!(bands.contains(&79.0) && bands.contains(&200.0) && !bands.contains(&126.0), "{bands:?}");
    assert_mentions(&notes(&space), &["empty in bands", "wider signal"]);
}

#[test]
fn the_slow_tail_of_a_line_source_leaves_the_bands_that_it_does_not_touch() {
    let pulse = json!({"type": "gaussian", "width": 1, "delay": 4});
    let bands = |end: f64| {
        let changes = json!({"medium/density": 1, "output/formats": ["insertion_loss"], "time/end": end, "incident/0/signal": pulse});
        known_rows(&run(&with(&scene(2), changes), "--no-pictures"), "insertion_loss_bands")
    };
    let (short, long) = (bands(40.0), bands(400.0));
    assert!(short.len() >= 4, "{short:?}");
    for row in short {
        let settled = long.iter().find(|own| own[0] == row[0]).unwrap();
        assert!(row.iter().zip(settled).all(|(a, b)| (a - b).abs() < 0.5), "{row:?} for {settled:?}");
    }
}

#[test]
fn a_shadow_that_is_deeper_than_the_error_has_no_level() {
    let changes = json!({"medium/density": 1, "output/formats": ["response", "insertion_loss"], "time/end": 40});
    let space = run(&with(&enclosed(3, 1.0), changes), "--no-pictures");
    assert!(known_rows(&space, "insertion_loss").is_empty() && known_rows(&space, "insertion_loss_bands").is_empty());
    assert_mentions(&notes(&space), &["loss is empty in shadows deeper than 40 dB", "`solver.accuracy`"]);
}

#[test]
fn sources_that_share_a_signal_have_one_response() {
    let pulse = json!({"type": "ricker", "frequency": 500, "delay": 0.004});
    let single = with(&open_air(pulse, &[2.0], 0.04), json!({"output/formats": ["response"]}));
    let second = with(
        &single["incident"][0],
        json!({"position": [-2, 0, 0], "signal/amplitude": -4.0 * PI, "signal/delay": 0.005}),
    );
    let pair = with(&single, json!({"incident": [single["incident"][0], second]}));
    let gains = known_rows(&run(&pair, "--no-pictures"), "response_gain");
    assert!(gains.len() > 50);
    for row in gains {
        let phase = TAU * row[0] * (0.001 + 2.0 / 343.0);
        let exact = 10.0 * (0.25 + 0.0625 - 0.25 * phase.cos()).log10() - 20.0 * (4.0 * PI).log10();
        assert!((row[1] - exact).abs() < 0.01, "{row:?} for {exact}");
    }
    assert_refused(&with(&pair, json!({"incident/1/signal/frequency": 400})), &["one signal"]);
}

#[test]
fn a_far_field_is_empty_without_its_echo_or_its_frequency() {
    let pattern = |end: f64| {
        let changes = json!({"time/end": end, "output/far_field": {"directions": 4, "frequencies": [0.2, 3.0]}});
        let space = run(&with(&ball(3, 1.0), changes), "--no-pictures");
        (
            numbers(&space.read("o/far_field.csv")).iter().map(|row| row[2].is_finite()).collect::<Vec<_>>(),
            notes(&space),
        )
    };
    let ((whole, _), (cut, said)) = (pattern(16.0), pattern(6.0));
    assert!(whole == [[true; 4], [false; 4]].concat() && cut == [false; 8], "{whole:?} {cut:?}");
    assert_mentions(&said, &["far field is empty", "Lengthen `time.end`"]);
}
