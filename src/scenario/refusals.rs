//! The combinations of features that are not offered, each refused at its key.

use super::field::Field;
use super::obstacles::Draft;
use crate::error::Result;
use crate::formula::Expr;
use crate::problem::{Formulation, Problem, SchemeName, Solver};

/// What a solver cannot do with a body.
pub fn of_body(field: &Field, draft: &Draft, solver: &Solver) -> Result<()> {
    if let Some(cause) = draft.boundary.refusal(solver) {
        return Err(field.get("patches").or(field.get("boundary")).as_ref().unwrap_or(field).error(cause));
    }
    let cause = if !draft.solid.shape.has_sheets() {
        return Ok(());
    } else if solver.formulation != Formulation::Combined || !solver.scheme.has_density() {
        "sheets need the `spline` scheme with its default formulation. Remove `solver.scheme` and `solver.formulation`"
    } else if draft.boundary.wall().is_some() {
        "a sheet is soft or hard, and has no impedance, `normal_velocity` or `patches`. Give it a thickness"
    } else if field.context.dimension == 2 && draft.boundary.has_rows_inside() && !draft.solid.motion.is_at_rest() {
        "in 2D a hard sheet must be at rest, and in no wind, or rounding spoils its field. Give it a thickness, as a closed curve"
    } else {
        return Ok(());
    };
    Err(field.need("shape")?.need("sheet")?.error(cause))
}

/// What needs an obstacle.
pub fn without_bodies(root: &Field, speed: &Expr, solver: &Solver) -> Result<()> {
    if speed.as_constant().is_none() {
        let cause = "a scene without obstacles needs a uniform medium. Give one number, or add an obstacle";
        return Err(root.need("medium")?.need("speed")?.error(cause));
    }
    if solver.scheme != SchemeName::Spline {
        return Err(root
            .need("solver")?
            .need("scheme")?
            .error("without obstacles there is nothing for a scheme to solve. Remove it"));
    }
    Ok(())
}

/// What cannot be done with the fluid, its planes and its walls.
pub fn of_scene(root: &Field, problem: &Problem) -> Result<()> {
    let medium = root.need("medium")?;
    if problem.solver.scheme != SchemeName::Spline {
        let scheme = if problem.solver.scheme.has_density() { "slab" } else { "volume" };
        let features = [
            (root.get("planes").filter(|_| !problem.planes.is_empty()), "planes"),
            (medium.get("wind").filter(|_| problem.wind.norm() > 0.0), "a wind"),
            (
                medium.get("density").filter(|_| problem.incident.is_potential),
                "pressures where something moves or the medium changes",
            ),
        ];
        if let Some((field, feature)) = features.into_iter().find_map(|(field, feature)| Some((field?, feature))) {
            return Err(field.error(format!("`{scheme}` does not offer {feature}. Use the `spline` scheme")));
        }
    }
    for (obstacle, field) in problem.obstacles.iter().zip(root.or("obstacles", Vec::new(), Field::items)?) {
        let cause = match &obstacle.boundary {
            boundary if boundary.prescribed().is_some() && problem.incident.is_potential => {
                "a pressure cannot be prescribed where something moves, a wind blows or the medium changes. Use `normal_velocity`, or \
                 remove `medium.density`"
            }
            boundary if boundary.admittances().next().is_some() && !problem.is_incident_free() => {
                "an impedance needs waves that the medium itself carries. Remove `medium.incident_speed`, and use point sources"
            }
            _ => continue,
        };
        return Err(field.get("patches").or(field.get("boundary")).unwrap_or(field).error(cause));
    }
    Ok(())
}
