//! Turns the files that a scenario names into numbers, once. A run folder keeps those numbers, so its meaning never
//! depends on how a later release reads a file.

use super::keys::Place;
use super::tables::units::SceneUnits;
use crate::error::{Error, Result};
use crate::geometry::Vec3;
use crate::input::text::read_bytes;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// What the user should hear about an input, though it is valid.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Remarks {
    pub warnings: Vec<String>,
    /// What was changed in the files.
    pub changes: Vec<String>,
    /// For each table, which column served as what.
    pub columns: Vec<String>,
}

/// A table, a recording or a surface in the scenario's units. What each array holds is said where it is made.
#[derive(Debug, Default)]
pub struct Numbers {
    pub arrays: Vec<Vec<f64>>,
    /// For a surface, the names of each group of faces.
    pub names: Vec<Vec<String>>,
}

impl Numbers {
    pub fn of(arrays: Vec<Vec<f64>>) -> Self {
        Self { arrays, names: Vec::new() }
    }

    /// An array for each column of some rows.
    pub fn of_rows(rows: &[impl AsRef<[f64]>]) -> Self {
        let width = rows.first().map_or(0, |row| row.as_ref().len());
        Self::of((0..width).map(|column| rows.iter().map(|row| row.as_ref()[column]).collect()).collect())
    }

    pub fn rows(&self) -> impl Iterator<Item = Vec<f64>> {
        (0..self.arrays.first().map_or(0, Vec::len)).map(|row| self.arrays.iter().map(|column| column[row]).collect())
    }
}

/// A file that a scenario names.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct InputFile {
    /// The dotted key that names it, and the name there.
    pub key: String,
    pub name: String,
    /// The CRC-32 of its bytes.
    pub checksum: u32,
    #[serde(skip)]
    pub path: PathBuf,
}

/// The numbers that an object of the scenario stands for.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Input {
    /// The object's dotted key.
    pub key: String,
    /// The object's JSON, without the name of its file.
    pub settings: Value,
    /// None for a shape that is generated.
    pub file: Option<InputFile>,
    pub remarks: Remarks,
    #[serde(skip)]
    pub numbers: Arc<Numbers>,
}

impl Input {
    /// The object at `key` of a `document` whose files lie in `folder`, still without its numbers.
    pub fn unread(document: &Value, folder: &Path, key: &str) -> Self {
        let mut settings = document.pointer(&format!("/{}", key.replace('.', "/"))).cloned().unwrap_or_default();
        let file = ["file", "profile"].into_iter().find_map(|word| {
            let name = settings.as_object_mut()?.shift_remove(word)?.as_str()?.to_string();
            // A scenario written on Windows has backslashes in its paths.
            let path =
                Some(folder.join(&name)).filter(|path| path.exists()).unwrap_or(folder.join(name.replace('\\', "/")));
            let checksum = read_bytes(&path, 1024).map_or(0, |bytes| crc32fast::hash(&bytes));
            Some(InputFile { key: format!("{key}.{word}"), name, checksum, path })
        });
        Self { key: key.into(), settings, file, remarks: Remarks::default(), numbers: Arc::default() }
    }

    /// Whether a stored input serves for an `unread` one: its settings are the same, and its file is the same or gone.
    fn serves(&self, unread: &Self) -> bool {
        let is_same = |(old, new): (&InputFile, &InputFile)| {
            old.checksum == new.checksum || old.name == new.name && !new.path.exists()
        };
        self.key == unread.key && self.settings == unread.settings && self.file.iter().zip(&unread.file).all(is_same)
    }
}

/// What the parts of one scenario are built against.
pub struct Reader<'a> {
    pub document: &'a Value,
    /// Where the files are looked for.
    pub folder: &'a Path,
    /// The inputs of a stored run, which serve in place of its files.
    pub stored: &'a [Input],
    pub dimension: usize,
    /// See `Scene`.
    pub density: Option<f64>,
    /// The sound speed, if it is one number.
    pub speed: Option<f64>,
    pub wind: Vec3,
    pub end: f64,
    pub units: SceneUnits,
    pub remarks: RefCell<Remarks>,
    pub inputs: RefCell<Vec<Input>>,
}

impl Reader<'_> {
    pub fn warn(&self, warning: String) {
        if !self.remarks.borrow().warnings.contains(&warning) {
            self.remarks.borrow_mut().warnings.push(warning);
        }
    }

    /// Notes the `changes` to a file or at a key.
    pub fn remark(&self, subject: impl std::fmt::Display, changes: &[String]) {
        self.remarks
            .borrow_mut()
            .changes
            .extend((!changes.is_empty()).then(|| format!("{subject}: {}", changes.join("; "))));
    }

    pub fn report_columns(&self, path: &Path, uses: &str) {
        self.remarks.borrow_mut().columns.push(format!("{}: {uses}", path.display()));
    }

    /// The numbers that `read` makes of the file that the object at `owner` names, or those that are stored for it. For an
    /// object without a file the path is empty.
    pub fn read(&self, owner: &Place, read: &dyn Fn(&Path) -> Result<Numbers>) -> Result<Arc<Numbers>> {
        let mut input = Input::unread(self.document, self.folder, &owner.0);
        if let Some(stored) = self.stored.iter().find(|stored| stored.serves(&input)) {
            input.file.iter_mut().zip(&stored.file).for_each(|(file, stored)| file.checksum = stored.checksum);
            (input.numbers, input.remarks) = (stored.numbers.clone(), stored.remarks.clone());
        } else {
            let (key, path) = input.file.as_ref().map_or((&owner.0, Path::new("")), |file| (&file.key, &file.path));
            let before = self.remarks.take();
            let at_file = |error: Error| if error.has_key() { error } else { Error::at_key(key, error.to_string()) };
            (input.numbers, input.remarks) = (read(path).map_err(at_file)?.into(), self.remarks.replace(before));
        }
        let Remarks { warnings, changes, columns } = input.remarks.clone();
        warnings.into_iter().for_each(|warning| self.warn(warning));
        self.remarks.borrow_mut().changes.extend(changes);
        self.remarks.borrow_mut().columns.extend(columns);
        self.inputs.borrow_mut().push(input.clone());
        Ok(input.numbers)
    }
}
