//! The target strength against the direction of incidence.

use crate::exact::Ball;
use crate::support::*;
use nalgebra::Complex;
use serde_json::{Value, json};
use std::f64::consts::TAU;

fn table(scenario: &Value, flags: &str, file: &str) -> Vec<Vec<f64>> {
    let space = Workspace::new();
    space.write("s.json", scenario.to_string()).succeed(&format!("run s.json --out o --no-pictures {flags}"));
    numbers(&space.read(&format!("o/{file}.csv")))
}

#[test]
fn that_of_a_ball_matches_the_exact_series_from_every_side() {
    for (dimension, boundary, summation) in
        [(3, "soft", "direct"), (3, "hard", "split"), (2, "soft", "direct"), (2, "hard", "auto")]
    {
        let changes = json!({
            "output/backscatter/frequencies": [0.2, 0.5], "obstacles/0/boundary": boundary, "solver/summation": summation,
            "solver/accuracy": 0.005, "obstacles/0/shape/center": vector(dimension, [0.3, -0.2]),
        });
        let (rows, ball) = (
            table(&with(&self::ball(dimension, 0.5), changes), "", "backscatter"),
            Ball { dimension, hard: boundary == "hard" },
        );
        assert_eq!(rows.len(), 2 * 72);
        for row in rows {
            let exact = ball.response(Complex::new(1e-12, TAU * row[0]), 1e5, -1.0).norm()
                * 1e5f64.powf(0.5 * (dimension - 1) as f64);
            assert!((row[2] / exact - 1.0).abs() < 0.01, "{dimension}D, {boundary}: {row:?} against {exact}");
        }
    }
}

#[test]
fn that_of_a_spheroid_is_the_far_field_of_separate_runs() {
    let spheroid = json!({"type": "ellipsoid", "radii": [1, 0.5, 0.5], "center": [0.2, 0.7, 0]});
    let ground = json!([{"normal": [0, 1, 0], "point": [0, -0.2, 0], "boundary": "soft"}]);
    for (boundary, planes) in [(json!("hard"), json!([])), (json!({"impedance": 3}), ground)] {
        let request = json!({"plane": "xy", "frequencies": [0.4]});
        let changes = json!({
            "obstacles/0/shape": spheroid, "obstacles/0/boundary": boundary, "planes": planes, "sensors": [], "time/end": 16,
            "incident/0/direction": [0, -1, 0], "incident/0/signal/delay": 5,
        });
        let scenario = with(&ball(3, 0.6), changes);
        let together = table(&with(&scenario, json!({"output/backscatter": request})), "", "backscatter");
        let largest = together.iter().map(|row| row[2]).fold(0.0, f64::max);
        for index in [3, 13, 28] {
            let (sine, cosine) = together[index][1].to_radians().sin_cos();
            let alone =
                with(&scenario, json!({"output/far_field": request, "incident/0/direction": [-cosine, -sine, 0]}));
            let (got, want) = (together[index][2], table(&alone, "", "far_field")[index][2]);
            assert!((got - want).abs() < 0.01 * largest, "{boundary}, {:?}: {want}", together[index]);
        }
        assert_eq!(together[54][2].is_nan(), planes != json!([]));
    }
}

#[test]
fn a_gpu_gives_that_of_the_cpu() {
    let changes = json!({
        "obstacles/0/shape": {"type": "ellipsoid", "radii": [1, 0.6, 0.6]}, "obstacles/0/vertices": 30, "sensors": [],
        "output/backscatter": {"directions": 3, "frequencies": [0.15]}, "solver": {"accuracy": 0.05, "check_error": false},
    });
    let scenario = with(&ball(3, 1.0), changes);
    let amplitudes = |backend: &str| vec![table(&scenario, backend, "backscatter").iter().map(|row| row[2]).collect()];
    assert!(!has_gpu() || relative_gap(&amplitudes("--backend gpu"), &amplitudes("--backend cpu")) < 1e-3);
}

#[test]
fn what_it_cannot_know_is_refused_or_empty() {
    let scenario = with(&ball(2, 1.0), json!({"output/backscatter": {"directions": 4, "frequencies": [0.2, 3.0]}}));
    let is_known: Vec<bool> = table(&scenario, "", "backscatter").iter().map(|row| row[2].is_finite()).collect();
    assert_eq!(is_known, [[true; 4], [false; 4]].concat());
    for (changes, cause) in [
        (json!({"obstacles/0/motion/velocity": [0.1, 0]}), "at rest"),
        (json!({"incident": enclosed(2, 1.0)["incident"]}), "one plane wave"),
        (json!({"solver/scheme": "slab"}), "`spline`"),
    ] {
        let space = Workspace::new();
        space.write("s.json", with(&scenario, changes).to_string());
        assert_mentions(&space.exit_with(2, "check s.json"), &["output.backscatter", cause]);
    }
}
