//! Three time levels of a grid, advanced layer by layer on the threads.

use super::absorb::{Absorb, LayerStage};
use super::courant::SetCourant;
use super::differences::layer_cells;
use super::leapfrog::Leapfrog;
use crate::error::Result;
use crate::formula::Program;
use crate::grid::cells::Grid;
use crate::grid::fields::Fields;
use crate::grid::layer::{Face, faces};
use crate::grid::lines::{LineRow, Pass, WallRows};
use crate::grid::stencil::HALO;
use crate::lanes::{Precision, threads};

/// Fewer cells are not worth a thread.
const LEAST_CELLS: usize = 4096;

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
        let faces = faces(grid)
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

    fn absorb(&mut self) {
        let (grid, precision, now, courant) = (&self.grid, self.precision, &self.now[..], &self.courant[..]);
        let (last_axis, grid_layer) = (grid.dimension - 1, layer_cells(grid, grid.shape));
        for (face, [slopes, bends]) in &mut self.faces {
            let (face, layer) = (&*face, layer_cells(grid, face.shape));
            let (skipped, least) = (if face.axis == last_axis { face.start } else { 0 }, LEAST_CELLS.div_ceil(layer));
            threads::for_each(slopes.chunks_mut(layer), least, |index, slopes| {
                precision.run(Absorb { grid, face, now, index, stage: LayerStage::Slopes(slopes) });
            });
            let layers = bends.chunks_mut(layer).zip(self.next[skipped * grid_layer..].chunks_mut(grid_layer));
            threads::for_each(layers, least, |index, (bends, next)| {
                precision.run(Absorb {
                    grid,
                    face,
                    now,
                    index,
                    stage: LayerStage::Bends { slopes, bends, next, courant },
                });
            });
        }
    }
}

fn dot(row: &LineRow, weights: &[f32], value: impl Fn(usize) -> f32) -> f32 {
    let first = row.cell as usize - HALO * row.stride as usize;
    weights.iter().enumerate().map(|(tap, weight)| weight * value(first + tap * row.stride as usize)).sum()
}

fn wall_part(row: &LineRow, values: &[f32]) -> f32 {
    row.wall_weights[0] * values[row.crossings[0] as usize] + row.wall_weights[1] * values[row.crossings[1] as usize]
}

impl Fields for CpuFields {
    fn set_courant(&mut self, time: f32) {
        let (grid, speed, layer) = (&self.grid, &self.speed, layer_cells(&self.grid, self.grid.shape));
        threads::for_each(self.courant.chunks_mut(layer), LEAST_CELLS.div_ceil(layer), |index, courant| {
            self.precision.run(SetCourant { grid, speed, time, first: index * layer, courant })
        });
    }

    fn advance(&mut self, rows: &WallRows, values: &[f32]) {
        let (layer, mut next) = (layer_cells(&self.grid, self.grid.shape), std::mem::take(&mut self.next));
        let Self { grid, before, now, courant, .. } = &*self;
        threads::for_each(next.chunks_mut(layer), LEAST_CELLS.div_ceil(layer), |index, next| {
            self.precision.run(Leapfrog { grid, before, now, courant, first: index * layer, next });
        });
        for pass in (0..grid.dimension).map(|axis| rows.pass(Pass::Along(axis))) {
            let change = |row: &LineRow| {
                courant[row.cell as usize] * (dot(row, &row.weights, |cell| now[cell]) + wall_part(row, values))
                    + dot(row, &row.damping, |cell| now[cell] - before[cell])
            };
            let changes: Vec<f32> = threads::map(pass, 2048, change);
            for (row, change) in pass.iter().zip(changes) {
                next[row.cell as usize] += change;
            }
        }
        self.next = next;
        self.absorb();
    }

    fn finish(&mut self, rows: &WallRows, values: &[f32]) {
        for row in rows.pass(Pass::Fill) {
            self.next[row.cell as usize] = dot(row, &row.weights, |cell| self.next[cell]) + wall_part(row, values);
        }
        for &cell in rows.covered.iter() {
            self.next[cell as usize] = 0.0;
        }
        std::mem::swap(&mut self.before, &mut self.now);
        std::mem::swap(&mut self.now, &mut self.next);
    }

    fn gather(&mut self, cells: &[u32]) -> Result<Vec<f32>> {
        Ok(cells.iter().map(|&cell| self.now[cell as usize]).collect())
    }
}
