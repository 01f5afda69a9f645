//! Scenario builders, error norms and a handle on the command.

use echofront::{Backend, Options, Scenario, Traces};
use serde_json::{Value, json};
use std::path::{Path, PathBuf};
use std::process::Command;

pub fn options(backend: Backend) -> Options {
    let mut options = Options::default();
    options.backend = backend;
    options
}

pub fn try_solve(scenario: &Value, backend: Backend) -> echofront::Result<Traces> {
    echofront::solve(&Scenario::from_json(&scenario.to_string())?, &options(backend))
}

pub fn solve(scenario: &Value) -> Traces {
    try_solve(scenario, Backend::Cpu).unwrap()
}

pub fn solve_built_in(name: &str, settings: &[(&str, &str)]) -> Traces {
    let mut scenario = Scenario::load(name).unwrap();
    settings.iter().for_each(|(key, value)| scenario.set(key, value).unwrap());
    echofront::solve(&scenario, &options(Backend::Cpu)).unwrap()
}

/// Whether GPU tests can run. In CI they must.
pub fn has_gpu() -> bool {
    let found = Workspace::new().succeed("devices").contains("gpu 0");
    assert!(found || std::env::var_os("CI").is_none(), "CI needs a GPU adapter; tests/run installs one");
    found
}

/// A copy with the values at some JSON pointers replaced or added.
pub fn with(scenario: &Value, changes: Value) -> Value {
    let mut scenario = scenario.clone();
    for (pointer, value) in changes.as_object().unwrap() {
        let slot = pointer.split('/').fold(&mut scenario, |node, step| match step.parse::<usize>() {
            Ok(index) => &mut node[index],
            Err(_) => &mut node[step],
        });
        *slot = value.clone();
    }
    scenario
}

/// The first `dimension` components; in 2D the last given one takes the place of y.
pub fn vector(dimension: usize, [x, last]: [f64; 2]) -> Value {
    if dimension == 2 { json!([x, last]) } else { json!([x, 0.0, last]) }
}

pub const SENSORS: [[f64; 2]; 3] = [[-2.0, 0.0], [0.0, 2.0], [2.0, 0.0]];

/// The unit sphere or circle under a Gaussian plane pulse along x, with `SENSORS`.
pub fn ball(dimension: usize, width: f64) -> Value {
    json!({
        "dimension": dimension,
        "medium": {"speed": 1},
        "obstacles": [{"name": "ball", "shape": {"type": if dimension == 2 { "circle" } else { "sphere" }, "radius": 1}}],
        "incident": [{"type": "plane", "direction": vector(dimension, [1.0, 0.0]),
                      "signal": {"type": "gaussian", "delay": 1.0 + 4.0 * width, "width": width}}],
        "time": {"end": 5.0 + 6.0 * width},
        "sensors": SENSORS.map(|position| json!({"position": vector(dimension, position)})),
    })
}

/// `ball` with its plane wave replaced by a source inside, whose field the soft body cancels exactly.
pub fn enclosed(dimension: usize, width: f64) -> Value {
    let signal = json!({"type": "gaussian", "delay": 4.0 * width, "width": width});
    with(
        &ball(dimension, width),
        json!({"incident/0": {"type": "point", "position": vector(dimension, [0.15, 0.1]), "signal": signal}}),
    )
}

pub fn relative_gap(got: &[Vec<f64>], want: &[Vec<f64>]) -> f64 {
    assert_eq!(got.concat().len(), want.concat().len());
    let squares = got.concat().into_iter().zip(want.concat()).map(|(a, b)| [(a - b).powi(2), b * b]);
    let [gap, size] = squares.fold([0.0; 2], |sum, term| [sum[0] + term[0], sum[1] + term[1]]);
    assert!(size > 0.0);
    (gap / size).sqrt()
}

/// The relative L2 distance of two runs' `field`, at the times of the first, between whose samples the second is a cubic.
pub fn distance(got: &Traces, want: &Traces, field: Field) -> f64 {
    let at = |trace: &[f64], time: f64| {
        let place = time / want.times[1];
        let first = (place as usize).saturating_sub(1).min(trace.len() - 4);
        let weight = |i: usize| {
            (first..first + 4).filter(|&j| j != i).map(|j| (place - j as f64) / (i as f64 - j as f64)).product::<f64>()
        };
        (first..first + 4).map(|i| trace[i] * weight(i)).sum::<f64>()
    };
    let wanted: Vec<Vec<f64>> =
        field(want).iter().map(|trace| got.times.iter().map(|&time| at(trace, time)).collect()).collect();
    relative_gap(field(got), &wanted)
}

/// Solves both, the second three times as closely, and asserts that their `field` agrees to the default accuracy.
#[track_caller]
pub fn assert_alike(scenario: &Value, reference: &Value, field: Field) {
    assert_alike_in(scenario, reference, &[field]);
}

/// The same for the scattered and the total field.
#[track_caller]
pub fn assert_alike_throughout(scenario: &Value, reference: &Value) {
    assert_alike_in(scenario, reference, &[scattered, total]);
}

#[track_caller]
fn assert_alike_in(scenario: &Value, reference: &Value, fields: &[Field]) {
    let closer = with(reference, json!({"solver/accuracy": 0.003, "solver/check_error": false}));
    let (got, want) = (solve(scenario), solve(&closer));
    let gaps: Vec<f64> = fields.iter().map(|&field| distance(&got, &want, field)).collect();
    assert!(gaps.iter().all(|&gap| gap < 0.01), "{gaps:?}: {scenario}");
}

pub type Field = fn(&Traces) -> &[Vec<f64>];

pub fn scattered(traces: &Traces) -> &[Vec<f64>] {
    &traces.scattered
}

pub fn total(traces: &Traces) -> &[Vec<f64>] {
    &traces.total
}

/// A pulse without a mean, from a point.
pub fn source(dimension: usize, position: [f64; 2], amplitude: f64) -> Value {
    let signal = json!({"type": "ricker", "frequency": 0.25, "delay": 4.5, "amplitude": amplitude});
    json!({"type": "point", "position": vector(dimension, position), "signal": signal})
}

/// The hard unit ball with a `source` and sensors that all lie above the last axis's zero.
pub fn scene(dimension: usize) -> Value {
    let sensors =
        [[-2.5, 0.6], [0.3, 2.8], [2.5, 0.4]].map(|position| json!({"position": vector(dimension, position)}));
    let changes = json!({"obstacles/0/boundary": "hard", "incident": [source(dimension, [-3.0, 1.5], 1.0)], "sensors": sensors, "time/end": 13});
    with(&ball(dimension, 1.0), changes)
}

/// The rows of numbers in a table, without its headings and its columns of text. An empty cell is NaN.
pub fn numbers(table: &str) -> Vec<Vec<f64>> {
    let number = |cell: &str| if cell.is_empty() { Some(f64::NAN) } else { cell.parse().ok() };
    table.lines().skip(1).map(|row| row.split(',').filter_map(number).collect()).collect()
}

/// The size of the total field relative to the incident one.
pub fn leak(traces: &Traces) -> f64 {
    let pairs = traces.scattered.iter().zip(&traces.total);
    let cancelling: Vec<Vec<f64>> = pairs.map(|(s, t)| s.iter().zip(t).map(|(s, t)| s - t).collect()).collect();
    relative_gap(&traces.scattered, &cancelling)
}

pub fn peak(trace: &[f64]) -> f64 {
    trace.iter().fold(0.0, |peak, value| value.abs().max(peak))
}

pub fn peak_time(traces: &Traces, sensor: &str) -> f64 {
    let trace = traces.sensor(sensor).unwrap();
    traces.times[trace.iter().position(|value| value.abs() == peak(trace)).unwrap()]
}

/// An empty folder in which the command runs.
pub struct Workspace(tempfile::TempDir);

impl Workspace {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    pub fn command(&self, words: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_echofront"));
        command.args(words.split_whitespace()).current_dir(self.0.path());
        command
    }

    /// Standard output, then standard error.
    pub fn exit_with(&self, code: i32, words: &str) -> String {
        let output = self.command(words).output().unwrap();
        let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        assert_eq!(output.status.code(), Some(code), "echofront {words}\n{text}");
        text
    }

    pub fn succeed(&self, words: &str) -> String {
        self.exit_with(0, words)
    }
}

#[track_caller]
pub fn assert_mentions(text: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(text.contains(part), "`{part}` is missing from:\n{text}"));
}

/// Asserts that each number is within a relative `tolerance` of the one that was pinned.
#[track_caller]
pub fn assert_pinned(got: &[f64], pinned: &[f64], tolerance: f64) {
    let is_near = |(got, pinned): (&f64, &f64)| (got - pinned).abs() <= tolerance * pinned.abs();
    assert!(got.len() == pinned.len() && got.iter().zip(pinned).all(is_near), "{got:.5?} for the pinned {pinned:?}");
}

/// The colours of a PNG file.
pub fn pixels(path: PathBuf) -> Vec<[u8; 3]> {
    let mut reader = png::Decoder::new(std::io::Cursor::new(std::fs::read(path).unwrap())).read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    assert_eq!(reader.next_frame(&mut bytes).unwrap().color_type, png::ColorType::Rgb);
    bytes.as_chunks().0.to_vec()
}

/// The largest size in each fifth of a trace.
pub fn peaks_by_fifth(trace: &[f64]) -> Vec<f64> {
    trace.chunks(trace.len().div_ceil(5)).map(peak).collect()
}
