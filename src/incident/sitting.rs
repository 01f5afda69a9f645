//! Readings that are taken together.

use crate::geometry::Vec3;
use std::collections::HashMap;

/// Readings at one position that follow each other closely, so that they share most of the sound that they hear.
pub struct Sitting {
    pub position: Vec3,
    pub times: Vec<f64>,
    /// The number of each among all the readings.
    pub events: Vec<usize>,
}

/// Those of the readings at some positions and times. A sitting has no longer `pause` than this, and lasts up to the `longest` time.
pub fn sittings(events: &[(Vec3, f64)], [pause, longest]: [f64; 2]) -> Vec<Sitting> {
    let (mut open, mut sittings) = (HashMap::new(), Vec::<Sitting>::new());
    for (event, &(position, time)) in events.iter().enumerate() {
        let latest = open.entry(position.map(f64::to_bits)).or_insert(usize::MAX);
        let goes_on = |Sitting { times, .. }: &Sitting| {
            (0.0..pause).contains(&(time - times[times.len() - 1])) && time - times[0] < longest
        };
        if !sittings.get(*latest).is_some_and(goes_on) {
            *latest = sittings.len();
            sittings.push(Sitting { position, times: Vec::new(), events: Vec::new() });
        }
        sittings[*latest].times.push(time);
        sittings[*latest].events.push(event);
    }
    sittings
}
