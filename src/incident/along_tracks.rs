//! What listeners that move hear of a field that is far cheaper to read many times at one place than once at many.
//!
//! The field is read at a few fixed places on each stretch of a track, at all the times of that stretch, and interpolated between them.

use super::band::Band;
use crate::error::Result;
use crate::geometry::Vec3;
use std::f64::consts::PI;

/// Gives a field at some positions and times.
pub type Reader<'a, T> = &'a dyn Fn(&[(Vec3, f64)]) -> T;

/// The places on a stretch, and the radians by which the top of the band turns along it. That leaves an error of 2 (5/4)⁹/9!.
const PLACES: usize = 9;
const RADIANS: f64 = 5.0;
/// A stretch is read at each of its own places if the last of the few still changes it by this share of the accuracy.
const SHARE: f64 = 0.03;

/// Lagrange's interpolation between some times.
fn interpolate(known: impl Iterator<Item = [f64; 2]> + Clone, time: f64) -> f64 {
    let weight = |own: f64| -> f64 {
        known.clone().filter(|other| other[0] != own).map(|[other, _]| (time - other) / (own - other)).product()
    };
    known.clone().map(|[own, value]| weight(own) * value).sum()
}

/// What `read` gives for the `events`, which are those of so many `listeners` at one time after another. Sound has this `speed`.
pub fn along_tracks(
    (events, listeners): (&[(Vec3, f64)], usize),
    (band, speed): (&Band, f64),
    read: impl Fn(&[(Vec3, f64)]) -> Result<Vec<f64>>,
) -> Result<Vec<f64>> {
    let (mut stretches, mut plain) = (Vec::<Vec<usize>>::new(), Vec::<usize>::new());
    for listener in 0..listeners.min(events.len()) {
        let (mut way, own): (_, Vec<usize>) = (0.0, (listener..events.len()).step_by(listeners).collect());
        let mut first = 0;
        for past in 1..=own.len() {
            let further = own.get(past).map(|&next| (events[next].0 - events[own[past - 1]].0).norm());
            match further.filter(|further| (way + further) * band.top <= RADIANS * speed) {
                Some(further) => way += further,
                None => {
                    let stretch = &own[std::mem::replace(&mut first, past)..past];
                    match std::mem::take(&mut way) > 0.0 && stretch.len() >= 3 * PLACES {
                        true => stretches.push(stretch.to_vec()),
                        false => plain.extend(stretch),
                    }
                }
            }
        }
    }
    if stretches.is_empty() {
        return read(events);
    }
    let places = |stretch: &[usize]| -> [(Vec3, f64); PLACES] {
        let share = |place: usize| 0.5 - 0.5 * (PI * place as f64 / (PLACES - 1) as f64).cos();
        std::array::from_fn(|place| events[stretch[(share(place) * (stretch.len() - 1) as f64).round() as usize]])
    };
    let fixed = stretches.iter().flat_map(|stretch| {
        places(stretch)
            .into_iter()
            .flat_map(move |(position, _)| stretch.iter().map(move |&own| (position, events[own].1)))
    });
    let (found, mut values, mut changes) = (read(&fixed.collect::<Vec<_>>())?, vec![0.0; events.len()], Vec::new());
    let (mut rest, mut squares) = (&found[..], vec![0.0; listeners]);
    for stretch in &stretches {
        let (own, times, mut change) = (rest, places(stretch).map(|own| own.1), 0.0);
        for (index, &event) in stretch.iter().enumerate() {
            let known = (0..PLACES).map(|place| [times[place], own[place * stretch.len() + index]]);
            values[event] = interpolate(known.clone(), events[event].1);
            change +=
                (values[event] - interpolate(known.filter(|own| own[0] != times[PLACES / 2]), events[event].1)).powi(2);
            squares[event % listeners] += values[event].powi(2);
        }
        changes.push(change / stretch.len() as f64);
        rest = &rest[PLACES * stretch.len()..];
    }
    for (stretch, change) in stretches.iter().zip(changes) {
        let mean = squares[stretch[0] % listeners] * listeners as f64 / events.len() as f64;
        if change.is_nan() || change > (SHARE * band.accuracy).powi(2) * mean {
            plain.extend(stretch);
        }
    }
    plain.sort_unstable();
    let found = read(&plain.iter().map(|&own| events[own]).collect::<Vec<_>>())?;
    plain.into_iter().zip(found).for_each(|(event, value)| values[event] = value);
    Ok(values)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_listener_hears_waves_from_a_few_places_and_a_near_peak_from_its_own() {
        let band = Band { top: 3.0, probes: Vec::new(), accuracy: 0.01 };
        let field =
            |&(at, time): &(Vec3, f64)| (2.0 * (time - at.x)).sin() + 1e-3 / (1e-3 + (at - Vec3::x()).norm_squared());
        let tracks = |time: f64| [Vec3::new(0.1 * time, 0.0, 0.0), Vec3::y(), Vec3::new(-0.1 * time, 9.0, 0.0)];
        let times = (0..1000).map(|index| 0.1 * f64::from(index));
        let events: Vec<_> = times.flat_map(|time| tracks(time).map(|position| (position, time))).collect();
        let places = std::cell::RefCell::new(std::collections::HashSet::new());
        let read = |some: &[(Vec3, f64)]| {
            places.borrow_mut().extend(some.iter().map(|own| own.0.map(f64::to_bits)));
            Ok(some.iter().map(field).collect())
        };
        let values = along_tracks((&events, 3), (&band, 1.0), read).unwrap();
        assert!(events.iter().zip(values).all(|(event, value)| (value - field(event)).abs() < 1e-4));
        assert!(places.borrow().len() < 500);
    }
}
