//! The commands, and the exit status of each.

use super::ending::Ending;
use super::print::say;
use super::{
    bench, calibrate, check, compare, devices, examples, fit, inspect, manufactured, render, run, scaling, sweep,
    verify,
};
use crate::error::{Error, ErrorKind, Result};
use crate::parallel::{Communicator, Placement, launched};
use crate::run::{catch_signals, is_interrupted};
use crate::scenario::schema;
use clap::{CommandFactory, Parser, Subcommand};
use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;

/// Sound scattering from moving obstacles.
#[derive(Parser)]
#[command(name = "echofront", version, after_help = "Start with: echofront run doppler-rising")]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Solve a scenario, and write its traces and pictures
    Run(run::Arguments),
    /// Validate a scenario, and print its resolution, its memory and its time
    Check(check::Arguments),
    /// Measure the discretisation error and the model error of a scenario
    Verify(verify::Arguments),
    /// Make new slices, views and sensors from a finished run, without solving again
    Render(render::Arguments),
    /// Run a scenario once for each of several values, and compare the runs
    Sweep(sweep::Arguments),
    /// Overlay the traces and the wavefronts of finished runs
    Compare(compare::Arguments),
    /// List the built-in scenarios, or print one to start from
    Examples(examples::Arguments),
    /// Describe a mesh or a curve file, with what is repaired and what is wrong in it, or the meshes of a scenario
    Inspect(inspect::Arguments),
    /// Print the JSON Schema of scenarios, for editors
    Schema,
    /// Print a script that completes commands in a shell
    Completions { shell: clap_complete::Shell },
    /// List the GPU adapters and the CPU
    Devices,
    /// Compare the speed of weight assembly on the CPU and the GPU
    Bench(bench::Arguments),
    /// Measure how a step's time grows with the unknowns under the split
    Scaling(scaling::Arguments),
    /// Run the paper's manufactured-solution studies on the circle
    Manufactured(manufactured::Arguments),
    /// Measure the fitted numbers again: the resolution laws, the error models and the rates of time
    #[command(visible_alias = "laws")]
    Fit(fit::Arguments),
    /// Compare the error that runs estimate with their true one, on random scenes with exact answers
    Calibrate(calibrate::Arguments),
}

/// Runs the `echofront` command. The first argument is the program's name.
pub fn command_line(arguments: impl IntoIterator<Item = impl Into<OsString> + Clone>) -> ExitCode {
    let (comm, placement) = match join() {
        Ok(place) => place,
        Err(error) => return report(&error, true),
    };
    let parsed = CommandLine::try_parse_from(arguments);
    let status = match parsed {
        Ok(CommandLine { command }) => {
            let outcome = execute(command, &comm, placement);
            match comm.leave(outcome.clone().map(drop)).and(outcome) {
                Ok(ending) => ExitCode::from(ending as u8),
                Err(error) => report(&error, comm.leads()),
            }
        }
        Err(usage) => {
            let _ = comm.leave(Ok(()));
            let _ = comm.leads().then(|| usage.print());
            ExitCode::from(usage.exit_code() as u8)
        }
    };
    comm.close();
    status
}

/// The ranks that a launcher has started together with this process.
fn join() -> Result<(Communicator, Placement)> {
    let Some(launch) = launched() else { return Ok(Default::default()) };
    launch.join(is_interrupted).unwrap_or_else(|| {
        if launch.rank == 0 {
            let remedy = "To divide a run among them, build echofront with `--features mpi`";
            let _ = writeln!(
                std::io::stderr(),
                "warning: this build has no MPI, so each process works by itself. {remedy}"
            );
        }
        Ok(Default::default())
    })
}

fn report(error: &Error, is_printed: bool) -> ExitCode {
    if is_printed {
        let _ = writeln!(std::io::stderr(), "error: {error}");
    }
    ExitCode::from(if error.kind() == ErrorKind::Input { 2 } else { 1 })
}

fn execute(command: Command, comm: &Communicator, placement: Placement) -> Result<Ending> {
    if matches!(command, Command::Run(_) | Command::Sweep(_) | Command::Render(_)) {
        catch_signals();
    }
    let outcome = match command {
        Command::Run(arguments) => return run::execute(&arguments, comm, placement),
        Command::Check(arguments) => check::execute(&arguments, comm, placement),
        Command::Render(arguments) => render::execute(&arguments, comm, placement),
        Command::Devices => devices::execute(),
        _ if !comm.is_alone() => Err(Error::input(
            "only `run`, `render` and `check` are divided among ranks. Start this command without mpirun",
        )),
        Command::Examples(arguments) => examples::execute(&arguments),
        Command::Bench(arguments) => bench::execute(&arguments),
        Command::Manufactured(arguments) => manufactured::execute(&arguments),
        Command::Scaling(arguments) => scaling::execute(&arguments),
        Command::Fit(arguments) => fit::execute(&arguments),
        Command::Calibrate(arguments) => calibrate::execute(&arguments),
        Command::Verify(arguments) => verify::execute(&arguments),
        Command::Inspect(arguments) => inspect::execute(&arguments),
        Command::Schema => {
            say(format!("{:#}", schema()));
            Ok(())
        }
        Command::Sweep(arguments) => return sweep::execute(&arguments),
        Command::Compare(arguments) => compare::execute(&arguments),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut CommandLine::command(), "echofront", &mut script);
            say(String::from_utf8_lossy(&script));
            Ok(())
        }
    };
    outcome.map(|()| Ending::Done)
}
