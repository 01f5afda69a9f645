//! The volume kernels on the CPU. Those in `shaders/volume/` are their twins.

use super::Fields;
use super::closure::{Pass, Row, WallRows};
use super::grid::{FLUX, Face, Grid, HALO, SECOND, strides};
use crate::error::Result;
use crate::formula::Program;
use crate::lanes::{Lane, LaneTask, Precision};
use rayon::prelude::*;

/// Values below this are dropped. The stencil spreads ever smaller ones ahead of a wave, and subnormal numbers are slow.
const NEGLIGIBLE: f64 = 1e-22;

pub struct CpuFields {
    grid: Grid,
    precision: Precision,
    speed: Program,
    before: Vec<f32>,
    now: Vec<f32>,
    next: Vec<f32>,
    courant: Vec<f32>,
    /// Each face with its memory variables ψ and ζ.
    faces: Vec<(Face, [Vec<f32>; 2])>,
}

impl CpuFields {
    pub fn new(grid: &Grid, speed: Program, precision: Precision) -> Self {
        let zeros = || vec![0.0; grid.cells()];
        let faces = grid
            .faces()
            .into_iter()
            .map(|face| (face, [0, 1].map(|_| vec![0.0; face.shape.iter().product()])))
            .collect();
        Self {
            grid: grid.clone(),
            precision,
            speed,
            before: zeros(),
            now: zeros(),
            next: zeros(),
            courant: zeros(),
            faces,
        }
    }

    /// Cells in one layer along the last axis, which is the unit of parallel work.
    fn layer(grid: &Grid, shape: [usize; 3]) -> usize {
        strides(shape)[grid.dimension - 1]
    }

    fn absorb(&mut self) {
        let (grid, precision, now, courant) = (&self.grid, self.precision, &self.now[..], &self.courant[..]);
        let (last_axis, grid_layer) = (grid.dimension - 1, Self::layer(grid, grid.shape));
        for (face, [slopes, bends]) in &mut self.faces {
            let (face, layer) = (&*face, Self::layer(grid, face.shape));
            let (skipped, least) = (if face.axis == last_axis { face.start } else { 0 }, 4096usize.div_ceil(layer));
            slopes.par_chunks_mut(layer).with_min_len(least).enumerate().for_each(|(index, slopes)| {
                precision.run(Absorb { grid, face, now, index, stage: Stage::Slopes(slopes) });
            });
            let layers = bends.par_chunks_mut(layer).zip(self.next[skipped * grid_layer..].par_chunks_mut(grid_layer));
            layers.with_min_len(least).enumerate().for_each(|(index, (bends, next))| {
                precision.run(Absorb { grid, face, now, index, stage: Stage::Bends { slopes, bends, next, courant } });
            });
        }
    }
}

fn dot(row: &Row, weights: &[f32], value: impl Fn(usize) -> f32) -> f32 {
    let first = row.cell as usize - HALO * row.stride as usize;
    weights.iter().enumerate().map(|(tap, weight)| weight * value(first + tap * row.stride as usize)).sum()
}

fn wall_part(row: &Row, values: &[f32]) -> f32 {
    row.wall_weights[0] * values[row.crossings[0] as usize] + row.wall_weights[1] * values[row.crossings[1] as usize]
}

impl Fields for CpuFields {
    fn set_courant(&mut self, time: f32) {
        let (grid, speed, layer) = (&self.grid, &self.speed, Self::layer(&self.grid, self.grid.shape));
        let layers = self.courant.par_chunks_mut(layer).with_min_len(4096usize.div_ceil(layer)).enumerate();
        layers.for_each(|(index, courant)| {
            self.precision.run(SetCourant { grid, speed, time, first: index * layer, courant })
        });
    }

    fn advance(&mut self, rows: &WallRows, values: &[f32]) {
        let (layer, mut next) = (Self::layer(&self.grid, self.grid.shape), std::mem::take(&mut self.next));
        let Self { grid, before, now, courant, .. } = &*self;
        next.par_chunks_mut(layer).with_min_len(4096usize.div_ceil(layer)).enumerate().for_each(|(index, next)| {
            self.precision.run(Leapfrog { grid, before, now, courant, first: index * layer, next });
        });
        for pass in (0..grid.dimension).map(|axis| rows.pass(Pass::Along(axis))) {
            let change = |row: &Row| {
                courant[row.cell as usize] * (dot(row, &row.weights, |cell| now[cell]) + wall_part(row, values))
                    + dot(row, &row.damping, |cell| now[cell] - before[cell])
            };
            let changes: Vec<f32> = pass.par_iter().with_min_len(2048).map(change).collect();
            pass.iter().zip(changes).for_each(|(row, change)| next[row.cell as usize] += change);
        }
        self.next = next;
        self.absorb();
    }

    fn finish(&mut self, rows: &WallRows, values: &[f32]) {
        for row in rows.pass(Pass::Fill) {
            self.next[row.cell as usize] = dot(row, &row.weights, |cell| self.next[cell]) + wall_part(row, values);
        }
        rows.covered.iter().for_each(|&cell| self.next[cell as usize] = 0.0);
        std::mem::swap(&mut self.before, &mut self.now);
        std::mem::swap(&mut self.now, &mut self.next);
    }

    fn gather(&mut self, cells: &[u32]) -> Result<Vec<f32>> {
        Ok(cells.iter().map(|&cell| self.now[cell as usize]).collect())
    }
}

/// Whether a row along x lies clear of the halo. `first` is its first cell.
fn is_inner_row(grid: &Grid, first: usize) -> bool {
    (1..grid.dimension)
        .all(|axis| (HALO..grid.shape[axis] - HALO).contains(&(first / grid.strides()[axis] % grid.shape[axis])))
}

#[inline(always)]
fn flushed<L: Lane>(value: L) -> L {
    L::select(value.abs().below(value.splat(NEGLIGIBLE)), value.splat(0.0), value)
}

/// The second difference along one axis, without its centre.
#[inline(always)]
fn arms<L: Lane>(zero: L, field: &[f32], cell: usize, stride: usize) -> L {
    let mut sum = zero;
    for reach in 1..=HALO {
        let pair = zero.load(&field[cell - reach * stride..]) + zero.load(&field[cell + reach * stride..]);
        sum = pair.mul_add(zero.splat(SECOND[reach]), sum);
    }
    sum
}

/// The flux from a cell to the next one along an axis.
#[inline(always)]
fn flux<L: Lane>(zero: L, field: &[f32], cell: usize, stride: usize) -> L {
    let mut sum = zero;
    for (reach, weight) in FLUX.into_iter().enumerate() {
        let pair = zero.load(&field[cell + (reach + 1) * stride..]) - zero.load(&field[cell - reach * stride..]);
        sum = pair.mul_add(zero.splat(weight), sum);
    }
    sum
}

struct SetCourant<'a> {
    grid: &'a Grid,
    speed: &'a Program,
    time: f32,
    first: usize,
    courant: &'a mut [f32],
}

impl LaneTask for SetCourant<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lane>(self, zero: L) {
        let Self { grid, speed, time, first, courant } = self;
        let (mut registers, width, ramp) =
            (speed.registers(zero), grid.shape[0], zero.fill_by_lane(|lane| lane as f64));
        for (row, courant) in
            courant.chunks_mut(width).enumerate().filter(|(row, _)| is_inner_row(grid, first + row * width))
        {
            let [y, z] = [1, 2].map(|axis| ((first + row * width) / grid.strides()[axis] % grid.shape[axis]) as f32);
            for x in (0..width).step_by(L::WIDTH) {
                speed.run(&[ramp + x as f64, zero.splat(y), zero.splat(z), zero.splat(time)], &mut registers);
                let (number, limit) = (speed.output(0, &registers).abs(), zero.splat(1.15 * super::grid::COURANT));
                let number = L::select(number.below(limit), number, limit);
                (number * number).store(&mut courant[x..]);
            }
            courant[..HALO].fill(0.0);
            courant[width - HALO..].fill(0.0);
        }
    }
}

struct Leapfrog<'a> {
    grid: &'a Grid,
    before: &'a [f32],
    now: &'a [f32],
    courant: &'a [f32],
    first: usize,
    next: &'a mut [f32],
}

impl LaneTask for Leapfrog<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lane>(self, zero: L) {
        let Self { grid, before, now, courant, first, next } = self;
        let (width, [_, up, deep]) = (grid.shape[0], grid.strides());
        for (row, next) in next.chunks_mut(width).enumerate().filter(|(row, _)| is_inner_row(grid, first + row * width))
        {
            for x in (0..width).step_by(L::WIDTH) {
                let cell = first + row * width + x;
                let here = zero.load(&now[cell..]);
                let mut laplacian =
                    here * (SECOND[0] * grid.dimension as f64) + arms(zero, now, cell, 1) + arms(zero, now, cell, up);
                if grid.dimension == 3 {
                    laplacian = laplacian + arms(zero, now, cell, deep);
                }
                flushed(zero.load(&courant[cell..]).mul_add(laplacian, here * 2.0 - zero.load(&before[cell..])))
                    .store(&mut next[x..]);
            }
        }
    }
}

enum Stage<'a> {
    /// ψ follows the flux.
    Slopes(&'a mut [f32]),
    /// ζ follows ∂²u + ∂ψ, and ∂ψ + ζ joins the Laplacian. `slopes` and `courant` are whole, the others one layer.
    Bends { slopes: &'a [f32], bends: &'a mut [f32], next: &'a mut [f32], courant: &'a [f32] },
}

/// One layer of a face.
struct Absorb<'a> {
    grid: &'a Grid,
    face: &'a Face,
    now: &'a [f32],
    index: usize,
    stage: Stage<'a>,
}

impl LaneTask for Absorb<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lane>(mut self, zero: L) {
        let Self { grid, face, now, index, .. } = self;
        let (layer, grid_layer) = (CpuFields::layer(grid, face.shape), CpuFields::layer(grid, grid.shape));
        let (stride, own_stride) = (grid.strides()[face.axis], strides(face.shape)[face.axis]);
        for row in (0..layer).step_by(face.shape[0]) {
            let own = index * layer + row;
            let indices = [0, own / face.shape[0] % face.shape[1], own / (face.shape[0] * face.shape[1])];
            let first = indices[1] * grid.strides()[1] + indices[2] * grid.strides()[2] + face.start * stride;
            if !is_inner_row(grid, first) {
                continue;
            }
            for x in (0..face.shape[0]).step_by(L::WIDTH) {
                let (cell, depth) = (first + x, if face.axis == 0 { x } else { indices[face.axis] });
                let [decay, gain] = &face.profiles[usize::from(matches!(self.stage, Stage::Bends { .. }))];
                let (decay, gain) = match face.axis {
                    0 => (zero.load(&decay[depth..]), zero.load(&gain[depth..])),
                    _ => (zero.splat(decay[depth]), zero.splat(gain[depth])),
                };
                match &mut self.stage {
                    Stage::Slopes(slopes) => {
                        let slot = &mut slopes[row + x..];
                        flushed(decay.mul_add(zero.load(slot), gain * flux(zero, now, cell, stride))).store(slot);
                    }
                    Stage::Bends { slopes, bends, next, courant } => {
                        // ψ is zero in a face's last cell, so reading across its edge is harmless.
                        let behind =
                            if own + x >= own_stride { zero.load(&slopes[own + x - own_stride..]) } else { zero };
                        let stretch = zero.load(&slopes[own + x..]) - behind;
                        let bend = zero.load(&now[cell..]) * SECOND[0] + arms(zero, now, cell, stride) + stretch;
                        let bend = flushed(decay.mul_add(zero.load(&bends[row + x..]), gain * bend));
                        bend.store(&mut bends[row + x..]);
                        let slot = &mut next[cell % grid_layer..];
                        zero.load(&courant[cell..]).mul_add(stretch + bend, zero.load(slot)).store(slot);
                    }
                }
            }
        }
    }
}
