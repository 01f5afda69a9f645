//! `echofront compare`

use super::arguments::FolderArguments;
use super::print::say;
use crate::error::{Error, Result};
use crate::output::Folder;
use crate::run::Options;
use crate::studies::compare;
use crate::studies::compare::Finished;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// The folders of finished runs
    #[arg(required = true, value_name = "DIR")]
    runs: Vec<PathBuf>,
    /// Draw each wavefront relative to its body
    #[arg(long, alias = "recenter")]
    recentre: bool,
    #[command(flatten)]
    folder: FolderArguments,
}

pub fn execute(arguments: &Arguments) -> Result<()> {
    let path = arguments.folder.path("compare");
    if arguments.runs.iter().any(|run| path.exists() && run.canonicalize().ok() == path.canonicalize().ok()) {
        return Err(Error::input("--out is one of the runs, which would be lost. Choose another folder"));
    }
    let is_unique =
        |run: &PathBuf| arguments.runs.iter().filter(|other| other.file_name() == run.file_name()).count() == 1;
    let label =
        |run: &PathBuf| run.file_name().filter(|_| is_unique(run)).unwrap_or(run.as_os_str()).to_string_lossy().into();
    Options::default().in_pool(|| {
        let runs: Vec<Finished> =
            arguments.runs.iter().map(|run| Finished::load(run, label(run))).collect::<Result<_>>()?;
        compare::write(&runs, arguments.recentre, &mut Folder::create(&path, arguments.folder.force)?)
    })?;
    say(format!("pictures are in {}", path.display()));
    Ok(())
}
