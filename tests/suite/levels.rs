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
        let loudest =
            numbers(&space.read(&format!("o/{file}.csv"))).into_iter().max_by(|a, b| a[1].total_cmp(&b[1])).unwrap();
        assert!((loudest[0] - 500.0).abs() < 3.0 && (loudest[1] - 90.97).abs() < tolerance, "{file}: {loudest:?}");
    }
    assert!(!space.read("o/levels.csv").contains("\n=") && space.path("o/level_map.png").exists());
    let report = space.read("o/report.html");
    assert_mentions(&report[..report.find("<img").unwrap()], &["91.0", "dB re 20 µPa"]);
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
    let (gains, phases) = (numbers(&space.read("o/response_gain.csv")), numbers(&space.read("o/response_phase.csv")));
    assert!(gains[0][0] < 50.0 && gains[gains.len() - 1][0] > 600.0 && gains.iter().all(|row| row[1].abs() < 0.01));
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
