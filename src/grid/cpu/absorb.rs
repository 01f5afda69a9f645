//! The matched layer.

use super::aligned::Aligned;
use super::differences::{Around, flushed, splatted};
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

/// A face with its memory variables ψ and ζ.
struct Slab {
    face: Face,
    /// The same in each layer.
    packs: Vec<Pack>,
    slopes: Aligned,
    bends: Aligned,
}

pub struct Layer(Vec<Slab>);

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

impl Layer {
    pub fn new(grid: &Grid) -> Self {
        let slab = |face: Face| {
            // A layer of zeros comes first, for the difference of ψ to read.
            let cells = face.shape.iter().product::<usize>() + strides(face.shape)[grid.dimension - 1];
            Slab { packs: packs_of(grid, &face), face, slopes: Aligned::zeros(cells), bends: Aligned::zeros(cells) }
        };
        Self(faces(grid).into_iter().map(slab).collect())
    }

    /// Takes a step, and adds to `output` what the layer adds to C² Δ `now`.
    pub fn absorb(&mut self, passes: &Passes, now: &[f32], output: &mut [f32]) {
        let Passes { grid, precision, .. } = passes;
        let (last_axis, grid_layer) = (grid.dimension - 1, grid.layer_cells());
        for Slab { face, packs, slopes, bends } in &mut self.0 {
            let (face, packs, size) = (&*face, &packs[..], strides(face.shape)[last_axis]);
            let (skipped, least) = (if face.axis == last_axis { face.start } else { 0 }, LEAST_CELLS.div_ceil(size));
            let run = |index: usize, stage: Stage| {
                if (HALO..grid.shape[last_axis] - HALO).contains(&(skipped + index)) {
                    precision.run_widest(Absorb {
                        grid,
                        face,
                        packs,
                        now,
                        first: (skipped + index) * grid_layer,
                        index,
                        stage,
                    });
                }
            };
            threads::for_each(slopes[size..].chunks_mut(size), least, |index, slopes| {
                run(index, Stage::Slopes(slopes))
            });
            let layers = bends[size..].chunks_mut(size).zip(output[skipped * grid_layer..].chunks_mut(grid_layer));
            threads::for_each(layers, least, |index, (bends, output)| {
                let [slopes, behind] =
                    [0, strides(face.shape)[face.axis]].map(|back| &slopes[(index + 1) * size - back..]);
                run(index, Stage::Bends { slopes, behind, bends, output, courant: passes.courant_in(skipped + index) });
            });
        }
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
