//! The names of the units, for labels.

/// Names of the scenario's units, for axis labels.
#[derive(Clone, Debug, Default)]
pub struct Units {
    pub length: Option<String>,
    pub time: Option<String>,
}

impl Units {
    pub fn frequency(&self) -> Option<String> {
        self.time.as_ref().map(|unit| if unit == "s" { "Hz".into() } else { format!("1/{unit}") })
    }

    pub fn speed(&self) -> Option<String> {
        Some(format!("{}/{}", self.length.as_ref()?, self.time.as_ref()?))
    }
}
