//! (cΔt/h)² in the cells of one layer.

use crate::formula::Program;
use crate::grid::cells::Grid;
use crate::grid::packs::Site;
use crate::grid::stencil::HALO;
use crate::lanes::{Cells, Lane, LaneTask, PACK};

pub struct SetCourant<'a> {
    pub grid: &'a Grid,
    pub speed: &'a Program,
    pub time: f32,
    pub sites: &'a [Site],
    pub layer: usize,
    pub courant: &'a mut [Cells],
}

impl LaneTask for SetCourant<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lane>(self, zero: L) {
        let Self { grid, speed, time, sites, layer, courant } = self;
        let (mut registers, width, ramp) =
            (speed.registers(zero), grid.shape[0], zero.fill_by_lane(|lane| lane as f64));
        let (limit, inner) = (zero.splat(grid.stencil.courant_limit), [HALO, width - HALO].map(|x| x as f64));
        for &site in sites {
            let [first, y, z] = site.first_cell(grid, layer);
            for lane in (0..PACK).step_by(L::WIDTH) {
                let x = ramp + (first + lane) as f64;
                speed.run(&[x, zero.splat(y as f32), zero.splat(z as f32), zero.splat(time)], &mut registers);
                let number = speed.output(0, &registers).abs();
                let number = L::select(number.below(limit), number, limit);
                let is_inner = zero.splat(inner[0]).at_most(x) & x.below(zero.splat(inner[1]));
                L::select(is_inner, number * number, zero).store(&mut courant[site.pack as usize][lane..]);
            }
        }
    }
}
