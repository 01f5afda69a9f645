//! Typed access to the values of a scenario, with errors that carry their key.

use super::format::{FORMAT_VERSION, ROOT_KEYS};
use super::units::SceneUnits;
use crate::error::{Error, Result, short, suggest};
use crate::formula::{Expr, Parameters, parse};
use crate::geometry::Vec3;
use crate::input::Edition;
use serde_json::Value;
use std::cell::RefCell;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

/// What every value of one scenario is read against.
#[derive(Default)]
pub struct Context {
    pub parameters: Parameters,
    pub dimension: usize,
    /// See `Problem`.
    pub density: Option<f64>,
    pub wind: Vec3,
    pub units: SceneUnits,
    pub folder: PathBuf,
    pub edition: Edition,
    /// What the user should hear about the input, though it is valid.
    pub notes: RefCell<Vec<String>>,
    /// What was changed in the files that the scenario names.
    pub remarks: RefCell<Vec<String>>,
    /// For each table, which column served as what.
    pub columns: RefCell<Vec<String>>,
    /// Each key that names a file, with the file.
    pub files: RefCell<Vec<(String, PathBuf)>>,
}

impl Context {
    pub fn note(&self, note: String) {
        if !self.notes.borrow().contains(&note) {
            self.notes.borrow_mut().push(note);
        }
    }

    pub fn report_columns(&self, path: &Path, uses: &str) {
        self.columns.borrow_mut().push(format!("{}: {uses}", path.display()));
    }

    pub fn remark(&self, path: &Path, changes: &[String]) {
        if !changes.is_empty() {
            self.remarks.borrow_mut().push(format!("{}: {}", path.display(), changes.join("; ")));
        }
    }

    pub fn new(document: &Value, folder: &Path, edition: Edition) -> Result<Self> {
        let mut context = Self { folder: folder.into(), edition, ..Self::default() };
        let root = Field::root(document, &context);
        if let Some(version) = root.get("version") {
            let (found, newest) = (version.count(1..=usize::MAX)?, FORMAT_VERSION);
            if found > newest {
                return Err(
                    version.error(format!("this release reads formats up to {newest}, not {found}. Update echofront"))
                );
            }
        }
        root.allow(&ROOT_KEYS)?;
        let names = root.get("parameters").map(|parameters| parameters.names()).transpose()?;
        for name in names.unwrap_or_default() {
            let field = Field::root(document, &context).need("parameters")?.need(&name)?;
            let is_word =
                name.chars().all(|c| c.is_alphanumeric() || c == '_') && name.starts_with(|c: char| !c.is_numeric());
            if !is_word || ["x", "y", "z", "t", "pi"].contains(&name.as_str()) {
                return Err(
                    field.error("a parameter's name is a word of letters, digits and _, other than x, y, z, t and pi")
                );
            }
            let value = field.number()?;
            context.parameters.insert(name, value);
        }
        context.dimension = Field::root(document, &context).or("dimension", 3, |field| field.count(2..=3))?;
        let medium = Field::root(document, &context).need("medium")?;
        let speed = medium.get("speed").and_then(|speed| speed.field_formula(&["d"]).ok());
        (context.density, context.wind) =
            (medium.optional("density", Field::positive)?, medium.or("wind", Vec3::zeros(), Field::vector)?);
        context.units = SceneUnits::of(document, speed, context.density);
        Ok(context)
    }
}

#[derive(Clone)]
pub struct Field<'a> {
    pub value: &'a Value,
    pub key: String,
    pub context: &'a Context,
}

impl<'a> Field<'a> {
    pub fn root(value: &'a Value, context: &'a Context) -> Self {
        Self { value, key: String::new(), context }
    }

    pub fn error(&self, message: impl Into<String>) -> Error {
        Error::at_key(&self.key, message)
    }

    pub fn wrong_type(&self, wanted: &str) -> Error {
        let found = match self.value {
            Value::Array(items) => format!("a list of {}", items.len()),
            Value::Object(_) => "an object".into(),
            other => other.to_string().chars().take(60).collect(),
        };
        self.error(format!("expected {wanted}, found {found}"))
    }

    fn child(&self, name: &str, value: &'a Value) -> Self {
        let key = if self.key.is_empty() { name.into() } else { format!("{}.{name}", self.key) };
        Self { value, key, context: self.context }
    }

    fn names(&self) -> Result<Vec<String>> {
        Ok(self.value.as_object().ok_or_else(|| self.wrong_type("an object { … }"))?.keys().cloned().collect())
    }

    /// Checks that this is an object with no other keys than `valid`.
    pub fn allow(&self, valid: &[&str]) -> Result<()> {
        match self.names()?.iter().find(|name| !valid.contains(&name.as_str())) {
            Some(name) => Err(self
                .child(name, &Value::Null)
                .error(format!("unknown key `{name}`. {}", suggest(name, valid.iter().copied())))),
            None => Ok(()),
        }
    }

    /// The choice that the key `type` makes, after checking the other keys against `common` and that choice's own.
    pub fn variant(&self, common: &[&str], variants: &[(&'static str, &[&str])]) -> Result<&'static str> {
        if self.get("type").is_none() {
            self.allow(
                &variants
                    .iter()
                    .flat_map(|(_, keys)| *keys)
                    .chain(common)
                    .chain(&["type"])
                    .copied()
                    .collect::<Vec<_>>(),
            )?;
        }
        let choices: Vec<_> = variants.iter().map(|variant| (variant.0, *variant)).collect();
        let (name, own) = self.need("type")?.choice(&choices)?;
        self.allow(&[&["type"], own, common].concat()).map(|()| name)
    }

    /// A key whose value is null counts as left out.
    pub fn get(&self, name: &str) -> Option<Self> {
        self.value.get(name).filter(|value| !value.is_null()).map(|value| self.child(name, value))
    }

    pub fn need(&self, name: &str) -> Result<Self> {
        self.get(name).ok_or_else(|| self.error(format!("the key `{name}` is missing. Add it")))
    }

    pub fn optional<T>(&self, name: &str, read: impl FnOnce(&Self) -> Result<T>) -> Result<Option<T>> {
        self.get(name).as_ref().map(read).transpose()
    }

    pub fn or<T>(&self, name: &str, default: T, read: impl FnOnce(&Self) -> Result<T>) -> Result<T> {
        Ok(self.optional(name, read)?.unwrap_or(default))
    }

    /// Refuses an object that has more than one of these groups of keys.
    pub fn exclusive(&self, groups: &[&[&str]]) -> Result<()> {
        let mut present = groups.iter().filter_map(|group| group.iter().find_map(|name| Some((name, self.get(name)?))));
        match (present.next(), present.next()) {
            (Some((first, _)), Some((_, second))) => {
                Err(second.error(format!("it cannot be combined with `{first}`. Keep one of them")))
            }
            _ => Ok(()),
        }
    }

    pub fn items(&self) -> Result<Vec<Self>> {
        let items = self.value.as_array().ok_or_else(|| self.wrong_type("a list [ … ]"))?;
        Ok(items.iter().enumerate().map(|(index, item)| self.child(&index.to_string(), item)).collect())
    }

    pub fn list<T>(&self, read: impl FnMut(&Self) -> Result<T>) -> Result<Vec<T>> {
        self.items()?.iter().map(read).collect()
    }

    /// A list with one item for each axis.
    pub fn per_axis<T>(&self, read: impl FnMut(&Self) -> Result<T>) -> Result<Vec<T>> {
        let dimension = self.context.dimension;
        if self.value.as_array().is_none_or(|items| items.len() != dimension) {
            return Err(self.wrong_type(&format!("a list of {dimension} numbers, because `dimension` is {dimension}")));
        }
        self.list(read)
    }

    pub fn text(&self) -> Result<&'a str> {
        self.value.as_str().ok_or_else(|| self.wrong_type("text in quotes"))
    }

    /// Gmsh's groups may go by their numbers.
    pub fn name_or_number(&self) -> Result<String> {
        self.value.as_u64().map_or_else(|| self.text().map(String::from), |number| Ok(number.to_string()))
    }

    /// Reads the file that this value names, relative to the scenario.
    pub fn read_file<T>(&self, read: impl FnOnce(&Path) -> Result<T>) -> Result<T> {
        let path = self.context.folder.join(self.text()?);
        // A scenario written on Windows has backslashes in its paths.
        let path = if path.exists() { path } else { self.context.folder.join(self.text()?.replace('\\', "/")) };
        self.context.files.borrow_mut().push((self.key.clone(), path.clone()));
        read(&path).map_err(|error| self.error(error.to_string()))
    }

    pub fn flag(&self) -> Result<bool> {
        self.value.as_bool().ok_or_else(|| self.wrong_type("true or false"))
    }

    /// Letter case matters only where two choices differ in nothing else.
    pub fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T> {
        let word = self.text()?;
        let unknown =
            || self.error(format!("unknown value `{word}`. {}", suggest(word, choices.iter().map(|choice| choice.0))));
        let exact = choices.iter().find(|choice| choice.0 == word);
        exact
            .or_else(|| choices.iter().find(|choice| choice.0.eq_ignore_ascii_case(word)))
            .map(|choice| choice.1)
            .ok_or_else(unknown)
    }

    pub fn formula(&self, variables: &[&str]) -> Result<Expr> {
        match self.value {
            Value::String(text) => parse(text, variables, &self.context.parameters).map_err(|cause| self.error(cause)),
            other => {
                other.as_f64().map(Expr::constant).ok_or_else(|| self.wrong_type("a number or a formula in quotes"))
            }
        }
    }

    /// A formula of x, y, z, t and `extra`. In 2D, z is not a name.
    pub fn field_formula(&self, extra: &[&str]) -> Result<Expr> {
        let formula = self.formula(&[&["x", "y", "z", "t"], extra].concat())?;
        if self.context.dimension == 2 && formula.uses(2) {
            return Err(self.error("the formula uses z, but `dimension` is 2. Use x and y"));
        }
        Ok(formula)
    }

    pub fn number(&self) -> Result<f64> {
        let value = self.formula(&[])?.as_constant().unwrap_or(f64::NAN);
        // Products of a few such numbers still fit in an f64.
        if value.abs() <= 1e30 {
            Ok(value)
        } else {
            Err(self.error(format!("it comes to {value:e}. Give a finite number below 1e30")))
        }
    }

    pub fn positive(&self) -> Result<f64> {
        let value = self.number()?;
        if value >= 1e-30 { Ok(value) } else { Err(self.error(format!("it must be positive, not {}", short(value)))) }
    }

    pub fn not_negative(&self) -> Result<f64> {
        let value = self.number()?;
        if value >= 0.0 { Ok(value) } else { Err(self.error(format!("it must be 0 or more, not {}", short(value)))) }
    }

    pub fn count(&self, range: RangeInclusive<usize>) -> Result<usize> {
        let value = self.number()?;
        if value.fract() == 0.0 && value >= 0.0 && range.contains(&(value as usize)) {
            return Ok(value as usize);
        }
        Err(self.error(format!(
            "it must be a whole number from {} to {}, not {}",
            range.start(),
            range.end(),
            short(value)
        )))
    }

    pub fn vector(&self) -> Result<Vec3> {
        Ok(Vec3::from_iterator(self.per_axis(Self::number)?.into_iter().chain([0.0])))
    }

    pub fn direction(&self) -> Result<Vec3> {
        self.vector()?.try_normalize(0.0).ok_or_else(|| self.error("a direction cannot be zero"))
    }
}
