//! Three time levels of a grid with a wall in it.

use super::absorb::Layer;
use super::leapfrog::Stage;
use super::passes::Passes;
use crate::error::Result;
use crate::grid::fields::Fields;
use crate::grid::lines::{LineRow, Pass, WallRows};
use crate::grid::stencil::HALO;
use crate::lanes::{Aligned, threads};

pub struct CpuFields {
    passes: Passes,
    layer: Layer,
    before: Aligned,
    now: Aligned,
    next: Aligned,
}

impl CpuFields {
    pub fn new(passes: Passes) -> Self {
        let [before, now, next] = [0; 3].map(|_| Aligned::zeros(passes.grid.cells()));
        Self { layer: Layer::new(&passes.grid), passes, before, now, next }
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
        self.passes.set_courant(time);
    }

    fn advance(&mut self, rows: &WallRows, values: &[f32]) {
        let Self { passes, layer, before, now, next } = self;
        layer.step(passes, Stage::Leapfrog { before: before.packs() }, now.packs(), next.packs_mut());
        let (grid, courant) = (&passes.grid, &passes.courant);
        for pass in (0..grid.dimension).map(|axis| rows.pass(Pass::Along(axis))) {
            let change = |row: &LineRow| {
                courant[row.cell as usize % courant.len()]
                    * (dot(row, &row.weights, |cell| now[cell]) + wall_part(row, values))
                    + dot(row, &row.damping, |cell| now[cell] - before[cell])
            };
            let changes: Vec<f32> = threads::map(pass, 2048, change);
            for (row, change) in pass.iter().zip(changes) {
                next[row.cell as usize] += change;
            }
        }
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
