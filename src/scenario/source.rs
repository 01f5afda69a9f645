//! A scenario as the user wrote it.

use super::builtin::BUILT_IN;
use super::document;
use super::reader::Input;
use crate::error::{Error, Result, suggest};
use crate::input::text;
use serde_json::Value;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use tempfile::TempDir;

const MAX_MEGABYTES: u64 = 16;

/// A scenario as the user wrote it, with any settings changed since. It is validated when it is checked or run.
#[derive(Clone, Debug)]
pub struct Scenario {
    name: String,
    /// The file or built-in name that errors quote.
    label: String,
    text: String,
    value: Value,
    /// Where the files that it names are looked for.
    pub(super) folder: PathBuf,
    /// The keys that `set` replaced, whose place in `text` no longer tells anything.
    changed: Vec<String>,
    pub(super) notes: Vec<String>,
    /// The folders of the files that stand for arrays.
    pub(super) scratch: Vec<Arc<TempDir>>,
    /// The parsed inputs of the run folder that it comes from or resumes.
    pub(crate) stored: Vec<Input>,
}

impl Scenario {
    /// Reads a file or, if there is no such file, the built-in scenario of that name.
    ///
    /// ```
    /// # use echofront::Scenario;
    /// let built_in = Scenario::load("barrier")?;
    /// assert!(Scenario::load("missing.json").is_err());
    /// # Ok::<(), echofront::Error>(())
    /// ```
    pub fn load(file_or_name: impl AsRef<Path>) -> Result<Self> {
        let path = file_or_name.as_ref();
        let word = path.to_string_lossy();
        if !path.is_file() {
            if let Some((name, text)) = BUILT_IN.iter().find(|(name, _)| *name == word) {
                return Self::parse(&name.replace('/', "-"), name, text.to_string(), PathBuf::new());
            }
            if !path.exists() && path.extension().is_none() {
                let hint = suggest(&word, BUILT_IN.iter().map(|(name, _)| *name));
                return Err(Error::input(format!("`{word}` is neither a file nor a built-in scenario. {hint}")));
            }
        }
        let text = text::decode(&text::read_bytes(path, MAX_MEGABYTES)?);
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        let mut scenario = Self::parse(&name, &word, text, path.parent().unwrap_or(path).into())?;
        if scenario.value.to_string().contains(char::REPLACEMENT_CHARACTER) {
            scenario
                .notes
                .push(format!("{word} is not Unicode, so some of its letters cannot be read. Save it as UTF-8"));
        }
        Ok(scenario)
    }

    /// Reads JSON text. Files that it names are relative to the working directory.
    ///
    /// ```
    /// # use echofront::{Options, Scenario};
    /// let scenario = Scenario::from_json(
    ///     r#"{"medium": {"speed": 343}, "time": {"end": 0.02}, "sensors": [{"position": [1, 0, 0]}],
    ///         "incident": [{"type": "point", "position": [0, 0, 0], "signal": {"type": "ricker", "frequency": 200}}]}"#,
    /// )?;
    /// echofront::check(&scenario, &Options::default())?;
    /// # Ok::<(), echofront::Error>(())
    /// ```
    pub fn from_json(text: &str) -> Result<Self> {
        Self::parse("scenario", "scenario", text.into(), PathBuf::new())
    }

    fn parse(name: &str, label: &str, text: String, folder: PathBuf) -> Result<Self> {
        let value = document::parse(&text, label)?;
        let (name, label, changed) = (name.into(), label.into(), Vec::new());
        let (notes, scratch, stored) = (Vec::new(), Vec::new(), Vec::new());
        Ok(Self { name, label, text, value, folder, changed, notes, scratch, stored })
    }

    /// Changes a parameter, or the value at a dotted path such as `solver.accuracy` or `obstacles.0.shape.radius`.
    /// `value` is JSON; anything else is taken as a string.
    ///
    /// ```
    /// # use echofront::Scenario;
    /// let mut scenario = Scenario::load("doppler-rising")?;
    /// scenario.set("U", "0.3")?;
    /// scenario.set("obstacles.0.boundary", "hard")?;
    /// # Ok::<(), echofront::Error>(())
    /// ```
    pub fn set(&mut self, key: &str, value: &str) -> Result<()> {
        let path =
            document::set(&mut self.value, key, value).map_err(|error| error.within(format!("cannot set {key}")))?;
        self.changed.push(path);
        Ok(())
    }

    pub(crate) fn named(self, name: String) -> Self {
        Self { name, ..self }
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn json(&self) -> &Value {
        &self.value
    }

    /// Puts the place of an error's key in front of it.
    pub(crate) fn locate(&self, error: Error) -> Error {
        error.located(|key| self.place_of(key)).reworded(|message| self.without_scratch(message))
    }

    /// The user has never seen the folders that hold arrays.
    pub(super) fn without_scratch(&self, message: String) -> String {
        self.scratch
            .iter()
            .fold(message, |message, folder| message.replace(&*folder.path().join("").to_string_lossy(), ""))
    }

    /// The same problem for the `volume` scheme, without the resolution that was meant for a boundary scheme.
    pub(crate) fn by_volume(&self, accuracy: f64) -> Self {
        let mut scenario = self.clone();
        scenario.value["solver"] = serde_json::json!({"scheme": "volume", "accuracy": accuracy});
        scenario.value["time"]["step"] = Value::Null;
        for obstacle in scenario.value["obstacles"].as_array_mut().into_iter().flatten() {
            (obstacle["vertices"], obstacle["element_size"]) = (Value::Null, Value::Null);
        }
        scenario
    }

    fn place_of(&self, key: &str) -> String {
        if self.changed.iter().any(|changed| key == changed || key.starts_with(&format!("{changed}."))) {
            return format!("{}, as changed by --set", self.label);
        }
        let (line, column) = document::locate(&self.text, key);
        format!("{}:{line}:{column}", self.label)
    }
}
