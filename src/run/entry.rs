//! The library's two ways to run a scenario.

use super::options::Options;
use super::recording::run_into;
use super::session::Run;
use crate::error::Result;
use crate::field::Traces;
use crate::scenario::Scenario;
use std::path::Path;

/// Solves a scenario and returns its sensor traces. Nothing is written.
pub fn solve(scenario: &Scenario, options: &Options) -> Result<Traces> {
    let options = &Options { pictures: false, ..options.clone() };
    options.in_pool(|| {
        Run::new(&scenario.study_within(options.memory_limit())?, options)
            .map_err(|error| scenario.locate(error))?
            .solve_checked(options)
    })
}

/// Solves a scenario into `folder`: traces, `summary.json`, the solution, pictures and a report.
///
/// A run that fails part of the way keeps the traces up to there, and a checkpoint for [`Options::resume`].
pub fn run(scenario: &Scenario, folder: impl AsRef<Path>, options: &Options) -> Result<Traces> {
    let folder = folder.as_ref();
    options.in_pool(|| run_into(scenario, folder, options).map(|(traces, _)| traces))
}
