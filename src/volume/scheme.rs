//! A step of the `volume` scheme.

use super::closure::wall_rows;
use super::probe;
use super::wall::Wall;
use crate::device::Device;
use crate::error::{Error, Failure, Result, short};
use crate::geometry::Vec3;
use crate::grid::{Fields, Grid, Pass, WallRows, courant_program, field_bytes, fields_on};
use crate::lanes::threads;
use crate::problem::{Obstacle, Problem};
use std::sync::Arc;

/// The field may exceed its boundary values by this factor before the run counts as unstable.
const GROWTH_LIMIT: f64 = 1e3;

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

impl Volume {
    pub fn new(problem: Arc<Problem>, grid: Grid, device: &Device) -> Result<Self> {
        let courant = courant_program(problem.medium(), &grid);
        let is_steady = !courant.uses(3);
        let mut fields = fields_on(device, &grid, courant)?;
        fields.set_courant(0.0);
        let wall = Wall::new(&problem, &grid)?;
        let (rows, values) = (wall_rows(&wall, &grid), vec![0.0; wall.crossings.len()]);
        Ok(Self { problem, grid, fields, is_steady, wall, rows, values, peak_data: 0.0, step: 0 })
    }

    pub fn bytes(grid: &Grid) -> f64 {
        field_bytes(grid) + grid.cell_count() * Wall::BYTES_PER_CELL as f64
    }

    /// The seconds of one thread. A wall that moves is found again at every step.
    pub fn seconds(problem: &Problem, grid: &Grid) -> f64 {
        let of_obstacle = |obstacle: &Obstacle| {
            let wall_cells = obstacle.solid.facets.measure() / grid.spacing.powi(grid.dimension as i32 - 1);
            let (fitted, is_at_rest) = (&problem.fitted, obstacle.solid.motion.is_at_rest());
            wall_cells * if is_at_rest { fitted.volume_wall } else { fitted.volume_moving_wall }
        };
        grid.clock.steps as f64
            * (problem.fitted.volume_step * grid.cell_count() + problem.obstacles.iter().map(of_obstacle).sum::<f64>())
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
            self.rows = wall_rows(&self.wall, &self.grid);
        }
        let least = if problem.dimension == 2 { 32 } else { 2048 };
        self.values = threads::map(&self.wall.crossings, least, |crossing| {
            problem.boundary_data(crossing.obstacle, crossing.position, time) as f32
        });
        if let Some(index) = self.values.iter().position(|value| !value.is_finite()) {
            return Err(problem.data_not_finite(self.wall.crossings[index].position, time));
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
        Err(Error::failed(
            Failure::Growth,
            format!("the solution grew without bound at t = {}. Set a shorter `time.step`", short(self.time())),
        ))
    }

    /// The field now, at points outside the obstacles, by interpolation over `width` cells along each axis.
    pub fn values_at(&mut self, points: &[Vec3], width: usize) -> Result<Vec<f64>> {
        let mut values = Vec::with_capacity(points.len());
        for points in points.chunks(4096) {
            let weights: Vec<_> =
                threads::map(points, 64, |&point| probe::weights(&self.grid, &self.wall, point, width));
            let mut found =
                self.fields.gather(&weights.iter().flatten().map(|&(cell, _)| cell).collect::<Vec<_>>())?.into_iter();
            values.extend(weights.iter().map(|weights| {
                weights.iter().zip(&mut found).map(|((_, w), value)| w * f64::from(value)).sum::<f64>()
            }));
        }
        Ok(values)
    }
}
