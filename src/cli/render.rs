//! `echofront render`

use super::arguments::{MachineArguments, assignment};
use super::print::say;
use crate::error::{Error, Result};
use crate::parallel::{Communicator, Placement};
use crate::run::{Options, render_into};
use crate::store;
use serde_json::{Value, json};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// The folder of a finished run
    #[arg(value_name = "DIR")]
    run: PathBuf,
    /// Draw the slices at these times
    #[arg(long, value_name = "T,…", value_delimiter = ',')]
    time: Vec<f64>,
    /// Add a fixed sensor
    #[arg(long, value_name = "NAME=X,Y,Z", value_parser = assignment)]
    sensor: Vec<(String, String)>,
    /// Change the `output` or the `sensors`, such as output.slices.0.field=total
    #[arg(long, value_name = "KEY=VALUE", value_parser = assignment)]
    set: Vec<(String, String)>,
    /// The folder for the results [default: the first free of DIR/render-1, DIR/render-2, …]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace earlier results in the folder
    #[arg(long)]
    force: bool,
    /// Write traces and data only
    #[arg(long)]
    no_pictures: bool,
    #[command(flatten)]
    machine: MachineArguments,
}

pub fn execute(arguments: &Arguments, comm: &Communicator, placement: Placement) -> Result<()> {
    let mut scenario = store::load_scenario(&arguments.run)?;
    if scenario.json()["output"]["slices"].is_null() {
        scenario.set("output.slices", "[{}]")?;
    }
    for (key, value) in &arguments.set {
        if !["output", "sensors"].contains(&key.split(['.', '[']).next().unwrap_or(key)) {
            return Err(Error::input(format!(
                "`{key}` would change the solution. `render` takes `output` and `sensors` only; use `run` for the rest"
            )));
        }
        scenario.set(key, value)?;
    }
    let mut sensors = scenario.json()["sensors"].as_array().cloned().unwrap_or_default();
    for (name, position) in &arguments.sensor {
        sensors.push(json!({"name": name, "position": position.split(',').collect::<Vec<_>>()}));
    }
    scenario.set("sensors", &Value::from(sensors).to_string())?;
    for index in
        (0..scenario.json()["output"]["slices"].as_array().map_or(0, Vec::len)).filter(|_| !arguments.time.is_empty())
    {
        for (key, value) in [("time", Value::Null), ("frames", Value::Null), ("times", json!(arguments.time))] {
            scenario.set(&format!("output.slices.{index}.{key}"), &value.to_string())?;
        }
    }
    let mut free = (1..).map(|number| arguments.run.join(format!("render-{number}"))).filter(|path| !path.exists());
    let path = arguments.out.clone().or_else(|| free.next()).unwrap_or_default();
    let options = Options { force: arguments.force, pictures: !arguments.no_pictures, ..arguments.machine.options() };
    let options = options.among_ranks(comm, placement)?;
    options.in_pool(|| render_into(&scenario, &arguments.run, &path, &options))?;
    if options.progress {
        say(format!("results are in {}", path.display()));
    }
    Ok(())
}
