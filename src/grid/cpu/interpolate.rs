//! Samples between the cells.

use super::weights::Weights;
use crate::grid::cells::Grid;
use crate::grid::delta::{LEVELS, Sample, WIDTH};
use crate::lanes::{Aligned, OctetTask, octet};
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
        let ring: [&[f32]; LEVELS] = std::array::from_fn(|slot| &*levels[slot % levels.len()]);
        // The weights of a batch come first, so that their long chains overlap.
        let mut all = [[zero; 3]; 16];
        for (samples, values) in samples.chunks(all.len()).zip(values.chunks_mut(all.len())) {
            for (own, Sample { place, .. }) in all.iter_mut().zip(samples) {
                for (own, offset) in own.iter_mut().zip(place.offset) {
                    *own = weights.at(simd, offset, 0, 0)[0];
                }
            }
            for ((Sample { place, weights: in_time, .. }, [wx, wy, wz]), value) in samples.iter().zip(&all).zip(values)
            {
                let (wz, mut sums) = (if grid.dimension == 2 { &[1.0] } else { wz.as_slice() }, [zero; WIDTH]);
                for (level, &weight) in ring.iter().zip(in_time) {
                    for (z, &wz) in wz[..if weight == 0.0 { 0 } else { wz.len() }].iter().enumerate() {
                        let cells = &level[place.corner as usize + z * layer..][..(WIDTH - 1) * width + WIDTH];
                        for y in 0..WIDTH {
                            sums[y] = octet(simd, &cells[y * width..y * width + WIDTH]).mul_add(weight * wz, sums[y]);
                        }
                    }
                }
                let mut halves = [zero; 2];
                for y in 0..WIDTH {
                    halves[y % 2] = sums[y].mul_add(wy[y], halves[y % 2]);
                }
                *value = ((halves[0] + halves[1]) * *wx).reduce_sum();
            }
        }
    }
}
