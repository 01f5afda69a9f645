//! Arguments that several commands share.

use crate::error::Result;
use crate::output::file_name;
use crate::run::{Backend, Options};
use crate::scenario::Scenario;
use clap::{Args, ValueEnum};
use std::path::{Path, PathBuf};

#[derive(Args)]
pub struct ScenarioArguments {
    /// A scenario file, or the name of a built-in scenario
    scenario: PathBuf,
    /// Change a parameter, or the value at a dotted path such as solver.accuracy
    #[arg(long, value_name = "KEY=VALUE", value_parser = assignment)]
    set: Vec<(String, String)>,
}

impl ScenarioArguments {
    pub fn load(&self) -> Result<Scenario> {
        let mut scenario = Scenario::load(&self.scenario)?;
        self.set.iter().try_for_each(|(key, value)| scenario.set(key, value)).map(|()| scenario)
    }
}

pub fn assignment(text: &str) -> std::result::Result<(String, String), String> {
    text.split_once('=')
        .map(|(key, value)| (key.trim().into(), value.trim().into()))
        .ok_or("write KEY=VALUE, such as U=0.3".into())
}

#[derive(Args)]
pub struct FolderArguments {
    /// The folder for the results [default: runs/NAME]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace earlier results in the folder
    #[arg(long)]
    pub force: bool,
}

impl FolderArguments {
    pub fn path(&self, name: &str) -> PathBuf {
        self.out.clone().unwrap_or_else(|| Path::new("runs").join(file_name(name)))
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum BackendName {
    /// A hardware GPU if there is one and the problem is large enough to gain, else the CPU
    Auto,
    /// Threaded f32 SIMD
    Cpu,
    /// Any adapter, a software one included
    Gpu,
    /// Scalar f64 on the CPU: slow, for checking the others
    Reference,
}

#[derive(Args)]
pub struct MachineArguments {
    /// Where the kernels run
    #[arg(long, value_enum, default_value = "auto")]
    backend: BackendName,
    /// An adapter's number in `echofront devices`, or a part of its name
    #[arg(long)]
    adapter: Option<String>,
    /// CPU threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// The memory that the run may use, such as 4G or 500M [default: most of what is free]
    #[arg(long, value_name = "SIZE", value_parser = byte_count)]
    memory: Option<usize>,
    /// The memory of a GPU that the run may use [default: nine tenths of what its driver allows]
    #[arg(long, value_name = "SIZE", value_parser = byte_count)]
    device_memory: Option<usize>,
    /// Print nothing but errors
    #[arg(long, short)]
    pub quiet: bool,
}

impl MachineArguments {
    pub fn options(&self) -> Options {
        let backend = [Backend::Auto, Backend::Cpu, Backend::Gpu, Backend::Reference][self.backend as usize];
        let (adapter, threads) = (self.adapter.clone(), self.threads.map(usize::from));
        let Self { memory, device_memory, .. } = *self;
        Options { backend, adapter, threads, memory, device_memory, progress: !self.quiet, ..Options::default() }
    }
}

fn byte_count(text: &str) -> std::result::Result<usize, String> {
    let upper = text.trim().to_uppercase();
    let text = upper.trim_end_matches('B').trim_end_matches('I');
    let power = "KMGT".chars().position(|prefix| text.ends_with(prefix)).map_or(0, |index| index + 1);
    let number = text[..text.len() - power.min(1)].trim().parse::<f64>().ok().filter(|number| *number > 0.0);
    number.map(|number| (number * 1024f64.powi(power as i32)) as usize).ok_or("write a size such as 4G or 500M".into())
}
