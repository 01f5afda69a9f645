//! Sources and samples between the cells.

use super::aligned::Aligned;
use crate::grid::cells::Grid;
use crate::grid::delta::{Delta, LEVELS, Sample, Source, WIDEST, WIDTH};
use crate::lanes::{Lane, LaneTask};

#[inline(always)]
fn combined<const LINE: usize>(a: f32, first: &[f32; LINE], b: f32, second: &[f32; LINE]) -> [f32; LINE] {
    let mut sum = [0.0; LINE];
    for x in 0..LINE {
        sum[x] = a * first[x] + b * second[x];
    }
    sum
}

#[inline(always)]
fn add<const LINE: usize>(into: &mut [f32], line: &[f32; LINE]) {
    for (sum, term) in into[..LINE].iter_mut().zip(line) {
        *sum += term;
    }
}

/// The sources' part in some whole layers.
pub struct Spread<'a> {
    pub grid: &'a Grid,
    pub delta: &'a Delta,
    /// That of `delta`.
    pub width: usize,
    pub sources: &'a [Source],
    /// The first cell of `output`.
    pub first: usize,
    pub output: &'a mut [f32],
}

impl LaneTask for Spread<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lane>(self, _: L) {
        if self.width == WIDTH { self.in_lines::<WIDTH>() } else { self.in_lines::<WIDEST>() }
    }
}

impl Spread<'_> {
    #[inline(always)]
    fn in_lines<const LINE: usize>(self) {
        let Self { grid, delta, sources, first, output, .. } = self;
        let (width, row, layer, last) =
            (if LINE == WIDTH { WIDTH } else { self.width }, grid.shape[0], grid.layer_cells(), grid.dimension - 1);
        let back = (width - WIDTH) / 2 * grid.strides()[..grid.dimension].iter().sum::<usize>();
        // Neighbours write to the same cells at other offsets, and would wait for each other's stores.
        let third = sources.len().div_ceil(3);
        for index in 0..3 * third {
            let Some(&Source { place, monopole, dipole }) = sources.get(index % 3 * third + index / 3) else {
                continue;
            };
            let corner = place.corner as usize - back;
            if corner + width * layer <= first || corner >= first + output.len() {
                continue;
            }
            let ([wx, dx], [wy, dy], [wz, dz]) = (
                delta.at::<LINE>(place.offset[0]),
                delta.at::<LINE>(place.offset[1]),
                delta.at::<LINE>(place.offset[last]),
            );
            let along_x = combined(monopole, &wx, dipole[0], &dx);
            for z in 0..width.min(LINE) {
                let start = (corner + z * layer).wrapping_sub(first);
                if start >= output.len() {
                    continue;
                }
                let level = combined(wz[z], &along_x, dz[z] * dipole[last], &wx);
                if grid.dimension == 2 {
                    add(&mut output[start..], &level);
                    continue;
                }
                let output = &mut output[start..][..(width - 1) * row + LINE];
                for y in 0..width.min(LINE) {
                    add(&mut output[y * row..], &combined(wy[y], &level, dy[y] * (wz[z] * dipole[1]), &wx));
                }
            }
        }
    }
}

pub struct Interpolate<'a> {
    pub grid: &'a Grid,
    pub delta: &'a Delta,
    pub levels: &'a [Aligned; LEVELS],
    pub samples: &'a [Sample],
    pub values: &'a mut [f32],
}

impl LaneTask for Interpolate<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lane>(self, _: L) {
        let Self { grid, delta, levels, samples, values } = self;
        let ([_, width, layer], is_planar) = (grid.strides(), grid.dimension == 2);
        for (Sample { place, weights, .. }, value) in samples.iter().zip(values) {
            let ([wx, _], [wy, _], [wz, _]) = (
                delta.at::<WIDTH>(place.offset[0]),
                delta.at::<WIDTH>(place.offset[1]),
                delta.at::<WIDTH>(place.offset[2]),
            );
            let mut total = [0.0; WIDTH];
            for (level, &weight) in levels.iter().zip(weights) {
                for z in 0..if weight == 0.0 {
                    0
                } else if is_planar {
                    1
                } else {
                    WIDTH
                } {
                    let (cells, mut sum) =
                        (&level[place.corner as usize + z * layer..][..(WIDTH - 1) * width + WIDTH], [0.0; WIDTH]);
                    for y in 0..WIDTH {
                        for (sum, cell) in sum.iter_mut().zip(&cells[y * width..][..WIDTH]) {
                            *sum += wy[y] * cell;
                        }
                    }
                    total = combined(1.0, &total, if is_planar { weight } else { weight * wz[z] }, &sum);
                }
            }
            *value = total.iter().zip(wx).map(|(sum, weight)| sum * weight).sum();
        }
    }
}
