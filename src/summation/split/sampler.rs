//! A grid's field at the targets of some rows, between its cells and between its levels.
//!
//! The rank that owns a target's cells takes its samples, whichever has its row.

use crate::device::{Bound, Buffer, Gpu, shared_constants, shared_struct};
use crate::error::Result;
use crate::geometry::Vec3;
use crate::grid::{Division, Grid, LEVELS, Sample, Spot, WIDTH, Waves};
use crate::kernels::{Row, Target};
use crate::lanes::{PACK, threads};
use crate::parallel::{Communicator, Route};
use std::collections::BTreeMap;
use std::ops::Range;

/// Brings the grid up to a level, and takes samples.
pub type Take<'a> = &'a mut dyn FnMut(usize, &[Sample]) -> Result<Vec<f32>>;

/// One rank's part of a grid.
pub struct Piece {
    pub comm: Communicator,
    pub division: Division,
    pub grid: Grid,
}

impl Piece {
    /// The rank that samples a position, and where.
    fn locate(&self, position: Vec3) -> (usize, Spot) {
        let spot = Spot::of(&self.grid, position, WIDTH);
        (if self.comm.is_alone() { 0 } else { self.division.owner_of(spot.middle(self.grid.dimension)) }, spot)
    }
}

/// A sample that is wanted.
#[repr(C)]
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
struct Order {
    spot: Spot,
    /// See `Sample`.
    weights: [f32; LEVELS],
    /// The newest level that it needs.
    newest: u32,
}

pub fn in_levels(grid: &Grid, time: f64) -> f64 {
    (time - grid.clock.start) / grid.clock.step
}

/// The first of the `LEVELS` levels around a time that is counted in levels, from those between `earliest` and `latest`.
pub fn first_level(time: f64, [earliest, latest]: [usize; 2]) -> usize {
    (time as usize).saturating_sub(LEVELS / 2 - 1).clamp(earliest, latest + 1 - LEVELS)
}

/// The level that lies at a time which is counted in levels, if one does and is `usable`.
pub fn own_level(time: f64, usable: [usize; 2]) -> Option<usize> {
    Some((time + 0.5) as usize).filter(|&nearest| (time - nearest as f64).abs() < 1e-7 && nearest >= usable[0])
}

/// Lagrange's weights at `x` levels after the first.
#[inline(always)]
fn lagrange(x: f32) -> [f32; LEVELS] {
    let [a, b, c, d, e, f] = [x, x - 1.0, x - 2.0, x - 3.0, x - 4.0, x - 5.0];
    let [ab, cd, ef] = [a * b, c * d, e * f];
    let [low, middle, high] = [cd * ef * (1.0 / 120.0), ab * ef * (1.0 / 12.0), ab * cd * (1.0 / 120.0)];
    [-b * low, 5.0 * a * low, -d * middle, c * middle, -5.0 * f * high, e * high]
}

/// The rank that samples a target, and how. `usable` are the first and the last level that may be read.
fn order(piece: &Piece, target: &Target, usable: [usize; 2]) -> (usize, Order) {
    let ((rank, spot), time) = (piece.locate(target.position), in_levels(&piece.grid, target.time));
    let (first, mut weights) = (first_level(time, usable), [0.0; LEVELS]);
    let newest = if let Some(nearest) = own_level(time, usable) {
        weights[nearest % LEVELS] = target.weight as f32;
        nearest
    } else {
        for (level, weight) in (first..).zip(lagrange((time - first as f64) as f32)) {
            weights[level % LEVELS] = weight * target.weight as f32;
        }
        first + LEVELS - 1
    };
    (rank, Order { spot, weights, newest: newest as u32 })
}

/// The samples of a whole grid, by the newest level that they need. The first targets of all rows are numbered first.
pub fn by_newest_level(piece: &Piece, rows: &[Row], usable: [usize; 2]) -> BTreeMap<usize, Vec<Sample>> {
    let mut groups: BTreeMap<usize, Vec<Sample>> = BTreeMap::new();
    for (index, row) in rows.iter().enumerate() {
        for (target, number) in row.targets.iter().zip((index as u32..).step_by(rows.len())) {
            let (_, Order { spot, weights, newest }) = order(piece, target, usable);
            let sample = Sample { place: spot.place_in(&piece.grid, WIDTH), weights, number, ..Sample::default() };
            groups.entry(newest as usize).or_default().push(sample);
        }
    }
    groups
}

pub fn sampled_sums(piece: &Piece, rows: &[Row], usable: [usize; 2], take: Take) -> Result<Vec<f64>> {
    let order = |target: &Target| order(piece, target, usable);
    let (route, orders) =
        Route::open(&piece.comm, threads::flat_map(rows, 1024, |row| row.targets.iter().map(&order)))?;
    // By the newest level that they need, because the oldest make room for new ones. Each has its number.
    let mut groups: BTreeMap<u32, (Vec<Sample>, Vec<usize>)> = BTreeMap::new();
    for (number, &Order { spot, weights, newest }) in orders.iter().enumerate() {
        let sample = Sample { place: spot.place_in(&piece.grid, WIDTH), weights, ..Sample::default() };
        let (samples, numbers) = groups.entry(newest).or_default();
        samples.push(sample);
        numbers.push(number);
    }
    // All the parts must take the same steps.
    let [last] = piece.comm.fold([groups.keys().last().map_or(0.0, |&newest| newest.into())], f64::max)?;
    groups.entry(last as u32).or_default();
    let mut values = vec![0.0; orders.len()];
    for (newest, (samples, numbers)) in groups {
        numbers.into_iter().zip(take(newest as usize, &samples)?).for_each(|(number, value)| values[number] = value);
    }
    let mut values = route.answer(values, 1)?.into_iter().map(f64::from);
    Ok(rows.iter().map(|row| values.by_ref().take(row.targets.len()).sum()).collect())
}

shared_struct! {
    struct BetweenLevels {
        /// Counted in levels from the block's first, of which there are so many.
        time: f32,
        levels: u32,
        rows: u32,
        /// The targets in a set, and in all.
        padded_rows: u32,
        targets: u32,
        first_sum: u32,
    }
}

/// The rows of bodies at rest have the same places at every step. Each level is then sampled once, and kept.
pub struct FixedSampler {
    /// The first targets of all rows, and then the second ones, if any row has one.
    sets: usize,
    rows: usize,
    /// For each target: its weight, and in levels how long before its row it is. Each set has whole packs.
    weights: Vec<f32>,
    delays: Vec<f32>,
    /// At the targets, for each level of the block.
    values: Vec<f32>,
    /// Those levels.
    levels: Range<usize>,
    /// In place of the `values`, for a march that stays on a GPU; and the kernel that reads them, with the buffer that it fills.
    on_device: Option<Buffer>,
    bound: Option<(Bound, Buffer)>,
    route: Route,
}

impl FixedSampler {
    pub fn new(piece: &Piece, rows: &[Row], waves: &mut dyn Waves) -> Result<Self> {
        let grid = &piece.grid;
        let sets = rows.iter().map(|row| row.targets.len()).max().unwrap_or(0);
        let (mut spots, mut weights, mut delays) = (Vec::new(), Vec::new(), Vec::new());
        for (set, number) in
            (0..sets).flat_map(|set| (0..rows.len().next_multiple_of(PACK)).map(move |number| (set, number)))
        {
            let first = &rows[number.min(rows.len() - 1)].targets[0];
            let target = rows.get(number).and_then(|row| row.targets.get(set));
            spots.push(piece.locate(target.unwrap_or(first).position));
            weights.push(target.map_or(0.0, |target| target.weight as f32));
            delays.push(((first.time - target.unwrap_or(first).time) / grid.clock.step) as f32);
        }
        let (route, spots) = Route::open(&piece.comm, spots)?;
        waves.fix(&spots.iter().map(|spot| spot.place_in(grid, WIDTH)).collect::<Vec<_>>())?;
        Ok(Self {
            sets,
            rows: rows.len(),
            weights,
            delays,
            values: Vec::new(),
            levels: 0..0,
            on_device: None,
            bound: None,
            route,
        })
    }

    /// `values` are those of `Waves::trace`, at these levels.
    pub fn take_block(&mut self, levels: Range<usize>, values: Vec<f32>) -> Result<()> {
        (self.values, self.levels) = (self.route.answer(values, levels.len())?, levels);
        Ok(())
    }

    /// As `take_block`, for values that stay on the device.
    pub fn keep_block(&mut self, levels: Range<usize>, values: Buffer) {
        self.bound.take_if(|_| self.on_device.as_ref() != Some(&values));
        (self.levels, self.on_device) = (levels, Some(values));
    }

    /// As `sums` at a `time`, with each set of targets apart, from the `first` of the `sums` on.
    pub fn sum_on_device(&mut self, gpu: &Gpu, grid: &Grid, time: f64, (sums, first): (&Buffer, usize)) {
        let Some(traced) = &self.on_device else { return };
        self.bound.take_if(|(_, known)| known != sums);
        let (bound, _) = self.bound.get_or_insert_with(|| {
            let source = BetweenLevels::declaration()
                + &shared_constants!(PACK, LEVELS)
                + include_str!("../../../shaders/grid/between_levels.wgsl");
            let targets: Vec<[f32; 2]> = self.weights.iter().zip(&self.delays).map(|(&a, &b)| [a, b]).collect();
            let buffers = [("traced", traced), ("targets", &gpu.storage_of("targets", &targets)), ("sums", sums)];
            (gpu.kernel("grid: between the levels", source).bind(&buffers), sums.clone())
        });
        let (time, count) = ((in_levels(grid, time) - self.levels.start as f64) as f32, self.weights.len());
        let [levels, rows, padded_rows, targets, first_sum] =
            [self.levels.len(), self.rows, count / self.sets, count, first].map(|count| count as u32);
        let dispatch = bound.over([rows.div_ceil(64), self.sets as u32, 1]).costing(count, [12 + 4 * LEVELS, 100]);
        gpu.submit([dispatch.with(BetweenLevels { time, levels, rows, padded_rows, targets, first_sum })]);
    }

    pub fn sums(&self, grid: &Grid, rows: &[Row]) -> Vec<f64> {
        let (count, time) = (self.weights.len(), in_levels(grid, rows[0].targets[0].time));
        let usable = [self.levels.start, self.levels.end - 1];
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
