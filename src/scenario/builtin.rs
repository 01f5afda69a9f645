//! The scenarios that ship inside the binary.

macro_rules! built_in {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../scenarios/", $name, ".json")))),*]
    };
}

/// Each name with its text. Those under `paper/` run as published.
pub const BUILT_IN: &[(&str, &str)] = built_in![
    "doppler-fixed",
    "doppler-left",
    "doppler-right",
    "doppler-rising",
    "mach-study",
    "turbine-fixed",
    "turbine-rotating",
    "paper/doppler-fixed",
    "paper/doppler-left",
    "paper/doppler-right",
    "paper/doppler-rising",
    "paper/mach-study",
    "paper/turbine-fixed",
    "paper/turbine-rotating",
];
