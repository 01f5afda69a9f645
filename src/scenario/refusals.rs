//! The combinations of features that are not offered, each refused at its key.

use super::bodies::obstacles::ObstacleKeys;
use super::keys::Place;
use crate::error::Result;
use crate::problem::{Formulation, Obstacle, Problem, Scene, SchemeName};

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
    if obstacles.is_empty() && speed.as_constant().is_none() {
        root.refuse(
            "medium.speed",
            "a scene without obstacles needs a uniform medium. Give one number, or add an obstacle",
        )
    } else if obstacles.is_empty() && solver.scheme != SchemeName::Spline {
        root.refuse("solver.scheme", "without obstacles there is nothing for a scheme to solve. Remove it")
    } else {
        Ok(())
    }
}

/// What cannot be done with the fluid, its planes and its walls.
pub fn of_problem(problem: &Problem, all: &[ObstacleKeys]) -> Result<()> {
    let scheme = if problem.solver.scheme.has_density() { "slab" } else { "volume" };
    for (key, is_used, feature) in [
        ("planes", !problem.planes.is_empty(), "planes"),
        ("medium.wind", problem.wind.norm() > 0.0, "a wind"),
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
