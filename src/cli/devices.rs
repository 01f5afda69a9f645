//! `echofront devices`

use super::say;
use crate::{error::Result, kernels::adapters, lanes::instruction_set};

pub fn execute() -> Result<()> {
    let all = adapters();
    say(format!("cpu    {} threads, {}", rayon::current_num_threads(), instruction_set()));
    all.iter().enumerate().for_each(|(index, adapter)| say(format!("gpu {index}  {}", adapter.description())));
    say(match all.iter().position(|adapter| !adapter.is_software()) {
        Some(index) => format!("--backend auto takes gpu {index}"),
        None => "--backend auto takes the cpu, because there is no hardware GPU".into(),
    });
    Ok(())
}
