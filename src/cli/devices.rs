//! `echofront devices`

use super::print::say;
use crate::device::adapters;
use crate::error::Result;
use crate::lanes::instruction_set;

pub fn execute() -> Result<()> {
    let all = adapters();
    say(format!("cpu    {} threads, {}", rayon::current_num_threads(), instruction_set()));
    for (index, adapter) in all.iter().enumerate() {
        say(format!("gpu {index}  {}", adapter.description()));
    }
    say(match all.iter().position(|adapter| !adapter.is_software()) {
        Some(index) if !all[index].is_discrete() => {
            format!(
                "--backend auto takes gpu {index} for a large problem, if it is faster than the cpu in a short trial"
            )
        }
        Some(index) => format!("--backend auto takes gpu {index}, unless a problem is too small to gain"),
        None => "--backend auto takes the cpu, because there is no hardware GPU".into(),
    });
    Ok(())
}
