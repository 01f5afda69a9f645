//! The loads and the sections along a propeller's blade.

use super::field::Field;
use super::loading_table::{Section, read_sections};
use super::tables::open_table;
use crate::error::{Result, short};
use crate::geometry::rules::gauss;
use crate::geometry::spaced;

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

    /// `propeller` has so many `blades` of this `radius`.
    pub fn read(propeller: &Field, radius: f64, blades: usize) -> Result<Self> {
        propeller.exclusive(&[&["loading"], &["hub_radius"]])?;
        let chord = propeller.or("chord", 0.15 * radius, Field::positive)?;
        let area = FULLNESS * chord * propeller.or("thickness", 0.1 * chord, Field::not_negative)?;
        let has_torque = propeller.get("torque").is_some();
        let table = propeller.optional("loading", |field| read_table(field, radius, blades, area, has_torque))?;
        let is_given = table.is_some();
        let mut loading = table.map_or_else(|| usual(propeller, radius, area), Ok)?;
        for (index, (key, found)) in ["thrust", "torque"].into_iter().zip(loading.totals()).enumerate() {
            let Some(field) = (if is_given { propeller.get(key) } else { Some(propeller.need(key)?) }) else {
                continue;
            };
            if found == 0.0 {
                return Err(field.error(format!("the table has no {key} that could be scaled to this. Remove it")));
            }
            let factor = field.number()? / (blades as f64 * found);
            loading.0.iter_mut().flat_map(|(_, sections)| sections).for_each(|section| section[1 + index] *= factor);
        }
        if is_given {
            let [thrust, torque] = loading.totals().map(|own| short(own * blades as f64));
            propeller.context.remarks.borrow_mut().push(format!(
                "{}: the blades add up to a thrust of {thrust} N and a torque of {torque} N m",
                propeller.key
            ));
        }
        Ok(loading)
    }
}

/// A thrust of x² √(1 − x) at the share x of the radius, and the same ratio of torque to thrust all along.
fn usual(propeller: &Field, radius: f64, area: f64) -> Result<Loading> {
    let root = propeller.or("hub_radius", 0.2 * radius, Field::positive)? / radius;
    if root >= 1.0 {
        return Err(propeller.need("hub_radius")?.error("it leaves no room for blades. Keep it below `radius`"));
    }
    let section = |x: f64| [x * radius, x * x * (1.0 - x).max(0.0).sqrt(), x * (1.0 - x).max(0.0).sqrt(), area];
    Ok(Loading(vec![(0.0, spaced(root, 1.0, 200).map(section).collect())]))
}

/// The loading in the table of `field`, for a propeller with so many `blades` of this `radius`. See `read_sections`.
fn read_table(field: &Field, radius: f64, blades: usize, area: f64, has_torque: bool) -> Result<Loading> {
    field.allow(&["file", "columns", "per", "relative"])?;
    let share = field.or("per", 1.0, |name| name.choice(&[("blade", 1.0), ("rotor", 1.0 / blades as f64)]))?;
    field.optional("relative", Field::flag)?;
    field.need("file")?.read_file(|path| {
        let table = open_table(field, path)?;
        let rows = read_sections(field, path, &table, radius, area, has_torque)?;
        let mut sweeps: Vec<(f64, Vec<Section>)> = Vec::new();
        for (index, (azimuth, [at, thrust, drag, area])) in rows.into_iter().enumerate() {
            let refuse = |cause: String| Err(table.error(table.line_of(index), cause));
            let section = [at, share * thrust, share * drag, area];
            if !(0.0..=1.001 * radius).contains(&at) {
                return refuse(format!(
                    "the radius {} is not between 0 and the propeller's, {}. For shares of that, set `relative`",
                    short(at),
                    short(radius)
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
                return refuse(format!(
                    "the radius {} follows {}, so the table is out of order. Sort the rows, and remove repeats",
                    short(at),
                    short(last[0])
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
            field.context.note(format!(
                "{}: the table ends at the radius {}, far from the tip. Check its unit, or set `relative`",
                path.display(),
                short(loading.span()[1])
            ));
        }
        Ok(loading)
    })
}
