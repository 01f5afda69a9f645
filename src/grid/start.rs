//! The fields of a grid on a device.

use super::cells::Grid;
use super::cpu::CpuFields;
use super::fields::Fields;
use super::gpu::GpuFields;
use crate::device::Device;
use crate::error::Result;
use crate::formula::{Expr, Program};
use crate::medium::Medium;

/// cΔt/h as a function of a cell's indices and of the step.
pub fn courant_program(medium: &Medium, grid: &Grid) -> Program {
    let [x, y, z] = [0, 1, 2].map(|axis| Expr::variable(axis) * grid.spacing + grid.origin[axis]);
    let speed = match &medium.variation {
        Some(variation) => {
            variation.field.formula.substitute(&[x, y, z, Expr::variable(3) * grid.clock.step + grid.clock.start])
        }
        None => Expr::constant(medium.speed),
    };
    Program::new(&[speed * (grid.clock.step / grid.spacing)])
}

pub fn fields_on(device: &Device, grid: &Grid, courant: Program) -> Result<Box<dyn Fields>> {
    Ok(match device {
        Device::Cpu(precision) => Box::new(CpuFields::new(grid, courant, *precision)),
        Device::Gpu(gpu) => Box::new(GpuFields::new(grid, &courant, gpu)?),
    })
}
