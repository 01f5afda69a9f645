//! The scenario that a run folder came from.

use crate::error::{Error, Result};
use crate::input::Edition;
use crate::input::text::{extension, read_bytes};
use crate::output::{Folder, file_name};
use crate::scenario::{FORMAT_VERSION, Scenario, Study};
use serde_json::Value;
use std::path::Path;

pub const SCENARIO_FILE: &str = "scenario.json";

/// Writes the scenario with every change applied, and copies of the files that it names.
pub fn save_scenario(scenario: &Scenario, study: &Study, folder: &mut Folder) -> Result<()> {
    let mut copy = scenario.clone();
    for (index, (key, source)) in study.files.iter().enumerate() {
        let (stem, extension) = (source.file_stem().unwrap_or_default().to_string_lossy(), extension(source));
        let name = format!(
            "input-{}-{}.{}",
            index + 1,
            file_name(&stem.chars().take(30).collect::<String>()),
            file_name(&extension)
        );
        folder.write(&name, |file| std::io::copy(&mut std::fs::File::open(source)?, file).map(drop))?;
        copy.set(key, &Value::from(name).to_string())?;
    }
    copy.set("version", &FORMAT_VERSION.to_string())?;
    folder.write_json(SCENARIO_FILE, copy.json())
}

/// The scenario of a run folder, under the run's own name.
pub fn load_scenario(folder: &Path) -> Result<Scenario> {
    if !folder.join(SCENARIO_FILE).is_file() {
        return Err(Error::input(format!("{} is not a run folder: it has no {SCENARIO_FILE}", folder.display())));
    }
    let name = read_summary(folder)["name"]
        .as_str()
        .map(String::from)
        .unwrap_or_else(|| folder.file_name().unwrap_or_default().to_string_lossy().into());
    Ok(as_read_for(folder, Scenario::load(folder.join(SCENARIO_FILE))?.named(name)))
}

/// A scenario that reads its files as the run in `folder` did.
pub fn as_read_for(folder: &Path, mut scenario: Scenario) -> Scenario {
    let summary = read_summary(folder);
    if summary.is_object() {
        scenario.edition = Edition::numbered(summary["input_edition"].as_u64().unwrap_or(1));
    }
    scenario
}

/// Null if there is none.
pub fn read_summary(folder: &Path) -> Value {
    std::fs::read(folder.join("summary.json"))
        .ok()
        .and_then(|bytes| serde_json::from_slice(&bytes).ok())
        .unwrap_or_default()
}

/// The parts of a scenario that decide its solution, with a checksum in place of each file's name.
pub fn identity(scenario: &Scenario, study: &Study) -> Result<Value> {
    let mut copy = scenario.clone();
    for (key, file) in &study.files {
        copy.set(key, &crc32fast::hash(&read_bytes(file, 1024)?).to_string())?;
    }
    let keys = ["dimension", "parameters", "medium", "planes", "obstacles", "incident", "time", "solver"];
    Ok(keys.into_iter().map(|key| (key, copy.json()[key].clone())).collect())
}

/// The dotted path of the first place at which two documents differ.
pub fn first_difference(a: &Value, b: &Value) -> Option<String> {
    let within = |key: String, a: &Value, b: &Value| {
        first_difference(a, b).map(|rest| if rest.is_empty() { key } else { format!("{key}.{rest}") })
    };
    match (a, b) {
        (Value::Object(one), Value::Object(other)) => {
            one.keys().chain(other.keys()).find_map(|key| within(key.clone(), &a[key], &b[key]))
        }
        (Value::Array(one), Value::Array(other)) => {
            (0..one.len().max(other.len())).find_map(|index| within(index.to_string(), &a[index], &b[index]))
        }
        (Value::Number(one), Value::Number(other)) => (one.as_f64() != other.as_f64()).then(String::new),
        _ => (a != b).then(String::new),
    }
}
