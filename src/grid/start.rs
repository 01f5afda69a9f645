//! The fields of a grid on a device.

use super::cells::Grid;
use super::cpu::{Burst, CpuFields, CpuWaves, Passes};
use super::delta::{Delta, WIDTH};
use super::fields::Fields;
use super::gpu::{GpuFields, GpuWaves};
use std::f64::consts::PI;

use super::waves::Waves;
use crate::device::Device;
use crate::error::Result;
use crate::formula::{Binary, Expr, Program};
use crate::medium::Medium;

/// cΔt/h as a function of a cell's indices and of the step.
pub fn courant_program(medium: &Medium, grid: &Grid) -> Program {
    courant_at(medium, grid, [0, 1, 2].map(Expr::variable))
}

/// The same with the speed constant across the layer, which is matched only then.
fn levelled_courant_program(medium: &Medium, grid: &Grid) -> Program {
    let clamped = |axis: usize| {
        let [low, high] =
            [grid.layer, grid.shape[axis].saturating_sub(grid.layer + 1)].map(|index| Expr::constant(index as f64));
        if axis < grid.dimension {
            Expr::variable(axis).combine(Binary::Max, low).combine(Binary::Min, high)
        } else {
            Expr::constant(0.0)
        }
    };
    courant_at(medium, grid, [0, 1, 2].map(clamped))
}

fn courant_at(medium: &Medium, grid: &Grid, cell: [Expr; 3]) -> Program {
    let [x, y, z] = [0, 1, 2].map(|axis| cell[axis].clone() * grid.spacing + grid.origin[axis]);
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
        Device::Cpu(precision) => Box::new(CpuFields::new(Passes::new(grid, courant, *precision))),
        Device::Gpu(gpu) => Box::new(GpuFields::new(grid, &courant, gpu)?),
    })
}

/// Silent waves on a device, and a burst on the host. Their points are right for waves of up to `band` radians a cell.
pub fn waves_on(
    device: &Device,
    grid: &Grid,
    medium: &Medium,
    band: f64,
    source_width: usize,
) -> Result<(Box<dyn Waves>, Burst)> {
    let (courant, delta) = (|| levelled_courant_program(medium, grid), Delta::fitted(WIDTH, band, 0));
    let passes = || Passes::new(grid, courant(), device.host_precision());
    let waves: Box<dyn Waves> = match device {
        Device::Cpu(_) => Box::new(CpuWaves::new(passes(), delta)),
        Device::Gpu(gpu) => Box::new(GpuWaves::new(grid, &courant(), &delta, gpu)?),
    };
    // The gap from the band up to π that a delta needs shrinks with its width.
    let source_band = PI - (PI - band) * WIDTH as f64 / source_width as f64;
    Ok((waves, Burst::new(passes(), source_width, source_band)))
}
