//! The jobs that users bring, each as a ratio of two whole runs on the CPU. `cargo bench --bench jobs -- WORD` takes those whose names hold the word.

use serde_json::{Value, json};
use std::error::Error;
use std::process::ExitCode;
use std::time::Instant;

/// A scenario, and the command for it.
type Run = (Value, &'static str);

const RUN: &str = "run --threads 1";
const SWEEP: &str = "sweep --threads 1 --vary a=0,1,2,3,4,5,6,7,8,9,10,11";

/// A soft unit sphere under a pulse of this `width`, with some `changes` to the scenario's keys.
fn sphere(width: f64, changes: Value) -> Value {
    let mut scenario = json!({
        "medium": {"speed": 1}, "time": {"end": 6}, "obstacles": [{"shape": {"type": "sphere", "radius": 1}}],
        "incident": [{"type": "plane", "direction": [1, 0, 0], "signal": {"type": "gaussian", "delay": 1.5, "width": width}}],
        "sensors": [{"position": [-2, 0, 0]}, {"position": [0, 0, 2]}, {"position": [2, 0, 0]}],
    });
    changes.as_object().into_iter().flatten().for_each(|(key, value)| scenario[key] = value.clone());
    scenario
}

/// A hard ellipsoid of a head's size, with a source in its ear that reaches 8 kHz, and some rings of so many sensors each.
fn head(rings: usize, count: usize) -> Value {
    let ring = |index: usize| {
        let (sine, cosine) = (3.0 * index as f64 / rings as f64).sin_cos();
        json!({"ring": {"center": [0, 0, 0], "radius": 1.2, "count": count, "normal": [cosine, sine, 0.1]}})
    };
    json!({
        "medium": {"speed": 343}, "time": {"end": 0.007},
        "obstacles": [{"shape": {"type": "ellipsoid", "radii": [0.1, 0.078, 0.12]}, "boundary": "hard"}],
        "incident": [{"type": "point", "position": [0, 0.08, 0], "signal": {"type": "ricker", "frequency": 4000, "delay": 0.0004}}],
        "sensors": (0..rings).map(ring).collect::<Vec<_>>(),
    })
}

fn jobs() -> Vec<(&'static str, [Run; 2])> {
    let row = |half_seconds: i32| {
        let time = 0.5 * f64::from(half_seconds);
        [time, 0.0, 0.06 * time.sin(), 0.0, 1.15 * (1.3 * time).sin(), 0.0, 0.0]
    };
    let keyframes = json!({"rotation": "yaw_pitch_roll_degrees", "rows": (-2..125).map(row).collect::<Vec<_>>()});
    let swaying = json!([{"shape": {"type": "sphere", "radius": 1}, "motion": {"keyframes": keyframes}}]);
    let lasting = |mut scenario: Value| {
        scenario["incident"][0]["signal"] = json!({"type": "gaussian", "delay": 30, "width": 8, "frequency": 0.8});
        (scenario["time"]["end"], scenario["solver"]) = (json!(60), json!({"convolution": false}));
        scenario
    };
    let mut turning = sphere(0.2, json!({"parameters": {"a": 0}}));
    turning["incident"][0]["direction"] = json!(["cos(a)", "sin(a)", 0]);
    let fine = |vertices: usize| {
        let ball = json!([{"shape": {"type": "sphere", "radius": 1}, "vertices": vertices}]);
        sphere(1.2, json!({"obstacles": ball, "time": {"end": 12}}))
    };
    let hard =
        |shape: Value| sphere(0.8, json!({"obstacles": [{"shape": shape, "boundary": "hard"}], "time": {"end": 10}}));
    let (ball, plate) = (json!({"type": "sphere", "radius": 1}), json!({"type": "box", "size": [1.6, 1.2, 0.02]}));
    let (plain, echoes) =
        (|width| sphere(width, json!({})), |width| sphere(width, json!({"output": {"backscatter": {}}})));
    let moving = sphere(0.2, json!({"obstacles": swaying}));
    vec![
        ("sensors: 1,850 around a head, over 10", [(head(25, 74), RUN), (head(1, 10), RUN)]),
        ("incidences: 72 on a sphere under a pulse of width 0.2, over one", [(echoes(0.2), RUN), (plain(0.2), RUN)]),
        ("incidences: the same under a pulse of width 0.1", [(echoes(0.1), RUN), (plain(0.1), RUN)]),
        ("incidences: a sweep over 12, over one", [(turning.clone(), SWEEP), (turning, RUN)]),
        ("motion: a sphere on keyframes, over one at rest", [(moving.clone(), RUN), (plain(0.2), RUN)]),
        ("motion: the same for ten sways", [(lasting(moving), RUN), (lasting(plain(0.2)), RUN)]),
        (
            "details: a thin hard plate under a long pulse, over the sphere around it",
            [(hard(plate), RUN), (hard(ball), RUN)],
        ),
        ("details: 8,000 unknowns under a long pulse, over 2,000", [(fine(2000), RUN), (fine(500), RUN)]),
        ("threads: one, over two", [(plain(0.05), RUN), (plain(0.05), "run --threads 2")]),
    ]
}

/// The least time on the clock, of as many tries as begin within three seconds.
fn seconds((scenario, command): &Run) -> Result<f64, Box<dyn Error>> {
    let scratch = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    let [file, folder] = ["job.json", "job"].map(|name| scratch.path().join(name).into_os_string());
    std::fs::write(&file, scenario.to_string())?;
    // A finer run, which one of two may need and the other not, would blur the ratio.
    let words = format!("echofront {command} --backend cpu --no-pictures --force --quiet --time-limit 0 --out");
    let words: Vec<_> = words.split(' ').map(Into::into).chain([folder, file]).collect();
    let (started, mut least) = (Instant::now(), f64::INFINITY);
    while started.elapsed().as_secs() < 3 {
        let began = Instant::now();
        // The status 3 says that a finer run was due.
        if ![0, 3].map(ExitCode::from).contains(&echofront::command_line(words.clone())) {
            return Err(format!("`{command}` has failed").into());
        }
        least = least.min(began.elapsed().as_secs_f64());
    }
    Ok(least)
}

fn main() -> Result<(), Box<dyn Error>> {
    let word = std::env::args().skip(1).find(|word| !word.starts_with('-')).unwrap_or_default();
    for (name, [job, usual]) in jobs().into_iter().filter(|(name, _)| name.contains(&word)) {
        let (job, usual) = (seconds(&job)?, seconds(&usual)?);
        println!("{name}: {job:.3} s / {usual:.3} s = {:.2}", job / usual);
    }
    Ok(())
}
