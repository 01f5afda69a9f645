//! The units that the headings of tables name.

use super::text::is_same_name;
use std::f64::consts::{PI, TAU};

/// What a unit measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measure {
    Time,
    Frequency,
    Length,
    Area,
    Speed,
    Angle,
    Pressure,
    Force,
    ForcePerLength,
    TorquePerLength,
    /// Pressure over velocity, in Pa s/m.
    Impedance,
    /// Velocity over pressure, in m/(Pa s).
    Admittance,
    /// Decibels.
    Level,
    /// Per cent.
    Share,
    /// Anything that no table is read for, such as a temperature.
    Other,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unit {
    pub name: &'static str,
    pub measure: Measure,
    /// The unit's size in SI units. Angles are in radians, and frequencies in cycles a second.
    pub size: f64,
}

/// The spellings of each unit, without spaces. Of those that differ in letter case only, the usual one is first.
const UNITS: [(&[&str], Measure, f64); 46] = [
    (&["s", "sec", "secs", "second", "seconds"], Measure::Time, 1.0),
    (&["ms", "msec", "millisecond", "milliseconds"], Measure::Time, 1e-3),
    (&["µs", "μs", "us", "usec", "microsecond", "microseconds"], Measure::Time, 1e-6),
    (&["ns", "nsec", "nanoseconds"], Measure::Time, 1e-9),
    (&["min", "minutes"], Measure::Time, 60.0),
    (&["h", "hours"], Measure::Time, 3600.0),
    (&["Hz", "hertz"], Measure::Frequency, 1.0),
    (&["kHz"], Measure::Frequency, 1e3),
    (&["MHz"], Measure::Frequency, 1e6),
    (&["rad/s"], Measure::Frequency, 1.0 / TAU),
    (&["m", "metre", "metres", "meter", "meters"], Measure::Length, 1.0),
    (&["cm"], Measure::Length, 1e-2),
    (&["mm"], Measure::Length, 1e-3),
    (&["µm", "μm", "um"], Measure::Length, 1e-6),
    (&["km"], Measure::Length, 1e3),
    (&["ft", "feet"], Measure::Length, 0.3048),
    (&["in", "inch", "inches"], Measure::Length, 0.0254),
    (&["m²", "m2"], Measure::Area, 1.0),
    (&["cm²", "cm2"], Measure::Area, 1e-4),
    (&["mm²", "mm2"], Measure::Area, 1e-6),
    (&["m/s", "m/sec", "mps", "ms-1", "ms⁻¹"], Measure::Speed, 1.0),
    (&["mm/s"], Measure::Speed, 1e-3),
    (&["cm/s"], Measure::Speed, 1e-2),
    (&["km/s"], Measure::Speed, 1e3),
    (&["ft/s", "ft/sec", "fps"], Measure::Speed, 0.3048),
    (&["°", "deg", "degree", "degrees"], Measure::Angle, PI / 180.0),
    (&["rad", "radian", "radians"], Measure::Angle, 1.0),
    (&["Pa"], Measure::Pressure, 1.0),
    (&["hPa", "mbar"], Measure::Pressure, 1e2),
    (&["kPa"], Measure::Pressure, 1e3),
    (&["MPa"], Measure::Pressure, 1e6),
    (&["mPa"], Measure::Pressure, 1e-3),
    (&["µPa", "μPa", "uPa"], Measure::Pressure, 1e-6),
    (&["bar"], Measure::Pressure, 1e5),
    (&["N"], Measure::Force, 1.0),
    (&["kN"], Measure::Force, 1e3),
    (&["mN"], Measure::Force, 1e-3),
    (&["lbf"], Measure::Force, 4.448_221_615_260_5),
    (&["N/m"], Measure::ForcePerLength, 1.0),
    (&["kN/m", "N/mm"], Measure::ForcePerLength, 1e3),
    (&["Nm/m", "N-m/m"], Measure::TorquePerLength, 1.0),
    (&["Pas/m", "Ns/m3", "Ns/m³", "kg/m2s", "kg/m²s", "kg/m2/s", "rayl", "rayls"], Measure::Impedance, 1.0),
    (&["m/Pas", "m/s/Pa", "1/rayl"], Measure::Admittance, 1.0),
    (&["dB", "dBA", "dBSPL", "dBFS"], Measure::Level, 1.0),
    (&["°C", "degC", "K", "psu", "dbar", "m/s2", "m/s²", "deg/s", "rpm", "Nm", "N-m"], Measure::Other, 1.0),
    (&["%"], Measure::Share, 0.01),
];

impl Unit {
    /// The unit that is spelt so. Spaces, brackets and the signs of products and powers do not count.
    pub fn named(spelling: &str) -> Option<Self> {
        let plain = spelling.replace([' ', '(', ')', '[', ']', '*', '·', '⋅', '.', '^'], "");
        let find = |is_same: fn(&str, &str) -> bool| {
            let own = UNITS.iter().find(|(spellings, ..)| spellings.iter().any(|known| is_same(&plain, known)));
            own.map(|&(spellings, measure, size)| Self { name: spellings[0], measure, size })
        };
        find(|read, known| read == known).or_else(|| find(is_same_name))
    }
}
