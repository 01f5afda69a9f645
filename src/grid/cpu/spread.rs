//! Sources between the cells.
//!
//! Their rows are widened to whole octets. A store that straddles two costs several times as much, and the next source's
//! load would have to wait for it.

use super::weights::Weights;
use crate::grid::burst::{Emission, Shares};
use crate::grid::cells::Grid;
use crate::grid::delta::WIDEST;
use crate::lanes::{OCTET, OctetTask, octet};
use fearless_simd::f32x8;
use fearless_simd::prelude::*;

/// The sources' part in some whole layers.
pub struct Spread<'a> {
    pub grid: &'a Grid,
    pub weights: &'a Weights,
    /// That of `weights`.
    pub width: usize,
    pub emissions: &'a [Emission],
    pub shares: &'a [Shares],
    /// For these two, see `Burst`.
    pub densities: &'a [[f32; 2]],
    pub faint: f32,
    /// The first cell of `output`.
    pub first: usize,
    pub output: &'a mut [f32],
}

struct Source {
    corner: usize,
    offset: [f32; 3],
    monopole: f32,
    dipole: [f32; 3],
}

impl OctetTask for Spread<'_> {
    #[inline(always)]
    fn run<S: Simd>(mut self, simd: S) {
        let Self { grid, width, emissions, shares, densities, faint, first, .. } = self;
        let corners = (first + 1).saturating_sub(width * grid.layer_cells())..first + self.output.len();
        for (emission, shares) in emissions.iter().zip(shares) {
            let corner = emission.place.corner as usize;
            if !corners.contains(&corner) {
                continue;
            }
            let (mut density, mut change) = (0.0, 0.0);
            for (&node, share) in shares.nodes.iter().zip(shares.values) {
                let [own, own_change] = densities[node as usize];
                (density, change) = (density + share * own, change + share * own_change);
            }
            if density.abs() + change.abs() <= faint {
                continue;
            }
            let source = Source {
                corner,
                offset: emission.place.offset,
                monopole: emission.of_density * density + emission.of_change * change,
                dipole: emission.dipole.map(|part| part * density),
            };
            match (width, (corner % OCTET + width).div_ceil(OCTET)) {
                // Constant widths let the compiler unroll the rows.
                (5, 1) => self.add::<S, 1>(simd, 5, source),
                (5, _) => self.add::<S, 2>(simd, 5, source),
                (8, 2) => self.add::<S, 2>(simd, 8, source),
                (_, 1) => self.add::<S, 1>(simd, width, source),
                (_, 2) => self.add::<S, 2>(simd, width, source),
                _ => self.add::<S, 3>(simd, width, source),
            }
        }
    }
}

impl Spread<'_> {
    /// The weights along an axis other than x, and their derivatives.
    #[inline(always)]
    fn across<S: Simd>(&self, simd: S, width: usize, offset: f32) -> [[f32; WIDEST]; 2] {
        let mut both = [[0.0; WIDEST]; 2];
        for index in 0..if width > OCTET { 2 } else { 1 } {
            let [values, slopes] = self.weights.at(simd, offset, index, 0);
            values.store_slice(&mut both[0][index * OCTET..][..OCTET]);
            slopes.store_slice(&mut both[1][index * OCTET..][..OCTET]);
        }
        both
    }

    #[inline(always)]
    fn add<S: Simd, const OCTETS: usize>(&mut self, simd: S, width: usize, source: Source) {
        let Source { corner, offset, monopole, dipole } = source;
        let (row, layer, last) = (self.grid.shape[0] / OCTET, self.grid.layer_cells() / OCTET, self.grid.dimension - 1);
        let ([wy, dy], [wz, dz]) = (self.across(simd, width, offset[1]), self.across(simd, width, offset[last]));
        let [mut wx, mut along_x, mut level, mut tilt] = [[f32x8::splat(simd, 0.0); OCTETS]; 4];
        for index in 0..OCTETS {
            let [values, slopes] = self.weights.at(simd, offset[0], index, corner);
            (wx[index], along_x[index]) = (values, slopes.mul_add(dipole[0], values * monopole));
        }
        let output = self.output.as_chunks_mut::<OCTET>().0;
        for z in 0..width.min(WIDEST) {
            let start = (corner / OCTET + z * layer).wrapping_sub(self.first / OCTET);
            if start >= output.len() {
                continue;
            }
            for index in 0..OCTETS {
                level[index] = along_x[index].mul_add(wz[z], wx[index] * (dz[z] * dipole[last]));
                tilt[index] = wx[index] * (wz[z] * dipole[1]);
            }
            if last == 1 {
                for (cells, level) in output[start..][..OCTETS].iter_mut().zip(level) {
                    (octet(simd, cells) + level).store_slice(cells);
                }
                continue;
            }
            let output = &mut output[start..][..(width - 1) * row + OCTETS];
            for y in 0..width.min(WIDEST) {
                let cells = &mut output[y * row..y * row + OCTETS];
                for index in 0..OCTETS {
                    let sum = level[index].mul_add(wy[y], octet(simd, &cells[index]));
                    tilt[index].mul_add(dy[y], sum).store_slice(&mut cells[index]);
                }
            }
        }
    }
}
