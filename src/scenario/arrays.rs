//! Arrays in place of the files that a scenario names. They are written out, so that a run folder keeps them as it keeps any input.

use super::source::Scenario;
use crate::error::{Error, Result};
use std::fs::File;
use std::io::{BufWriter, Write};
use std::ops::RangeInclusive;

/// For the ends of keys: the columns of a table without headings. A transposed array would otherwise pass for a short table.
const COLUMNS: [(&str, RangeInclusive<usize>, &str); 6] = [
    ("signal.file", 1..=4, "time and value, or with `rate` the value alone. A force may have a value for each axis"),
    ("normal_velocity.file", 1..=2, "time and value, or with `rate` the value alone"),
    ("keyframes.file", 3..=8, "time, displacement and rotation"),
    ("speed.profile", 2..=2, "height and speed"),
    ("impedance.file", 3..=3, "frequency, resistance and reactance"),
    ("shape.file", 2..=2, "x and y of a curve. A mesh takes vertices and faces"),
];

impl Scenario {
    /// Puts a table where a file is named: a signal, keyframes, a profile, a curve, an impedance or a blade's loading. `key` is that
    /// of the file, such as `incident.0.signal.file`. Without `headings` the columns count by their order.
    ///
    /// ```
    /// # use echofront::{Options, Scenario};
    /// let mut scenario = Scenario::load("doppler-fixed")?;
    /// let rows: Vec<[f64; 2]> = (0..300).map(|row| 0.01 * f64::from(row)).map(|t| [t, (-9.0 * (t - 1.5).powi(2)).exp()]).collect();
    /// scenario.set("incident.0.signal", r#"{"type": "file"}"#)?;
    /// scenario.set_table("incident.0.signal.file", &["time", "value"], &rows)?;
    /// echofront::check(&scenario, &Options::default())?;
    /// # Ok::<(), echofront::Error>(())
    /// ```
    pub fn set_table(&mut self, key: &str, headings: &[&str], rows: &[impl AsRef<[f64]>]) -> Result<()> {
        let rows: Vec<&[f64]> = rows.iter().map(AsRef::as_ref).collect();
        let width = if headings.is_empty() { rows.first().map_or(0, |row| row.len()) } else { headings.len() };
        let wanted = COLUMNS.iter().find(|(end, widths, _)| key.ends_with(end) && !widths.contains(&width));
        if let Some((.., columns)) = wanted.filter(|_| headings.is_empty()) {
            return Err(refusal(key, format!("it has {} rows of {width} numbers. A row holds {columns}", rows.len())));
        }
        if let Some(row) = rows.iter().position(|row| row.len() != width) {
            return Err(refusal(key, format!("row {row} has {} numbers. Give each row {width}", rows[row].len())));
        }
        check_finite(key, "row", &rows)?;
        self.set_file(key, "array.csv", |file| {
            let mut writer = csv::Writer::from_writer(file);
            if !headings.is_empty() {
                writer.write_record(headings)?;
            }
            rows.iter().try_for_each(|row| writer.write_record(row.iter().map(|value| format!("{value:?}"))))?;
            writer.flush()
        })
    }

    /// Puts triangles where a mesh file is named, such as at `obstacles.0.shape.file`. Vertices count from 0.
    ///
    /// ```
    /// # use echofront::{Options, Scenario};
    /// let mut scenario = Scenario::load("doppler-fixed")?;
    /// let corners = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    /// scenario.set("obstacles.0.shape", r#"{"type": "mesh"}"#)?;
    /// scenario.set_mesh("obstacles.0.shape.file", &corners, &[[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]])?;
    /// echofront::check(&scenario, &Options::default())?;
    /// # Ok::<(), echofront::Error>(())
    /// ```
    pub fn set_mesh(&mut self, key: &str, vertices: &[[f64; 3]], faces: &[[usize; 3]]) -> Result<()> {
        check_finite(key, "vertex", vertices)?;
        if let Some(face) = faces.iter().position(|face| face.iter().any(|&corner| corner >= vertices.len())) {
            let (corners, count) = (faces[face], vertices.len());
            let cause = format!("face {face} is {corners:?}, and there are {count} vertices. Count them from 0");
            return Err(refusal(key, cause));
        }
        self.set_file(key, "array.obj", |file| {
            vertices.iter().try_for_each(|[x, y, z]| writeln!(file, "v {x:?} {y:?} {z:?}"))?;
            faces.iter().try_for_each(|[a, b, c]| writeln!(file, "f {} {} {}", a + 1, b + 1, c + 1))
        })
    }

    /// Puts a file of this `name`, which `fill` writes, where `key` names one.
    pub(crate) fn set_file(
        &mut self,
        key: &str,
        name: &str,
        fill: impl FnOnce(&mut BufWriter<File>) -> std::io::Result<()>,
    ) -> Result<()> {
        let written = tempfile::tempdir().and_then(|folder| {
            let mut file = BufWriter::new(File::create(folder.path().join(name))?);
            fill(&mut file).and_then(|()| file.flush()).map(|()| folder)
        });
        let folder = written.map_err(|cause| {
            Error::run(format!("{key}: cannot store the array: {cause}. Check the system's temporary folder"))
        })?;
        self.set(key, &serde_json::Value::from(folder.path().join(name).to_string_lossy()).to_string())?;
        self.scratch.push(folder.into());
        Ok(())
    }
}

fn refusal(key: &str, cause: String) -> Error {
    Error::input(format!("{key}: {cause}"))
}

fn check_finite(key: &str, what: &str, rows: &[impl AsRef<[f64]>]) -> Result<()> {
    match rows.iter().position(|row| row.as_ref().iter().any(|value| !value.is_finite())) {
        Some(row) => {
            Err(refusal(key, format!("{what} {row} is {:?}. Every number must be finite", rows[row].as_ref())))
        }
        None => Ok(()),
    }
}
