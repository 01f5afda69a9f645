//! The scenario that a run folder came from.

use super::container::FOLDER_VERSION;
use super::inputs::{SCENE_FILE, load_inputs, save_inputs};
use super::migrate::migrate_inputs;
use crate::error::{Error, Result};
use crate::input::text::extension;
use crate::output::{Folder, file_name, read_summary};
use crate::scenario::{FORMAT_VERSION, Scenario, Study};
use serde_json::Value;
use std::path::Path;

pub const SCENARIO_FILE: &str = "scenario.json";

/// Writes the scenario with every change applied, its parsed inputs, and copies of the files that it names.
pub fn save_scenario(study: &Study, folder: &mut Folder) -> Result<()> {
    let (mut copy, mut inputs) = (study.scenario.clone(), study.inputs.clone());
    for (number, file) in (1..).zip(inputs.iter_mut().filter_map(|input| input.file.as_mut())) {
        let stem: String = file.path.file_stem().unwrap_or_default().to_string_lossy().chars().take(30).collect();
        file.name = format!("input-{number}-{}.{}", file_name(&stem), file_name(&extension(&file.path)));
        if let Ok(mut source) = std::fs::File::open(&file.path) {
            folder.write(&file.name, |target| std::io::copy(&mut source, target).map(drop))?;
        }
        copy.set(&file.key, &Value::from(&*file.name).to_string())?;
    }
    copy.set("version", &FORMAT_VERSION.to_string())?;
    save_inputs(&inputs, folder).and_then(|()| folder.write_json(SCENARIO_FILE, copy.json()))
}

/// The scenario of a run folder with its parsed inputs, under the run's own name.
pub fn load_scenario(folder: &Path) -> Result<Scenario> {
    if !folder.join(SCENARIO_FILE).is_file() {
        return Err(Error::input(format!("{} is not a run folder: it has no {SCENARIO_FILE}", folder.display())));
    }
    let (summary, of_folder) = (read_summary(folder), folder.file_name().unwrap_or_default().to_string_lossy());
    let mut scenario =
        Scenario::load(folder.join(SCENARIO_FILE))?.named(summary["name"].as_str().unwrap_or(&of_folder).into());
    scenario.stored = match folder.join(SCENE_FILE).exists() || summary["version"] == FOLDER_VERSION {
        true => load_inputs(folder)?,
        false => migrate_inputs(&scenario, folder).map_err(|error| scenario.locate(error))?,
    };
    Ok(scenario)
}

/// The parts of a scenario that decide its solution, with a checksum in place of each file's name.
pub fn identity(study: &Study) -> Result<Value> {
    let mut copy = study.scenario.clone();
    study.files().try_for_each(|file| copy.set(&file.key, &file.checksum.to_string()))?;
    let keys = ["dimension", "parameters", "medium", "planes", "obstacles", "incident", "ears", "time", "solver"];
    Ok(keys.into_iter().map(|key| (key, copy.json()[key].clone())).collect())
}

/// The `identity` without the sources, and without the parameters that only those name.
pub fn identity_of_scene(study: &Study) -> Result<String> {
    let mut scene = identity(study)?;
    let [_, parameters] = ["incident", "parameters"].map(|key| scene[key].take());
    let parameters = parameters.as_object().into_iter().flatten();
    let text = parameters
        .clone()
        .fold(scene.to_string(), |text, (_, value)| format!("{text} {}", value.as_str().unwrap_or("")));
    let words: Vec<&str> = text.split(|letter: char| !letter.is_alphanumeric() && letter != '_').collect();
    let named: Vec<_> = parameters.filter(|(name, _)| words.contains(&name.as_str())).collect();
    Ok(format!("{text} {named:?}"))
}

/// Fails unless the `identity` that is `stored` in a file is that of this `study`.
pub fn check_scenario(stored: &Value, path: &Path, study: &Study) -> Result<()> {
    let Some(key) = first_difference(stored, &identity(study)?) else { return Ok(()) };
    let remedy = "Use the scenario that made it, or solve this one afresh";
    Err(Error::input(format!("{} is from another scenario, which differs at `{key}`. {remedy}", path.display())))
}

/// Fails unless `folder` was made from the scenario of this `study`, and then says where they differ.
pub fn check_origin(folder: &Path, study: &Study) -> Result<()> {
    first_difference(&identity(&load_scenario(folder)?.study()?)?, &identity(study)?).map_or(Ok(()), |key| {
        let remedy = "Choose another --out, or pass --force";
        Err(Error::input(format!(
            "{} holds a run of another scenario, which differs at `{key}`. {remedy}",
            folder.display()
        )))
    })
}

/// The study of a `scenario` that goes on with the run in `folder`, if there is one, and so keeps that run's parsed inputs.
pub fn study_resuming(scenario: &Scenario, folder: &Path) -> Result<Study> {
    let mut scenario = scenario.clone();
    if folder.join(SCENARIO_FILE).exists() {
        scenario.stored = load_scenario(folder)?.stored;
    }
    scenario.study()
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
