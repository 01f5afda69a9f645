//! The names of the units, for labels.

use crate::error::short;

/// Names of the scenario's units, for axis labels.
#[derive(Clone, Debug, Default)]
pub struct Units {
    pub length: Option<String>,
    pub time: Option<String>,
    /// The pressure at 0 dB, where the field is a pressure. All units are then SI.
    pub reference: Option<f64>,
}

impl Units {
    pub fn field_name(&self, is_total: bool) -> String {
        let part = if is_total { "total" } else { "scattered" };
        format!("{} {}", part, if self.reference.is_some() { "pressure" } else { "field" })
    }

    /// The field's name with its unit.
    pub fn field(&self, is_total: bool) -> String {
        self.field_name(is_total) + if self.reference.is_some() { " (Pa)" } else { "" }
    }

    /// The unit of a level, or of an exposure, which is the integral of the square over time.
    pub fn decibels(&self, is_exposure: bool) -> String {
        match self.reference.map(|pressure| short(1e6 * pressure)) {
            Some(reference) if is_exposure => format!("dB re ({reference} µPa)² s"),
            Some(reference) => format!("dB re {reference} µPa"),
            None => "dB re 1".into(),
        }
    }

    /// The same of a tone, or of the exposure within one unit of frequency.
    pub fn line_decibels(&self, is_exposure: bool) -> String {
        let band = self.frequency().filter(|_| is_exposure).map_or(String::new(), |unit| format!(" per {unit}"));
        self.decibels(is_exposure) + &band
    }

    /// A frequency with its unit.
    pub fn in_cycles(&self, frequency: f64) -> String {
        self.frequency()
            .map_or_else(|| format!("f = {}", short(frequency)), |unit| format!("{} {unit}", short(frequency)))
    }

    pub fn frequency(&self) -> Option<String> {
        self.time.as_ref().map(|unit| if unit == "s" { "Hz".into() } else { format!("1/{unit}") })
    }

    pub fn speed(&self) -> Option<String> {
        Some(format!("{}/{}", self.length.as_ref()?, self.time.as_ref()?))
    }
}
