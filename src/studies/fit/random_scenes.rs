//! Random scenes whose exact traces are known. A body's radius and the speed of sound are 1.

use super::ball::{Ball, Gaussian};
use crate::field::Traces;
use serde_json::{Value, json};
use std::f64::consts::{PI, TAU};

/// The names of the kinds of scene, in the order of `Scene::kind`.
pub const KINDS: [&str; 4] =
    ["soft sphere or circle", "hard sphere or circle", "source in a soft body", "moving source, no body"];

/// A signal: a sum of pulses, each with its amplitude.
type Pulses = Vec<(f64, Gaussian)>;

enum Truth {
    /// The series for a ball that moves along the last axis at this Mach number.
    Ball(Ball, f64),
    /// A soft body cancels the field of a source within it.
    Enclosed,
    /// The retarded potential of a source that starts at this x, and moves along x at this Mach number.
    Passing([f64; 2]),
}

pub struct Scene {
    pub kind: usize,
    pub scenario: Value,
    truth: Truth,
    pulses: Pulses,
    /// Along x and the last axis.
    sensors: Vec<[f64; 2]>,
}

struct Dice(fastrand::Rng);

impl Dice {
    /// Evenly in the logarithm.
    fn between(&mut self, low: f64, high: f64) -> f64 {
        low * (high / low).powf(self.0.f64())
    }

    /// A pulse, a burst, a pulse far longer than the body, or a long one with a faint tone of a high frequency.
    fn pulses(&mut self, highest: f64) -> Pulses {
        let omega = self.between(highest / 5.0, highest);
        let pulse = |width: f64, omega: f64| Gaussian { delay: 2.0 + 4.8 * width, width, frequency: omega / TAU };
        match self.0.usize(..8) {
            0..3 => vec![(1.0, pulse(2.0 / omega, 0.0))],
            3..5 => vec![(1.0, pulse(self.between(3.0, 8.0) / omega, omega))],
            5 => vec![(1.0, pulse(self.between(20.0, 600.0), 0.0))],
            _ => {
                let width = self.between(10.0, 20.0) / omega;
                vec![(1.0, pulse(width, 0.0)), (self.between(0.003, 0.1), pulse(width, omega))]
            }
        }
    }

    /// Near the body, around it, or far away.
    fn sensors(&mut self) -> Vec<[f64; 2]> {
        let [low, high] = [[0.05, 0.3], [0.5, 4.0], [0.5, 4.0], [10.0, 40.0]][self.0.usize(..4)];
        let count = self.0.usize(1..=3);
        let sensor = |_| {
            let (radius, (sine, cosine)) = (1.0 + self.between(low, high), (TAU * self.0.f64()).sin_cos());
            [radius * cosine, radius * sine]
        };
        (0..count).map(sensor).collect()
    }
}

fn signal_at(pulses: &Pulses, time: f64) -> f64 {
    let of_pulse = |&(size, Gaussian { delay, width, frequency }): &(f64, Gaussian)| {
        size * (-((time - delay) / width).powi(2)).exp() * (TAU * frequency * (time - delay)).cos()
    };
    pulses.iter().map(of_pulse).sum()
}

/// The coefficients of the cubic B-splines through some samples, with no curvature at the ends. Each sweep gains a factor of 3.
fn spline_through(samples: &[f64]) -> Vec<f64> {
    let mut coefficients = samples.to_vec();
    for index in (0..25).flat_map(|_| 1..samples.len().saturating_sub(1)) {
        coefficients[index] = (6.0 * samples[index] - coefficients[index - 1] - coefficients[index + 1]) / 4.0;
    }
    coefficients
}

impl Scene {
    /// It depends on these two numbers alone.
    pub fn draw(seed: u32, index: u32) -> Self {
        let mut dice = Dice(fastrand::Rng::with_seed(u64::from(seed) << 32 | u64::from(index)));
        let kind = [0, 0, 1, 1, 1, 1, 2, 2, 2, 3][dice.0.usize(..10)];
        let dimension = if kind == 3 || dice.0.bool() { 3 } else { 2 };
        let vector = |[x, last]: [f64; 2]| if dimension == 2 { json!([x, last]) } else { json!([x, 0, last]) };
        let (pulses, mut sensors) = (dice.pulses(if dimension == 2 { 6.0 } else { 2.5 }), dice.sensors());
        let mach =
            if kind == 3 || dice.0.f64() < 0.3 { dice.between(0.1, if kind == 3 { 0.85 } else { 0.7 }) } else { 0.0 };
        let terms = pulses.iter().map(|(size, Gaussian { delay, width, frequency })| {
            format!("{size}*exp(-((t - {delay})/{width})^2)*cos(2*pi*{frequency}*(t - {delay}))")
        });
        let signal = json!({"type": "formula", "formula": terms.collect::<Vec<_>>().join(" + ")});
        let (middle, squeeze) = (pulses[0].1.delay, (1.0 - mach * mach).sqrt());
        let round = |radii: [f64; 2]| match dimension {
            2 => json!({"type": "ellipse", "radii": radii}),
            _ => json!({"type": "ellipsoid", "radii": [radii[0], 1, radii[1]]}),
        };
        let (mut medium, motion) = (json!({"speed": 1}), json!({"velocity": vector([0.0, mach])}));
        let (truth, bodies, source) = match kind {
            0 | 1 => {
                sensors.iter_mut().for_each(|sensor| sensor[1] *= squeeze);
                let boundary = ["soft", "hard"][kind];
                let body =
                    json!({"name": "body", "shape": round([1.0, squeeze]), "boundary": boundary, "motion": motion});
                let wave = json!({"type": "plane", "direction": vector([1.0, 0.0]), "signal": signal});
                (Truth::Ball(Ball { dimension, hard: kind == 1 }, mach), vec![body], wave)
            }
            2 => {
                let (height, spin) = (dice.between(0.4, 0.7), 0.3 * dice.0.f64() / (1.0 + pulses[0].1.width));
                let size = if dimension == 2 { json!([1.4, 2.0 * height]) } else { json!([1.4, 1, 2.0 * height]) };
                let cornered = json!({"type": if dimension == 2 { "rectangle" } else { "box" }, "size": size});
                let spinning = json!({"spin": if dimension == 2 { json!(spin) } else { json!([0, spin, 0]) }});
                let shape = if dice.0.bool() { cornered } else { round([1.0, height]) };
                let body = json!({"name": "body", "shape": shape, "motion": if dice.0.f64() < 0.2 { spinning } else { motion }});
                if dice.0.f64() < 0.3 {
                    medium["density"] = 1.into();
                }
                let place = vector([0.4 * dice.0.f64(), 0.4 * height * dice.0.f64()]);
                (
                    Truth::Enclosed,
                    vec![body],
                    json!({"type": "point", "position": place, "follow": "body", "signal": signal}),
                )
            }
            _ => {
                sensors.iter_mut().for_each(|sensor| sensor[1] += 0.7f64.copysign(sensor[1]));
                let start = -mach * middle;
                let source =
                    json!({"type": "point", "position": [start, 0, 0], "velocity": [mach, 0, 0], "signal": signal});
                (Truth::Passing([start, mach]), Vec::new(), source)
            }
        };
        let follows = bodies.first().is_some_and(|body| body["motion"]["spin"].is_null()).then_some("body");
        let furthest = sensors.iter().map(|sensor| sensor[0].hypot(sensor[1])).fold(0.0, f64::max);
        let accuracy = [0.003, 0.01, 0.01, 0.01, 0.01, 0.03][dice.0.usize(..6)];
        let scenario = json!({
            "dimension": dimension, "medium": medium, "obstacles": bodies, "incident": [source], "solver": {"accuracy": accuracy},
            "sensors": sensors.iter().map(|&at| json!({"position": vector(at), "follow": follows})).collect::<Vec<_>>(),
            "time": {"end": 1.8 * middle + (furthest + 3.0) / (1.0 - mach)},
        });
        Self { kind, scenario, truth, pulses, sensors }
    }

    /// The relative L2 error of the scattered traces together. Without a body it is that of the total ones half way between the
    /// samples, where a cubic spline stands for them.
    pub fn error_of(&self, traces: &Traces) -> f64 {
        let pairs = |(sensor, &place): (usize, &[f64; 2])| -> Vec<(f64, f64)> {
            let found = traces.scattered[sensor].iter().copied();
            match self.truth {
                Truth::Ball(ball, mach) => {
                    let each: Vec<_> = self
                        .pulses
                        .iter()
                        .map(|&(size, own)| (size, ball.trace(own, mach, place, &traces.times)))
                        .collect();
                    found
                        .enumerate()
                        .map(|(index, own)| (own, each.iter().map(|(size, trace)| size * trace[index]).sum()))
                        .collect()
                }
                Truth::Enclosed => found.zip(traces.incident(sensor)).map(|(own, incident)| (own, -incident)).collect(),
                Truth::Passing(path) => {
                    let between = |(four, time): (&[f64], &f64)| {
                        let exact = self.retarded(path, place, time + 1.5 * traces.interval());
                        ((23.0 * (four[1] + four[2]) + four[0] + four[3]) / 48.0, exact)
                    };
                    spline_through(&traces.total[sensor]).windows(4).zip(&traces.times).map(between).collect()
                }
            }
        };
        let all = self.sensors.iter().enumerate().flat_map(pairs);
        let [gap, size] =
            all.fold([0.0; 2], |[gap, size], (own, exact)| [gap + (own - exact).powi(2), size + exact * exact]);
        (gap / size).sqrt()
    }

    /// s(τ)/(4π R), where R² = d² + (1 − M²) z² and t − τ = (M d + R)/(1 − M²), for a listener that is d ahead of the source now.
    fn retarded(&self, [start, mach]: [f64; 2], [x, z]: [f64; 2], time: f64) -> f64 {
        let (ahead, squeeze) = (x - start - mach * time, 1.0 - mach * mach);
        let distance = ahead.hypot(squeeze.sqrt() * z);
        signal_at(&self.pulses, time - (mach * ahead + distance) / squeeze) / (4.0 * PI * distance)
    }
}
