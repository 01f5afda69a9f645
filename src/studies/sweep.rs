//! One run for each of several values of a key.

use super::compare;
use super::compare::Finished;
use crate::error::Result;
use crate::output::{Folder, file_name};
use crate::run::{Options, Summary, run_into};
use crate::scenario::Scenario;
use crate::store;
use std::path::{Path, PathBuf};

pub struct Member {
    pub label: String,
    scenario: Scenario,
    folder: PathBuf,
}

impl Member {
    /// The members for a list of values that commas part, each with a folder inside `path`.
    pub fn all(base: &Scenario, key: &str, list: &str, path: &Path) -> Result<Vec<Self>> {
        let member = |(index, value): (usize, &str)| {
            let (label, mut scenario) = (format!("{key} = {value}"), base.clone());
            scenario.set(key, value)?;
            let folder = path.join(file_name(&format!("{index}-{}={value}", key.rsplit('.').next().unwrap_or(key))));
            Ok(Self { scenario: scenario.named(format!("{}, {label}", base.name())), label, folder })
        };
        values(list).into_iter().enumerate().map(member).collect()
    }

    /// Fails if the member's run would be refused.
    pub fn check(&self, options: &Options) -> Result<()> {
        Summary::of(&self.scenario.study()?, options).map(drop)
    }

    /// Runs or resumes the member. Returns whether there was anything left to do.
    pub fn complete(&self, options: &Options) -> Result<bool> {
        if !options.force && is_finished(self, options)? {
            return Ok(false);
        }
        run_into(&self.scenario, &self.folder, &Options { resume: !options.force, ..options.clone() })?;
        Ok(true)
    }

    /// Why its finished run could not reach its accuracy, if it could not.
    pub fn miss(&self) -> Option<String> {
        let summary = crate::output::read_summary(&self.folder);
        summary["warnings"][0].as_str().filter(|_| summary["misses_accuracy"] == true).map(String::from)
    }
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

/// Whether the member's folder holds all that this sweep would write into it.
fn is_finished(member: &Member, options: &Options) -> Result<bool> {
    let summary = crate::output::read_summary(&member.folder);
    // A run that has missed its accuracy may go on under another time limit.
    if summary["status"] != "finished" || summary["misses_accuracy"] == true && options.time_limit.is_some() {
        return Ok(false);
    }
    store::check_origin(&member.folder, &store::study_resuming(&member.scenario, &member.folder)?)?;
    let earlier = store::load_scenario(&member.folder)?;
    Ok(["sensors", "output"].iter().all(|key| earlier.json()[key] == member.scenario.json()[key])
        && (summary["pictures"] == true || !options.pictures))
}

pub fn draw_sweep(members: &[Member], recentre: bool, path: &Path) -> Result<()> {
    let runs: Vec<Finished> =
        members.iter().map(|member| Finished::load(&member.folder, member.label.clone())).collect::<Result<_>>()?;
    compare::write(&runs, recentre, &mut Folder::open(path)?)
}
