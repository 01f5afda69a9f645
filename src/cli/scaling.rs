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
        rows.push([
            run.unknowns.to_string(),
            run.cells.to_string(),
            run.steps.to_string(),
            short(run.assembly_seconds),
            short(1e3 * run.seconds_per_step),
            if run.unknowns == runs[0].unknowns { String::new() } else { format!("{:.2}", run.exponent(&runs[0])) },
            in_words(run.estimated_bytes as f64),
        ]);
    }
    say_table(&rows);
    Ok(())
}
