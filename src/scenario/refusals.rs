//! The combinations of features that are not offered, each refused at its key.

use super::bodies::obstacles::ObstacleKeys;
use super::keys::Place;
use crate::error::Result;
use crate::incident::Emitter;
use crate::problem::{Formulation, Obstacle, Problem, Scene, SchemeName};

/// Of a ground under a propeller that moves. With less, the filters that end too soon for its steady pressure leave an error of 1 %.
const LEAST_RESISTANCE: f64 = 0.19;

fn refuse_boundary(keys: &ObstacleKeys, cause: &str) -> Result<()> {
    keys.at.refuse(if keys.patches.is_empty() { "boundary" } else { "patches" }, cause)
}

/// What the solver cannot do with these bodies, or without any.
pub fn of_bodies(Scene { obstacles, solver, speed, dimension, .. }: &Scene, all: &[ObstacleKeys]) -> Result<()> {
    for (Obstacle { boundary, solid, .. }, keys) in obstacles.iter().zip(all) {
        boundary.refusal(solver).map_or(Ok(()), |cause| refuse_boundary(keys, cause))?;
        let cause = if !solid.shape.has_sheets() {
            continue;
        } else if solver.formulation != Formulation::Combined || !solver.scheme.has_density() {
            "sheets need the `spline` scheme with its default formulation. Remove `solver.scheme` and `solver.formulation`"
        } else if boundary.wall().is_some() {
            "a sheet is soft or hard, and has no impedance, `normal_velocity` or `patches`. Give it a thickness"
        } else if *dimension == 2 && boundary.has_rows_inside() && !solid.motion.is_at_rest() {
            "in 2D a hard sheet must be at rest, and in no wind, or rounding spoils its field. Give it a thickness, as a closed curve"
        } else {
            continue;
        };
        return keys.at.refuse("shape.sheet", cause);
    }
    let root = Place::default();
    if obstacles.is_empty() && speed.uses(4) {
        root.refuse("medium.speed", "`d` is the distance from the obstacles, and there are none. Remove it")
    } else if obstacles.is_empty() && solver.scheme != SchemeName::Spline {
        root.refuse("solver.scheme", "without obstacles there is nothing for a scheme to solve. Remove it")
    } else {
        Ok(())
    }
}

/// What cannot be done with the fluid, its planes and its walls.
pub fn of_problem(problem: &Problem, all: &[ObstacleKeys]) -> Result<()> {
    let scheme = if problem.solver.scheme.has_density() { "slab" } else { "volume" };
    if problem.obstacles.is_empty()
        && problem.speed.as_constant().is_none()
        && !problem.incident.is_refracted
        && problem.incident.strata.is_none()
    {
        return Place::default().refuse(
            "medium.incident_speed",
            "without obstacles no sound would meet `medium.speed`. Remove one of them",
        );
    }
    for (key, is_used, feature) in [
        ("planes", !problem.planes.is_empty(), "planes"),
        ("medium.wind", problem.wind.norm() > 0.0, "a wind"),
        ("medium.air", problem.air.is_some(), "absorption by the air"),
        ("medium.density", problem.incident.is_potential, "pressures where something moves or the medium changes"),
    ] {
        if is_used && problem.solver.scheme != SchemeName::Spline {
            return Place::default()
                .refuse(key, format!("`{scheme}` does not offer {feature}. Use the `spline` scheme"));
        }
    }
    for (Obstacle { boundary, .. }, keys) in problem.obstacles.iter().zip(all) {
        let cause = if boundary.prescribed().is_some() && problem.incident.is_potential {
            "a pressure cannot be prescribed where something moves, a wind blows or the medium changes. Use `normal_velocity`, or \
             remove `medium.density`"
        } else if boundary.admittances().next().is_some() && !problem.is_incident_free() {
            "an impedance needs waves that the medium itself carries. Remove `medium.incident_speed`, and use point sources"
        } else {
            continue;
        };
        return refuse_boundary(keys, cause);
    }
    Ok(())
}

/// What cannot be done with a room, or with a fluid body.
pub fn of_enclosures(scene: &Scene, all: &[ObstacleKeys]) -> Result<()> {
    for (obstacle @ Obstacle { index, solid, boundary, .. }, keys) in scene.obstacles.iter().zip(all) {
        let velocity = solid.motion.pure_translation();
        let (key, cause) = match (solid.is_room, boundary.fluid()) {
            (true, _) if scene.room().is_some_and(|first| first.index != *index) => {
                ("inside", "a scene has one room. Join the rooms into one mesh of the air")
            }
            (true, Some(_)) => {
                ("boundary", "the fluid of a room is `medium`. For a wall that sound passes through, remove `inside`")
            }
            (true, _) if solid.shape.has_sheets() => (
                "shape.sheet",
                "a room must be closed. Close its openings with patches of an `impedance`, and make a sheet an obstacle of its own",
            ),
            (true, _)
                if scene.solver.scheme != SchemeName::Spline || scene.solver.formulation != Formulation::Combined =>
            {
                (
                    "inside",
                    "a room needs the `spline` scheme with its default formulation. Remove `solver.scheme` and `solver.formulation`",
                )
            }
            (true, _) if !solid.motion.is_at_rest() => (
                "inside",
                "a room is at rest with its air. Remove its `motion` and `medium.wind`: a cabin in steady travel sounds as one at rest",
            ),
            (true, _) | (_, Some(_)) if scene.speed.as_constant().is_none() => (
                if solid.is_room { "inside" } else { "boundary" },
                "a room and a fluid body need a uniform medium. Give `medium.speed` as one number",
            ),
            (_, Some(_)) if solid.shape.has_sheets() => {
                ("shape.sheet", "a sheet has no inside for a `fluid`. Give it a thickness")
            }
            (_, Some(_)) if velocity.is_none() => {
                ("motion", "a fluid body is at rest, or moves at a constant `velocity`. Remove the rest of its motion")
            }
            (_, Some(fluid)) if velocity.is_some_and(|own| own.norm() >= fluid.speed) => {
                ("boundary", "the body moves through the medium faster than the sound within it. Slow it down")
            }
            _ if scene
                .fluid_around(obstacle)
                .is_some_and(|around| velocity.is_none_or(|own| own.norm() >= around.speed)) =>
            {
                (
                    "motion",
                    "a body within a fluid body is at rest, or moves at a constant `velocity` below the sound speed there",
                )
            }
            _ => continue,
        };
        return keys.at.refuse(key, cause);
    }
    for wave in scene.incident.waves.iter().filter(|_| scene.has_enclosure()) {
        let mach = |host: usize| {
            let speeds = wave.tracks().into_iter().map(|track| track.motion.pure_translation().map(|own| own.norm()));
            Some(speeds.flatten().reduce(f64::max)? / scene.obstacles[host].boundary.fluid()?.speed)
        };
        let cause = match (&wave.emitter, scene.host_of(wave)) {
            (Emitter::Plane(_), _) if scene.room().is_some() => {
                "a plane wave cannot come into a room. Use a point source, or a patch with a `normal_velocity`"
            }
            (_, Some(host)) if !wave.is_monopole() || mach(host).is_none_or(|mach| mach >= 1.0) => {
                "a source within a fluid body is a `point`, at rest or at a constant `velocity` below the sound speed there"
            }
            _ if Some(scene.incident.speed) != scene.speed.as_constant() => {
                return Place::default().refuse(
                    "medium.incident_speed",
                    "a room and a fluid body need waves that the medium itself carries. Remove it",
                );
            }
            _ => continue,
        };
        return Place::default().refuse(&format!("incident.{}", wave.entry), cause);
    }
    Ok(())
}

/// What cannot be done over a ground that yields, in air that absorbs, or between two planes that face each other.
pub fn of_losses(scene: &Scene, all: &[ObstacleKeys]) -> Result<()> {
    let root = Place::default();
    let of_ground = scene.ground.as_ref().map(|ground| format!("planes.{}.boundary", ground.plane));
    if let Some(key) = of_ground.or(scene.air.map(|_| "medium.air".into()))
        && Some(scene.incident.speed) != scene.speed.as_constant()
        && scene.incident.strata.is_none()
    {
        return root.refuse(
            &key,
            "a plane's impedance and the air's absorption need a uniform medium. Only without obstacles and wind may the speed vary, with \
             the height alone. Give `medium.speed` as one number, and remove `medium.incident_speed` and `solver.summation`",
        );
    }
    for (Obstacle { solid, boundary, .. }, keys) in scene.obstacles.iter().zip(all) {
        let is_cut = scene.ground.as_ref().is_some_and(|ground| solid.trim.planes >> ground.plane & 1 == 1);
        if solid.is_room && (scene.ground.is_some() || scene.planes.channel().is_some()) {
            let cause = "a room has no plane with an impedance, and no two that face each other. Make those its own walls, with `patches`";
            return keys.at.refuse("inside", cause);
        } else if solid.trim.baffle.is_some() && scene.ground.is_some() {
            return Err(keys
                .at
                .error("a body in a baffle needs planes that are `hard` or `soft`. Give the impedance to a patch"));
        } else if is_cut && boundary.fluid().is_some() {
            return keys
                .at
                .refuse("boundary", "a fluid body cannot stand on a plane with an impedance. Lift it clear of that");
        }
    }
    for wave in scene.incident.waves.iter().filter(|wave| !wave.is_image) {
        let cause = match (&wave.emitter, &scene.ground) {
            (Emitter::Plane(_), _) if scene.planes.channel().is_some() => {
                "a plane wave would go to and fro for ever between two planes that face each other. Use a point source"
            }
            (Emitter::Plane(direction), Some(ground)) if direction.dot(&ground.normal) > -1e-6 => {
                "a plane wave must go down towards a plane with an impedance, whose reflection would cancel one that runs along it. \
                 Tilt it, or use a point source"
            }
            (Emitter::Point(hub), Some(ground))
                if !hub.motion.is_at_rest()
                    && wave.propeller().is_some_and(|own| {
                        (ground.admittance)((1e-3 * own.passing()).into()).re * LEAST_RESISTANCE > 1.0
                    }) =>
            {
                "a plane with next to no resistance would echo the steady pressure of a propeller that moves, long after it has passed. \
                 Make the plane `soft`, or give it a resistance of at least 0.2"
            }
            _ => continue,
        };
        return root.refuse(&format!("incident.{}", wave.entry), cause);
    }
    Ok(())
}
