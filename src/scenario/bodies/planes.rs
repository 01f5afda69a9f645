//! The `planes` of a scenario, and where they cut a body.

use super::absorption::{Absorption, read_absorption};
use super::boundaries::BoundaryKeys;
use super::impedance::{Impedance, read_impedance};
use crate::error::{Result, short};
use crate::geometry::{Motion, Plane, Planes, Solid, Trim, Vec3, spaced};
use crate::incident::Ground;
use crate::problem::Lining;
use crate::scenario::keys::{Direction, Either, Place, Positive, Text, Vector, object, words};
use crate::scenario::reader::Reader;
use std::sync::Arc;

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
        boundary: Either<GroundKeys, IsSoft>,
        /// Discs and rectangles of a hard plane that have another boundary, such as a piston.
        patches: Vec<PanelKeys> = [],
    }

    struct PanelKeys {
        name: Option<Text>,
        /// The default is the plane's `point`.
        center: Option<Vector>,
        /// That of a disc. In 2D it is half the width.
        radius: Option<Positive>,
        /// The two sides of a rectangle. The first lies along x, or along y if the normal is x.
        size in 3: Option<Vec<Positive>>,
        boundary: BoundaryKeys,
    } apart "radius | size";

    struct GroundKeys {
        /// Relative to ρc: a number, an oscillator, a table or porous matter.
        impedance: Option<Impedance>,
        /// The share of diffuse sound that it absorbs: a number, or a table by band.
        absorption: Option<Absorption>,
    } apart "impedance | absorption";
}

words!(IsSoft: bool = [("hard", false), ("soft", true)]);

pub fn read_planes(all: &[PlaneKeys], wind: Vec3) -> Result<Planes> {
    let mut planes = Planes::default();
    for &PlaneKeys { ref at, mut normal, point, ref boundary, .. } in all {
        let point = point.unwrap_or_default();
        for (number, other) in planes.all.iter().enumerate() {
            if normal.dot(&other.normal).abs() <= RIGHT_ANGLE {
                normal = other.along(normal).normalize();
            } else if (normal + other.normal).norm() > RIGHT_ANGLE {
                let degrees = short(normal.angle(&other.normal).to_degrees());
                return at.refuse("normal", format!(
                    "it is at {degrees}° to that of plane {number}, and images stand only for planes that are perpendicular, or that \
                     face each other. Each normal points into the fluid. Turn it, or make it an obstacle"
                ));
            } else if planes.channel().is_some() {
                return Err(
                    at.error("only one pair of planes may face each other. Make a duct an obstacle with `inside`")
                );
            } else if other.height(point) <= 0.0 {
                return at.refuse(
                    "point",
                    format!("no fluid lies between this plane and plane {number}. Move it, or reverse both normals"),
                );
            } else {
                normal = -other.normal;
            }
        }
        if normal.dot(&wind).abs() > 1e-9 * wind.norm() {
            return Err(at.error("`medium.wind` blows through this plane. Make it blow along it"));
        }
        planes.all.push(Plane {
            normal,
            offset: normal.dot(&point),
            is_soft: matches!(boundary, Either::Second(true)),
        });
    }
    Ok(planes)
}

/// The one of the `planes` that yields, if any. Its images are those of a hard one.
pub fn read_ground(all: &[PlaneKeys], planes: &Planes, reader: &Reader) -> Result<Option<Ground>> {
    let mut ground = None;
    for (plane, keys) in all.iter().enumerate() {
        let Either::First(GroundKeys { at, impedance, absorption }) = &keys.boundary else { continue };
        if ground.is_some() {
            return Err(
                at.error("only one plane may have an impedance. Make this one `hard` or `soft`, or an obstacle")
            );
        } else if planes.channel().is_some() {
            return Err(at.error(
                "beside two planes that face each other, every plane is `hard` or `soft`. Choose one of those",
            ));
        } else if reader.wind != Vec3::zeros() {
            return Err(at.error(
                "an impedance under `medium.wind` is not modelled. For flight, move the sources and the bodies. For the weather, \
                 add the wind towards the sensors to `medium.speed`",
            ));
        }
        let lining = match absorption {
            Some(absorption) => read_absorption(absorption, reader)?,
            None => read_impedance(impedance.as_ref().ok_or(at.missing("impedance"))?, reader)?,
        };
        if let Lining::Yielding(own, _) = lining {
            ground =
                Some(Ground { plane, normal: planes.all[plane].normal, admittance: Arc::new(move |s| own.at_rate(s)) });
        }
    }
    Ok(ground)
}

/// The planes as they lie on a body at rest, at t = 0.
pub fn at_rest(planes: &Planes, motion: &Motion) -> Planes {
    let (position, jacobian) = motion.at(0.0).position_and_jacobian(motion.center);
    planes.all.iter().map(|plane| plane.pulled_back(position - jacobian * motion.center, &jacobian)).collect()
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
    for (number, (plane, own)) in planes.all.iter().zip(at_rest(planes, &solid.motion).all).enumerate() {
        let [lowest, highest] = heights(solid, &own);
        let is_flat_on =
            |element| solid.facets.corners(element).iter().all(|&corner| own.height(corner).abs() <= trim.tolerance);
        if highest <= trim.tolerance && solid.facets.elements.iter().any(is_flat_on) {
            (trim.baffle, trim.planes) = (Some(own), trim.planes | 1 << number);
            continue;
        } else if highest <= 2.0 * LIFT * radius {
            return Err(obstacle.error(format!(
                "the body lies behind plane {number}, whose normal points into the fluid. Move it, or reverse the normal. To sink it \
                 into that plane, put one of its flat faces exactly there"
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
        let grazes = lowest > -TOUCHING * radius && !solid.facets.elements.iter().any(is_flat_on);
        trim.lifts.push(if grazes { LIFT * radius } else { 0.0 });
        trim.cuts.all.push(own);
        trim.planes |= 1 << number;
    }
    Ok(trim)
}
