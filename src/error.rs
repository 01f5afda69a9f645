//! The one error type, split by whose move it is next.

use serde::{Deserialize, Serialize};
use std::fmt;
use std::path::Path;

/// Who has to act on an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The scenario, a file that it names or an option is at fault. The command exits with 2.
    Input,
    /// Valid work could not be completed. The command exits with 1.
    Run,
}

/// Why valid work stopped, for a caller that treats one cause apart from the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Failure {
    /// The scheme is unstable on this problem.
    Growth,
    /// A formula of the user's gave a value that is not a number.
    NotFinite,
    SpeedNotPositive,
    SingularSystem,
    Device,
    Interrupted,
    /// A finer run has used up the time limit.
    OutOfTime,
    /// Another rank has failed, and its error is still to come.
    Elsewhere,
    /// Another rank may be dead, so nothing more can be exchanged.
    RankLost,
}

/// A failure, worded for the user: the place, the cause and the remedy.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    failure: Option<Failure>,
    message: String,
    /// The dotted scenario key at fault, until `located` turns it into a file position.
    key: Option<String>,
}

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Hears of the share of some work that is done, and may stop the work by an error.
pub(crate) type OnProgress<'a> = &'a dyn Fn(f64) -> Result<()>;

impl Error {
    /// Whether the input or the run is at fault.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Input, failure: None, message: message.into(), key: None }
    }

    pub(crate) fn run(message: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Run, failure: None, message: message.into(), key: None }
    }

    pub(crate) fn failed(failure: Failure, message: impl Into<String>) -> Self {
        Self::run(message).because_of(failure)
    }

    pub(crate) fn because_of(self, failure: Failure) -> Self {
        Self { failure: Some(failure), ..self }
    }

    pub(crate) fn failure(&self) -> Option<Failure> {
        self.failure
    }

    pub(crate) fn has_key(&self) -> bool {
        self.key.is_some()
    }

    pub(crate) fn at_key(key: impl Into<String>, message: impl Into<String>) -> Self {
        Self { key: Some(key.into()), ..Self::input(message) }
    }

    pub(crate) fn writing(path: &Path, cause: impl fmt::Display) -> Self {
        Self::run(format!(
            "cannot write {}: {cause}. Check the free space and the permissions, or choose another --out",
            path.display()
        ))
    }

    /// Puts a file name or a similar context in front of the message.
    pub(crate) fn within(mut self, context: impl fmt::Display) -> Self {
        self.message = format!("{context}: {}", self.message);
        self
    }

    pub(crate) fn reworded(self, change: impl FnOnce(String) -> String) -> Self {
        Self { message: change(self.message), ..self }
    }

    /// For another rank.
    pub(crate) fn to_words(&self) -> Vec<u32> {
        let parts = serde_json::json!((self.kind == ErrorKind::Input, self.failure, self.to_string()));
        parts.to_string().chars().map(u32::from).collect()
    }

    pub(crate) fn from_words(words: &[u32]) -> Option<Self> {
        let text: String = words.iter().copied().filter_map(char::from_u32).collect();
        let (is_input, failure, message): (bool, _, String) = serde_json::from_str(&text).ok()?;
        Some(Self { failure, ..if is_input { Self::input(message) } else { Self::run(message) } })
    }

    /// Puts the file position of the faulty key in front of the message.
    pub(crate) fn located(mut self, place_of: impl Fn(&str) -> String) -> Self {
        match self.key.take() {
            Some(key) if key.is_empty() => self.within(place_of("")),
            Some(key) => self.within(format!("{}: {key}", place_of(&key))),
            None => self,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.key {
            Some(key) => write!(f, "{key}: {}", self.message),
            None => f.write_str(&self.message),
        }
    }
}

impl std::error::Error for Error {}

/// "Did you mean …" with the nearest of the valid words, followed by all of them.
pub(crate) fn suggest<'a>(word: &str, valid: impl IntoIterator<Item = &'a str>) -> String {
    nearest_of(word, &valid.into_iter().collect::<Vec<_>>())
}

#[inline(never)]
fn nearest_of(word: &str, valid: &[&str]) -> String {
    let distance = |candidate: &&&str| {
        let (word, candidate) = (word.to_lowercase(), candidate.to_lowercase());
        let is_part = word.len() > 2 && (candidate.starts_with(&word) || word.starts_with(&candidate));
        let edits = strsim::damerau_levenshtein(&word, &candidate);
        // A slip seldom hits the first letter.
        let starts_otherwise = word.chars().next() != candidate.chars().next();
        let likeness = (1e6 * strsim::jaro(&word, &candidate)) as i64;
        (if is_part { edits.min(2) } else { edits }, starts_otherwise, -likeness)
    };
    match valid.iter().min_by_key(distance) {
        Some(nearest) => format!("Did you mean `{nearest}`? Valid here: {}", valid.join(", ")),
        None => "None is defined".into(),
    }
}

/// A number to four significant digits, for messages and labels.
pub(crate) fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.3e}").parse().unwrap_or(value);
    if rounded == 0.0 {
        "0".into()
    } else if (1e-4..1e6).contains(&rounded.abs()) {
        format!("{rounded}")
    } else {
        format!("{rounded:e}")
    }
}

/// An estimate, to two significant digits.
pub(crate) fn two_digits(value: f64) -> String {
    short(format!("{value:.1e}").parse().unwrap_or(value))
}

/// A share in per cent, to two digits or more.
pub fn percent(share: f64) -> String {
    format!("{:.*} %", (1.0 - (100.0 * share).log10().floor()).clamp(0.0, 4.0) as usize, 100.0 * share)
}
