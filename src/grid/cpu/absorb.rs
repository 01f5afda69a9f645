//! The matched layer.

use super::aligned::Aligned;
use super::differences::{Around, flushed, splatted};
use super::leapfrog;
use super::passes::{LEAST_CELLS, Passes};
use crate::grid::cells::{Grid, strides};
use crate::grid::layer::{Face, faces};
use crate::grid::stencil::HALO;
use crate::lanes::{Lane, LaneTask, PACK, threads};

/// A pack of a face's cells: where it begins in its layer of the grid and of the face, and its depth along y.
#[derive(Clone, Copy)]
struct Pack {
    cell: u32,
    slot: u32,
    row: u32,
}

struct Slab {
    face: Face,
    /// The same in each layer.
    packs: Vec<Pack>,
    /// The cells in one layer, and between neighbours along its axis.
    size: usize,
    stride: usize,
}

/// Each face has the memory variables ψ and ζ. Zeros come before ψ, for its difference to read.
pub struct Layer {
    /// The faces that every layer of the grid crosses, and their memory, layer after layer.
    sides: Vec<Slab>,
    side_memory: Aligned,
    /// The two across the last axis.
    ends: Vec<(Slab, [Aligned; 2])>,
}

fn packs_of(grid: &Grid, face: &Face) -> Vec<Pack> {
    let [x, y] = [0, 1].map(|axis| if face.axis == axis && axis + 1 < grid.dimension { face.start } else { 0 });
    let is_inner = |row: &usize| grid.dimension == 2 || (HALO..grid.shape[1] - HALO).contains(&(y + row));
    let rows = (0..if grid.dimension == 2 { 1 } else { face.shape[1] }).filter(is_inner);
    let pack = |row: usize, along: usize| Pack {
        cell: ((y + row) * grid.shape[0] + x + along) as u32,
        slot: (row * face.shape[0] + along) as u32,
        row: row as u32,
    };
    rows.flat_map(|row| (0..face.shape[0]).step_by(PACK).map(move |along| pack(row, along))).collect()
}

impl Slab {
    fn new(grid: &Grid, face: Face) -> Self {
        let strides = strides(face.shape);
        Self { packs: packs_of(grid, &face), face, size: strides[grid.dimension - 1], stride: strides[face.axis] }
    }

    /// For one layer of a side.
    fn memory(&self) -> usize {
        self.face.shape[0] + 2 * self.size
    }

    /// `index` counts the face's layers, and `layer` the grid's.
    fn run(&self, passes: &Passes, now: &[f32], [index, layer]: [usize; 2], stage: Stage) {
        let (Self { face, packs, .. }, grid) = (self, &passes.grid);
        if (HALO..grid.shape[grid.dimension - 1] - HALO).contains(&layer) {
            passes.precision.run_widest(Absorb {
                grid,
                face,
                packs,
                now,
                first: layer * grid.layer_cells(),
                index,
                stage,
            });
        }
    }
}

impl Layer {
    pub fn new(grid: &Grid) -> Self {
        let slabs = faces(grid).into_iter().map(|face| Slab::new(grid, face));
        let (ends, sides): (Vec<Slab>, Vec<Slab>) = slabs.partition(|slab| slab.face.axis + 1 == grid.dimension);
        let with_memory = |slab: Slab| {
            let memory = [1, 0].map(|zeros| Aligned::zeros((zeros + grid.layer) * slab.size));
            (slab, memory)
        };
        let side_memory =
            Aligned::zeros(sides.iter().map(Slab::memory).sum::<usize>() * grid.shape[grid.dimension - 1]);
        Self { sides, side_memory, ends: ends.into_iter().map(with_memory).collect() }
    }

    /// Does a pass that takes C² Δ `now`, with what the layer adds to that. The sides share the pass's cache.
    pub fn step(&mut self, passes: &Passes, pass: leapfrog::Stage, now: &[f32], output: &mut [f32]) {
        let (sides, cells) = (&self.sides, passes.grid.layer_cells());
        let layers = output.chunks_mut(cells).zip(self.side_memory.chunks_mut(sides.iter().map(Slab::memory).sum()));
        threads::for_each(layers, LEAST_CELLS.div_ceil(cells), |layer, (output, mut memory)| {
            passes.step_layer(pass, now, layer, output);
            for slab in sides {
                let (zeros, own) = (slab.face.shape[0], memory.split_off_mut(..slab.memory()).unwrap_or_default());
                let (slopes, bends) = own.split_at_mut(zeros + slab.size);
                slab.run(passes, now, [layer; 2], Stage::Slopes(&mut slopes[zeros..]));
                let (behind, courant) = (&slopes[zeros - slab.stride..], passes.courant_in(layer));
                slab.run(
                    passes,
                    now,
                    [layer; 2],
                    Stage::Bends { slopes: &slopes[zeros..], behind, bends, output, courant },
                );
            }
        });
        let (low, high) = output.split_at_mut(self.ends[1].0.face.start * cells);
        threads::for_each(
            self.ends.iter_mut().zip([low, high]),
            if cells < 1024 { 2 } else { 1 },
            |_, ((slab, [slopes, bends]), output)| {
                for (index, (bends, output)) in bends.chunks_mut(cells).zip(output.chunks_mut(cells)).enumerate() {
                    let (places, courant) =
                        ([index, slab.face.start + index], passes.courant_in(slab.face.start + index));
                    let (behind, slopes) = slopes[index * cells..].split_at_mut(cells);
                    slab.run(passes, now, places, Stage::Slopes(slopes));
                    slab.run(passes, now, places, Stage::Bends { slopes, behind, bends, output, courant });
                }
            },
        );
    }
}

enum Stage<'a> {
    /// ψ follows the flux.
    Slopes(&'a mut [f32]),
    /// ζ follows ∂²u + ∂ψ, and ∂ψ + ζ joins the Laplacian. `behind` is ψ one cell back along the axis. It is zero in a
    /// face's last cell, so reading across the edge is harmless.
    Bends { slopes: &'a [f32], behind: &'a [f32], bends: &'a mut [f32], output: &'a mut [f32], courant: &'a [f32] },
}

/// Layer `index` of a face, which begins at the grid's cell `first`.
struct Absorb<'a> {
    grid: &'a Grid,
    face: &'a Face,
    packs: &'a [Pack],
    now: &'a [f32],
    first: usize,
    index: usize,
    stage: Stage<'a>,
}

impl LaneTask for Absorb<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lane>(self, zero: L) {
        let Self { grid, face, packs, now, first, index, mut stage } = self;
        let (second, flux) = (splatted(zero, grid.stencil.second), splatted(zero, grid.stencil.flux()));
        let (stride, is_last_axis) = (grid.strides()[face.axis], face.axis + 1 == grid.dimension);
        let [decay, gain] = &face.profiles[usize::from(matches!(stage, Stage::Bends { .. }))];
        for pack in packs {
            for lane in (0..PACK).step_by(L::WIDTH) {
                let (cell, slot) = (pack.cell as usize + lane, pack.slot as usize + lane);
                let depth = if is_last_axis { index } else { pack.row as usize } % PACK;
                let (decay, gain) = match face.axis {
                    0 => (zero.load(&decay[lane..]), zero.load(&gain[lane..])),
                    _ => (zero.splat(decay[depth]), zero.splat(gain[depth])),
                };
                let around = Around::new::<L>(now, first + cell, HALO * stride);
                match &mut stage {
                    Stage::Slopes(slopes) => {
                        let slot = &mut slopes[slot..];
                        flushed(decay.mul_add(zero.load(slot), gain * around.flux(zero, &flux, stride))).store(slot);
                    }
                    Stage::Bends { slopes, behind, bends, output, courant } => {
                        let stretch = zero.load(&slopes[slot..]) - zero.load(&behind[slot..]);
                        let bend = around.second(zero, &second, [stride]) + stretch;
                        let bend = flushed(decay.mul_add(zero.load(&bends[slot..]), gain * bend));
                        bend.store(&mut bends[slot..]);
                        let output = &mut output[cell..];
                        zero.load(&courant[cell..]).mul_add(stretch + bend, zero.load(output)).store(output);
                    }
                }
            }
        }
    }
}
