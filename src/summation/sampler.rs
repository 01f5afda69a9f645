//! A grid's field at the targets of some rows, between its cells and between its levels.

use crate::error::Result;
use crate::grid::{Grid, LEVELS, Place, Sample, WIDTH};
use crate::kernels::{Row, Target};
use std::collections::BTreeMap;

/// Brings the grid up to a level, and takes samples.
pub type Take<'a> = &'a mut dyn FnMut(usize, &[Sample]) -> Result<Vec<f32>>;

/// The rows of bodies at rest have the same places at every step. Each level is then sampled once, and kept.
pub struct Sampler {
    are_fixed: bool,
    /// For fixed targets: their samples in the order of the cells, and each target's number among those.
    samples: Vec<Sample>,
    ranks: Vec<u32>,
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
    /// The first level of a whole window for a time that is counted in levels, from those that are usable.
    fn first_of(time: f64, [earliest, latest]: [usize; 2]) -> usize {
        (time as usize).saturating_sub(LEVELS / 2 - 1).clamp(earliest, latest + 1 - LEVELS)
    }

    fn at(time: f64, usable: [usize; 2]) -> Self {
        const DENOMINATORS: [f64; LEVELS] = [-120.0, 24.0, -12.0, 12.0, -24.0, 120.0];
        let nearest = (time + 0.5) as usize;
        if (time - nearest as f64).abs() < 1e-7 && nearest >= usable[0] {
            return Self { first: nearest, count: 1, weights: [1.0; LEVELS] };
        }
        let first = Self::first_of(time, usable);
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
    pub fn new(are_fixed: bool) -> Self {
        Self { are_fixed, samples: Vec::new(), ranks: Vec::new(), values: BTreeMap::new() }
    }

    /// Call it when the levels have changed.
    pub fn forget_values(&mut self) {
        self.values.clear();
    }

    /// `usable` are the first and the last level that may be read.
    pub fn sums(&mut self, grid: &Grid, rows: &[Row], usable: [usize; 2], take: Take) -> Result<Vec<f64>> {
        let (mut times, mut windows) = ([f64::NAN; 2], [Window::default(); 2]);
        // A row's targets have one or two times, and mostly those of the row before.
        let mut window = |index: usize, target: &Target| {
            if target.time != times[index % 2] {
                times[index % 2] = target.time;
                windows[index % 2] = Window::at((target.time - grid.clock.start) / grid.clock.step, usable);
            }
            windows[index % 2]
        };
        if self.are_fixed {
            self.by_levels(grid, rows, usable, &mut window, take)
        } else {
            at_once(grid, rows, &mut window, take)
        }
    }

    fn by_levels(
        &mut self,
        grid: &Grid,
        rows: &[Row],
        usable: [usize; 2],
        window: &mut impl FnMut(usize, &Target) -> Window,
        take: Take,
    ) -> Result<Vec<f64>> {
        let targets = || rows.iter().flat_map(|row| &row.targets);
        if self.ranks.is_empty() {
            let mut places: Vec<_> =
                targets().map(|target| Place::of(grid, target.position, WIDTH)).enumerate().collect();
            places.sort_by_key(|(_, place)| place.corner);
            self.samples = places.iter().map(|&(_, place)| Sample { place, ..Sample::default() }).collect();
            self.ranks = vec![0; places.len()];
            places.iter().zip(0..).for_each(|(&(target, _), rank)| self.ranks[target] = rank);
        }
        let (mut earliest, mut latest) = (f64::INFINITY, f64::NEG_INFINITY);
        for &Target { time, .. } in targets() {
            (earliest, latest) =
                (if time < earliest { time } else { earliest }, if time > latest { time } else { latest });
        }
        // A level is gone once the grid has passed it, so every one is taken that a later step may want.
        let [first, last] =
            [earliest, latest].map(|time| Window::first_of((time - grid.clock.start) / grid.clock.step, usable));
        self.values = self.values.split_off(&first);
        for level in first..last + LEVELS {
            if !self.values.contains_key(&level) {
                let weights = std::array::from_fn(|slot| f32::from(slot == level % LEVELS));
                self.samples.iter_mut().for_each(|sample| sample.weights = weights);
                self.values.insert(level, take(level, &self.samples)?);
            }
        }
        let levels: Vec<&[f32]> = self.values.values().map(Vec::as_slice).collect();
        let (mut ranks, mut sums) = (self.ranks.iter(), vec![0.0; rows.len()]);
        for (row, sum) in rows.iter().zip(&mut sums) {
            for ((index, target), &rank) in row.targets.iter().enumerate().zip(&mut ranks) {
                let Window { first: own, count, weights } = window(index, target);
                let terms = levels[own - first..][..count].iter().zip(weights);
                *sum += target.weight
                    * f64::from(terms.map(|(values, weight)| weight * values[rank as usize]).sum::<f32>());
            }
        }
        Ok(sums)
    }
}

fn at_once(
    grid: &Grid,
    rows: &[Row],
    window: &mut impl FnMut(usize, &Target) -> Window,
    take: Take,
) -> Result<Vec<f64>> {
    // By the newest level that they need, because the oldest make room for new ones. Each has its row and its weight.
    let mut groups: BTreeMap<usize, (Vec<Sample>, Vec<(usize, f64)>)> = BTreeMap::new();
    for (number, row) in rows.iter().enumerate() {
        for (index, target) in row.targets.iter().enumerate() {
            let window = window(index, target);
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
