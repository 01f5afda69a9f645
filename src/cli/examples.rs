//! `echofront examples`

use super::print::{say, say_table};
use crate::error::{Error, Result, suggest};
use crate::scenario::{BUILT_IN, Scenario};

#[derive(clap::Args)]
pub struct Arguments {
    /// The scenario to print
    name: Option<String>,
}

pub fn execute(arguments: &Arguments) -> Result<()> {
    let Some(wanted) = &arguments.name else {
        let row = |(name, text): &(&str, &str)| {
            Ok([name.to_string(), Scenario::from_json(text)?.json()["description"].as_str().unwrap_or_default().into()])
        };
        say_table(&BUILT_IN.iter().map(row).collect::<Result<Vec<_>>>()?);
        return Ok(());
    };
    let names = || BUILT_IN.iter().map(|(name, _)| *name);
    let unknown = || Error::input(format!("no built-in scenario is named `{wanted}`. {}", suggest(wanted, names())));
    say(BUILT_IN.iter().find(|(name, _)| name == wanted).ok_or_else(unknown)?.1.trim_end());
    Ok(())
}
