//! `echofront fit`

use super::arguments::MachineArguments;
use super::print::{say, say_table};
use crate::error::{Error, Result, percent, short};
use crate::fitted::Fitted;
use crate::march::{FILTER, TAPS};
use crate::run::{Options, Progress};
use crate::studies::{COURANT_NUMBERS, ErrorFit, MESHES, Mesh, design_filter, fit_rates, stability, table_with};
use std::collections::BTreeMap;
use std::path::PathBuf;

const RATES: &str = "rates of time";
const THE_FILTER: &str = "filter of the step";
const STABILITY: &str = "map of stability";

#[derive(clap::Args)]
pub struct Arguments {
    /// Make only the experiments whose names hold these words, such as 2D, hard, filter, stability or rates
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
    let meshes: Vec<Mesh> =
        MESHES.into_iter().filter(|&mesh| is_wanted(&format!("{STABILITY} {}", name_of(mesh)))).collect();
    if fits.is_empty() && meshes.is_empty() && ![THE_FILTER, RATES].into_iter().any(is_wanted) {
        let names: Vec<&str> = all.iter().map(|fit| &*fit.name).chain([THE_FILTER, STABILITY, RATES]).collect();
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
    if rows.len() > 1 {
        say_table(&rows);
    }
    if is_wanted(THE_FILTER) {
        show_filter();
    }
    if !meshes.is_empty() {
        options.in_pool(|| show_stability(&meshes, &options))?;
    }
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

/// Designs the filter, and prints each value's weight in each coefficient.
fn show_filter() {
    let filter = design_filter();
    let mut rows = vec![["value", "in c(k+1)", "in c(k)", "in c(k-1)", "in c(k-2)"].map(String::from)];
    rows.extend((0..TAPS).map(|tap| {
        let [a, b, c, d] = filter.map(|taps| format!("{:12.9}", taps[tap]));
        [if tap == 0 { "v(k)".into() } else { format!("v(k-{tap})") }, a, b, c, d]
    }));
    say_table(&rows);
    let gaps = filter.as_flattened().iter().zip(FILTER.as_flattened()).map(|(a, b)| (a - b).abs());
    say(format!("the filter in use differs from this one by up to {:.0e}", gaps.fold(0.0, f64::max)));
}

fn name_of((dimension, elements, edge): Mesh) -> String {
    format!("{dimension}D, {elements}, {edge}")
}

fn show_stability(meshes: &[Mesh], options: &Options) -> Result<()> {
    let row = |name: String, cells: Vec<String>| -> [String; COURANT_NUMBERS.len() + 1] {
        std::array::from_fn(|column| if column == 0 { name.clone() } else { cells[column - 1].clone() })
    };
    let mut rows = vec![row("step over the longest edge".into(), COURANT_NUMBERS.map(short).to_vec())];
    for &mesh in meshes {
        let cells = COURANT_NUMBERS.iter().map(|&courant| stability(mesh, courant, options)).collect::<Result<_>>()?;
        rows.push(row(name_of(mesh), cells));
    }
    say_table(&rows);
    say("a number is the step at which the march was stopped for growth");
    Ok(())
}
