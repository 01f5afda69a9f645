//! The jobs that users bring, each as a ratio of two whole runs on the CPU. `cargo bench --bench jobs -- WORD` takes those whose names hold the word.

use echofront::{Backend, Options, Scenario};
use serde_json::{Value, json};
use std::error::Error;
use std::time::{Duration, Instant};

/// A scenario, and its threads.
type Run = (Value, usize);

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
    let keyframes = json!({"rotation": "yaw_pitch_roll_degrees", "rows": (-2..15).map(row).collect::<Vec<_>>()});
    let swaying =
        json!({"obstacles": [{"shape": {"type": "sphere", "radius": 1}, "motion": {"keyframes": keyframes}}]});
    let hard =
        |shape: Value| sphere(0.8, json!({"obstacles": [{"shape": shape, "boundary": "hard"}], "time": {"end": 10}}));
    let (ball, plate) = (json!({"type": "sphere", "radius": 1}), json!({"type": "box", "size": [1.6, 1.2, 0.02]}));
    let (plain, echoes) =
        (|width| sphere(width, json!({})), |width| sphere(width, json!({"output": {"backscatter": {}}})));
    vec![
        ("sensors: 1,850 around a head, over 10", [(head(25, 74), 1), (head(1, 10), 1)]),
        ("incidences: 72 on a sphere under a pulse of width 0.2, over one", [(echoes(0.2), 1), (plain(0.2), 1)]),
        ("incidences: the same under a pulse of width 0.1", [(echoes(0.1), 1), (plain(0.1), 1)]),
        ("motion: a sphere on keyframes, over one at rest", [(sphere(0.2, swaying), 1), (plain(0.2), 1)]),
        (
            "details: a thin hard plate under a long pulse, over the sphere around it",
            [(hard(plate), 1), (hard(ball), 1)],
        ),
        ("threads: one, over two", [(plain(0.05), 1), (plain(0.05), 2)]),
    ]
}

/// The least time on the clock, of as many tries as begin within three seconds.
fn seconds((scenario, threads): &Run) -> Result<f64, Box<dyn Error>> {
    let (scenario, mut options) = (Scenario::from_json(&scenario.to_string())?, Options::default());
    (options.backend, options.threads, options.pictures, options.force) = (Backend::Cpu, Some(*threads), false, true);
    // A finer run, which one of two may need and the other not, would blur the ratio.
    options.time_limit = Some(Duration::ZERO);
    let (started, mut least) = (Instant::now(), f64::INFINITY);
    while started.elapsed().as_secs() < 3 {
        let began = Instant::now();
        echofront::run(&scenario, concat!(env!("CARGO_TARGET_TMPDIR"), "/jobs"), &options)?;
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
