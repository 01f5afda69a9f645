//! Three time levels of a grid with a wall in it.

use super::layer::GpuLayer;
use super::levels::{Cells, Levels, Shader, Turns};
use super::list::{List, ListHeader};
use crate::device::{Buffer, Gpu, constant, shared_constants};
use crate::error::Result;
use crate::formula::Program;
use crate::grid::cells::Grid;
use crate::grid::fields::Fields;
use crate::grid::lines::{LineRow, Pass, TAPS, WallRows};
use crate::grid::stencil::HALO;

pub struct GpuFields {
    levels: Levels,
    turn: usize,
    leapfrog: Turns,
    layer: GpuLayer,
    /// The passes along the three axes, the fill, the covered cells and the gathered ones.
    lists: [List; 6],
    values: Buffer,
    rows: u64,
}

impl GpuFields {
    pub fn new(grid: &Grid, speed: &Program, gpu: &Gpu) -> Result<Self> {
        let levels = Levels::new(grid, 3, speed, Cells::WithWalls, gpu)?;
        let shader = Shader::new("grid: leapfrog", include_str!("../../../shaders/grid/leapfrog.wgsl"), [16, 44]);
        let leapfrog = levels.over_cells(shader, &["before", "now", "next", "courant"], &[]);
        let layer = GpuLayer::new(grid, &levels, None)?;
        let lists = std::array::from_fn(|_| List::empty(gpu));
        Ok(Self { levels, turn: 0, leapfrog, layer, lists, values: gpu.storage("values on the wall", 0), rows: 0 })
    }

    /// Runs the kernels of some lists, with the levels `turn` places on.
    fn run(&mut self, lists: std::ops::Range<usize>, turn: usize) {
        let (levels, values, turn) = (&self.levels, &self.values, self.turn + turn);
        let make = |index: usize, own: &Buffer| {
            let shared = ListHeader::declaration() + &LineRow::declaration() + &shared_constants!(HALO, TAPS);
            if index < 4 {
                let source = shared + &constant("FILLS", index == 3) + include_str!("../../../shaders/grid/wall.wgsl");
                let (shader, others) =
                    (Shader::new("grid: wall", source, [180, 50]), [("list", own), ("values", values)]);
                levels.turns(shader, &["before", "now", "next", "courant"], &others, [0; 3])
            } else {
                let source =
                    shared + &constant("CLEARS", index == 4) + include_str!("../../../shaders/grid/cells.wgsl");
                levels.turns(Shader::new("grid: listed cells", source, [8, 0]), &["next"], &[("list", own)], [0; 3])
            }
        };
        let listed = lists
            .clone()
            .zip(&mut self.lists[lists])
            .filter_map(|(index, list)| list.dispatch(turn, |own| make(index, own)));
        levels.gpu.submit(listed.collect::<Vec<_>>());
    }

    fn set_wall(&mut self, rows: &WallRows, values: &[f32]) {
        let gpu = &self.levels.gpu;
        if size_of_val(values) > self.values.bytes() {
            self.values = gpu.storage("values on the wall", 2 * size_of_val(values));
            for list in self.lists.iter_mut() {
                list.kernel = None;
            }
        }
        gpu.write(&self.values, 0, values);
        if std::mem::replace(&mut self.rows, rows.id) != rows.id {
            for (list, pass) in self.lists.iter_mut().zip([Pass::Along(0), Pass::Along(1), Pass::Along(2), Pass::Fill])
            {
                list.upload(gpu, rows.pass(pass));
            }
            self.lists[4].upload(gpu, &rows.covered);
        }
    }
}

impl Fields for GpuFields {
    fn set_courant(&mut self, time: f32) {
        self.levels.set_courant(time, None);
    }

    fn advance(&mut self, rows: &WallRows, values: &[f32]) {
        if self.rows == 0 {
            self.set_wall(rows, values);
        }
        self.levels.gpu.submit([self.leapfrog.at(self.turn)]);
        self.levels.gpu.submit(self.layer.dispatches(self.turn));
        self.run(0..3, 0);
    }

    fn finish(&mut self, rows: &WallRows, values: &[f32]) {
        self.set_wall(rows, values);
        self.run(3..5, 0);
        self.turn = (self.turn + 1) % 3;
    }

    fn gather(&mut self, cells: &[u32]) -> Result<Vec<f32>> {
        self.lists[5].upload(&self.levels.gpu, cells);
        // Two turns on, the present level is bound as the next one.
        self.run(5..6, 2);
        self.lists[5].read(&self.levels.gpu)
    }
}
