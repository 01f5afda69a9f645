//! How much of a hard body is thin walls and narrow gaps.
//!
//! Sound crosses these within a step, so the row on one side leans on the provisional coefficients of the other. That adds an
//! error of the second order in the step, which a gap repeats at every bounce.

use crate::geometry::rules::Parameter;
use crate::geometry::{Element, Solid, Vec3};
use crate::lanes::threads;
use crate::medium::spread;
use crate::problem::{Obstacle, Problem};

const RAYS: usize = 256;
/// The thickness, over the length in which the field changes, below which a wall is a foil.
const FOIL: f64 = 0.02;

/// `Exposure::thin_share`, `foil_share` and `gap_share`, for a field that changes over this `length`.
pub fn narrow_shares(problem: &Problem, obstacle: &Obstacle, length: f64) -> [f64; 3] {
    if !obstacle.boundary.has_rows_inside()
        || obstacle.boundary.fluid().is_some()
        || obstacle.solid.trim.baffle.is_some()
    {
        return [0.0; 3];
    }
    let (solid, time) = (&obstacle.solid, 0.5 * (problem.analysis.onset + problem.end));
    let (pose, clearance) = (solid.motion.at(time), problem.clearance_at(time));
    let skin = (0.01 * length).max(2.0 * solid.facet_error);
    let of_point = |&(point, area): &(Vec3, Vec3)| {
        // The facets of a smooth body lie inside it.
        let point = point - solid.rest_distance(point) * area.normalize();
        let (position, outward) = pose.carry(point, area);
        let wall =
            free_path(|path| -solid.rest_distance(solid.trim.cuts.fold(point - path * area.normalize())), skin, length);
        let gap = free_path(|path| clearance(position + path * outward.normalize()), skin, length);
        [
            wall.map_or(0.0, |wall| 1.0 / (1.0 + (4.0 * wall / length).powi(3))),
            wall.filter(|_| problem.dimension == 3).map_or(0.0, |wall| 1.0 / (1.0 + (wall / (FOIL * length)).powi(4))),
            gap.map_or(0.0, |gap| (length / gap - 1.0).min(30.0)),
        ]
    };
    let shares = threads::map(&starts(solid), 32, of_point);
    [0, 1, 2].map(|part| shares.iter().map(|all| all[part]).sum::<f64>() / shares.len().max(1) as f64)
}

/// Points with their area vectors, spread evenly by area.
fn starts(solid: &Solid) -> Vec<(Vec3, Vec3)> {
    let is_kept = |element: &&Element| solid.facets.corners(element).into_iter().any(|corner| solid.keeps(corner));
    let elements: Vec<&Element> = solid.facets.elements.iter().filter(is_kept).collect();
    let mut total = 0.0;
    let running: Vec<f64> = elements
        .iter()
        .map(|element| {
            total += element.chart.at(Parameter::repeat(0.3)).1.norm();
            total
        })
        .collect();
    let start = |ray: usize| {
        let [a, b, ..] = spread(ray);
        let element = running.partition_point(|&area| area < total * (ray as f64 + 0.5) / RAYS as f64);
        elements[element].chart.at(match solid.facets.dimension {
            2 => Parameter::new(a, 0.0),
            _ => a.sqrt() * Parameter::new(1.0 - b, b),
        })
    };
    (0..RAYS).filter(|_| total > 0.0).map(start).filter(|(point, _)| solid.keeps(*point)).collect()
}

/// How far a ray goes until its `clearance` is gone, if that is within `reach`. One that only grazes a wall has none.
fn free_path(clearance: impl Fn(f64) -> f64, skin: f64, reach: f64) -> Option<f64> {
    let paths = std::iter::successors(Some(skin), |&path| Some(path + clearance(path).max(0.5 * skin)));
    paths.take(40).take_while(|&path| path < reach).find(|&path| clearance(path) < 0.0)
}
