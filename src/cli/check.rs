//! `echofront check`

use super::arguments::{MachineArguments, ScenarioArguments};
use super::print::{say, say_table};
use crate::error::{Result, two_digits};
use crate::parallel::{Communicator, Placement};
use crate::plan::Brief;
use crate::run::{Options, Summary, slowness, with_heartbeat};
use cpu_time::ProcessTime;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    scenario: ScenarioArguments,
    /// Plan for so many MPI ranks, each with --memory
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    ranks: Option<u32>,
    /// List the candidate plans with their estimated error, time and memory, and why each lost
    #[arg(long)]
    explain: bool,
    #[command(flatten)]
    machine: MachineArguments,
}

pub fn execute(arguments: &Arguments, comm: &Communicator, placement: Placement) -> Result<()> {
    let (scenario, options) = (arguments.scenario.load()?, arguments.machine.options().among_ranks(comm, placement)?);
    let options = Options { planned_ranks: arguments.ranks.map(|ranks| ranks as usize), ..options };
    let prepare = || {
        let study = scenario.study()?;
        let plan = study.plan(&Brief { explains: arguments.explain, is_forecast: true, ..options.brief(&study)? })?;
        let seconds = plan.whole_seconds(&study.problem, &study.output);
        Ok((Summary::of_plan(&study, &plan, &options), plan, seconds))
    };
    let (summary, plan, seconds) = options.in_pool(|| with_heartbeat(options.progress, "preparing", prepare))?;
    if options.progress {
        say(format!("{} is valid", summary.name));
        say_table(
            &summary.lines().into_iter().map(|(heading, value)| [format!("  {heading}"), value]).collect::<Vec<_>>(),
        );
        // A run prepares as this command has done.
        let seconds = ProcessTime::now().as_duration().as_secs_f64() + seconds * slowness();
        say(format!("  about {} CPU seconds on the CPU backend, without pictures", two_digits(seconds)));
        if plan.checks_error {
            say("  with the check of the error, and about twice that if a finer run is needed");
        }
        if plan.boundary().is_ok_and(|plan| plan.mesh.has_stand_ins()) {
            say("  The mesh's figures are scaled from a coarser one. `echofront inspect` makes the mesh itself");
        }
        if arguments.explain {
            say("");
            say_table(&plan.explanation);
        }
        for warning in summary.warnings.iter() {
            say(format!("warning: {warning}"));
        }
    }
    Ok(())
}
