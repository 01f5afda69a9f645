//! Sources that stay where they are, spread for eight steps at once.
//!
//! The lanes run along the steps, so none are wasted on a narrow block, and its weights serve all eight.

use super::weights::Weights;
use crate::grid::cells::Grid;
use crate::grid::delta::ABSENT;
use crate::grid::local::{Emission, Emissions, LocalField};
use crate::grid::spreading::Spreading;
use crate::grid::stencil::HALO;
use crate::lanes::{OCTET, OctetTask, octet, run_on_octets, threads};
use fearless_simd::f32x8;
use fearless_simd::prelude::*;
use std::ops::Range;
use std::sync::Arc;

pub struct Resting {
    pub emissions: Arc<Emissions>,
    weights: Weights,
    width: usize,
    /// The cells that any source touches, in rising order, and what each gets in eight steps.
    cells: Vec<u32>,
    sums: Vec<[f32; OCTET]>,
    /// The same for each step, which then reads an eighth as much.
    by_step: [Vec<f32>; OCTET],
    /// For each source, where each row of its block begins among those, or `ABSENT`.
    rows: Vec<u32>,
}

impl Resting {
    /// None unless a 3D local field's sources are the same at each step, and narrow enough for one octet of weights.
    pub fn of(grid: &Grid, spreading: &Spreading, local: &LocalField) -> Option<Self> {
        let (emissions, width) = (&local.steps.first()?.emissions, spreading.width);
        if grid.dimension == 2 || width > OCTET || !Self::serves(emissions, local) {
            return None;
        }
        let offsets: Vec<u32> = (0..width * width)
            .map(|row| (row % width * grid.shape[0] + row / width * grid.layer_cells()) as u32)
            .collect();
        let starts = || {
            // In a part of a grid, blocks reach into layers that no pass takes.
            let inner = HALO * grid.layer_cells()..(grid.shape[2] - HALO) * grid.layer_cells();
            let start = move |corner: u32, offset: u32| {
                Some(corner as usize + offset as usize).filter(|cell| inner.contains(cell))
            };
            let corners = emissions.points.iter().map(|point| point.place.corner);
            corners
                .flat_map(|corner| offsets.iter().map(move |&offset| (corner, offset)))
                .map(move |(corner, offset)| start(corner, offset))
        };
        let mut touched = vec![0u64; grid.cells() / 64 + 2];
        for start in starts().flatten() {
            let row = ((1u128 << width) - 1) << (start % 64);
            touched[start / 64] |= row as u64;
            touched[start / 64 + 1] |= (row >> 64) as u64;
        }
        let (mut cells, mut before) = (Vec::new(), Vec::with_capacity(touched.len()));
        for (word, &bits) in (0u32..).zip(&touched) {
            before.push(cells.len() as u32);
            let rests = std::iter::successors(Some(bits), |bits| Some(bits & bits.wrapping_sub(1)))
                .take_while(|&bits| bits != 0);
            cells.extend(rests.map(|bits| 64 * word + bits.trailing_zeros()));
        }
        let rank = |cell: usize| before[cell / 64] + (touched[cell / 64] & ((1 << (cell % 64)) - 1)).count_ones();
        let (weights, sums) = (Weights::new(&spreading.delta(emissions)), vec![[0.0; OCTET]; cells.len()]);
        let rows = starts().map(|start| start.map_or(ABSENT, rank)).collect();
        let by_step = std::array::from_fn(|_| vec![0.0; cells.len()]);
        Some(Self { emissions: emissions.clone(), weights, width, cells, sums, by_step, rows })
    }

    pub fn serves(emissions: &Arc<Emissions>, local: &LocalField) -> bool {
        local.steps.len() > 1 && local.steps.iter().all(|step| Arc::ptr_eq(&step.emissions, emissions))
    }

    /// Adds the sources of step `index` to the `acceleration`. The steps come in order.
    pub fn add(&mut self, grid: &Grid, local: &LocalField, index: usize, acceleration: &mut [f32]) {
        if index.is_multiple_of(OCTET) {
            self.spread(grid, local, index..local.steps.len().min(index + OCTET));
        }
        let (cells, sums, length) = (&self.cells, &self.by_step[index % OCTET], 4 * grid.layer_cells());
        threads::for_each(acceleration.chunks_mut(length), 1, |part, output| {
            let [first, past] =
                [part, part + 1].map(|part| cells.partition_point(|&cell| (cell as usize) < part * length));
            for (&cell, sum) in cells[first..past].iter().zip(&sums[first..past]) {
                output[cell as usize - part * length] += sum;
            }
        });
    }

    fn spread(&mut self, grid: &Grid, local: &LocalField, steps: Range<usize>) {
        let of_steps = threads::tabulate(steps.len(), 1, |step| (local.densities)(steps.start + step));
        let densities = &threads::tabulate(of_steps[0].len(), 512, |node| {
            [0, 1].map(|part| std::array::from_fn(|step| of_steps.get(step).map_or(0.0, |own| own[node][part])))
        });
        // Each thread takes whole layers, with about as many cells as the others.
        let (Self { emissions, weights, width, cells, sums, by_step, rows }, size) = (self, grid.layer_cells());
        let (mut parts, mut rest, threads) = (Vec::new(), &mut sums[..], rayon::current_num_threads());
        let mut rest_by_step = by_step.each_mut().map(Vec::as_mut_slice);
        let layer_at =
            |part: usize| cells.get(part * cells.len() / threads).map_or(grid.shape[2], |&cell| cell as usize / size);
        for layers in (0..threads).map(|part| layer_at(part)..layer_at(part + 1)) {
            let [first, past] =
                [layers.start, layers.end].map(|layer| cells.partition_point(|&cell| (cell as usize) < layer * size));
            let by_step = rest_by_step.each_mut().map(|rest| rest.split_off_mut(..past - first).unwrap_or_default());
            parts.push((first, layers, rest.split_off_mut(..past - first).unwrap_or_default(), by_step));
        }
        threads::for_each(parts.into_iter(), 1, |_, (first, layers, sums, mut by_step)| {
            let corners = (layers.start + 1).saturating_sub(*width) * size..layers.end * size;
            let (emissions, width) = (&emissions.points, *width);
            run_on_octets(SpreadSteps { local, emissions, weights, width, rows, densities, corners, first, sums });
            // The sums are left at zero for the next steps.
            for (cell, sums) in sums.iter_mut().enumerate() {
                by_step.iter_mut().zip(std::mem::take(sums)).for_each(|(of_step, sum)| of_step[cell] = sum);
            }
        });
    }
}

/// The sources' part in some whole layers.
struct SpreadSteps<'a> {
    local: &'a LocalField<'a>,
    emissions: &'a [Emission],
    weights: &'a Weights,
    width: usize,
    rows: &'a [u32],
    /// For each node, μ and Δμ.
    densities: &'a [[[f32; OCTET]; 2]],
    /// The corners of the blocks that reach the layers.
    corners: Range<usize>,
    /// The number of the first of the `sums`.
    first: usize,
    sums: &'a mut [[f32; OCTET]],
}

impl OctetTask for SpreadSteps<'_> {
    #[inline(always)]
    fn run<S: Simd>(mut self, simd: S) {
        // A constant width lets the compiler unroll the rows.
        match self.width {
            5 => self.add(simd, 5),
            width => self.add(simd, width.min(OCTET)),
        }
    }
}

impl SpreadSteps<'_> {
    #[inline(always)]
    fn add<S: Simd>(&mut self, simd: S, width: usize) {
        let sources = self.emissions.iter().zip(self.local.shares).zip(self.rows.chunks_exact(width * width));
        for ((&Emission { place, dipole, of_density, of_change, .. }, shares), rows) in sources {
            if !self.corners.contains(&(place.corner as usize)) {
                continue;
            }
            let [mut density, mut change] = [f32x8::splat(simd, 0.0); 2];
            for (&node, share) in shares.nodes.iter().zip(shares.values) {
                let [own, own_change] = &self.densities[node as usize];
                (density, change) =
                    (octet(simd, own).mul_add(share, density), octet(simd, own_change).mul_add(share, change));
            }
            if !(density.abs() + change.abs()).simd_gt(self.local.faint).any_true() {
                continue;
            }
            // Along each axis: w, and d, which is its derivative times the dipole.
            let mut factors = [[[0.0; OCTET]; 2]; 3];
            for (axis, factors) in factors.iter_mut().enumerate() {
                let [values, slopes] = self.weights.at(simd, place.offset[axis], 0, 0);
                *factors = [values.to_array(), (slopes * dipole[axis]).to_array()];
            }
            let ([[wx, dx], [wy, dy], [wz, dz]], monopole) =
                (&factors, density.mul_add(of_density, change * of_change));
            for (z, rows) in rows.chunks_exact(width).enumerate() {
                if (rows[0] as usize).wrapping_sub(self.first) >= self.sums.len() {
                    continue;
                }
                let (level, tilt) = (monopole.mul_add(wz[z], density * dz[z]), density * wz[z]);
                for (y, &row) in rows.iter().enumerate() {
                    let (level, tilt) = (level.mul_add(wy[y], tilt * dy[y]), tilt * wy[y]);
                    for (x, sums) in self.sums[row as usize - self.first..][..width].iter_mut().enumerate() {
                        tilt.mul_add(dx[x], level.mul_add(wx[x], octet(simd, sums))).store_slice(sums);
                    }
                }
            }
        }
    }
}
