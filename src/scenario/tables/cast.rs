//! A measured profile as the probe logged it: it may rest, heave with the ship, and go down and up again.

use crate::error::{Result, short};
use crate::input::Table;

/// Within one leg the probe goes back by at most this share of the whole span. It does so to soak before the cast.
const MOST_HEAVE: f64 = 0.25;
/// Two readings at one height agree if they differ by less than this share of the range of all speeds,
const SHARE_OF_RANGE: f64 = 0.25;
/// or by less than this share of the speed, which is 1.5 m/s in water.
const SHARE_OF_SPEED: f64 = 1e-3;

/// A height or a depth, and the sound speed there.
type Reading = [f64; 2];

/// The profile in rising order of the first number, and what was done to the `readings`, the rows of `table`.
///
/// The first leg that covers the span is used, since a probe on its way back is in its own wake. Readings at one depth are
/// averaged, and those of a probe that has turned back are left out. All that are left out must agree with the profile.
pub fn profile_of_cast(readings: &[Reading], table: &Table) -> Result<(Vec<Reading>, Vec<String>)> {
    let extreme = |part: usize, sign: f64| {
        let furthest = |a: &usize, b: &usize| (sign * readings[*b][part]).total_cmp(&(sign * readings[*a][part]));
        (0..readings.len()).min_by(furthest).unwrap_or(0)
    };
    let range = |part: usize| readings[extreme(part, 1.0)][part] - readings[extreme(part, -1.0)][part];
    if range(0) == 0.0 {
        return Err(table.error(table.line_of(0), "all rows are at one height. Give at least two heights"));
    }
    // The probe turns at the first end of the span that it reaches, unless it has started near that.
    let ends = [extreme(0, 1.0), extreme(0, -1.0)];
    let is_far = |row: &usize| (readings[*row][0] - readings[0][0]).abs() > MOST_HEAVE * range(0);
    let turn = ends.into_iter().filter(is_far).min().unwrap_or(ends[0]);
    let sign = (readings[turn][0] - readings[0][0]).signum();
    let rest = readings[turn..].iter().take_while(|own| own[0] == readings[turn][0]).count();
    let legs: [Vec<usize>; 2] = [(0..turn + rest).collect(), (turn..readings.len()).rev().collect()];
    let [out, back] = [0, 1].map(|leg| advancing(readings, &legs[leg], sign, MOST_HEAVE * range(0)));
    let unsorted = |row: usize| {
        let cause = format!(
            "{} is out of order, and the rows are no cast with one leg down and one up",
            short(readings[row][0])
        );
        table.error(table.line_of(row), format!("{cause}. Sort the rows, or keep one cast"))
    };
    let (out, back) = (out.map_err(unsorted)?, back.map_err(unsorted)?);
    // Where the way back goes on beyond the start, it has the only readings.
    let beyond = back.iter().take_while(|own| sign * own[0] < sign * out[0][0]);
    let mut profile: Vec<Reading> = beyond.chain(&out).copied().collect();
    if sign < 0.0 {
        profile.reverse();
    }
    let misses = readings.iter().map(|own| (own[1] - speed_at(&profile, own[0])).abs()).enumerate();
    let (row, miss) = misses.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
    if miss > (SHARE_OF_RANGE * range(1)).max(SHARE_OF_SPEED * readings[row][1]) {
        let [at, speed, other] = [readings[row][0], readings[row][1], speed_at(&profile, readings[row][0])].map(short);
        let cause = format!("the speed at {at} is {speed} here, and {other} by other rows");
        return Err(table
            .error(table.line_of(row), format!("{cause}. Keep one leg of the cast, and give a step some thickness")));
    }
    let changes = (profile.len() < readings.len()).then(|| {
        format!(
            "made a profile of {} points from the {} rows of a cast, by its first leg and with repeats averaged; no row is further than {} from it",
            profile.len(),
            readings.len(),
            short(miss)
        )
    });
    Ok((profile, changes.into_iter().collect()))
}

/// The readings of these `rows` that go further than any before in the direction `sign`, with repeats averaged. An error
/// is the row at which the probe has gone back by more than `most_heave`.
fn advancing(
    readings: &[Reading],
    rows: &[usize],
    sign: f64,
    most_heave: f64,
) -> std::result::Result<Vec<Reading>, usize> {
    let start =
        (0..rows.len()).min_by(|&a, &b| (sign * readings[rows[a]][0]).total_cmp(&(sign * readings[rows[b]][0])));
    let (mut kept, mut repeats, mut furthest): (Vec<Reading>, _, _) = (Vec::new(), 0.0, f64::NEG_INFINITY);
    for (place, &row) in rows.iter().enumerate() {
        let [at, speed] = readings[row];
        furthest = furthest.max(sign * at);
        if furthest - sign * at > most_heave {
            return Err(row);
        }
        match kept.last_mut() {
            _ if Some(place) < start => {}
            Some(last) if at == last[0] => {
                repeats += 1.0;
                last[1] += (speed - last[1]) / repeats;
            }
            Some(last) if sign * at < sign * last[0] => {}
            _ => {
                kept.push([at, speed]);
                repeats = 1.0;
            }
        }
    }
    Ok(kept)
}

/// By straight lines between the points of a rising `profile`.
fn speed_at(profile: &[Reading], at: f64) -> f64 {
    let next = profile.partition_point(|own| own[0] < at).clamp(1, profile.len() - 1);
    let ([from, first], [to, second]) = (profile[next - 1], profile[next]);
    first + (second - first) * ((at - from) / (to - from)).clamp(0.0, 1.0)
}
