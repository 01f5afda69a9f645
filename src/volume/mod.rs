//! The `volume` scheme: leapfrog and an eighth-order Laplacian on a Cartesian grid, with the wall at its true position.
//!
//! A step sets the Courant numbers, advances every cell, adds the matched layer's terms on the six faces, and then
//! repairs the cells next to the wall, one grid line at a time.

mod closure;
mod cpu;
mod gpu;
mod grid;
mod probe;
mod wall;

pub use grid::{Grid, Spacing};

use crate::error::{Error, Result, short};
use crate::formula::{Expr, Program};
use crate::geometry::{Vec3, place};
use crate::kernels::Device;
use crate::problem::Problem;
use closure::{Pass, WallRows};
use rayon::prelude::*;
use std::sync::Arc;
use wall::Wall;

/// The field may exceed its boundary values by this factor before the run counts as unstable.
const GROWTH_LIMIT: f64 = 1e3;

/// Three time levels of the field on one device.
trait Fields: Send {
    /// Sets (cΔt/h)² in every cell, from `time` counted in steps.
    fn set_courant(&mut self, time: f32);
    /// Computes the next level without regard to the wall, and applies the passes `Pass::Along` to it.
    fn advance(&mut self, rows: &WallRows, values: &[f32]);
    /// Applies `Pass::Fill` to the next level, and makes it the present one.
    fn finish(&mut self, rows: &WallRows, values: &[f32]);
    fn gather(&mut self, cells: &[u32]) -> Result<Vec<f32>>;
}

pub struct Volume {
    problem: Arc<Problem>,
    pub grid: Grid,
    fields: Box<dyn Fields>,
    is_steady: bool,
    wall: Wall,
    rows: WallRows,
    /// The scattered field at each of the wall's crossings.
    values: Vec<f32>,
    peak_data: f64,
    pub step: usize,
}

/// cΔt/h as a function of a cell's indices and of the step.
fn courant_program(problem: &Problem, grid: &Grid) -> Program {
    let [x, y, z] = [0, 1, 2].map(|axis| Expr::variable(axis) * grid.spacing + grid.origin[axis]);
    let speed = match &problem.medium.variation {
        Some(variation) => {
            variation.field.formula.substitute(&[x, y, z, Expr::variable(3) * grid.clock.step + grid.clock.start])
        }
        None => Expr::constant(problem.medium.speed),
    };
    Program::new(&[speed * (grid.clock.step / grid.spacing)])
}

impl Volume {
    pub fn new(problem: Arc<Problem>, grid: Grid, device: &Device) -> Result<Self> {
        let courant = courant_program(&problem, &grid);
        let is_steady = !courant.uses(3);
        let mut fields: Box<dyn Fields> = match device {
            Device::Cpu(precision) => Box::new(cpu::CpuFields::new(&grid, courant, *precision)),
            Device::Gpu(gpu) => Box::new(gpu::GpuFields::new(&grid, &courant, gpu)?),
        };
        fields.set_courant(0.0);
        let wall = Wall::new(&problem, &grid)?;
        let (rows, values) = (WallRows::new(&wall, &grid), vec![0.0; wall.crossings.len()]);
        Ok(Self { problem, grid, fields, is_steady, wall, rows, values, peak_data: 0.0, step: 0 })
    }

    pub fn time(&self) -> f64 {
        self.grid.clock.time(self.step)
    }

    pub fn advance(&mut self) -> Result<()> {
        if !self.is_steady {
            self.fields.set_courant(self.step as f32);
        }
        self.fields.advance(&self.rows, &self.values);
        self.step += 1;
        let (problem, time) = (&*self.problem, self.time());
        if !problem.obstacles.iter().all(|obstacle| obstacle.solid.motion.is_at_rest()) {
            self.wall.move_to(problem, &self.grid, time);
            self.rows = WallRows::new(&self.wall, &self.grid);
        }
        let crossings = self.wall.crossings.par_iter().with_min_len(if problem.dimension == 2 { 32 } else { 2048 });
        self.values = crossings
            .map(|crossing| problem.boundary_data(crossing.obstacle, crossing.position, time) as f32)
            .collect();
        if let Some(index) = self.values.iter().position(|value| !value.is_finite()) {
            let at = place(self.wall.crossings[index].position, problem.dimension);
            return Err(Error::run(format!(
                "the boundary value is not finite at {at} at t = {}. Check its formulas",
                short(time)
            )));
        }
        self.peak_data = self.values.iter().fold(self.peak_data, |peak, value| peak.max(value.abs().into()));
        self.fields.finish(&self.rows, &self.values);
        if self.step.is_multiple_of(32) { self.check_growth() } else { Ok(()) }
    }

    fn check_growth(&mut self) -> Result<()> {
        let cells: Vec<u32> = self.rows.pass(Pass::Along(0)).iter().map(|row| row.cell).collect();
        if self
            .fields
            .gather(&cells)?
            .iter()
            .all(|value| f64::from(value.abs()) <= GROWTH_LIMIT * self.peak_data + 1e-20)
        {
            return Ok(());
        }
        Err(Error::run(format!(
            "the solution grew without bound at t = {}. Set a shorter `time.step`",
            short(self.time())
        )))
    }

    /// The field now, at points outside the obstacles, by interpolation over `width` cells along each axis.
    pub fn values_at(&mut self, points: &[Vec3], width: usize) -> Result<Vec<f64>> {
        let mut values = Vec::with_capacity(points.len());
        for points in points.chunks(4096) {
            let weights: Vec<_> = points
                .par_iter()
                .with_min_len(64)
                .map(|&point| probe::weights(&self.grid, &self.wall, point, width))
                .collect();
            let mut found =
                self.fields.gather(&weights.iter().flatten().map(|&(cell, _)| cell).collect::<Vec<_>>())?.into_iter();
            values.extend(weights.iter().map(|weights| {
                weights.iter().zip(&mut found).map(|((_, w), value)| w * f64::from(value)).sum::<f64>()
            }));
        }
        Ok(values)
    }
}
