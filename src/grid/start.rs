//! The fields of a grid on a device.

use super::cells::Grid;
use super::cpu::{CpuFields, CpuLocalField, CpuWaves, Passes};
use super::delta::{ABSENT, Delta, WIDTH};
use super::division::Division;
use super::fields::Fields;
use super::gpu::{GpuFields, GpuWaves};
use super::halo::Halo;
use super::spreading::Spreading;
use super::waves::Waves;
use crate::device::Device;
use crate::error::{Error, Result};
use crate::formula::{Binary, Expr, Program};
use crate::medium::Medium;
use crate::parallel::Compute;

/// cΔt/h as a function of a cell's indices and of the step.
pub fn courant_program(medium: &Medium, grid: &Grid) -> Program {
    courant_at(medium, grid, [0, 1, 2].map(Expr::variable))
}

/// cΔt/h with the speed constant across the layer, which is matched only then.
fn levelled_courant_program(medium: &Medium, grid: &Grid) -> Program {
    let clamped = |axis: usize| {
        let [low, high] = [grid.layer, grid.whole_shape()[axis].saturating_sub(grid.layer + 1)]
            .map(|index| Expr::constant(index as f64));
        if axis < grid.dimension {
            (Expr::variable(axis) + grid.beyond[axis][0] as f64).combine(Binary::Max, low).combine(Binary::Min, high)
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

/// Silent waves in this rank's part of a grid, on a device, which keeps 2 or `LEVELS` levels. Their points are right for waves of up to `band` radians
/// a cell.
pub fn waves_on(
    Compute { device, comm }: &Compute,
    (division, levels_kept): (&Division, usize),
    medium: &Medium,
    band: f64,
    source_width: usize,
) -> Result<Box<dyn Waves>> {
    let (grid, halo) = (&division.part(comm.rank()), Halo::new(division, comm));
    // Cells are numbered with 32 bits.
    if grid.cell_count() >= f64::from(ABSENT) {
        let remedy = "Divide the run among more ranks, or loosen `solver.accuracy`";
        return Err(Error::input(format!("a grid of {} cells is too large for one process. {remedy}", grid.sides())));
    }
    let courant = |part: &Grid| levelled_courant_program(medium, part);
    let (delta, spreading) = (Delta::fitted(WIDTH, band, 0, &|_| 1.0), Spreading::new(source_width, band));
    Ok(match device {
        Device::Cpu(precision) => {
            let passes = || Passes::new(grid, courant(grid), *precision);
            Box::new(CpuWaves::new(passes(), levels_kept, &delta, CpuLocalField::new(passes(), spreading), halo))
        }
        Device::Gpu(gpu) => Box::new(GpuWaves::new((grid, levels_kept), &courant, (&delta, spreading), (gpu, halo))?),
    })
}
