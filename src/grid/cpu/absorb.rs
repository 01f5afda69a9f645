//! The convolutional matched layer of Pasalic and McGarry: across a face, ∂²u becomes ∂²u + ∂ψ + ζ, where ψ and ζ are
//! convolutions of ∂u and of ∂²u + ∂ψ with a decaying exponential.

use super::differences::{Around, At, Courant, flushed, splatted};
use super::leapfrog::Stage;
use super::passes::{LEAST_CELLS, Passes};
use crate::grid::cells::{Grid, strides};
use crate::grid::layer::{Face, faces};
use crate::grid::packs::{Region, Site};
use crate::grid::stencil::HALO;
use crate::lanes::{Aligned, Cells, Lane, LaneTask, PACK, prefetch, threads};

/// A pack of a face's cells: where it is in its layer of the grid and of the face, and its depth along y.
#[derive(Clone, Copy)]
struct Pack {
    site: Site,
    slot: u32,
    row: u32,
}

struct Slab {
    face: Face,
    /// The face's packs, which are the same in each layer.
    packs: Vec<Pack>,
    /// The packs in one layer, and between neighbours along its axis.
    size: usize,
    stride: usize,
}

/// Each face has the memory variables ψ and ζ. A stride of zeros comes before ψ, for its difference to read.
pub struct Layer {
    /// The faces that every layer of the grid crosses, and their memory, layer after layer.
    sides: Vec<Slab>,
    side_memory: Aligned,
    /// The faces across the last axis: two in a whole grid.
    ends: Vec<(Slab, [Aligned; 2])>,
}

fn packs_of(grid: &Grid, face: &Face) -> Vec<Pack> {
    let [x, y] = [0, 1].map(|axis| if face.axis == axis && axis + 1 < grid.dimension { face.start } else { 0 });
    let is_inner = |row: &usize| grid.dimension == 2 || (HALO..grid.shape[1] - HALO).contains(&(y + row));
    let rows = (0..if grid.dimension == 2 { 1 } else { face.shape[1] }).filter(is_inner);
    let pack = |row: usize, along: usize| {
        let (pack, column) = (((y + row) * grid.shape[0] + x + along) / PACK, (x + along) / PACK);
        let site = Site { pack: pack as u32, column: column as u32 };
        Pack { site, slot: ((row * face.shape[0] + along) / PACK) as u32, row: row as u32 }
    };
    rows.flat_map(|row| (0..face.shape[0]).step_by(PACK).map(move |along| pack(row, along))).collect()
}

impl Slab {
    fn new(grid: &Grid, face: Face) -> Self {
        let strides = strides(face.shape).map(|stride| stride.div_ceil(PACK));
        Self { packs: packs_of(grid, &face), face, size: strides[grid.dimension - 1], stride: strides[face.axis] }
    }

    /// In packs, for one layer of a side.
    fn memory(&self) -> usize {
        self.stride + 2 * self.size
    }

    fn run(&self, passes: &Passes, now: &[Cells], layer: usize, [slopes, bends, output]: [&mut [Cells]; 3]) {
        let (grid, courant) = (&passes.grid, passes.courant_in(layer));
        if !passes.packs.0[layer].is_empty() && !self.packs.is_empty() {
            passes.precision.run_widest(Absorb { grid, slab: self, now, layer, courant, slopes, bends, output });
        }
    }
}

impl Layer {
    pub fn new(grid: &Grid) -> Self {
        let slabs = faces(grid).into_iter().map(|face| Slab::new(grid, face));
        let (ends, sides): (Vec<Slab>, Vec<Slab>) = slabs.partition(|slab| slab.face.axis + 1 == grid.dimension);
        let with_memory = |slab: Slab| {
            let memory = [1, 0].map(|zeros| Aligned::zeros((zeros + grid.layer) * slab.size * PACK));
            (slab, memory)
        };
        let side_memory =
            Aligned::zeros(sides.iter().map(Slab::memory).sum::<usize>() * PACK * grid.shape[grid.dimension - 1]);
        Self { sides, side_memory, ends: ends.into_iter().map(with_memory).collect() }
    }

    /// Leaves out the cells beyond a region, as the passes do.
    pub fn confine(&mut self, grid: &Grid, region: &Region) {
        for slab in self.sides.iter_mut().chain(self.ends.iter_mut().map(|end| &mut end.0)) {
            let layer = region.0[grid.dimension - 1].start;
            slab.packs = packs_of(grid, &slab.face);
            slab.packs.retain(|pack| region.holds(pack.site.first_cell(grid, layer)));
        }
    }

    /// Does a pass that takes C² Δ `now`, with what the layer adds to that. The sides share the pass's cache.
    pub fn step(&mut self, passes: &Passes, stage: Stage, now: &[Cells], output: &mut [Cells]) {
        let (sides, cells, size) = (&self.sides, passes.grid.layer_cells(), passes.grid.layer_cells() / PACK);
        let memory = self.side_memory.packs_mut().chunks_mut(sides.iter().map(Slab::memory).sum());
        threads::for_each(
            output.chunks_mut(size).zip(memory),
            LEAST_CELLS.div_ceil(cells),
            |layer, (output, mut memory)| {
                passes.step_layer(stage, now, layer, output);
                for slab in sides {
                    let own = memory.split_off_mut(..slab.memory()).unwrap_or_default();
                    let (slopes, bends) = own.split_at_mut(slab.stride + slab.size);
                    slab.run(passes, now, layer, [slopes, bends, output]);
                }
            },
        );
        let (low, high) = output.split_at_mut(self.ends.last().map_or(0, |end| end.0.face.start) * size);
        let ends = self.ends.iter_mut().rev().zip([high, low]);
        threads::for_each(ends, if cells < 1024 { 2 } else { 1 }, |_, ((slab, [slopes, bends]), output)| {
            for (index, (bends, output)) in bends.packs_mut().chunks_mut(size).zip(output.chunks_mut(size)).enumerate()
            {
                let outputs = [&mut slopes.packs_mut()[index * size..], bends, output];
                slab.run(passes, now, slab.face.start + index, outputs);
            }
        });
    }
}

/// A face's part of one layer of the grid. ψ follows the flux, ζ follows ∂²u + ∂ψ, and ∂ψ + ζ joins the Laplacian.
///
/// The cells come in rising order, so ψ one cell back is new already. It is zero in a face's last cell, so reading across
/// the edge is harmless.
struct Absorb<'a> {
    grid: &'a Grid,
    slab: &'a Slab,
    now: &'a [Cells],
    layer: usize,
    courant: Courant<'a>,
    slopes: &'a mut [Cells],
    bends: &'a mut [Cells],
    output: &'a mut [Cells],
}

impl LaneTask for Absorb<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lane>(self, zero: L) {
        if self.slab.face.axis == 0 { self.along::<L, 0>(zero) } else { self.along::<L, 1>(zero) }
    }
}

/// The flux between the middle two of eight cells.
#[inline(always)]
fn flux<L: Lane>(weights: &[L; HALO], [a, b, c, d, e, f, g, h]: [L; 2 * HALO]) -> L {
    (h - a).mul_add(weights[3], (g - b).mul_add(weights[2], (f - c).mul_add(weights[1], (e - d) * weights[0])))
}

impl Absorb<'_> {
    /// `AXIS` is 0 along the packs, and 1 across them.
    #[inline(always)]
    fn along<L: Lane, const AXIS: usize>(self, zero: L) {
        let Self { grid, slab: Slab { face, packs, stride, .. }, now, layer, courant, slopes, bends, output } = self;
        let (weights, count) = (splatted(zero, grid.stencil.flux()), output.len());
        let around = Around::new(now, [layer * count, count], [grid.strides()[face.axis] / PACK; 2]);
        for &Pack { site, slot, row } in packs {
            for lane in (0..PACK).step_by(L::WIDTH) {
                let (at, slot) = (At { pack: site.pack as usize, lane }, slot as usize);
                let depth = if face.axis + 1 == grid.dimension { layer - face.start } else { row as usize } % PACK;
                prefetch(slopes, slot + stride + 12);
                prefetch(bends, slot + 12);
                let mut profiles = [zero; 4];
                for (value, profile) in profiles.iter_mut().zip(face.profiles.as_flattened()) {
                    *value = if AXIS == 0 { zero.load(&profile[lane..]) } else { zero.splat(profile[depth]) };
                }
                let [slope_decay, slope_gain, bend_decay, bend_gain] = profiles;
                let ([d, f], [c, g]) = (around.sides(zero, at, AXIS, 1), around.sides(zero, at, AXIS, 2));
                let ([b, h], [a, i]) = (around.sides(zero, at, AXIS, 3), around.sides(zero, at, AXIS, 4));
                let e = around.here(zero, at);
                let (flux_in, flux_out) =
                    (flux(&weights, [a, b, c, d, e, f, g, h]), flux(&weights, [b, c, d, e, f, g, h, i]));
                let slope =
                    flushed(slope_decay.mul_add(zero.load(&slopes[slot + stride][lane..]), slope_gain * flux_out));
                slope.store(&mut slopes[slot + stride][lane..]);
                let behind = match AXIS {
                    0 => zero.slid::<15>([&slopes[slot], &slopes[slot + stride]], lane),
                    _ => zero.load(&slopes[slot][lane..]),
                };
                let (stretch, own) = (slope - behind, &mut bends[slot][lane..]);
                let bend = flushed(bend_decay.mul_add(zero.load(own), bend_gain * (flux_out - flux_in + stretch)));
                bend.store(own);
                let output = &mut output[at.pack][lane..];
                courant.at(zero, site, lane).mul_add(stretch + bend, zero.load(output)).store(output);
            }
        }
    }
}
