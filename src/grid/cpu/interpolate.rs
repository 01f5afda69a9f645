//! Samples between the cells.

use super::aligned::Aligned;
use super::weights::Weights;
use crate::grid::cells::Grid;
use crate::grid::delta::{Sample, WIDTH};
use crate::lanes::{OctetTask, octet};
use fearless_simd::f32x8;
use fearless_simd::prelude::*;

pub struct Interpolate<'a> {
    pub grid: &'a Grid,
    pub weights: &'a Weights,
    pub levels: &'a [Aligned],
    pub samples: &'a [Sample],
    pub values: &'a mut [f32],
}

impl OctetTask for Interpolate<'_> {
    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self { grid, weights, levels, samples, values } = self;
        let ([_, width, layer], zero) = (grid.strides(), f32x8::splat(simd, 0.0));
        for (Sample { place, weights: in_time, .. }, value) in samples.iter().zip(values) {
            let ([wx, _], [wy, _]) = (weights.at(simd, place.offset[0], 0, 0), weights.at(simd, place.offset[1], 0, 0));
            let (wy, wz) = (wy.to_array(), weights.at(simd, place.offset[2], 0, 0)[0].to_array());
            let (wz, mut sums) = (if grid.dimension == 2 { &[1.0][..] } else { &wz }, [zero; WIDTH]);
            for (level, &weight) in levels.iter().cycle().zip(in_time).filter(|&(_, &weight)| weight != 0.0) {
                for (z, &wz) in wz.iter().enumerate() {
                    let cells = &level[place.corner as usize + z * layer..][..(WIDTH - 1) * width + WIDTH];
                    for (y, sum) in sums.iter_mut().enumerate() {
                        *sum = octet(simd, &cells[y * width..]).mul_add(weight * wz, *sum);
                    }
                }
            }
            let mut total = zero;
            for y in 0..WIDTH {
                total = sums[y].mul_add(wy[y], total);
            }
            *value = (total * wx).reduce_sum();
        }
    }
}
