//! A grid's field at the targets of some rows, between its cells and between its levels.

use crate::error::Result;
use crate::grid::{Grid, LEVELS, Place, Sample, WIDTH};
use crate::kernels::{Row, Target};
use crate::problem::Clock;
use std::collections::BTreeMap;

/// Brings the grid up to a level, and takes samples.
pub type Take<'a> = &'a mut dyn FnMut(usize, &[Sample]) -> Result<Vec<f32>>;

/// The rows of bodies at rest have the same places at every step. Each level is then sampled once, and kept.
pub struct Sampler {
    are_fixed: bool,
    /// For fixed targets: their samples in the order of the cells, and each target's number among those.
    samples: Vec<Sample>,
    ranks: Vec<u32>,
    /// At the targets, for each level of the block.
    values: Vec<Vec<f32>>,
}

/// Lagrange's weights of `count` levels from `first` on.
#[derive(Clone, Copy, Default)]
struct Window {
    first: usize,
    count: usize,
    weights: [f32; LEVELS],
}

impl Window {
    /// For a time that is counted in levels, from those between `earliest` and `latest`.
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

/// A row's targets have one or two times, and mostly those of the row before, so their windows are kept.
struct Windows {
    clock: Clock,
    usable: [usize; 2],
    last: [(f64, Window); 2],
}

impl Windows {
    /// For target number `index` of a row.
    #[inline]
    fn of(&mut self, index: usize, target: &Target) -> &Window {
        if target.time != self.last[index % 2].0 {
            self.last[index % 2] =
                (target.time, Window::at((target.time - self.clock.start) / self.clock.step, self.usable));
        }
        &self.last[index % 2].1
    }
}

impl Sampler {
    pub fn new(are_fixed: bool) -> Self {
        Self { are_fixed, samples: Vec::new(), ranks: Vec::new(), values: Vec::new() }
    }

    /// Call it when the levels have changed.
    pub fn forget_values(&mut self) {
        self.values.clear();
    }

    /// `usable` are the first and the last level that may be read.
    pub fn sums(&mut self, grid: &Grid, rows: &[Row], usable: [usize; 2], take: Take) -> Result<Vec<f64>> {
        let mut windows = Windows { clock: grid.clock, usable, last: [(f64::NAN, Window::default()); 2] };
        if self.are_fixed {
            self.by_levels(grid, rows, &mut windows, take)
        } else {
            at_once(grid, rows, &mut windows, take)
        }
    }

    fn by_levels(&mut self, grid: &Grid, rows: &[Row], windows: &mut Windows, take: Take) -> Result<Vec<f64>> {
        let targets = || rows.iter().flat_map(|row| &row.targets);
        if self.ranks.is_empty() {
            let mut places: Vec<_> =
                targets().map(|target| Place::of(grid, target.position, WIDTH)).enumerate().collect();
            places.sort_by_key(|(_, place)| place.corner);
            self.samples = places.iter().map(|&(_, place)| Sample { place, ..Sample::default() }).collect();
            self.ranks = vec![0; places.len()];
            places.iter().zip(0..).for_each(|(&(target, _), rank)| self.ranks[target] = rank);
        }
        // A whole block's levels in a row keep the grid in the cache, and then leave the cache to the march.
        let ([first, last], mut number, mut sums) = (windows.usable, 0, vec![0.0; rows.len()]);
        for level in first + self.values.len()..=last {
            let weights = std::array::from_fn(|slot| f32::from(slot == level % LEVELS));
            self.samples.iter_mut().for_each(|sample| sample.weights = weights);
            let values = take(level, &self.samples)?;
            self.values.push(self.ranks.iter().map(|&rank| values[rank as usize]).collect());
        }
        for (row, sum) in rows.iter().zip(&mut sums) {
            for (index, target) in row.targets.iter().enumerate() {
                let (window, mut value) = (windows.of(index, target), 0.0);
                for (values, weight) in self.values[window.first - first..][..window.count].iter().zip(&window.weights)
                {
                    value += weight * values[number];
                }
                (*sum, number) = (*sum + target.weight * f64::from(value), number + 1);
            }
        }
        Ok(sums)
    }
}

fn at_once(grid: &Grid, rows: &[Row], windows: &mut Windows, take: Take) -> Result<Vec<f64>> {
    // By the newest level that they need, because the oldest make room for new ones. Each has its row and its weight.
    let mut groups: BTreeMap<usize, (Vec<Sample>, Vec<_>)> = BTreeMap::new();
    for (number, row) in rows.iter().enumerate() {
        for (index, target) in row.targets.iter().enumerate() {
            let window = windows.of(index, target);
            let (samples, uses) = groups.entry(window.first + window.count - 1).or_default();
            samples.push(window.sample(Place::of(grid, target.position, WIDTH)));
            uses.push((number, target.weight));
        }
    }
    let mut sums = vec![0.0; rows.len()];
    for (newest, (samples, uses)) in groups {
        for ((row, weight), value) in uses.into_iter().zip(take(newest, &samples)?) {
            sums[row] += weight * f64::from(value);
        }
    }
    Ok(sums)
}
