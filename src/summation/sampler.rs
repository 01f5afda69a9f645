//! A grid's field at the targets of some rows, between its cells and between its levels.

use crate::error::Result;
use crate::grid::{Grid, LEVELS, Place, Sample, WIDTH, Waves};
use crate::kernels::Row;
use crate::lanes::{PACK, threads};
use std::collections::BTreeMap;

/// Brings the grid up to a level, and takes samples.
pub type Take<'a> = &'a mut dyn FnMut(usize, &[Sample]) -> Result<Vec<f32>>;

fn in_levels(grid: &Grid, time: f64) -> f64 {
    (time - grid.clock.start) / grid.clock.step
}

/// The first of the `LEVELS` levels around a time that is counted in levels, from those between `earliest` and `latest`.
fn first_level(time: f64, [earliest, latest]: [usize; 2]) -> usize {
    (time as usize).saturating_sub(LEVELS / 2 - 1).clamp(earliest, latest + 1 - LEVELS)
}

/// Lagrange's weights at `x` levels after the first.
#[inline(always)]
fn lagrange(x: f32) -> [f32; LEVELS] {
    let [a, b, c, d, e, f] = [x, x - 1.0, x - 2.0, x - 3.0, x - 4.0, x - 5.0];
    let [ab, cd, ef] = [a * b, c * d, e * f];
    let [low, middle, high] = [cd * ef * (1.0 / 120.0), ab * ef * (1.0 / 12.0), ab * cd * (1.0 / 120.0)];
    [-b * low, 5.0 * a * low, -d * middle, c * middle, -5.0 * f * high, e * high]
}

/// `usable` are the first and the last level that may be read.
pub fn sampled_sums(grid: &Grid, rows: &[Row], usable: [usize; 2], take: Take) -> Result<Vec<f64>> {
    // By the newest level that they need, because the oldest make room for new ones. Each has its row.
    let mut groups: BTreeMap<usize, (Vec<Sample>, Vec<usize>)> = BTreeMap::new();
    for (number, target) in
        rows.iter().enumerate().flat_map(|(number, row)| row.targets.iter().map(move |own| (number, own)))
    {
        let (time, mut sample) = (
            in_levels(grid, target.time),
            Sample { place: Place::of(grid, target.position, WIDTH), ..Sample::default() },
        );
        let (nearest, first) = ((time + 0.5) as usize, first_level(time, usable));
        let newest = if (time - nearest as f64).abs() < 1e-7 && nearest >= usable[0] {
            sample.weights[nearest % LEVELS] = target.weight as f32;
            nearest
        } else {
            for (level, weight) in (first..).zip(lagrange((time - first as f64) as f32)) {
                sample.weights[level % LEVELS] = weight * target.weight as f32;
            }
            first + LEVELS - 1
        };
        let (samples, numbers) = groups.entry(newest).or_default();
        samples.push(sample);
        numbers.push(number);
    }
    let mut sums = vec![0.0; rows.len()];
    for (newest, (samples, numbers)) in groups {
        for (row, value) in numbers.into_iter().zip(take(newest, &samples)?) {
            sums[row] += f64::from(value);
        }
    }
    Ok(sums)
}

/// The rows of bodies at rest have the same places at every step. Each level is then sampled once, and kept.
pub struct FixedSampler {
    /// The first targets of all rows, and then the second ones, if any row has one.
    sets: usize,
    /// For each target: its weight, and in levels how long before its row it is. Each set has whole packs.
    weights: Vec<f32>,
    delays: Vec<f32>,
    /// At the targets, for each level of the block.
    values: Vec<f32>,
    first_level: usize,
}

impl FixedSampler {
    pub fn new(grid: &Grid, rows: &[Row], waves: &mut dyn Waves) -> Result<Self> {
        let sets = rows.iter().map(|row| row.targets.len()).max().unwrap_or(0);
        let (mut places, mut weights, mut delays) = (Vec::new(), Vec::new(), Vec::new());
        for (set, number) in
            (0..sets).flat_map(|set| (0..rows.len().next_multiple_of(PACK)).map(move |number| (set, number)))
        {
            let first = &rows[number.min(rows.len() - 1)].targets[0];
            let target = rows.get(number).and_then(|row| row.targets.get(set));
            places.push(Place::of(grid, target.unwrap_or(first).position, WIDTH));
            weights.push(target.map_or(0.0, |target| target.weight as f32));
            delays.push(((first.time - target.unwrap_or(first).time) / grid.clock.step) as f32);
        }
        waves.fix(&places)?;
        Ok(Self { sets, weights, delays, values: Vec::new(), first_level: 0 })
    }

    /// `values` are those of `Waves::trace`, from `first_level` on.
    pub fn take_block(&mut self, first_level: usize, values: Vec<f32>) {
        (self.first_level, self.values) = (first_level, values);
    }

    pub fn sums(&self, grid: &Grid, rows: &[Row]) -> Vec<f64> {
        let (count, time) = (self.weights.len(), in_levels(grid, rows[0].targets[0].time));
        let usable = [self.first_level, self.first_level + self.values.len() / count - 1];
        let mut sums = vec![0.0; count / self.sets];
        threads::for_each(sums.chunks_mut(64 * PACK), 1, |part, sums| {
            for set in 0..self.sets {
                let targets = (set * count / self.sets + part * 64 * PACK..).step_by(PACK);
                for (sums, start) in sums.chunks_exact_mut(PACK).zip(targets) {
                    let (weights, delays) = (&self.weights[start..][..PACK], &self.delays[start..][..PACK]);
                    let first = first_level(time - f64::from(delays[0]), usable);
                    let levels: [&[f32]; LEVELS] = std::array::from_fn(|later| {
                        &self.values[(first + later - usable[0]) * count + start..][..PACK]
                    });
                    let (since, mut values) = ((time - first as f64) as f32, [0f32; PACK]);
                    for lane in 0..PACK {
                        let [a, b, c, d, e, f] = lagrange(since - delays[lane]);
                        let older = a * levels[0][lane] + b * levels[1][lane] + c * levels[2][lane];
                        values[lane] =
                            weights[lane] * (older + d * levels[3][lane] + e * levels[4][lane] + f * levels[5][lane]);
                    }
                    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += f64::from(value));
                }
            }
        });
        sums.truncate(rows.len());
        sums
    }
}
