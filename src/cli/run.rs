//! `echofront run`

use super::arguments::{MachineArguments, ScenarioArguments, folder_or_default};
use crate::{Options, error::Result, run::run_into};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    pub scenario: ScenarioArguments,
    /// The folder for the results [default: runs/NAME]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Write traces and data only
    #[arg(long)]
    no_pictures: bool,
    /// Replace earlier results in the folder
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    pub machine: MachineArguments,
}

impl Arguments {
    pub fn options(&self) -> Options {
        Options { pictures: !self.no_pictures, force: self.force, ..self.machine.options() }
    }
}

pub fn execute(arguments: &Arguments) -> Result<()> {
    let (scenario, options) = (arguments.scenario.load()?, arguments.options());
    let folder = folder_or_default(&arguments.out, scenario.name());
    let (_, summary) = options.in_pool(|| run_into(&scenario, &folder, &options))?;
    if !arguments.machine.quiet {
        let seconds = summary.seconds["total"].as_f64().unwrap_or_default();
        super::say(format!("{} unknowns, {} steps, {seconds:.1} s on the {} backend", summary.unknowns, summary.steps, summary.backend));
        super::say(format!("results are in {}", folder.display()));
    }
    Ok(())
}
