//! The filters of all the routes in one scene.

use super::cells::Filters;
use super::routes::{Losses, Route};
use crate::geometry::Vec3;
use crate::incident::band::Band;
use crate::incident::sitting::{Sitting, sittings};

/// A sitting lasts up to so many times as long as the filters, and so many of their intervals.
const LONGEST_SITTING: [f64; 2] = [8.0, 4096.0];

#[derive(Debug)]
pub struct Excess {
    pub losses: Losses,
    pub band: Band,
    /// That of the fastest point which sounds.
    pub mach: f64,
    all: Vec<Filters>,
}

impl Excess {
    /// For each route of a scene that sounds for this `duration`, some typical paths. There is at least one route.
    pub fn new(losses: &Losses, band: Band, mach: f64, routes: &[(Route, Vec<[f64; 2]>)], duration: f64) -> Self {
        let all = routes.iter().map(|(route, paths)| Filters::new(losses, *route, &band, paths, duration)).collect();
        Self { losses: losses.clone(), band, mach, all }
    }

    pub fn filters(&self, route: Route) -> Option<&Filters> {
        self.all.iter().find(|filters| filters.route == route)
    }

    /// The largest `Filters::reach`.
    pub fn reach(&self) -> [f64; 2] {
        [0, 1].map(|side| self.all.iter().map(|filters| filters.reach()[side]).fold(0.0, f64::max))
    }

    /// The time between two emissions. Those of a point that recedes still arrive within the filters' interval.
    pub fn emission_interval(&self) -> f64 {
        self.all[0].interval / (1.0 + self.mach)
    }

    /// Its multiples between two times.
    pub fn emission_times(&self, [first, last]: [f64; 2]) -> impl Iterator<Item = f64> + use<> {
        let interval = self.emission_interval();
        ((first / interval).ceil() as i64..=(last / interval).floor() as i64).map(move |index| index as f64 * interval)
    }

    /// Its `sittings` for some readings.
    pub fn sittings(&self, events: &[(Vec3, f64)]) -> Vec<Sitting> {
        let memory = self.reach()[1];
        sittings(events, [memory, (LONGEST_SITTING[0] * memory).max(LONGEST_SITTING[1] * self.all[0].interval)])
    }
}
