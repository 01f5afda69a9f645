//! `echofront scaling`

use super::print::{say, say_table};
use crate::error::{Result, short};
use crate::plan::in_words;
use crate::run::Options;
use crate::studies::Scaling;

#[derive(clap::Args)]
pub struct Arguments {
    /// The numbers of unknowns
    #[arg(long, value_name = "N,…", value_delimiter = ',', default_value = "4000,20000,100000", value_parser = clap::value_parser!(u32).range(100..=1_000_000))]
    sizes: Vec<u32>,
    /// The steps of each run
    #[arg(long, default_value = "200", value_parser = clap::value_parser!(u16).range(32..))]
    steps: u16,
}

pub fn execute(arguments: &Arguments) -> Result<()> {
    let options = Options { threads: Some(1), ..Options::default() };
    let measure = |&size: &u32| Scaling::measure(size as usize, arguments.steps.into());
    let runs: Vec<Scaling> = options.in_pool(|| arguments.sizes.iter().map(measure).collect())?;
    say("the split on a soft sphere, with one thread");
    let mut rows = vec![
        ["unknowns", "cells", "steps", "assembly, s", "a step, ms", "power of N", "estimated memory"].map(String::from),
    ];
    for run in &runs {
        let [unknowns, cells, steps] = [run.unknowns, run.cells, run.steps].map(|count| count.to_string());
        let [assembly, step] = [run.assembly_seconds, 1e3 * run.seconds_per_step].map(short);
        let power = (run.unknowns != runs[0].unknowns).then(|| format!("{:.2}", run.exponent(&runs[0])));
        let memory = in_words(run.estimated_bytes as f64);
        rows.push([unknowns, cells, steps, assembly, step, power.unwrap_or_default(), memory]);
    }
    say_table(&rows);
    Ok(())
}
