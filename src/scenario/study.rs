//! A valid scenario with its plan.

use super::output::OutputSettings;
use crate::error::{Error, Result};
use crate::input::Edition;
use crate::march::Solution;
use crate::plan::{BoundaryPlan, Plan};
use crate::problem::Problem;
use std::path::PathBuf;
use std::sync::Arc;

/// A valid scenario, ready to run.
pub struct Study {
    pub name: String,
    pub edition: Edition,
    pub problem: Arc<Problem>,
    pub plan: Plan,
    /// The highest frequency, in cycles, whose own error is within the accuracy.
    pub resolved_frequency: f64,
    pub output: OutputSettings,
    pub warnings: Vec<String>,
    /// What was changed in the files that it names.
    pub remarks: Vec<String>,
    /// For each table that it names, which column served as what.
    pub columns: Vec<String>,
    /// Each key that names a file, with the file.
    pub files: Vec<(String, PathBuf)>,
}

impl Study {
    pub fn boundary_plan(&self) -> Result<&BoundaryPlan> {
        match &self.plan {
            Plan::Boundary(plan) => Ok(plan),
            Plan::Volume(_) => Err(Error::input(
                "`volume` keeps no history, so it cannot be rendered again. Run the scenario with the new `output` or `sensors`",
            )),
        }
    }

    /// The state of a boundary scheme before its first step.
    pub fn silent_solution(&self) -> Result<Solution> {
        Ok(Solution::silent(self.problem.clone(), self.boundary_plan()?.grid.clone()))
    }
}
