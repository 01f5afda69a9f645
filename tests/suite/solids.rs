//! Mesh and curve files of bodies that are hard on a solver.

use std::f64::consts::TAU;

/// A closed profile of radius and height, turned about z in `sides` steps, as OBJ. Points of radius 0 are poles.
pub fn revolved(profile: &[[f64; 2]], sides: usize, stretch: [f64; 3]) -> String {
    let vertex = |[radius, z]: [f64; 2], side: usize| {
        let (sine, cosine) = (TAU * (side % sides) as f64 / sides as f64).sin_cos();
        format!("v {} {} {}\n", stretch[0] * radius * cosine + 0.0, stretch[1] * radius * sine + 0.0, stretch[2] * z)
    };
    let mut text = String::new();
    for (&from, &to) in profile.iter().zip(profile.iter().cycle().skip(1)) {
        for side in 0..sides {
            if from[0] > 0.0 {
                text +=
                    &[vertex(from, side), vertex(from, side + 1), vertex(to, side + 1), "f -3 -2 -1\n".into()].concat();
            }
            if to[0] > 0.0 {
                text += &[vertex(from, side), vertex(to, side + 1), vertex(to, side), "f -3 -2 -1\n".into()].concat();
            }
        }
    }
    text
}

/// A closed polygon with each side cut into pieces of at most `edge`.
pub fn divided(corners: &[[f64; 2]], edge: f64) -> Vec<[f64; 2]> {
    let mut points = Vec::new();
    for (from, to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
        let pieces = ((to[0] - from[0]).hypot(to[1] - from[1]) / edge).ceil();
        let at = |piece: usize| [0, 1].map(|axis| from[axis] + (to[axis] - from[axis]) * piece as f64 / pieces);
        points.extend((0..pieces as usize).map(at));
    }
    points
}

pub const KINDS: [&str; 5] = ["thin", "creased", "hollow", "eared", "unequal"];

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
