//! What the tables of the report have in common.

use crate::output::ReportTable;
use crate::scenario::Study;

const MOST_ROWS: usize = 24;
const MOST_FREQUENCIES: usize = 6;

/// A table with the `cells` of each sensor, or of some if there are many.
pub fn by_sensor(
    Study { problem, .. }: &Study,
    mut caption: String,
    header: &[String],
    cells: &dyn Fn(usize) -> Vec<String>,
) -> ReportTable {
    let shown = problem.sensors_to_show(MOST_ROWS);
    if shown.len() < problem.sensors.len() {
        caption += &format!(
            " These are {} of the {} sensors, and the files have them all.",
            shown.len(),
            problem.sensors.len()
        );
    }
    let rows = shown.into_iter().map(|sensor| [vec![problem.sensors[sensor].name.clone()], cells(sensor)].concat());
    ReportTable { caption, rows: [[&["sensor".into()], header].concat()].into_iter().chain(rows).collect() }
}

/// The places of a few among some rising `frequencies` that are `known`. They lie nearest to the highest octaves, or else are evenly spread.
pub fn telling_places(frequencies: &[f64], is_known: impl Fn(usize) -> bool) -> Vec<usize> {
    let known: Vec<usize> = (0..frequencies.len()).filter(|&place| is_known(place)).collect();
    let nearest = |octave: f64| {
        let gap = |place: &usize| (frequencies[*place] / octave - 1.0).abs();
        known.iter().copied().min_by(|a, b| gap(a).total_cmp(&gap(b))).filter(|place| gap(place) < 0.1)
    };
    match (-40..40).filter_map(|power| nearest(1000.0 * 2f64.powi(power))).collect::<Vec<_>>() {
        octaves if octaves.len() >= 3 && known.len() > MOST_FREQUENCIES => {
            octaves[octaves.len().saturating_sub(MOST_FREQUENCIES)..].into()
        }
        _ => known.iter().copied().step_by(known.len().div_ceil(MOST_FREQUENCIES).max(1)).collect(),
    }
}
