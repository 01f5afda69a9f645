//! Sources between the cells.
//!
//! Their rows are widened to whole octets. A store that straddles two costs several times as much, and the next source's
//! load would have to wait for it.

use super::weights::Weights;
use crate::grid::cells::Grid;
use crate::grid::delta::{Place, WIDEST};
use crate::grid::local::{Emission, Shares};
use crate::lanes::{OCTET, OctetTask, octet};
use fearless_simd::f32x8;
use fearless_simd::prelude::*;

/// The sources' part in some whole layers.
pub struct Spread<'a> {
    pub grid: &'a Grid,
    pub weights: &'a Weights,
    /// The cells along each axis that `weights` cover.
    pub width: usize,
    pub emissions: &'a [Emission],
    pub shares: &'a [Shares],
    /// For these two, see `LocalField`.
    pub densities: &'a [[f32; 2]],
    pub faint: f32,
    /// The first cell of `output`.
    pub first: usize,
    pub output: &'a mut [f32],
}

/// The work on one source is a long chain. So each link is done for a batch of them, and the chains overlap.
const BATCH: usize = 64;

#[derive(Clone, Copy, Default)]
struct Source {
    place: Place,
    monopole: f32,
    dipole: [f32; 3],
}

/// A source's block is `along_x` ⊗ wy ⊗ wz + wx ⊗ (dy ⊗ wz + wy ⊗ dz).
#[derive(Clone, Copy)]
struct Factors<S: Simd, const OCTETS: usize> {
    wx: [f32x8<S>; OCTETS],
    along_x: [f32x8<S>; OCTETS],
    /// Along y, and along the last axis: w, and d, which is its derivative times the dipole.
    across: [[[[f32; OCTET]; 2]; 2]; 2],
}

impl OctetTask for Spread<'_> {
    #[inline(always)]
    fn run<S: Simd>(mut self, simd: S) {
        let Self { grid, width, emissions, shares, densities, faint, first, .. } = self;
        let corners = (first + 1).saturating_sub(width * grid.layer_cells())..first + self.output.len();
        // Those whose rows take the fewest octets, and those that take one more.
        let (mut sources, fewest) = ([[Source::default(); BATCH]; 2], width.div_ceil(OCTET));
        for (emissions, shares) in emissions.chunks(BATCH).zip(shares.chunks(BATCH)) {
            let mut counts = [0; 2];
            for (&Emission { place, dipole, of_density, of_change, .. }, shares) in emissions.iter().zip(shares) {
                if !corners.contains(&(place.corner as usize)) {
                    continue;
                }
                let (mut density, mut change) = (0.0, 0.0);
                for (&node, share) in shares.nodes.iter().zip(shares.values) {
                    let [own, own_change] = densities[node as usize];
                    (density, change) = (density + share * own, change + share * own_change);
                }
                let kind = usize::from(place.corner as usize % OCTET + width > fewest * OCTET);
                let (monopole, dipole) = (of_density * density + of_change * change, dipole.map(|part| part * density));
                sources[kind][counts[kind]] = Source { place, monopole, dipole };
                counts[kind] += usize::from(density.abs() + change.abs() > faint);
            }
            let [short, long] = [&sources[0][..counts[0]], &sources[1][..counts[1]]];
            // A constant width lets the compiler unroll the rows.
            match width {
                5 => (self.add::<S, 1>(simd, 5, short), self.add::<S, 2>(simd, 5, long)),
                7 => (self.add::<S, 1>(simd, 7, short), self.add::<S, 2>(simd, 7, long)),
                8 => (self.add::<S, 1>(simd, 8, short), self.add::<S, 2>(simd, 8, long)),
                _ => (self.add::<S, 2>(simd, width, short), self.add::<S, 3>(simd, width, long)),
            };
        }
    }
}

impl Spread<'_> {
    #[inline(always)]
    fn add<S: Simd, const OCTETS: usize>(&mut self, simd: S, width: usize, sources: &[Source]) {
        let (zeros, last) = ([f32x8::splat(simd, 0.0); OCTETS], self.grid.dimension - 1);
        let mut all = [Factors { wx: zeros, along_x: zeros, across: Default::default() }; 8];
        for sources in sources.chunks(all.len()) {
            for (factors, Source { place, monopole, dipole }) in all.iter_mut().zip(sources) {
                for index in 0..OCTETS {
                    let [values, slopes] = self.weights.at(simd, place.offset[0], index, place.corner as usize);
                    (factors.wx[index], factors.along_x[index]) =
                        (values, slopes.mul_add(dipole[0], values * *monopole));
                }
                for index in 0..if width > OCTET { 2 } else { 1 } {
                    for (across, axis) in factors.across.iter_mut().zip([1, last]) {
                        let [values, slopes] = self.weights.at(simd, place.offset[axis], index, 0);
                        (across[0][index], across[1][index]) = (values.to_array(), (slopes * dipole[axis]).to_array());
                    }
                }
            }
            for (factors, source) in all.iter().zip(sources) {
                self.add_block(simd, width, source.place.corner as usize, factors);
            }
        }
    }

    #[inline(always)]
    fn add_block<S: Simd, const OCTETS: usize>(
        &mut self,
        simd: S,
        width: usize,
        corner: usize,
        factors: &Factors<S, OCTETS>,
    ) {
        let (row, layer) = (self.grid.shape[0] / OCTET, self.grid.layer_cells() / OCTET);
        let (Factors { wx, along_x, across: [[wy, dy], [wz, dz]] }, output) = (factors, self.output.as_chunks_mut().0);
        let (wy, dy, wz, dz) = (wy.as_flattened(), dy.as_flattened(), wz.as_flattened(), dz.as_flattened());
        let (mut level, mut tilt) = (*wx, *wx);
        for z in 0..width.min(WIDEST) {
            let start = (corner / OCTET + z * layer).wrapping_sub(self.first / OCTET);
            if start >= output.len() {
                continue;
            }
            for index in 0..OCTETS {
                (level[index], tilt[index]) = (along_x[index].mul_add(wz[z], wx[index] * dz[z]), wx[index] * wz[z]);
            }
            if self.grid.dimension == 2 {
                let cells: &mut [[f32; OCTET]] = &mut output[start..][..OCTETS];
                for index in 0..OCTETS {
                    (octet(simd, &cells[index]) + level[index]).store_slice(&mut cells[index]);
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
