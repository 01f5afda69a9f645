//! Scenarios whose exact traces are known.

#[path = "../../src/studies/fit/ball.rs"]
mod ball;

pub use ball::{Ball, Gaussian};

/// The error of the traces of a scenario that is `support::ball` with any boundary, signal, sensors and `mach`.
pub fn error_of(scenario: &serde_json::Value, traces: &echofront::Traces) -> f64 {
    let (dimension, body, signal) = (
        scenario["dimension"].as_u64().unwrap() as usize,
        &scenario["obstacles"][0],
        &scenario["incident"][0]["signal"],
    );
    let number = |value: &serde_json::Value| value.as_f64().unwrap_or(0.0);
    let pulse = Gaussian {
        delay: number(&signal["delay"]),
        width: number(&signal["width"]),
        frequency: number(&signal["frequency"]),
    };
    let (ball, mach) =
        (Ball { dimension, hard: body["boundary"] == "hard" }, number(&body["motion"]["velocity"][dimension - 1]));
    let exact = |sensor: &serde_json::Value| {
        ball.trace(pulse, mach, [0, dimension - 1].map(|axis| number(&sensor["position"][axis])), &traces.times)
    };
    crate::support::relative_gap(
        &traces.scattered,
        &scenario["sensors"].as_array().unwrap().iter().map(exact).collect::<Vec<_>>(),
    )
}

/// `support::ball` contracted and moving along its last axis, with sensors that follow it.
pub fn moving_ball(dimension: usize, width: f64, mach: f64) -> serde_json::Value {
    let mut radii = vec![1.0; dimension];
    radii[dimension - 1] = (1.0 - mach * mach).sqrt();
    let changes = serde_json::json!({
        "obstacles/0/shape": {"type": if dimension == 2 { "ellipse" } else { "ellipsoid" }, "radii": radii},
        "obstacles/0/motion/velocity": crate::support::vector(dimension, [0.0, mach]),
        "sensors/0/follow": "ball", "sensors/1/follow": "ball", "sensors/2/follow": "ball",
    });
    crate::support::with(&crate::support::ball(dimension, width), changes)
}
