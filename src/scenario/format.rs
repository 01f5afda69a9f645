//! The format of a scenario as a whole.

/// The version of the scenario format that this release writes. It reads this one and all before it.
pub const FORMAT_VERSION: usize = 1;

/// The JSON Schema of the format, for editors.
pub const SCHEMA: &str = include_str!("schema.json");

pub const ROOT_KEYS: [&str; 13] = [
    "version",
    "description",
    "dimension",
    "parameters",
    "medium",
    "planes",
    "obstacles",
    "incident",
    "time",
    "sensors",
    "solver",
    "output",
    "$schema",
];
