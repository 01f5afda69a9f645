//! The `obstacles` of a scenario.

use super::boundaries::{BoundaryKeys, PatchKeys, read_boundary};
use super::planes;
use super::shapes::{ShapeKeys, read_shape};
use super::sunk::sunk;
use crate::error::Result;
use crate::geometry::{Motion, Order, Planes, Sizing, Solid, Trim, patch_of};
use crate::plan::MAX_UNKNOWNS;
use crate::problem::{Admittance, Obstacle, innermost_fluid};
use crate::scenario::keys::{Count, Flag, Place, Positive, Text, object};
use crate::scenario::motion::motions::{MotionKeys, carrier_of, read_motion};
use crate::scenario::reader::Reader;

const MAX_OBSTACLES: usize = 256;

object! {
    struct ObstacleKeys {
        name: Option<Text>,
        shape: ShapeKeys,
        motion: Option<MotionKeys>,
        boundary: BoundaryKeys = "soft",
        /// Whether the fluid is within it, as in a room, or in a recess behind a plane.
        inside: Flag = false,
        /// Parts with another boundary. A later one covers an earlier one.
        patches: Vec<PatchKeys> = [],
        /// The length of an element's edge, in place of the one that the accuracy asks for.
        element_size: Option<Positive>,
        /// The number of vertices on a smooth shape. In 3D, 4 or more.
        vertices: Option<Count<3, MAX_UNKNOWNS>>,
    } apart "element_size | vertices";
}

pub fn read_obstacles(all: &[ObstacleKeys], planes: &Planes, reader: &Reader) -> Result<Vec<Obstacle>> {
    if all.len() > MAX_OBSTACLES {
        return Place::default()
            .refuse("obstacles", format!("a scenario has up to {MAX_OBSTACLES} obstacles, not {}", all.len()));
    }
    let mut names: Vec<String> = Vec::new();
    for keys in all {
        let name = keys.name.clone().unwrap_or(format!("obstacle{}", names.len()));
        if names.contains(&name) {
            return Err(keys.at.error(format!("another obstacle is named `{name}` already. Rename one")));
        }
        names.push(name);
    }
    let motions = carried_motions(all, &names.iter().map(String::as_str).collect::<Vec<_>>(), reader)?;
    let read = |(index, (name, motion)): (usize, (String, Motion))| {
        let ObstacleKeys { at, shape, boundary, inside, patches, element_size, vertices, .. } = &all[index];
        let (center, shape) = (
            shape.1.center.unwrap_or_default(),
            read_shape(shape, &planes::at_rest(planes, &motion), *inside, reader)?,
        );
        match *vertices {
            Some(_) if shape.own_vertices().is_some() => {
                at.refuse("vertices", "this shape takes no number of vertices. Give `element_size`")
            }
            Some(3) if reader.dimension == 3 => {
                at.refuse("vertices", format!("it must be a whole number from 4 to {MAX_UNKNOWNS}, not 3"))
            }
            _ => Ok(()),
        }?;
        let (mut boundary, patches) = read_boundary(at, boundary, patches, &shape, reader)?;
        let (mut solid, has_abrupt_borders) =
            (Solid::new(shape, center, motion), boundary.admittances().any(Admittance::may_be_soft));
        let trim = Trim { patches, has_abrupt_borders, ..planes::cut(at, &solid, planes, reader.end)? };
        if *inside && trim.baffle.is_none() {
            solid = Solid::new(solid.shape.hollow(), center, solid.motion);
            solid.is_room = true;
        }
        solid.trim = trim;
        if solid.trim.baffle.is_some() {
            boundary = sunk(at, &mut solid, &boundary, *inside, reader)?;
        }
        check_trim(&all[index], &solid)?;
        let (solid, element_size, vertices) = (solid.into(), *element_size, *vertices);
        Ok(Obstacle { index, name, solid, boundary, host: None, element_size, vertices })
    };
    let mut obstacles: Vec<Obstacle> = names.into_iter().zip(motions).enumerate().map(read).collect::<Result<_>>()?;
    for index in 0..obstacles.len() {
        obstacles[index].host = host_of(&obstacles, &obstacles[index].solid);
    }
    Ok(obstacles)
}

/// The innermost fluid body around a `solid`. A body that crosses the surface of another is refused later, as a collision.
fn host_of(obstacles: &[Obstacle], solid: &Solid) -> Option<usize> {
    let node = solid.facets.nodes.iter().find(|&&node| solid.keeps(node)).filter(|_| !solid.is_room)?;
    let larger =
        obstacles.iter().filter(|other| other.boundary.fluid().is_some() && other.solid.extent() > solid.extent());
    innermost_fluid(larger, solid.motion.at(0.0).position(*node), 0.0)
}

/// The motions of all the obstacles, each after that of its carrier.
fn carried_motions(all: &[ObstacleKeys], names: &[&str], reader: &Reader) -> Result<Vec<Motion>> {
    let carriers: Vec<Option<usize>> =
        all.iter().map(|keys| carrier_of(keys.motion.as_ref(), names)).collect::<Result<_>>()?;
    let mut motions: Vec<Option<Motion>> = vec![None; all.len()];
    for first in 0..all.len() {
        let mut chain = vec![first];
        while let Some(next) = carriers[chain[chain.len() - 1]] {
            if let Some(start) = chain.iter().position(|&link| link == next) {
                let circle: Vec<String> =
                    chain[start..].iter().chain([&next]).map(|&link| format!("`{}`", names[link])).collect();
                let cause =
                    format!("the carriers form a circle: {}. Remove one of them", circle.join(" is carried by "));
                return all[next].at.refuse("motion.carrier", cause);
            }
            chain.push(next);
        }
        chain.retain(|&link| motions[link].is_none());
        for link in chain.into_iter().rev() {
            let (keys, carrier) = (&all[link], carriers[link].and_then(|carrier| motions[carrier].as_ref()));
            motions[link] =
                Some(read_motion(keys.motion.as_ref(), keys.shape.1.center.unwrap_or_default(), carrier, reader)?);
        }
    }
    Ok(motions.into_iter().flatten().collect())
}

/// Something of the body, and of each patch, must be left in the fluid.
fn check_trim(keys: &ObstacleKeys, solid: &Solid) -> Result<()> {
    if solid.trim.patches.is_empty() && solid.trim.cuts.all.len() < 2 {
        return Ok(());
    }
    let elements = solid.discretise(&Sizing::uniform(0.2 * solid.ball.1), Order::Linear).elements;
    if elements.is_empty() {
        return Err(keys.at.error(
            "the body lies behind the planes, whose normals point into the fluid. Move it, or reverse a normal",
        ));
    }
    for (patch, number) in keys.patches.iter().zip(1..) {
        if elements.iter().all(|element| patch_of(element.group) != number) {
            return Err(patch.at.error(
                "the patch selects nothing that is in the fluid and that no later patch covers. `where` must be positive on it, in \
                 the coordinates of the body at rest, after `center` has moved it",
            ));
        }
    }
    Ok(())
}
