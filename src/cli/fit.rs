//! `echofront fit`

use super::arguments::MachineArguments;
use super::print::{say, say_table};
use crate::error::{Error, Result, percent, short};
use crate::fitted::Fitted;
use crate::run::{Options, Progress};
use crate::studies::{ErrorFit, fit_rates, table_with};
use std::collections::BTreeMap;
use std::path::PathBuf;

const RATES: &str = "rates of time";

#[derive(clap::Args)]
pub struct Arguments {
    /// Make only the experiments whose names hold these words, such as 2D, hard or rates
    words: Vec<String>,
    /// Write the table of fitted numbers to this file, with the new values
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    #[command(flatten)]
    machine: MachineArguments,
}

pub fn execute(arguments: &Arguments) -> Result<()> {
    let (options, all) =
        (Options { pictures: false, progress: false, ..arguments.machine.options() }, ErrorFit::all()?);
    let is_wanted = |name: &str| arguments.words.iter().all(|word| name.to_lowercase().contains(&word.to_lowercase()));
    let fits: Vec<&ErrorFit> = all.iter().filter(|fit| is_wanted(&fit.name)).collect();
    if fits.is_empty() && !is_wanted(RATES) {
        let names: Vec<&str> = all.iter().map(|fit| &*fit.name).chain([RATES]).collect();
        let names = names.join(", ");
        return Err(Error::input(format!("no experiment has those words in its name. There are: {names}")));
    }
    let (progress, mut found) = (Progress::new(!arguments.machine.quiet, None), BTreeMap::<_, Vec<f64>>::new());
    let combined = |is_least: bool, all: &[f64]| match is_least {
        true => all.iter().copied().fold(f64::INFINITY, f64::min),
        false => all.iter().product::<f64>().powf(1.0 / all.len() as f64),
    };
    let mut rows = vec![["experiment", "number", "in use", "fitted", "errors: measured (aimed at)"].map(String::from)];
    let row = |name: &str, entry: &str, value: f64, errors| {
        [name.into(), entry.into(), short(Fitted::TABLE.get(entry)), short(value), errors]
    };
    for (index, fit) in fits.iter().enumerate() {
        progress.show("fitting", index as f64 / fits.len() as f64)?;
        let (trials, (entry, is_least)) = (options.in_pool(|| fit.trials(&options))?, fit.entry());
        let (errors, values): (Vec<_>, Vec<_>) =
            trials.iter().map(|&[aim, error, value]| (format!("{} ({})", percent(error), percent(aim)), value)).unzip();
        rows.push(row(&fit.name, entry, combined(is_least, &values), errors.join(", ")));
        found.entry(fit.entry()).or_default().extend(values);
    }
    let (rates, misfits) = is_wanted(RATES).then(|| progress.during("timing", fit_rates)).transpose()?.unzip();
    drop(progress);
    rows.extend(rates.iter().flatten().map(|&(entry, value)| row(RATES, entry, value, String::new())));
    say_table(&rows);
    if let Some([before, after]) = misfits.map(|both| both.map(f64::exp)) {
        say(format!(
            "the estimates of time are off by a factor of {before:.2} with the rates in use, and of {after:.2} with the fitted ones"
        ));
    }
    let of_errors = found.iter().map(|(&(entry, is_least), all)| (entry, combined(is_least, all)));
    let values: Vec<_> = of_errors.chain(rates.unwrap_or_default()).collect();
    let Some(path) = &arguments.out else { return Ok(()) };
    std::fs::write(path, table_with(&values)).map_err(|cause| Error::writing(path, cause))
}
