//! `echofront sweep`

use super::{arguments::assignment, run, say};
use crate::compare::{self, Finished};
use crate::error::{Error, Result};
use crate::output::{Folder, file_name};
use crate::run::{Summary, check_origin, run_into};
use crate::{Options, Scenario, store};
use std::path::{Path, PathBuf};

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

struct Member {
    label: String,
    scenario: Scenario,
    folder: PathBuf,
}

/// Splits at the commas that are outside all brackets, so that a value may be a vector or a formula.
fn values(list: &str) -> Vec<&str> {
    let mut depth = 0;
    let is_separator = |character: char| {
        depth += i32::from("([{".contains(character)) - i32::from(")]}".contains(character));
        character == ',' && depth == 0
    };
    list.split(is_separator).map(str::trim).collect()
}

pub fn execute(arguments: &Arguments) -> Result<()> {
    let (base, options, (key, list)) = (arguments.run.scenario.load()?, arguments.run.options(), &arguments.vary);
    let path = arguments.run.folder.path(&format!("{}-sweep", base.name()));
    let member = |(index, value): (usize, &str)| {
        let (label, mut scenario) = (format!("{key} = {value}"), base.clone());
        scenario.set(key, value)?;
        let folder = path.join(file_name(&format!("{index}-{}={value}", key.rsplit('.').next().unwrap_or(key))));
        Ok(Member { scenario: scenario.named(format!("{}, {label}", base.name())), label, folder })
    };
    let members: Vec<Member> = values(list).into_iter().enumerate().map(member).collect::<Result<_>>()?;
    let beyond =
        |index| Error::input(format!("there is no member {index}. The {} members count from 0", members.len()));
    let chosen =
        arguments.member.map_or(Ok(&members[..]), |index| members.get(index..=index).ok_or_else(|| beyond(index)))?;
    if path.join(store::SCENARIO_FILE).exists() {
        return Err(Error::input(format!("{} holds a single run. Choose another --out", path.display())));
    }
    options.in_pool(|| {
        for member in chosen {
            Summary::of(&member.scenario.study()?, &options).map_err(|error| member.scenario.locate(error))?;
        }
        for member in chosen {
            let was_finished = !options.force && is_finished(member, &options)?;
            if !was_finished {
                run_into(&member.scenario, &member.folder, &Options { resume: !options.force, ..options.clone() })?;
            }
            options
                .progress
                .then(|| say(format!("{}: {}", member.label, if was_finished { "finished already" } else { "done" })));
        }
        if arguments.member.is_none() && options.pictures { draw(&members, arguments.recentre, &path) } else { Ok(()) }
    })?;
    options.progress.then(|| say(format!("results are in {}", path.display())));
    Ok(())
}

/// Whether the member's folder holds all that this sweep would write into it.
fn is_finished(member: &Member, options: &Options) -> Result<bool> {
    let summary = store::read_summary(&member.folder);
    if summary["status"] != "finished" {
        return Ok(false);
    }
    check_origin(&member.folder, &store::identity(&member.scenario, &member.scenario.study()?)?)?;
    let earlier = store::load_scenario(&member.folder)?;
    Ok(["sensors", "output"].iter().all(|key| earlier.json()[key] == member.scenario.json()[key])
        && (summary["pictures"] == true || !options.pictures))
}

fn draw(members: &[Member], recentre: bool, path: &Path) -> Result<()> {
    let runs: Vec<Finished> =
        members.iter().map(|member| Finished::load(&member.folder, member.label.clone())).collect::<Result<_>>()?;
    compare::write(&runs, recentre, &mut Folder::open(path)?)
}
