//! Whether the bodies trap sound between facing walls, as narrow gaps, ducts and cavities do.

use crate::geometry::rules::Parameter;
use crate::geometry::{Element, Shape, Solid, Vec3};
use crate::lanes::threads;
use crate::medium::spread;
use crate::problem::Problem;
use std::f64::consts::PI;

const RAYS: usize = 256;
/// A ray that is still among the bodies after so many bounces counts as trapped.
const BOUNCES: usize = 8;
/// A trapped wave gains up to a tenth at each bounce, from a level below the accuracy. Fewer in a run do no harm.
const HARMFUL_BOUNCES: f64 = 30.0;

/// Rays leave the walls along their normals, with the bodies frozen in the middle of the run.
pub fn traps_sound(problem: &Problem) -> bool {
    if let [only] = &problem.obstacles[..]
        && problem.planes.is_empty()
        && matches!(only.solid.shape, Shape::Ellipsoid(_) | Shape::Ellipse(_))
        && only.solid.motion.rigid_rates().is_some()
    {
        return false;
    }
    let time = 0.5 * (problem.analysis.onset + problem.end);
    let (clearance, flight) = (problem.clearance_at(time), problem.medium().range[1] * problem.duration());
    let longest_path = flight * BOUNCES as f64 / HARMFUL_BOUNCES;
    problem.obstacles.iter().any(|obstacle| {
        let (solid, pose) = (&obstacle.solid, obstacle.solid.motion.at(time));
        let walls =
            Walls { clearance: &clearance, skin: (1e-3 * solid.ball.1).max(2.0 * solid.facet_error), longest_path };
        let is_trapped = |&(point, area): &(Vec3, Vec3)| {
            let (position, area) = pose.carry(point, area);
            walls.trap(position, area.normalize()).is_some()
        };
        // One ray alone may lie on an axis between convex walls, which hold nothing.
        threads::map(&starts(solid), 32, is_trapped).into_iter().filter(|&is_trapped| is_trapped).count() > 1
    })
}

/// Whether a wall holds waves as facing walls do, up to about the highest frequency of the steps.
pub fn guides_waves(problem: &Problem) -> bool {
    let mut admittances = problem.obstacles.iter().flat_map(|obstacle| obstacle.boundary.admittances());
    admittances.any(|admittance| admittance.guides_waves(PI / problem.time_scale()))
}

/// Points with their area vectors, spread evenly by area.
pub fn starts(solid: &Solid) -> Vec<(Vec3, Vec3)> {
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

struct Walls<'a> {
    clearance: &'a (dyn Fn(Vec3) -> f64 + Sync),
    /// A ray bounces within this distance of a wall.
    skin: f64,
    longest_path: f64,
}

impl Walls<'_> {
    /// Some if the ray makes all its bounces within the longest path.
    fn trap(&self, mut position: Vec3, mut direction: Vec3) -> Option<()> {
        let (mut bounces, mut path) = (0, 0.0);
        // A ray that grazes a wall takes many small steps, and is no bouncing one.
        for _ in 0..100 * BOUNCES {
            let gap = (self.clearance)(position);
            if gap < self.skin {
                let slope = |axis: usize| {
                    let shift = Vec3::ith(axis, 0.5 * self.skin);
                    (self.clearance)(position + shift) - (self.clearance)(position - shift)
                };
                let normal = Vec3::from_fn(|axis, _| slope(axis)).try_normalize(0.0)?;
                if direction.dot(&normal) < 0.0 {
                    direction -= 2.0 * direction.dot(&normal) * normal;
                    bounces += 1;
                }
            }
            let step = gap.max(0.5 * self.skin);
            (position, path) = (position + step * direction, path + step);
            if bounces == BOUNCES || path > self.longest_path {
                break;
            }
        }
        (bounces == BOUNCES).then_some(())
    }
}
