//! The named parts of a mesh file, and those of them that are wanted.

use crate::input::text::is_same_name;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Default)]
pub struct Groups {
    /// Empty for the whole file.
    wanted: Vec<String>,
    /// Every name that the reader has met.
    pub names: BTreeSet<String>,
    labels: BTreeMap<Vec<String>, u32>,
}

impl Groups {
    pub fn wanting(wanted: Vec<String>) -> Self {
        Self { wanted, ..Self::default() }
    }

    /// Whether something that goes by these names is to be used.
    pub fn takes(&mut self, names: &[String]) -> bool {
        for name in names {
            if !self.names.contains(name) {
                self.names.insert(name.clone());
            }
        }
        self.wanted.is_empty() || self.wanted.iter().any(|wanted| names.iter().any(|name| is_same_name(name, wanted)))
    }

    /// One number for all faces that go by the same names: from 1, and 0 for no name.
    pub fn label(&mut self, names: &[String]) -> u32 {
        let next = self.labels.len() as u32 + 1;
        match self.labels.get(names) {
            Some(&label) => label,
            None if names.is_empty() => 0,
            None => *self.labels.entry(names.to_vec()).or_insert(next),
        }
    }

    /// The names of each label, from label 1 on.
    pub fn of_labels(&self) -> Vec<Vec<String>> {
        let by_label: BTreeMap<u32, Vec<String>> =
            self.labels.iter().map(|(names, &label)| (label, names.clone())).collect();
        by_label.into_values().collect()
    }

    /// A wanted name that the file does not have.
    pub fn missing(&self) -> Option<&String> {
        self.wanted.iter().find(|wanted| !self.names.iter().any(|name| is_same_name(name, wanted)))
    }
}
