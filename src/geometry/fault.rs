//! What is wrong with a shape from a file, and what was changed in it.

use super::space::{Vec3, place};
use serde::Serialize;

/// A kind of defect that cannot be repaired: how often it occurs, and where first.
#[derive(Clone, Debug, Serialize)]
pub struct Fault {
    pub what: &'static str,
    pub count: usize,
    pub first: [f64; 3],
    #[serde(skip)]
    pub remedy: &'static str,
}

impl Fault {
    pub fn among(what: &'static str, remedy: &'static str, mut places: impl Iterator<Item = Vec3>) -> Option<Self> {
        places.next().map(|first| Self { what, count: 1 + places.count(), first: first.into(), remedy })
    }

    pub fn describe(&self, dimension: usize) -> String {
        format!("{} {}, the first at {}. {}", self.count, self.what, place(self.first.into(), dimension), self.remedy)
    }
}

/// "`verb` 3 `things`", or nothing for none.
pub fn change(verb: &str, count: usize, things: &str) -> Option<String> {
    (count > 0).then(|| format!("{verb} {count} {things}"))
}
