//! `echofront calibrate`

use super::arguments::{FolderArguments, MachineArguments};
use super::print::say;
use crate::error::Result;
use crate::output::{Folder, write_table};
use crate::run::{Options, Progress};
use crate::studies::{Trial, plot_of, ratios};

#[derive(clap::Args)]
pub struct Arguments {
    /// The number of scenes
    #[arg(long, default_value_t = 400, value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    count: u32,
    /// Another seed draws other scenes
    #[arg(long, default_value_t = 1)]
    seed: u32,
    #[command(flatten)]
    folder: FolderArguments,
    #[command(flatten)]
    machine: MachineArguments,
}

pub fn execute(&Arguments { count, seed, ref folder, ref machine }: &Arguments) -> Result<()> {
    let (options, path) = (Options { progress: false, ..machine.options() }, folder.path("calibration"));
    let (mut folder, progress) = (Folder::create(&path, folder.force)?, Progress::new(!machine.quiet, None));
    let trial = |index: u32| {
        progress.show("solving", f64::from(index) / f64::from(count))?;
        Trial::of(seed, index, &options)
    };
    let trials: Vec<Trial> = (0..count).map(trial).collect::<Result<_>>()?;
    drop(progress);
    let rows: Vec<_> = trials.iter().map(|own| vec![own.index.into(), own.error, own.estimate]).collect();
    write_table(&mut folder, "estimates.csv", &["scene", "error_over_accuracy", "estimate_over_accuracy"], &rows)?;
    folder.write_png("estimates.png", &plot_of(&trials).draw())?;
    let told = trials.iter().filter(|own| own.has_told).count();
    let silent = trials.iter().filter(|own| own.is_wrong() && !own.has_told).count();
    say(format!("of {count} scenes, {told} say that they miss their accuracy, and {silent} miss it without saying so"));
    if let all @ [least, .., most] = &ratios(&trials)[..] {
        let (count, median) = (all.len(), all[all.len() / 2]);
        say(format!(
            "on the {count} above a tenth of it, the estimate is {least:.2} to {most:.2} times the error, and {median:.2} in the median"
        ));
    }
    say(format!("results are in {}", path.display()));
    Ok(())
}
