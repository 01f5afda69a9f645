//! The scenarios that ship inside the binary.

macro_rules! built_in {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../scenarios/", $name, ".json")))),*]
    };
}

/// Each name with its text. Those under `paper/` run as published.
pub const BUILT_IN: &[(&str, &str)] = built_in! {
    "barrier", "bubble", "bubble-ambient", "bubble-chord", "bubble-newton", "doppler-fixed", "doppler-left",
    "doppler-right", "doppler-rising", "drone", "fireball-ambient", "fireball-hot", "fish", "head", "loudspeaker",
    "mach-study", "muffler", "propeller-wing", "room", "rotor", "shallow-sea", "siren", "sonar-passing", "time-dependent",
    "time-dependent-volume", "tractor", "turbine-fixed", "turbine-rotating",
    "paper/bubble-ambient", "paper/bubble-chord", "paper/bubble-newton", "paper/doppler-fixed",
    "paper/doppler-left", "paper/doppler-right", "paper/doppler-rising", "paper/fireball-ambient", "paper/fireball-hot",
    "paper/mach-study", "paper/time-dependent-double", "paper/time-dependent-single", "paper/turbine-fixed",
    "paper/turbine-rotating",
};
