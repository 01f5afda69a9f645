//! `echofront run`

use super::arguments::{FolderArguments, MachineArguments, ScenarioArguments};
use super::ending::Ending;
use super::print::say;
use crate::error::{Result, percent};
use crate::parallel::{Communicator, Placement};
use crate::run::{Options, run_into};
use std::time::Duration;

fn seconds(text: &str) -> std::result::Result<Duration, &'static str> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("write a number of seconds, such as 600")
}

#[derive(clap::Args)]
#[group(id = "run")]
pub struct Arguments {
    #[command(flatten)]
    pub scenario: ScenarioArguments,
    #[command(flatten)]
    pub folder: FolderArguments,
    /// Write traces and data only
    #[arg(long)]
    no_pictures: bool,
    /// Continue from the checkpoint in the folder, if there is one
    #[arg(long, conflicts_with = "force")]
    resume: bool,
    /// Seconds between two checkpoints
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    checkpoint_every: Duration,
    /// Seconds that a run which misses its accuracy may spend on finer ones [default: 120, or six times its first attempt if that is more]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time_limit: Option<Duration>,
    #[command(flatten)]
    pub machine: MachineArguments,
}

impl Arguments {
    pub fn options(&self) -> Options {
        let (pictures, force, checkpoint_interval) = (!self.no_pictures, self.folder.force, self.checkpoint_every);
        Options {
            pictures,
            force,
            resume: self.resume,
            checkpoint_interval,
            time_limit: self.time_limit,
            ..self.machine.options()
        }
    }
}

pub fn execute(arguments: &Arguments, comm: &Communicator, placement: Placement) -> Result<Ending> {
    let (scenario, options) = (arguments.scenario.load()?, arguments.options().among_ranks(comm, placement)?);
    let folder = arguments.folder.path(scenario.name());
    let (_, summary) = options.in_pool(|| run_into(&scenario, &folder, &options))?;
    if let Some(miss) = summary.miss().filter(|_| comm.leads()) {
        say(format!("not accurate enough: {miss}"));
    }
    if options.progress {
        let seconds = summary.seconds["total"].as_f64().unwrap_or_default();
        let ranks = if comm.is_alone() { String::new() } else { format!(" of {} ranks", summary.ranks) };
        say(format!(
            "{} unknowns, {} steps, {seconds:.1} s on the {} backend{ranks}",
            summary.unknowns, summary.steps, summary.backend
        ));
        if let Some(error) = summary.estimated_error.filter(|_| !summary.misses_accuracy) {
            say(format!("the estimated error is {}", percent(error)));
        }
        say(format!("results are in {}", folder.display()));
    }
    Ok(if summary.misses_accuracy { Ending::Inaccurate } else { Ending::Done })
}
