//! The units in which a scenario gives its lengths and times, into which those of its tables are converted.

use crate::formula::Expr;
use crate::input::{Measure, Unit};
use serde_json::Value;
use std::ops::RangeInclusive;

/// A sound speed in one of these ranges is that of air or of water, in m/s.
const SI_SPEEDS: [RangeInclusive<f64>; 2] = [250.0..=400.0, 1400.0..=1600.0];

/// Each is None where the scenario does not tell.
#[derive(Clone, Copy, Default)]
pub struct SceneUnits {
    /// The metres in its unit of length.
    metres: Option<f64>,
    /// The seconds in its unit of time.
    seconds: Option<f64>,
    /// ρc of a uniform fluid, in Pa s/m.
    impedance: Option<f64>,
}

impl SceneUnits {
    /// The units that the `document` names in `output.units`. Otherwise SI units, if it has a `density` or its sound `speed`
    /// is one in m/s. That is None for a profile.
    pub fn of(document: &Value, speed: Option<&Expr>, density: Option<f64>) -> Self {
        let at_origin = speed.and_then(|own| own.substitute(&[0.0; 5].map(Expr::constant)).as_constant());
        let is_si =
            density.is_some() || at_origin.is_some_and(|speed| SI_SPEEDS.iter().any(|range| range.contains(&speed)));
        let size = |key: &str, measure: Measure, is_si: bool| match document["output"]["units"][key].as_str() {
            Some(name) => Unit::named(name).filter(|unit| unit.measure == measure).map(|unit| unit.size),
            None => is_si.then_some(1.0),
        };
        Self {
            metres: size("length", Measure::Length, is_si),
            // Measured profiles are in feet as well as in metres, but always for each second.
            seconds: size("time", Measure::Time, is_si || speed.is_none()),
            impedance: density.zip(speed.and_then(|own| own.as_constant())).map(|(density, speed)| density * speed),
        }
    }

    /// The metres and the seconds in its units, if it tells both.
    pub fn in_si(&self) -> Option<[f64; 2]> {
        Some([self.metres?, self.seconds?])
    }

    /// The factor from `unit` into the scenario's units. Angles become radians, and impedances relative to ρc. Where
    /// the scenario does not tell, a table in SI units is taken to be in its own, and any other has no factor.
    pub fn factor(&self, unit: Unit) -> Option<f64> {
        let own = match unit.measure {
            Measure::Time => self.seconds,
            Measure::Frequency => self.seconds.map(f64::recip),
            Measure::Length => self.metres,
            Measure::Area => self.metres.map(|metres| metres * metres),
            Measure::Speed => self.metres.zip(self.seconds).map(|(metres, seconds)| metres / seconds),
            Measure::Impedance => return self.impedance.map(f64::recip),
            Measure::Admittance => return self.impedance,
            _ => Some(1.0),
        };
        own.or((unit.size == 1.0 || unit.name == "rad/s").then_some(1.0)).map(|own| unit.size / own)
    }
}
