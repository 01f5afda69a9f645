//! A grid's field at the targets of some rows, between its cells and between its levels.

use crate::error::Result;
use crate::geometry::Vec3;
use crate::grid::{Grid, LEVELS, Place, Sample};
use crate::kernels::{Row, Target};
use std::collections::BTreeMap;

/// Brings the grid up to a level, and takes samples.
pub type Take<'a> = &'a mut dyn FnMut(usize, &[Sample]) -> Result<Vec<f32>>;

/// The rows of a body at rest have the same places at every step. Each level is then sampled once, and kept.
pub struct Sampler {
    are_at_rest: bool,
    positions: Vec<Vec3>,
    places: Vec<Place>,
    values: BTreeMap<usize, Vec<f32>>,
}

/// Lagrange's weights of `count` levels from `first` on.
#[derive(Clone, Copy, Default)]
struct Window {
    first: usize,
    count: usize,
    weights: [f32; LEVELS],
}

impl Window {
    /// For a time that is counted in levels, from those within `usable`.
    fn at(time: f64, [earliest, latest]: [usize; 2]) -> Self {
        const DENOMINATORS: [f64; LEVELS] = [-120.0, 24.0, -12.0, 12.0, -24.0, 120.0];
        let nearest = (time + 0.5) as usize;
        if (time - nearest as f64).abs() < 1e-7 && nearest >= earliest {
            return Self { first: nearest, count: 1, weights: [1.0; LEVELS] };
        }
        let first = (time as usize).saturating_sub(LEVELS / 2 - 1).clamp(earliest, latest + 1 - LEVELS);
        let weight = |own: usize| {
            let factors = (0..LEVELS).map(|other| if other == own { 1.0 } else { time - (first + other) as f64 });
            (factors.product::<f64>() * (1.0 / DENOMINATORS[own])) as f32
        };
        Self { first, count: LEVELS, weights: std::array::from_fn(weight) }
    }

    fn sample(&self, place: Place) -> Sample {
        let mut sample = Sample { place, ..Sample::default() };
        for index in 0..self.count {
            sample.weights[(self.first + index) % LEVELS] = self.weights[index];
        }
        sample
    }
}

impl Sampler {
    pub fn new(are_at_rest: bool) -> Self {
        Self { are_at_rest, positions: Vec::new(), places: Vec::new(), values: BTreeMap::new() }
    }

    /// Call it when the levels have changed.
    pub fn forget_values(&mut self) {
        self.values.clear();
    }

    pub fn sums(&mut self, grid: &Grid, rows: &[Row], usable: [usize; 2], take: Take) -> Result<Vec<f64>> {
        let targets = || rows.iter().flat_map(|row| &row.targets);
        let mut last = (f64::NAN, Window::default());
        let window = |target: &Target| {
            if target.time != last.0 {
                last = (target.time, Window::at((target.time - grid.clock.start) / grid.clock.step, usable));
            }
            last.1
        };
        let windows: Vec<Window> = targets().map(window).collect();
        if !targets().map(|target| &target.position).eq(&self.positions) {
            let positions: Vec<Vec3> = targets().map(|target| target.position).collect();
            let places = positions.iter().map(|&position| Place::of(grid, position)).collect();
            *self = Self { positions, places, ..Self::new(self.are_at_rest) };
        }
        // The choice must not depend on earlier calls, or a resumed run would round otherwise.
        let is_march = rows[0].targets.first().is_some_and(|target| target.anchor.is_some());
        let mut values =
            if self.are_at_rest && is_march { self.by_levels(&windows, take) } else { self.at_once(&windows, take) }?
                .into_iter();
        let mut sum = |row: &Row| {
            row.targets.iter().zip(&mut values).map(|(target, value)| target.weight * f64::from(value)).sum()
        };
        Ok(rows.iter().map(&mut sum).collect())
    }

    fn by_levels(&mut self, windows: &[Window], take: Take) -> Result<Vec<f32>> {
        let first = windows.iter().map(|window| window.first).min().unwrap_or(0);
        let past = windows.iter().map(|window| window.first + window.count).max().unwrap_or(0);
        self.values = self.values.split_off(&first.saturating_sub(LEVELS));
        for level in first..past {
            if !self.values.contains_key(&level) {
                let window = Window { first: level, count: 1, weights: [1.0; LEVELS] };
                let samples: Vec<Sample> = self.places.iter().map(|&place| window.sample(place)).collect();
                self.values.insert(level, take(level, &samples)?);
            }
        }
        let levels: Vec<&Vec<f32>> = self.values.range(first..past).map(|(_, values)| values).collect();
        let value = |(target, window): (usize, &Window)| {
            let own = &levels[window.first - first..][..window.count];
            own.iter().zip(window.weights).map(|(values, weight)| weight * values[target]).sum()
        };
        Ok(windows.iter().enumerate().map(value).collect())
    }

    fn at_once(&self, windows: &[Window], take: Take) -> Result<Vec<f32>> {
        // By the newest level that they need, because the oldest make room for new ones.
        let mut groups: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for (target, window) in windows.iter().enumerate() {
            groups.entry(window.first + window.count - 1).or_default().push(target);
        }
        let mut values = vec![0.0; windows.len()];
        for (newest, targets) in groups {
            let samples: Vec<Sample> =
                targets.iter().map(|&target| windows[target].sample(self.places[target])).collect();
            for (target, value) in targets.into_iter().zip(take(newest, &samples)?) {
                values[target] = value;
            }
        }
        Ok(values)
    }
}
