//! Mesh and curve files of bodies that are given by a profile. The integration tests include this file, so it uses nothing of the crate.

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

/// The profile of a can whose lid has a hole of the radius `neck`: a Helmholtz resonator. It starts and ends on the axis.
pub fn flask(wall: f64, top: f64, neck: f64) -> Vec<[f64; 2]> {
    let (inner, lid, floor) = (0.9 - wall, top - wall, wall - 0.8);
    vec![[0.0, -0.8], [0.9, -0.8], [0.9, top], [neck, top], [neck, lid], [inner, lid], [inner, floor], [0.0, floor]]
}

/// The text of a file that holds the body with this profile, in pieces of at most `edge`, and the file's extension. In 2D
/// the profile is joined to its mirror image.
pub fn body_file(
    profile: &[[f64; 2]],
    edge: f64,
    dimension: usize,
    sides: usize,
    squeeze: f64,
) -> (String, &'static str) {
    if dimension == 3 {
        return (revolved(&divided(profile, edge), sides, [1.0, squeeze, 1.0]), "obj");
    }
    let off_axis = profile.iter().rev().filter(|point| point[0] > 0.0).map(|&[x, y]| [-x, y]);
    let outline: Vec<[f64; 2]> = profile.iter().copied().chain(off_axis).collect();
    (divided(&outline, edge).iter().map(|[x, y]| format!("{x},{y}\n")).collect(), "csv")
}
