//! `echofront laws`

use super::arguments::MachineArguments;
use super::print::say_table;
use crate::error::{Error, Result, short};
use crate::run::{Options, Progress};
use crate::studies::LawFit;

#[derive(clap::Args)]
pub struct Arguments {
    /// Fit only the laws whose names hold these words, such as 2D or hard
    words: Vec<String>,
    #[command(flatten)]
    machine: MachineArguments,
}

pub fn execute(arguments: &Arguments) -> Result<()> {
    let options = Options { pictures: false, progress: false, ..arguments.machine.options() };
    let mut fits = LawFit::all();
    let names: Vec<String> = fits.iter().map(|fit| fit.name.clone()).collect();
    fits.retain(|fit| arguments.words.iter().all(|word| fit.name.to_lowercase().contains(&word.to_lowercase())));
    if fits.is_empty() {
        return Err(Error::input(format!("no law has those words in its name. There are: {}", names.join(", "))));
    }
    let progress = Progress::new(!arguments.machine.quiet, None);
    let mut rows =
        vec![["law", "order", "scale in use", "least fitted", "errors in %: measured (predicted)"].map(String::from)];
    for (index, fit) in fits.iter().enumerate() {
        progress.show("fitting", index as f64 / fits.len() as f64)?;
        let trials = options.in_pool(|| fit.trials(&options))?;
        let least = trials.iter().map(|trial| trial.scale).fold(f64::INFINITY, f64::min);
        let errors: Vec<String> = trials
            .iter()
            .map(|trial| format!("{:.2} ({})", 100.0 * trial.measured, short(100.0 * trial.predicted)))
            .collect();
        rows.push([
            fit.name.clone(),
            fit.law.order.to_string(),
            short(fit.law.scale),
            format!("{least:.2}"),
            errors.join(", "),
        ]);
    }
    drop(progress);
    say_table(&rows);
    Ok(())
}
