//! The `planes` of a scenario, and where they cut a body.

use crate::error::{Result, short};
use crate::geometry::{Motion, Plane, Planes, Solid, Trim, Vec3, spaced};
use crate::scenario::keys::{Direction, Place, Vector, object, words};

/// The cosine below which two directions are at right angles, as a user rounds them.
const RIGHT_ANGLE: f64 = 1e-4;
/// A body within this share of its radius touches a plane.
const TOUCHING: f64 = 1e-4;
/// One that only grazes it is cut at this share of its radius.
const LIFT: f64 = 1e-3;

object! {
    struct PlaneKeys {
        /// The normal that points into the fluid.
        normal: Direction,
        /// Any point of the plane. The default is the origin.
        point: Option<Vector>,
        boundary: IsSoft,
    }
}
words!(IsSoft: bool = [("hard", false), ("soft", true)]);

pub fn read_planes(all: &[PlaneKeys], wind: Vec3) -> Result<Planes> {
    let mut planes = Vec::<Plane>::new();
    for &PlaneKeys { ref at, mut normal, point, boundary: is_soft } in all {
        for (number, other) in planes.iter().enumerate() {
            if normal.dot(&other.normal).abs() > RIGHT_ANGLE {
                let degrees = short(normal.angle(&other.normal).to_degrees());
                return at.refuse("normal", format!(
                    "it is at {degrees}° to that of plane {number}, and images stand only for planes that are perpendicular. Turn it, or \
                     make it an obstacle"
                ));
            }
            normal = other.along(normal).normalize();
        }
        if normal.dot(&wind).abs() > 1e-9 * wind.norm() {
            return Err(at.error("`medium.wind` blows through this plane. Make it blow along it"));
        }
        planes.push(Plane { normal, offset: normal.dot(&point.unwrap_or_default()), is_soft });
    }
    Ok(Planes(planes))
}

/// The planes as they lie on a body at rest, at t = 0.
pub fn at_rest(planes: &Planes, motion: &Motion) -> Planes {
    let (position, jacobian) = motion.at(0.0).position_and_jacobian(motion.center);
    Planes(planes.0.iter().map(|plane| plane.pulled_back(position - jacobian * motion.center, &jacobian)).collect())
}

/// The least and the largest height of a body at rest.
fn heights(solid: &Solid, plane: &Plane) -> [f64; 2] {
    [1.0, -1.0].map(|side| {
        // Seen from afar, the nearest point of a smooth body is its lowest.
        let afar = solid.ball.0 - side * 1e5 * solid.ball.1 * plane.normal;
        let of_nodes =
            || solid.facets.nodes.iter().map(|&node| side * plane.height(node)).fold(f64::INFINITY, f64::min);
        side * solid
            .shape
            .exact_distance(afar - solid.center)
            .map_or_else(of_nodes, |distance| distance.abs() + side * plane.height(afar))
    })
}

/// Cuts a body by the planes that it meets at t = 0. It must slide along those until `end`.
pub fn cut(obstacle: &Place, solid: &Solid, planes: &Planes, end: f64) -> Result<Trim> {
    let (radius, nodes) = (solid.ball.1, &solid.facets.nodes);
    let mut trim = Trim { tolerance: 1e-5 * radius, ..Trim::default() };
    for (number, (plane, own)) in planes.0.iter().zip(at_rest(planes, &solid.motion).0).enumerate() {
        let [lowest, highest] = heights(solid, &own);
        if highest <= 2.0 * LIFT * radius {
            return Err(obstacle.error(format!(
                "the body lies behind plane {number}, whose normal points into the fluid. Move it, or reverse the normal"
            )));
        }
        if lowest > TOUCHING * radius || lowest.is_nan() {
            continue;
        }
        let leaves = |time: &f64| {
            let pose = solid.motion.at(*time);
            let gap = |&node: &Vec3| (pose.position(own.mirror(node)) - plane.mirror(pose.position(node))).norm();
            nodes.iter().step_by(nodes.len().div_ceil(200)).any(|node| gap(node) > 1e-7 * radius)
        };
        if let Some(time) = spaced(0.0, end, 258).find(leaves) {
            return Err(obstacle.error(format!(
                "the body meets plane {number}, so it may only slide along that, but by t = {} it moves against it. Change its \
                 `motion`, or keep it clear of the plane",
                short(time)
            )));
        }
        let is_flat_on =
            |element| solid.facets.corners(element).iter().all(|&corner| own.height(corner).abs() <= trim.tolerance);
        let grazes = lowest > -TOUCHING * radius && !solid.facets.elements.iter().any(is_flat_on);
        trim.lifts.push(if grazes { LIFT * radius } else { 0.0 });
        trim.cuts.0.push(own);
        trim.planes |= 1 << number;
    }
    Ok(trim)
}
