//! `echofront check`

use super::arguments::{MachineArguments, ScenarioArguments};
use super::print::{say, say_table};
use crate::error::{Result, short};
use crate::run::{Options, Summary, slowness, with_heartbeat};
use crate::team::{Seat, Team};
use cpu_time::ProcessTime;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    scenario: ScenarioArguments,
    /// Plan for so many MPI ranks, each with --memory
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    ranks: Option<u32>,
    #[command(flatten)]
    machine: MachineArguments,
}

pub fn execute(arguments: &Arguments, team: &Team, seat: Seat) -> Result<()> {
    let (scenario, options) = (arguments.scenario.load()?, arguments.machine.options().in_team(team, seat)?);
    let options = Options { planned_ranks: arguments.ranks.map(|ranks| ranks as usize), ..options };
    let summary = options
        .in_pool(|| {
            Summary::of(
                &with_heartbeat(options.progress, "preparing", || scenario.study_within(options.memory_limit()))?,
                &options,
            )
        })
        .map_err(|error| scenario.locate(error))?;
    if options.progress {
        say(format!("{} is valid", summary.name));
        say_table(
            &summary.lines().into_iter().map(|(heading, value)| [format!("  {heading}"), value]).collect::<Vec<_>>(),
        );
        // A run prepares as this command has done.
        let seconds = ProcessTime::now().as_duration().as_secs_f64() + summary.work * slowness();
        say(format!("  about {} CPU seconds on the CPU backend, without pictures", short(rounded(seconds))));
        if summary.checks_error {
            say("  and about a quarter more to check the error, or a finer run if that misses");
        }
        for warning in summary.warnings.iter() {
            say(format!("warning: {warning}"));
        }
    }
    Ok(())
}

/// To two digits.
fn rounded(value: f64) -> f64 {
    format!("{value:.1e}").parse().unwrap_or(value)
}
