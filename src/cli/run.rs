//! `echofront run`

use super::arguments::{FolderArguments, MachineArguments, ScenarioArguments};
use crate::{Options, error::Result, run::run_into};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    pub scenario: ScenarioArguments,
    #[command(flatten)]
    pub folder: FolderArguments,
    /// Write traces and data only
    #[arg(long)]
    no_pictures: bool,
    #[command(flatten)]
    pub machine: MachineArguments,
}

impl Arguments {
    pub fn options(&self) -> Options {
        Options { pictures: !self.no_pictures, force: self.folder.force, ..self.machine.options() }
    }
}

pub fn execute(arguments: &Arguments) -> Result<()> {
    let (scenario, options) = (arguments.scenario.load()?, arguments.options());
    let folder = arguments.folder.path(scenario.name());
    let (_, summary) = options.in_pool(|| run_into(&scenario, &folder, &options))?;
    if !arguments.machine.quiet {
        let seconds = summary.seconds["total"].as_f64().unwrap_or_default();
        super::say(format!(
            "{} unknowns, {} steps, {seconds:.1} s on the {} backend",
            summary.unknowns, summary.steps, summary.backend
        ));
        super::say(format!("results are in {}", folder.display()));
    }
    Ok(())
}
