//! Mesh and curve files of bodies that are hard on a solver.

#[path = "../../src/studies/fit/revolved.rs"]
mod revolved;

pub use revolved::*;
use std::f64::consts::TAU;

pub const KINDS: [&str; 7] = ["thin", "creased", "hollow", "eared", "unequal", "flask", "pair"];

/// The profile of a random body of one of the `KINDS`, about 1 in radius.
pub fn profile(kind: &str, random: &mut fastrand::Rng) -> Vec<[f64; 2]> {
    let mut between = |low: f64, high: f64| low * (high / low).powf(random.f64());
    let (wall, height, waist) = (between(0.03, 0.15), between(0.5, 1.2), between(0.3, 0.6));
    match kind {
        "thin" => vec![[0.0, 0.0], [1.0, 0.0], [1.0 - waist * wall, wall], [0.0, wall]],
        "creased" => vec![[0.0, -height], [1.0, 0.0], [waist, 0.2], [0.9, height], [0.0, 0.7 * height]],
        "hollow" => vec![[0.0, 0.0], [0.8, 0.0], [1.0, height], [1.0 - wall, height], [0.8 - wall, wall], [0.0, wall]],
        // A thin flange with a narrow gap behind it, as an ear on a head.
        "eared" => {
            let gap = between(0.04, 0.15);
            vec![
                [0.0, -height],
                [1.0, -height],
                [1.0, 0.0],
                [waist, 0.0],
                [waist, gap],
                [1.0, gap],
                [1.0, gap + wall],
                [0.0, gap + wall],
            ]
        }
        "flask" => flask(wall, height - 0.5, 0.5 * waist),
        // The upper one of two, across a gap from its mirror image.
        "pair" => {
            let half_gap = between(0.02, 0.07);
            vec![[0.0, half_gap], [0.8, half_gap], [0.6 + 0.5 * waist, 0.6 * height], [0.0, 0.6 * height]]
        }
        // A ball whose rings crowd towards one pole.
        _ => {
            let ratio = between(1.6, 2.2);
            let angles = [0.0, 0.7, 1.4]
                .map(|angle| 0.5 * TAU - angle)
                .into_iter()
                .chain((0..6).map(|ring| 1.1 / ratio.powi(ring)));
            angles.chain([0.0]).map(|angle| [(1e9 * angle.sin()).round() / 1e9, angle.cos()]).collect()
        }
    }
}
