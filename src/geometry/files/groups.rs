//! The named parts of a mesh file, and those of them that are wanted.

use std::collections::BTreeSet;

#[derive(Default)]
pub struct Groups {
    /// Empty for the whole file.
    wanted: Vec<String>,
    /// Every name that the reader has met.
    pub names: BTreeSet<String>,
}

impl Groups {
    pub fn wanting(wanted: Vec<String>) -> Self {
        Self { wanted, names: BTreeSet::new() }
    }

    /// Whether something that goes by these names is to be used.
    pub fn takes(&mut self, names: &[String]) -> bool {
        for name in names {
            if !self.names.contains(name) {
                self.names.insert(name.clone());
            }
        }
        self.wanted.is_empty()
            || self.wanted.iter().any(|wanted| names.iter().any(|name| name.eq_ignore_ascii_case(wanted)))
    }

    /// A wanted name that the file does not have.
    pub fn missing(&self) -> Option<&String> {
        self.wanted.iter().find(|wanted| !self.names.iter().any(|name| name.eq_ignore_ascii_case(wanted)))
    }
}
