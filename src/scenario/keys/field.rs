//! One value of a scenario's JSON, with its place.

use crate::error::{Error, Result, suggest};
use crate::formula::{Expr, Parameters, parse};
use serde_json::Value;

/// A dotted key such as `obstacles.0.shape`, at which errors are reported.
#[derive(Clone, Debug, Default)]
pub struct Place(pub String);

impl Place {
    pub fn key(&self, name: impl std::fmt::Display) -> Self {
        Self(if self.0.is_empty() { name.to_string() } else { format!("{}.{name}", self.0) })
    }

    pub fn error(&self, message: impl Into<String>) -> Error {
        Error::at_key(&self.0, message)
    }

    /// An error at one of this object's keys.
    pub fn refuse<T>(&self, name: &str, message: impl Into<String>) -> Result<T> {
        Err(self.key(name).error(message))
    }

    /// Refuses the first of these keys that is given.
    pub fn refuse_any(&self, keys: &[(&str, bool)], message: &str) -> Result<()> {
        keys.iter().find(|(_, is_given)| *is_given).map_or(Ok(()), |(name, _)| self.refuse(name, message))
    }

    pub fn missing(&self, name: &str) -> Error {
        self.error(format!("the key `{name}` is missing. Add it"))
    }

    /// The meaning of a `word`. Letter case matters only where two choices differ in nothing else.
    pub fn choice<T: Clone>(&self, word: &str, choices: &[(&str, T)]) -> Result<T> {
        let words: Vec<&str> = choices.iter().map(|choice| choice.0).collect();
        self.position_of(word, &words).map(|index| choices[index].1.clone())
    }

    fn position_of(&self, word: &str, words: &[&str]) -> Result<usize> {
        let exact = words.iter().position(|known| *known == word);
        let found = exact.or_else(|| words.iter().position(|known| known.eq_ignore_ascii_case(word)));
        found.ok_or_else(|| self.error(format!("unknown value `{word}`. {}", suggest(word, words.iter().copied()))))
    }
}

/// What every value of one scenario is read against.
#[derive(Default)]
pub struct Context {
    pub parameters: Parameters,
    pub dimension: usize,
}

pub struct Field<'a> {
    pub value: &'a Value,
    pub at: Place,
    pub context: &'a Context,
}

impl<'a> Field<'a> {
    pub fn wrong_type(&self, wanted: &str) -> Error {
        let found = match self.value {
            Value::Array(items) => format!("a list of {}", items.len()),
            Value::Object(_) => "an object".into(),
            other => other.to_string().chars().take(60).collect(),
        };
        self.at.error(format!("expected {wanted}, found {found}"))
    }

    pub fn child(&self, name: impl std::fmt::Display, value: &'a Value) -> Self {
        Self { value, at: self.at.key(name), context: self.context }
    }

    /// A key whose value is null counts as left out.
    pub fn get(&self, name: &str) -> Option<Self> {
        self.value.get(name).filter(|value| !value.is_null()).map(|value| self.child(name, value))
    }

    /// Hands `read` the value of a key, or else its `default`, which is JSON, or else nothing.
    pub fn visit(&self, name: &str, default: Option<&str>, read: &mut dyn FnMut(&Field)) {
        if let Some(field) = self.get(name) {
            read(&field);
        } else if let Some(value) = default.and_then(|text| serde_json::from_str(text).ok()) {
            read(&Field { value: &value, at: self.at.key(name), context: self.context });
        }
    }

    pub fn names(&self) -> Result<Vec<&'a String>> {
        Ok(self.value.as_object().ok_or_else(|| self.wrong_type("an object { … }"))?.keys().collect())
    }

    /// Checks that this is an object with no other keys than `valid`.
    pub fn allow(&self, valid: &[&str]) -> Result<()> {
        let unknown = self.names()?.into_iter().find(|name| !valid.contains(&name.as_str()));
        unknown.map_or(Ok(()), |name| {
            self.at.refuse(name, format!("unknown key `{name}`. {}", suggest(name, valid.iter().copied())))
        })
    }

    /// Refuses an object that has keys of more than one group. In `groups` a bar parts the groups, and a space their keys.
    pub fn keep_apart(&self, groups: &str) -> Result<()> {
        let mut present =
            groups.split('|').filter_map(|group| group.split_whitespace().find(|name| self.get(name).is_some()));
        match (present.next(), present.next()) {
            (Some(first), Some(second)) => {
                self.at.refuse(second, format!("it cannot be combined with `{first}`. Keep one of them"))
            }
            _ => Ok(()),
        }
    }

    pub fn choice<T: Clone>(&self, choices: &[(&str, T)]) -> Result<T> {
        self.at.choice(self.value.as_str().ok_or_else(|| self.wrong_type("text in quotes"))?, choices)
    }

    /// A number, or a formula of the parameters and these `variables`. In 2D, z is not a name.
    pub fn formula(&self, variables: &[&str]) -> Result<Expr> {
        let formula = match self.value {
            Value::String(text) => {
                parse(text, variables, &self.context.parameters).map_err(|cause| self.at.error(cause))?
            }
            other => {
                other.as_f64().map(Expr::constant).ok_or_else(|| self.wrong_type("a number or a formula in quotes"))?
            }
        };
        if self.context.dimension == 2 && variables.get(2) == Some(&"z") && formula.uses(2) {
            return Err(self.at.error("the formula uses z, but `dimension` is 2. Use x and y"));
        }
        Ok(formula)
    }
}
