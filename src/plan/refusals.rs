//! The plans of `spline` that are known to give a wrong answer, and so are not run. A stored run of one still opens.

use super::boundary::BoundaryPlan;
use super::grids::model_error::model_error;
use super::grids::splitting::hardly_absorbs;
use super::warnings::{outrun_sound, sudden_medium};
use crate::error::{Error, Result, percent};
use crate::problem::{Problem, SchemeName, SummationName};

/// A scenario that asks for the direct sum in a varying medium has chosen a model, and gets that model's answer.
pub fn refuse_if_wrong(problem: &Problem, plan: &BoundaryPlan) -> Result<()> {
    if problem.solver.scheme != SchemeName::Spline {
        return Ok(());
    }
    sudden_medium(problem).map_or(Ok(()), |cause| Err(Error::at_key("medium.speed", cause)))?;
    if let Some((index, cause)) =
        problem.obstacles.iter().find_map(|own| Some((own.index, outrun_sound(problem, own)?)))
    {
        return Err(Error::at_key(format!("obstacles.{index}.motion"), cause));
    }
    if plan.mesh.split().is_some() && hardly_absorbs(problem, &plan.mesh) {
        let remedy = match problem.solver.summation {
            SummationName::Split => "Remove this key",
            _ => "The direct sum does not fit, so give more --memory, or shorten `time.end`",
        };
        let cause = "at some frequencies the room hardly absorbs, and under the split its static pressure would drift";
        return Err(Error::at_key("solver.summation", format!("{cause}. {remedy}")));
    }
    let error = model_error(problem, &plan.mesh);
    if plan.mesh.split().is_none() && problem.solver.summation == SummationName::Auto && error > problem.solver.accuracy
    {
        let cause = format!(
            "the grid that this medium needs is too large for the memory or the time, and without it the error would be about {}. \
             Bring the bodies, the sensors and the slices closer together, or give more --memory. Or set `solver.summation`: \
             `split` takes the time, and `direct` takes geometric acoustics with that error",
            percent(error.min(1.0))
        );
        return Err(Error::at_key("medium.speed", cause));
    }
    Ok(())
}
