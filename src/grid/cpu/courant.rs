//! (cΔt/h)² in every cell.

use super::differences::is_inner_row;
use crate::formula::Program;
use crate::grid::cells::Grid;
use crate::grid::stencil::{COURANT_LIMIT, HALO};
use crate::lanes::{Lane, LaneTask};

pub struct SetCourant<'a> {
    pub grid: &'a Grid,
    pub speed: &'a Program,
    pub time: f32,
    pub first: usize,
    pub courant: &'a mut [f32],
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
                let (number, limit) = (speed.output(0, &registers).abs(), zero.splat(COURANT_LIMIT));
                let number = L::select(number.below(limit), number, limit);
                (number * number).store(&mut courant[x..]);
            }
            courant[..HALO].fill(0.0);
            courant[width - HALO..].fill(0.0);
        }
    }
}
