//! The loads and the sections along a propeller's blade.

use super::loading_table::{LoadingKeys, Section, read_sections};
use crate::error::{Result, short};
use crate::geometry::rules::gauss;
use crate::geometry::spaced;
use crate::scenario::keys::{NotNegative, Number, Positive, object};
use crate::scenario::reader::{Numbers, Reader};
use crate::scenario::tables::columns::open_table;

object! {
    /// The keys of a propeller that describe its blades.
    struct BladeKeys {
        /// The thrust of all the blades, in N.
        thrust: Option<Number>,
        /// The torque of all the blades, in N m.
        torque: Option<Number>,
        loading: Option<LoadingKeys>,
        /// The default is 0.2 radii.
        hub_radius: Option<Positive>,
        /// The default is 0.15 radii.
        chord: Option<Positive>,
        /// The default is 0.1 chords.
        thickness: Option<NotNegative>,
    } apart "loading | hub_radius";
}

/// For each azimuth in degrees, the sections from the root to the tip. Both rise.
pub struct Loading(pub Vec<(f64, Vec<Section>)>);

/// The area of a NACA four-digit section, over its chord times its thickness.
const FULLNESS: f64 = 0.685;

impl Loading {
    /// From the root to the tip.
    pub fn span(&self) -> [f64; 2] {
        let radii = || self.0.iter().flat_map(|(_, sections)| sections).map(|section| section[0]);
        [radii().fold(f64::INFINITY, f64::min), radii().fold(0.0, f64::max)]
    }

    /// For each azimuth, the integral along the blade of a part of the sections times a `weight`. They are joined by straight lines.
    pub fn integrals(&self, part: usize, weight: impl Fn(f64) -> f64) -> Vec<f64> {
        let between = |pair: &[Section]| {
            let width = pair[1][0] - pair[0][0];
            let at = |share: f64| {
                (pair[0][part] + share * (pair[1][part] - pair[0][part])) * weight(pair[0][0] + share * width)
            };
            gauss(8).iter().map(|&(share, own)| own * width * at(share)).sum::<f64>()
        };
        self.0.iter().map(|(_, sections)| sections.windows(2).map(between).sum()).collect()
    }

    /// The thrust and the torque of one blade, in the mean over a turn.
    fn totals(&self) -> [f64; 2] {
        let azimuth = |index: usize| self.0[index % self.0.len()].0 + 360.0 * (index / self.0.len()) as f64;
        let share = |index: usize| (azimuth(index + self.0.len() + 1) - azimuth(index + self.0.len() - 1)) / 720.0;
        [self.integrals(1, |_| 1.0), self.integrals(2, |radius| radius)]
            .map(|all| all.iter().enumerate().map(|(index, own)| own * share(index)).sum())
    }

    /// For a propeller with so many `blades` of this `radius`.
    pub fn read(keys: &BladeKeys, radius: f64, blades: usize, reader: &Reader) -> Result<Self> {
        let (at, chord) = (&keys.at, keys.chord.unwrap_or(0.15 * radius));
        let area = FULLNESS * chord * keys.thickness.unwrap_or(0.1 * chord);
        let mut loading = match &keys.loading {
            Some(table) => read_table(table, radius, blades, area, keys.torque.is_some(), reader)?,
            None => usual(keys, radius, area)?,
        };
        for (index, ((key, wanted), found)) in
            [("thrust", keys.thrust), ("torque", keys.torque)].into_iter().zip(loading.totals()).enumerate()
        {
            let wanted = match wanted {
                None if keys.loading.is_some() => continue,
                wanted => wanted.ok_or(at.missing(key))?,
            };
            if found == 0.0 {
                return at.refuse(key, format!("the table has no {key} that could be scaled to this. Remove it"));
            }
            let factor = wanted / (blades as f64 * found);
            loading.0.iter_mut().flat_map(|(_, sections)| sections).for_each(|section| section[1 + index] *= factor);
        }
        if keys.loading.is_some() {
            let [thrust, torque] = loading.totals().map(|own| short(own * blades as f64));
            reader
                .remark(&at.0, &[format!("the blades add up to a thrust of {thrust} N and a torque of {torque} N m")]);
        }
        Ok(loading)
    }
}

/// A thrust of x² √(1 − x) at the share x of the radius, and the same ratio of torque to thrust all along.
fn usual(keys: &BladeKeys, radius: f64, area: f64) -> Result<Loading> {
    let root = keys.hub_radius.unwrap_or(0.2 * radius) / radius;
    if root >= 1.0 {
        return keys.at.refuse("hub_radius", "it leaves no room for blades. Keep it below `radius`");
    }
    let section = |x: f64| [x * radius, x * x * (1.0 - x).max(0.0).sqrt(), x * (1.0 - x).max(0.0).sqrt(), area];
    Ok(Loading(vec![(0.0, spaced(root, 1.0, 200).map(section).collect())]))
}

/// The loading in a table; see `read_sections`. Its numbers are the columns of the azimuth and of a `Section`, in rising order.
fn read_table(
    keys: &LoadingKeys,
    radius: f64,
    blades: usize,
    area: f64,
    has_torque: bool,
    reader: &Reader,
) -> Result<Loading> {
    let share = if keys.per { 1.0 / blades as f64 } else { 1.0 };
    let numbers = reader.read(&keys.at, &|path| {
        let table = open_table(path, reader)?;
        let rows = read_sections(keys, (path, &table), reader, radius, area, has_torque)?;
        let mut sweeps: Vec<(f64, Vec<Section>)> = Vec::new();
        for (index, (azimuth, [at, thrust, drag, area])) in rows.into_iter().enumerate() {
            let refuse = |cause: String| Err(table.error(table.line_of(index), cause));
            let section = [at, share * thrust, share * drag, area];
            if !(0.0..=1.001 * radius).contains(&at) {
                let (at, radius) = (short(at), short(radius));
                return refuse(format!(
                    "the radius {at} is not between 0 and the propeller's, {radius}. For shares of that, set `relative`"
                ));
            }
            if section[3] < 0.0 || section.iter().any(|own| own.abs() > 1e30) {
                return refuse("the area is negative, or a load is above 1e30. Correct the row".into());
            }
            let known = sweeps.iter().position(|sweep| sweep.0 == azimuth).unwrap_or(sweeps.len());
            sweeps.extend((known == sweeps.len()).then_some((azimuth, Vec::new())));
            let sections = &mut sweeps[known].1;
            let is_disordered = |last: &Section| at == last[0] || (at - last[0]) * (last[0] - sections[0][0]) < 0.0;
            if let Some(last) = sections.last().filter(|last| is_disordered(last)) {
                let (at, before) = (short(at), short(last[0]));
                return refuse(format!(
                    "the radius {at} follows {before}, so the table is out of order. Sort the rows, and remove repeats"
                ));
            }
            sections.push(section);
        }
        sweeps.sort_by(|a, b| a.0.total_cmp(&b.0));
        sweeps.iter_mut().for_each(|(_, sections)| sections.sort_by(|a, b| a[0].total_cmp(&b[0])));
        let (first, last) = (sweeps[0].0, sweeps[sweeps.len() - 1].0);
        if sweeps.iter().any(|(_, sections)| sections.len() < 2) {
            return Err(
                table.error(table.line_of(0), "it has a single radius, in all or at some azimuth. Give two or more")
            );
        }
        if sweeps.len() > 1 && !(180.0..=360.01).contains(&(last - first)) {
            let cause =
                format!("its azimuths run from {} to {}. Give one whole turn, in degrees", short(first), short(last));
            return Err(table.error(table.line_of(0), cause));
        }
        sweeps.retain(|sweep| sweep.0 < first + 359.99);
        let loading = Loading(sweeps);
        if loading.span()[1] < 0.8 * radius {
            let (file, last) = (path.display(), short(loading.span()[1]));
            reader.warn(format!(
                "{file}: the table ends at the radius {last}, far from the tip. Check its unit, or set `relative`"
            ));
        }
        let rows = loading
            .0
            .iter()
            .flat_map(|(azimuth, sections)| sections.iter().map(|section| [&[*azimuth], &section[..]].concat()));
        Ok(Numbers::of_rows(&rows.collect::<Vec<_>>()))
    })?;
    let rows: Vec<Vec<f64>> = numbers.rows().collect();
    let sweep = |rows: &[Vec<f64>]| (rows[0][0], rows.iter().map(|row| [row[1], row[2], row[3], row[4]]).collect());
    Ok(Loading(rows.chunk_by(|a, b| a[0] == b[0]).map(sweep).collect()))
}
