//! The library's ways to check and to run a scenario.

use super::options::Options;
use super::pace::slowness;
use super::recording::run_into;
use super::solved::Solved;
use super::summary::Summary;
use crate::error::Result;
use crate::field::Traces;
use crate::scenario::Scenario;
use std::path::Path;

/// What a run would be, before any refinement that its check asks for. It prints as the table of `echofront check`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Plan {
    /// The nodes on the bodies, or under `volume` the cells.
    pub unknowns: usize,
    /// The steps of the march.
    pub steps: usize,
    /// The time between two of them.
    pub step: f64,
    /// The highest frequency whose own error is within the accuracy.
    pub resolved_frequency: f64,
    /// An estimate, in bytes.
    pub memory: usize,
    /// An estimate for one thread of this machine, without pictures.
    pub seconds: f64,
    /// The warnings that the run would begin with.
    pub warnings: Vec<String>,
    lines: Vec<(&'static str, String)>,
}

impl std::fmt::Display for Plan {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let width = self.lines.iter().map(|line| line.0.len()).max().unwrap_or(0);
        self.lines.iter().try_for_each(|(heading, value)| writeln!(f, "{heading:width$}  {value}"))
    }
}

/// Validates a scenario and plans its run, without solving it.
///
/// ```
/// # use echofront::{Options, Scenario};
/// let plan = echofront::check(&Scenario::load("doppler-fixed")?, &Options::default())?;
/// assert!(plan.unknowns > 0 && plan.seconds < 60.0);
/// # Ok::<(), echofront::Error>(())
/// ```
pub fn check(scenario: &Scenario, options: &Options) -> Result<Plan> {
    options.in_pool(|| {
        let summary = Summary::of(&scenario.study()?, options)?;
        let (lines, seconds) = (summary.lines(), summary.estimated_seconds * slowness());
        let Summary { unknowns, steps, step, resolved_frequency, memory, warnings, .. } = summary;
        Ok(Plan { unknowns, steps, step, resolved_frequency, memory: memory.estimate, seconds, warnings, lines })
    })
}

/// Solves a scenario and returns its sensor traces. Nothing is written.
///
/// ```
/// # use echofront::{Options, Scenario};
/// let traces = echofront::solve(&Scenario::load("doppler-fixed")?, &Options::default())?;
/// assert_eq!(traces.scattered[0].len(), traces.times.len());
/// # Ok::<(), echofront::Error>(())
/// ```
pub fn solve(scenario: &Scenario, options: &Options) -> Result<Traces> {
    Solved::new(scenario, options).map(Solved::into_traces)
}

/// Solves a scenario into `folder`: traces, `summary.json`, the solution, pictures and a report.
///
/// A run that fails part of the way keeps the traces up to there, and a checkpoint for [`Options::resume`].
///
/// ```no_run
/// # use echofront::{Options, Scenario};
/// let mut options = Options::default();
/// options.resume = true;
/// echofront::run(&Scenario::load("barrier")?, "runs/barrier", &options)?;
/// # Ok::<(), echofront::Error>(())
/// ```
pub fn run(scenario: &Scenario, folder: impl AsRef<Path>, options: &Options) -> Result<Traces> {
    let folder = folder.as_ref();
    options.in_pool(|| run_into(scenario, folder, options).map(|(traces, _)| traces))
}
