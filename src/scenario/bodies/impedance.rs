//! A wall's impedance: a number, an oscillator, porous matter, or a table. That lists the impedance, admittance or reflection coefficient, in parts or in magnitude and phase.

use crate::error::{Error, Result, percent, short};
use crate::geometry::spaced;
use crate::input::quantities::{FREQUENCY, IMAGINARY_PART, MAGNITUDE, PHASE, REAL_PART};
use crate::input::{Heading, Measure, Table};
use crate::problem::{Admittance, Lining, Measured, PassiveFit, fit_passive, porous_half_space, porous_layer};
use crate::scenario::keys::{Either, Number, Positive, Text, number_within, object, value, words};
use crate::scenario::reader::{Numbers, Reader};
use crate::scenario::tables::columns::{Column, Columns, choose_columns, convert, indices, open_table, report_columns};
use nalgebra::Complex;
use std::f64::consts::{PI, TAU};
use std::path::Path;

/// The errors of a table's fit, in the reflection coefficient, that get a warning and that are refused.
const MISFITS: [f64; 2] = [0.03, 0.25];
/// A negative resistance is the noise of a measurement while the reflection coefficient exceeds 1 by no more than this.
const MOST_EXCESS: f64 = 0.05;
/// A table is in the other time dependence if it fits so many times better in that,
const CAUSAL_GAIN: f64 = 2.0;
/// and misses by more than this in its own, in the root mean square of the reflection coefficient.
const LEAST_ACAUSAL_MISFIT: f64 = 2e-3;
/// A table with all its impedances above the first of these, and most above the second, is hardly relative to ρc.
const ALL_BUT_HARD: [f64; 2] = [20.0, 100.0];
/// Each time dependence, with the sign of a mass's reactance under it.
const TIME_DEPENDENCES: [(&str, f64); 2] = [("exp(+iwt)", 1.0), ("exp(-iwt)", -1.0)];

/// In m/s, and in Hz: the air in a porous layer, and the frequencies between which that is fitted.
const SPEED_IN_AIR: f64 = 343.0;
const POROUS_BAND: [f64; 2] = [5.0, 16e3];

/// The complex number that a table lists.
#[derive(Clone, Copy, PartialEq)]
enum Listed {
    Impedance,
    Admittance,
    /// At normal incidence: (z − 1)/(z + 1).
    Reflection,
}

/// Each with its name, the words that state it, and its symbols, which count in a heading only.
const LISTED: [(Listed, &str, &[&str], &[&str]); 3] = [
    (Listed::Impedance, "impedance", &["impedance", "resistance", "reactance"], &["z", "zs", "zeta"]),
    (
        Listed::Admittance,
        "admittance",
        &["admittance", "conductance", "susceptance"],
        &["y", "beta", "g", "b", "yre", "rey", "yreal", "yr", "yim", "imy", "yimag", "yi"],
    ),
    (Listed::Reflection, "reflection coefficient", &["reflection", "reflectance"], &["r", "gamma"]),
];

pub type Impedance = Either<ImpedanceKeys, Passive>;

object! {
    struct ImpedanceKeys {
        /// r of z = r + m s + k/s, for a time dependence exp(st).
        resistance: Passive = 0,
        /// m, in units of time.
        mass: Passive = 0,
        /// k, in units of one over time.
        stiffness: Passive = 0,
        /// A table of the frequency and of the impedance, the admittance or the reflection coefficient.
        file: Option<Text>,
        columns: Columns,
        /// ρc in the table's unit of impedance.
        unit: Option<Positive>,
        /// The table's. Under exp(+iwt), which is the default, a mass has a positive reactance.
        time_dependence: Option<TimeDependence>,
        /// That of Miki's porous matter, in Pa s/m².
        flow_resistivity: Option<Positive>,
        /// Makes that a layer on a hard backing.
        thickness: Option<Positive>,
    } apart "resistance mass stiffness | file columns unit time_dependence | flow_resistivity thickness";
}
words!(TimeDependence: f64 = TIME_DEPENDENCES);

value!(Passive: f64, number_within(0.0, 1e30), |field| match Number::read(field)? {
    value @ 0.0.. => Ok(value),
    value => Err(field.at.error(format!("with {} the wall is not passive: it would make sound by itself. Give 0 or more", short(value)))),
});

pub fn read_impedance(keys: &Either<ImpedanceKeys, f64>, reader: &Reader) -> Result<Lining> {
    let [resistance, mass, stiffness] = match keys {
        Either::Second(resistance) => [*resistance, 0.0, 0.0],
        Either::First(keys) if keys.flow_resistivity.or(keys.thickness).is_some() => return read_porous(keys, reader),
        Either::First(keys)
            if keys.file.is_some() || keys.columns.is_some() || keys.unit.or(keys.time_dependence).is_some() =>
        {
            return read_table(keys, reader).map(|numbers| lining_of(&numbers));
        }
        Either::First(keys) if keys.resistance + keys.mass == 0.0 && keys.stiffness > 0.0 => {
            return Err(keys
                .at
                .error("a spring alone yields without bound at high frequencies. Add a `resistance` or a `mass`"));
        }
        Either::First(keys) => [keys.resistance, keys.mass, keys.stiffness],
    };
    Ok(Lining::Yielding(Admittance::of_oscillator(resistance, mass, stiffness), None))
}

fn read_porous(keys: &ImpedanceKeys, reader: &Reader) -> Result<Lining> {
    let resistivity = keys.flow_resistivity.ok_or(keys.at.missing("flow_resistivity"))?;
    let Some([metres, _]) = reader.units.in_si().filter(|[_, seconds]| *seconds == 1.0) else {
        let cause = "Miki's law is one in hertz, for air. Give the scenario in seconds, and add `medium.density` or `output.units`";
        return keys.at.refuse("flow_resistivity", cause);
    };
    let Some(thickness) = keys.thickness else { return Ok(Lining::Yielding(porous_half_space(resistivity), None)) };
    let fitted = reader.read(&keys.at, &|_| {
        // Miki's law gives a thin layer a slightly negative resistance at the lowest frequencies.
        let row = |omega: f64| {
            let impedance = porous_layer(resistivity, thickness * metres / SPEED_IN_AIR, omega);
            (omega, Complex::new(impedance.re.max(0.0), impedance.im))
        };
        let band = POROUS_BAND.map(|frequency| TAU * frequency);
        let fit = fit_passive(&spaced(band[0].ln(), band[1].ln(), 100).map(f64::exp).map(row).collect::<Vec<_>>());
        let words = format!(
            "the passive fit to Miki's layer is within {} of its reflection coefficient",
            percent(fit.largest_error)
        );
        match fit.largest_error > MISFITS[0] {
            true => reader.warn(format!("{}: {words} only", keys.at.0)),
            false => reader.remark(&keys.at.0, &[words]),
        }
        Ok(fit_as_numbers(&fit.admittance, band))
    });
    fitted.map(|numbers| lining_of(&numbers))
}

/// An admittance that was fitted, as two arrays. The first holds its direct part, and the lowest and the highest
/// angular frequency for which it holds. The second holds each pole and its residue, with the real parts first.
pub fn fit_as_numbers(Admittance { direct, poles }: &Admittance, [lowest, highest]: [f64; 2]) -> Numbers {
    let poles = poles.iter().flatten().flat_map(|number| [number.re, number.im]).collect();
    Numbers::of(vec![vec![*direct, lowest, highest], poles])
}

pub fn lining_of(Numbers { arrays, .. }: &Numbers) -> Lining {
    let poles = arrays[1].as_chunks().0.iter().map(|&[a, b, c, d]| [Complex::new(a, b), Complex::new(c, d)]).collect();
    Lining::Yielding(Admittance { direct: arrays[0][0], poles }, Some([arrays[0][1], arrays[0][2]]))
}

fn read_table(keys: &ImpedanceKeys, reader: &Reader) -> Result<std::sync::Arc<Numbers>> {
    keys.file.as_ref().ok_or(keys.at.missing("file"))?;
    reader.read(&keys.at, &|path| {
        let (mut rows, sign) =
            (read_rows(keys, path, &open_table(path, reader)?, reader)?, keys.time_dependence.unwrap_or(1.0));
        rows.iter_mut().for_each(|(_, impedance)| impedance.im *= sign);
        let fit = causal_fit(path, &rows, sign)?;
        let words = format!("is within {} of its reflection coefficient", percent(fit.largest_error));
        let remedy = "Check the columns and the unit, remove stray rows, and give more rows around a resonance";
        if fit.largest_error.is_nan() || fit.largest_error > MISFITS[1] {
            return Err(Error::input(format!(
                "{}: no passive wall has this impedance; the nearest {words}. {remedy}",
                path.display()
            )));
        }
        if fit.largest_error > MISFITS[0] {
            reader.warn(format!("{}: the passive fit {words} only. {remedy}", path.display()));
        }
        reader
            .remark(path.display(), &[format!("the passive fit, with {} poles, {words}", fit.admittance.poles.len())]);
        Ok(fit_as_numbers(&fit.admittance, [rows[0].0, rows[rows.len() - 1].0]))
    })
}

/// The fit of `rows` that were read with this `sign` of the reactance, unless only the other sign makes them causal.
fn causal_fit(path: &Path, rows: &[Measured], sign: f64) -> Result<PassiveFit> {
    let fit = fit_passive(rows);
    let conjugate = || fit_passive(&rows.iter().map(|&(omega, z)| (omega, z.conj())).collect::<Vec<_>>());
    if fit.rms_error > LEAST_ACAUSAL_MISFIT && fit.rms_error > CAUSAL_GAIN * conjugate().rms_error {
        let [own, other] = [sign, -sign].map(|sign| TIME_DEPENDENCES[usize::from(sign < 0.0)].0);
        return Err(Error::input(format!(
            "{}: with the time dependence {own} the table is not causal: the wall would answer before the sound arrives. It is causal with the other sign. Set `time_dependence` to \"{other}\"",
            path.display()
        )));
    }
    Ok(fit)
}

/// The impedances relative to ρc at rising angular frequencies, as the table signs them.
fn read_rows(keys: &ImpedanceKeys, path: &Path, table: &Table, reader: &Reader) -> Result<Vec<Measured>> {
    let chosen = choose_columns(table, &keys.columns, 3, || find_columns(table))?;
    let (listed, is_polar) = (listed_in(table, &chosen[1..])?, is_polar(table, [chosen[1], chosen[2]])?);
    let columns = [
        frequency_column(reader, table, chosen[0])?,
        part_column(keys, reader, table, chosen[1], listed, if is_polar { MAGNITUDE.name } else { REAL_PART.name })?,
        match is_polar {
            true => phase_column(reader, table, [chosen[1], chosen[2]])?,
            false => part_column(keys, reader, table, chosen[2], listed, IMAGINARY_PART.name)?,
        },
    ];
    report_columns(reader, path, table, &columns);
    let impedance = |row: &[f64]| {
        let given = if is_polar { Complex::from_polar(row[1], row[2]) } else { Complex::new(row[1], row[2]) };
        // The offset keeps a rigid wall's impedance finite.
        match listed {
            Listed::Impedance => given,
            Listed::Admittance => (given + 1e-12).inv(),
            Listed::Reflection => (1.0 + given) / (1.0 + 1e-12 - given),
        }
    };
    let (mut as_written, mut clipped) = (table.select(&indices(&columns))?, 0);
    convert(&mut as_written, &columns);
    for (index, row) in as_written.iter().enumerate() {
        let z = impedance(row);
        let [frequency, resistance] = [row[0], z.re].map(short);
        let cause = if !(0.0..1e30).contains(&row[0]) || !(0.0..1e30).contains(&z.norm()) || is_polar && row[1] < 0.0 {
            format!(
                "the row at the frequency {frequency} is out of range. Give frequencies and magnitudes from 0 up, and numbers below 1e30"
            )
        } else if (z - 1.0).norm() > (1.0 + MOST_EXCESS) * (z + 1.0).norm() {
            format!(
                "the resistance is {resistance} at the frequency {frequency}, so the wall is not passive. Correct or remove the row"
            )
        } else {
            clipped += usize::from(z.re < -1e-9 * z.norm());
            continue;
        };
        return Err(table.error(table.line_of(index), cause));
    }
    if clipped > 0 {
        let remark =
            format!("the resistance is slightly negative in {clipped} row(s), which is taken for noise and set to 0");
        reader.remark(path.display(), &[remark]);
    }
    let mut rows = table.ordered(&indices(&columns))?;
    convert(&mut rows, &columns);
    let passive = |z: Complex<f64>| Complex::new(z.re.max(0.0), z.im);
    let rows: Vec<Measured> =
        rows.iter().filter(|row| row[0] > 1e-30).map(|row| (TAU * row[0], passive(impedance(row)))).collect();
    if rows.len() < 2 {
        return Err(table.column_error("it has under two frequencies above 0. Give more"));
    }
    let states_unit = keys.unit.is_some()
        || listed == Listed::Reflection
        || columns[1].factor != 1.0
        || ["normalized", "normalised", "relative", "rho", "ρc"].iter().any(|word| table.mentions(word));
    let share_above = |size: f64| rows.iter().filter(|row| row.1.norm() > size).count() as f64 / rows.len() as f64;
    if share_above(ALL_BUT_HARD[0]) == 1.0 && share_above(ALL_BUT_HARD[1]) > 0.5 && !states_unit {
        let cause = "relative to ρc the wall would be all but hard, so the table may be in Pa s/m";
        return Err(table.column_error(format!("{cause}. Set `unit` to ρc if it is, and to 1 if not")));
    }
    Ok(rows)
}

/// The columns of the frequency, and of the real and imaginary part or else the magnitude and phase.
fn find_columns(table: &Table) -> Result<Vec<usize>> {
    let headed = |words: &[&str]| {
        table.numeric.iter().copied().find(|&own| table.heading(own).is_some_and(|own| own.words == words))
    };
    for symbols in [["r", "x"], ["g", "b"]] {
        if let [Some(real), Some(imaginary)] = symbols.map(|symbol| headed(&[symbol])) {
            return Ok(vec![table.assign(&[&FREQUENCY])?[0], real, imaginary]);
        }
    }
    // An impedance tube's software lists the reflection coefficient and the admittance beside the impedance.
    let is_of = |column: usize, wanted: Listed| table.heading(column).is_some_and(|own| stated_by(own) == Some(wanted));
    for (listed, ..) in LISTED {
        for parts in [[&REAL_PART, &IMAGINARY_PART], [&MAGNITUDE, &PHASE]] {
            let [first, second] = parts.map(|part| table.stated_among(part, |column| is_of(column, listed)));
            if let (Some(first), Some(second)) = (first?, second?) {
                return Ok(vec![table.assign(&[&FREQUENCY])?[0], first, second]);
            }
        }
    }
    let is_polar = table.stated(&REAL_PART)?.is_none() && table.stated(&PHASE)?.is_some();
    if !is_polar {
        let remedy =
            "They are a resistance and a reactance, unless a heading or a title says `admittance` or `reflection`";
        let columns = table.assign(&[&FREQUENCY, &REAL_PART, &IMAGINARY_PART]);
        return columns.map_err(|error| error.reworded(|cause| format!("{cause}. {remedy}")));
    }
    // Beside a phase, the number's own name heads its magnitude.
    let is_bare =
        |&column: &usize| table.heading(column).is_some_and(|own| own.words.len() == 1 && stated_by(own).is_some());
    match table.numeric.iter().copied().find(is_bare) {
        Some(magnitude) => table.assign(&[&FREQUENCY, &PHASE]).map(|found| vec![found[0], magnitude, found[1]]),
        None => table.assign(&[&FREQUENCY, &MAGNITUDE, &PHASE]),
    }
}

/// The number that a heading names, by its words or by its unit.
fn stated_by(heading: &Heading) -> Option<Listed> {
    let words: Vec<&str> = heading.words.iter().flat_map(|word| word.split('/')).collect();
    let has_any = |names: &[&str]| words.iter().any(|word| names.contains(word));
    let by_unit =
        heading.unit_of(REAL_PART.measures).map(|unit| &LISTED[usize::from(unit.measure == Measure::Admittance)]);
    // Alone, R is the resistance.
    let by_symbol = || LISTED.iter().find(|own| has_any(own.3) && words != ["r"]);
    LISTED.iter().find(|own| has_any(own.2)).or(by_unit).or_else(by_symbol).map(|own| own.0)
}

/// What the headings of these `columns` say that they list, or else the lines above them. An impedance if nothing does.
fn listed_in(table: &Table, columns: &[usize]) -> Result<Listed> {
    let stated: Vec<Listed> = columns.iter().filter_map(|&column| stated_by(table.heading(column)?)).collect();
    let mentioned = LISTED.iter().find(|own| own.2.iter().any(|word| table.mentions(word))).map(|own| own.0);
    match stated[..] {
        [first, second] if first != second => Err(table.column_error(format!(
            "{} and {} are parts of different quantities. Choose two of one with `columns`",
            table.column_label(columns[0]),
            table.column_label(columns[1])
        ))),
        _ => Ok(stated.first().copied().or(mentioned).unwrap_or(Listed::Impedance)),
    }
}

/// Whether the headings of two columns make them a magnitude and a phase.
fn is_polar(table: &Table, [first, second]: [usize; 2]) -> Result<bool> {
    let has_angle_unit = table.heading(second).is_some_and(|own| own.unit_of(PHASE.measures).is_some());
    let is_phase = has_angle_unit || table.stated_among(&PHASE, |column| column == second)?.is_some();
    if table.heading(first).is_some_and(|own| own.unit_of(&[Measure::Level]).is_some()) {
        return Err(
            table.column_error(format!("{} is in decibels. Give the magnitude itself", table.column_label(first)))
        );
    }
    if table.stated_among(&PHASE, |column| column == first)?.is_some() {
        return Err(table.column_error("`columns` has the phase before the magnitude. Exchange them"));
    }
    Ok(is_phase || table.stated_among(&MAGNITUDE, |column| column == first)?.is_some())
}

fn frequency_column(reader: &Reader, table: &Table, index: usize) -> Result<Column> {
    let column = Column::of(reader, table, index, &FREQUENCY)?;
    let is_angular =
        column.unit.is_none() && table.heading(index).is_some_and(|own| own.has_any(&["omega", "angular"]));
    Ok(if is_angular { Column { factor: 1.0 / TAU, ..column } } else { column })
}

/// A column of a `part` of the `listed` number, made relative to ρc by `unit`, or else by the unit in its heading.
fn part_column(
    keys: &ImpedanceKeys,
    reader: &Reader,
    table: &Table,
    index: usize,
    listed: Listed,
    part: &str,
) -> Result<Column> {
    let name = LISTED.iter().find(|own| own.0 == listed).map_or("", |own| own.1);
    let unit = table.heading(index).and_then(|own| own.unit_of(REAL_PART.measures));
    let factor = match (keys.unit, unit, listed) {
        (_, _, Listed::Reflection) | (None, None, _) => 1.0,
        (Some(rho_c), _, Listed::Impedance) => 1.0 / rho_c,
        (Some(rho_c), _, Listed::Admittance) => rho_c,
        (None, Some(unit), _) => reader.units.factor(unit).ok_or_else(|| {
            table.column_error(format!(
                "{} is not relative to ρc. Set `unit` to ρc, in Pa s/m",
                table.column_label(index)
            ))
        })?,
    };
    Ok(Column { factor, ..Column::plain(index, &format!("{part} of the {name}")) })
}

/// The column of the phase, converted to radians. Without a unit in its heading, phases beyond a whole turn in radians
/// are degrees. Smaller ones are radians if the magnitude varies, since a causal wall's cannot within a few degrees.
fn phase_column(reader: &Reader, table: &Table, [magnitude, phase]: [usize; 2]) -> Result<Column> {
    let (column, rows) = (Column::of(reader, table, phase, &PHASE)?, table.select(&[magnitude, phase])?);
    let most = |size: &dyn Fn(&[f64]) -> f64| rows.iter().map(|row| size(row)).fold(f64::NEG_INFINITY, f64::max);
    let (widest, spread) = (most(&|row| row[1].abs()), most(&|row| row[0]) / -most(&|row| -row[0]));
    match widest {
        _ if column.unit.is_some() || widest == 0.0 => Ok(column),
        _ if widest > 1.01 * TAU => Ok(Column { factor: PI / 180.0, role: "phase in degrees".into(), ..column }),
        _ if spread > 1.5 => Ok(Column { role: "phase in radians".into(), ..column }),
        _ => Err(table.column_error(format!(
            "{} could be in degrees or in radians. Head it `phase (deg)` or `phase (rad)`",
            table.column_label(phase)
        ))),
    }
}
