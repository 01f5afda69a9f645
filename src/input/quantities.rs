//! What the columns of tables stand for, and the headings that state it.

use super::units::Measure;

/// Something that a column may hold.
pub struct Quantity {
    /// What messages call it.
    pub name: &'static str,
    /// The headings that state it, in lower case and the most definite first. Their words may stand in any order.
    pub headings: &'static [&'static str],
    /// Headings that state it only together with a unit of it. `*` stands for any heading.
    pub symbols: &'static [&'static str],
    /// What its unit may measure.
    pub measures: &'static [Measure],
}

const fn quantity(name: &'static str, headings: &'static [&'static str], measures: &'static [Measure]) -> Quantity {
    Quantity { name, headings, symbols: &[], measures }
}

const LENGTH: &[Measure] = &[Measure::Length];
const ANGLE: &[Measure] = &[Measure::Angle];
/// In 2D a force is one for each metre of the line.
const FORCE: &[Measure] = &[Measure::Force, Measure::ForcePerLength];
const WALL: &[Measure] = &[Measure::Impedance, Measure::Admittance];

pub const TIME: Quantity = Quantity {
    symbols: &["*"],
    ..quantity(
        "time",
        &["time", "t", "timestamp", "times", "sample time", "stamp", "seconds", "zeit", "temps", "tiempo", "tempo"],
        &[Measure::Time],
    )
};
/// A recorded signal is as often named after its sensor, so `Table::assign` also takes the one column that is left.
pub const SIGNAL: Quantity = quantity(
    "signal",
    &["value", "signal", "pressure", "sound pressure", "amplitude", "p"],
    &[Measure::Pressure, Measure::Force, Measure::ForcePerLength, Measure::Speed],
);

pub const POSITION: [Quantity; 3] = [
    quantity("x", &["x", "dx", "tx", "px", "posx", "xpos", "x/c"], LENGTH),
    quantity("y", &["y", "dy", "ty", "py", "posy", "ypos", "y/c"], LENGTH),
    quantity("z", &["z", "dz", "tz", "pz", "posz", "zpos"], LENGTH),
];
/// The second coordinate of a plane curve, which may have been cut from a body in the xz plane.
pub const ORDINATE: Quantity = quantity("y", &["y", "y/c", "z", "z/c"], LENGTH);
/// The real part is first.
pub const QUATERNION: [Quantity; 4] = [
    quantity("qw", &["qw", "q w", "quat w", "quaternion w", "orientation w", "rotation w", "rot w", "w"], &[]),
    quantity("qx", &["qx", "q x", "quat x", "quaternion x", "orientation x", "rotation x", "rot x"], &[]),
    quantity("qy", &["qy", "q y", "quat y", "quaternion y", "orientation y", "rotation y", "rot y"], &[]),
    quantity("qz", &["qz", "q z", "quat z", "quaternion z", "orientation z", "rotation z", "rot z"], &[]),
];
pub const YAW_PITCH_ROLL: [Quantity; 3] = [
    quantity("yaw", &["yaw", "yaw angle", "heading", "psi"], ANGLE),
    quantity("pitch", &["pitch", "pitch angle", "theta"], ANGLE),
    quantity("roll", &["roll", "roll angle", "phi"], ANGLE),
];
pub const ROTATION_VECTOR: [Quantity; 3] = [
    quantity("rx", &["rx", "r x", "rotation x", "rot x", "rotvec x", "angle x"], ANGLE),
    quantity("ry", &["ry", "r y", "rotation y", "rot y", "rotvec y", "angle y"], ANGLE),
    quantity("rz", &["rz", "r z", "rotation z", "rot z", "rotvec z", "angle z"], ANGLE),
];
pub const PLANE_ANGLE: Quantity =
    quantity("angle", &["angle", "yaw", "heading", "rotation", "theta", "phi", "pitch", "alpha"], ANGLE);

pub const TOTAL_FORCE: [Quantity; 3] = [
    quantity("force x", &["total x", "fx", "f x", "force x", "forces x", "x"], FORCE),
    quantity("force y", &["total y", "fy", "f y", "force y", "forces y", "y"], FORCE),
    quantity("force z", &["total z", "fz", "f z", "force z", "forces z", "z"], FORCE),
];
/// The parts that some flow solvers write in place of the total force.
pub const PARTIAL_FORCES: [[Quantity; 3]; 3] = [
    [
        quantity("pressure force x", &["forces pressure x", "force pressure x", "pressure x"], FORCE),
        quantity("pressure force y", &["forces pressure y", "force pressure y", "pressure y"], FORCE),
        quantity("pressure force z", &["forces pressure z", "force pressure z", "pressure z"], FORCE),
    ],
    [
        quantity("viscous force x", &["forces viscous x", "force viscous x", "viscous x"], FORCE),
        quantity("viscous force y", &["forces viscous y", "force viscous y", "viscous y"], FORCE),
        quantity("viscous force z", &["forces viscous z", "force viscous z", "viscous z"], FORCE),
    ],
    [
        quantity("porous force x", &["forces porous x", "force porous x", "porous x"], FORCE),
        quantity("porous force y", &["forces porous y", "force porous y", "porous y"], FORCE),
        quantity("porous force z", &["forces porous z", "force porous z", "porous z"], FORCE),
    ],
];

pub const HEIGHT: Quantity = quantity("height", &["height", "altitude", "elevation", "z", "y", "höhe", "h"], LENGTH);
pub const DEPTH: Quantity =
    quantity("depth", &["depth", "depsm", "depfm", "tiefe", "profondeur", "profundidad"], LENGTH);
pub const SOUND_SPEED: Quantity = quantity(
    "speed",
    &[
        "sound speed",
        "sound velocity",
        "soundspeed",
        "speed",
        "c",
        "sv",
        "svel",
        "svcm",
        "ssp",
        "cp",
        "velocity",
        "celerity",
        "schallgeschwindigkeit",
    ],
    &[Measure::Speed],
);

pub const FREQUENCY: Quantity = Quantity {
    symbols: &["*"],
    ..quantity(
        "frequency",
        &[
            "frequency",
            "freq",
            "f",
            "frequenz",
            "fréquence",
            "frecuencia",
            "omega",
            "angular frequency",
            "band",
            "octave",
        ],
        &[Measure::Frequency],
    )
};
pub const REAL_PART: Quantity = quantity(
    "real part",
    &["resistance", "conductance", "real", "re", "zre", "rez", "zreal", "zr", "yre", "rey", "yreal", "yr"],
    WALL,
);
pub const IMAGINARY_PART: Quantity = quantity(
    "imaginary part",
    &["reactance", "susceptance", "imaginary", "imag", "im", "zim", "imz", "zimag", "zi", "yim", "imy", "yimag", "yi"],
    WALL,
);
pub const MAGNITUDE: Quantity =
    quantity("magnitude", &["magnitude", "modulus", "abs", "mag", "mod", "amplitude", "betrag"], WALL);
pub const PHASE: Quantity = quantity("phase", &["phase", "phase angle", "arg", "argument", "angle", "phi"], ANGLE);

/// Its one unit is per cent.
pub const ABSORPTION: Quantity = quantity(
    "absorption coefficient",
    &[
        "absorption coefficient",
        "absorption",
        "alpha",
        "α",
        "αs",
        "αp",
        "absorptionsgrad",
        "coefficient",
        "coeff",
        "abs",
        "a",
    ],
    &[Measure::Share],
);

pub const RADIUS: Quantity = quantity("radius", &["radius", "r", "r/r", "radial position"], LENGTH);
pub const THRUST: Quantity = Quantity {
    symbols: &["dt", "t"],
    ..quantity("thrust", &["thrust", "dt/dr", "normal", "np", "fn"], &[Measure::ForcePerLength])
};
/// A torque for each metre of the radius is in N m/m, or N.
pub const TORQUE: Quantity = Quantity {
    symbols: &["dq", "q"],
    ..quantity("torque", &["torque", "dq/dr"], &[Measure::TorquePerLength, Measure::Force])
};
/// The load against the rotation.
pub const DRAG: Quantity =
    quantity("drag", &["tangential", "inplane", "in plane", "tp", "ft", "drag"], &[Measure::ForcePerLength]);
pub const AREA: Quantity = Quantity { symbols: &["a", "s"], ..quantity("area", &["area"], &[Measure::Area]) };
pub const AZIMUTH: Quantity = quantity("azimuth", &["azimuth", "azimuth angle", "psi"], ANGLE);
pub const DIRECTION: [Quantity; 2] = [
    quantity("azimuth", &["azimuth", "azimuth angle", "azim", "azi", "az"], ANGLE),
    quantity("elevation", &["elevation", "elevation angle", "elev", "ele", "el"], ANGLE),
];

/// Words that make a heading one of something else: `x velocity` is no x, and `thrust coefficient` no thrust.
pub const OTHER_MEANINGS: &str = "\
    a absorption acc accel acceleration angle angular annular annulus attack ax ay az cd cl coef coeff coefficient \
    conductivity count cov covariance cq ct current db delta density dev deviation diff disc disk err error factor \
    frame gradient gyro id idx index induction inflow iteration level lift mach max moment moments noise number \
    omega orientation porous pressure q quat quaternion rate ratio rms rot rotation rotvec row sal salinity sample \
    samples sd shear sigma spl std step swept temp temperature tip twist uncertainty v var variance vel velocity \
    viscous vx vy vz w wind";

/// Words that head a counter or a spectrum, and so no signal.
pub const NO_SIGNAL: &str = "count db frame freq frequency id idx index iteration level row spl step";

/// Words that make a line the title of a table.
pub const TITLE_WORDS: [&str; 7] = ["profile", "table", "data", "cast", "history", "recording", "trace"];

/// Whether some table's heading would use this word.
pub fn is_known(word: &str) -> bool {
    let single = [&TIME, &SIGNAL, &PLANE_ANGLE, &HEIGHT, &DEPTH, &SOUND_SPEED, &FREQUENCY, &REAL_PART];
    let more = [&IMAGINARY_PART, &MAGNITUDE, &PHASE, &RADIUS, &THRUST, &TORQUE, &DRAG, &AREA, &AZIMUTH, &ABSORPTION];
    let sets: [&[Quantity]; 5] = [&POSITION, &QUATERNION, &YAW_PITCH_ROLL, &ROTATION_VECTOR, &TOTAL_FORCE];
    let all = single.into_iter().chain(more).chain(sets.into_iter().flatten());
    all.flat_map(|own| own.headings).chain([&OTHER_MEANINGS]).flat_map(|words| words.split(' ')).any(|own| own == word)
}
