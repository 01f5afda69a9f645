//! `echofront sweep`

use super::arguments::assignment;
use super::ending::Ending;
use super::print::say;
use super::run;
use crate::error::{Error, Result};
use crate::run::Options;
use crate::store;
use crate::studies::{Member, draw_sweep};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    run: run::Arguments,
    /// A parameter or a dotted path, with the values that it takes
    #[arg(long, value_name = "KEY=A,B,…", value_parser = assignment)]
    vary: (String, String),
    /// Run only this member, counted from 0, and draw no comparison
    #[arg(long, value_name = "N")]
    member: Option<usize>,
    /// Draw each wavefront relative to its body
    #[arg(long, alias = "recenter")]
    recentre: bool,
}

pub fn execute(arguments: &Arguments) -> Result<Ending> {
    let (base, (key, list)) = (arguments.run.scenario.load()?, &arguments.vary);
    let options = Options { shelf: Some(Default::default()), ..arguments.run.options() };
    let path = arguments.run.folder.path(&format!("{}-sweep", base.name()));
    let members = Member::all(&base, key, list, &path)?;
    let beyond =
        |index| Error::input(format!("there is no member {index}. The {} members count from 0", members.len()));
    let chosen = match arguments.member {
        Some(index) => members.get(index..=index).ok_or_else(|| beyond(index))?,
        None => &members,
    };
    if path.join(store::SCENARIO_FILE).exists() {
        return Err(Error::input(format!("{} holds a single run. Choose another --out", path.display())));
    }
    let mut misses = Vec::new();
    options.in_pool(|| {
        chosen.iter().try_for_each(|member| member.check(&options))?;
        for member in chosen {
            let outcome = if member.complete(&options)? { "done" } else { "finished already" };
            misses.extend(member.miss().map(|miss| format!("{}: not accurate enough: {miss}", member.label)));
            if options.progress {
                say(format!("{}: {outcome}", member.label));
            }
        }
        let compares = arguments.member.is_none() && options.pictures;
        if compares { draw_sweep(&members, arguments.recentre, &path) } else { Ok(()) }
    })?;
    misses.iter().for_each(say);
    if options.progress {
        say(format!("results are in {}", path.display()));
    }
    Ok(if misses.is_empty() { Ending::Done } else { Ending::Inaccurate })
}
