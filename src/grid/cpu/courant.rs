//! (cΔt/h)² in the cells of one layer.

use super::differences::cells_of;
use crate::formula::Program;
use crate::grid::cells::Grid;
use crate::grid::stencil::HALO;
use crate::lanes::{Lane, LaneTask};

pub struct SetCourant<'a> {
    pub grid: &'a Grid,
    pub speed: &'a Program,
    pub time: f32,
    pub packs: &'a [u32],
    pub first: usize,
    pub courant: &'a mut [f32],
}

impl LaneTask for SetCourant<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lane>(self, zero: L) {
        let Self { grid, speed, time, packs, first, courant } = self;
        let (mut registers, width, ramp) =
            (speed.registers(zero), grid.shape[0], zero.fill_by_lane(|lane| lane as f64));
        let (limit, inner) = (zero.splat(grid.stencil.courant_limit), [HALO, width - HALO].map(|x| x as f64));
        for cell in cells_of::<L>(packs) {
            let (x, row) = (ramp + (cell % width) as f64, cell / width);
            let [y, z] = [row % grid.shape[1], row / grid.shape[1]].map(|index| index as f32);
            speed.run(&[x, zero.splat(y), zero.splat(z), zero.splat(time)], &mut registers);
            let number = speed.output(0, &registers).abs();
            let number = L::select(number.below(limit), number, limit);
            let is_inner = zero.splat(inner[0]).at_most(x) & x.below(zero.splat(inner[1]));
            L::select(is_inner, number * number, zero).store(&mut courant[cell - first..]);
        }
    }
}
