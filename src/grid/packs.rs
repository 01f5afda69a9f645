//! The cells that a pass works on.

use super::cells::{Grid, strides};
use super::delta::Corner;
use super::stencil::HALO;
use crate::lanes::{PACK, threads};
use std::array::from_fn;
use std::ops::Range;

/// A pack of cells along x: its number in its layer, and in its row.
#[derive(Clone, Copy)]
pub struct Site {
    pub pack: u32,
    pub column: u32,
}

impl Site {
    /// The indices of the pack's first cell along the axes.
    #[inline]
    pub fn first_cell(self, grid: &Grid, layer: usize) -> [usize; 3] {
        let (x, row) = (self.column as usize * PACK, self.pack / (grid.shape[0] / PACK) as u32);
        if grid.dimension == 2 { [x, layer, 0] } else { [x, row as usize, layer] }
    }
}

/// A box of cells, in whole packs.
#[derive(Clone, Debug, PartialEq)]
pub struct Region(pub [Range<usize>; 3]);

impl Region {
    pub fn whole(grid: &Grid) -> Self {
        Self(grid.shape.map(|side| 0..side))
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().any(Range::is_empty)
    }

    /// By so many cells on each side, within a grid of this shape.
    pub fn widened(&self, cells: usize, shape: [usize; 3]) -> Self {
        Self(from_fn(|axis| self.0[axis].start.saturating_sub(cells)..(self.0[axis].end + cells).min(shape[axis])))
    }

    /// The cells of both.
    pub fn and(&self, other: &Self) -> Self {
        Self(from_fn(|axis| self.0[axis].start.max(other.0[axis].start)..self.0[axis].end.min(other.0[axis].end)))
    }

    /// The boxes that are left when one within it is taken out.
    pub fn without(&self, inner: &Self) -> Vec<Self> {
        let (mut rest, mut boxes) = (self.clone(), Vec::new());
        for axis in (0..3).rev() {
            for side in [self.0[axis].start..inner.0[axis].start, inner.0[axis].end..self.0[axis].end] {
                rest.0[axis] = side;
                boxes.extend((!rest.is_empty()).then(|| rest.clone()));
            }
            rest.0[axis] = inner.0[axis].clone();
        }
        boxes
    }

    /// If it is as long as the rows: the runs of its cells.
    pub fn runs(&self, grid: &Grid) -> Vec<Range<usize>> {
        let (mut runs, Self([_, rows, layers]), [_, row, layer]) = (Vec::<Range<usize>>::new(), self, grid.strides());
        for run in layers.clone().map(|z| z * layer + rows.start * row..z * layer + rows.end * row) {
            match runs.last_mut() {
                Some(last) if last.end == run.start => last.end = run.end,
                _ => runs.push(run),
            }
        }
        runs
    }

    /// If it is as long as the rows: its layers, and its packs in each.
    pub fn layers_and_packs(&self, grid: &Grid) -> [Range<usize>; 2] {
        let (rows, columns) = (if grid.dimension == 2 { &(0..1) } else { &self.0[1] }, grid.shape[0] / PACK);
        [self.0[grid.dimension - 1].clone(), rows.start * columns..rows.end * columns]
    }

    /// From the indices of the whole grid to those of a part, as far as that holds it.
    pub fn in_part(&self, part: &Grid) -> Self {
        let shifted = |axis: usize, index: usize| index.saturating_sub(part.beyond[axis][0]).min(part.shape[axis]);
        Self(from_fn(|axis| shifted(axis, self.0[axis].start)..shifted(axis, self.0[axis].end)))
    }

    pub fn holds(&self, cell: [usize; 3]) -> bool {
        self.0.iter().zip(cell).all(|(range, index)| range.contains(&index))
    }
}

/// Lowers each of the `squares` to the `others`' in its place plus an `extra`.
fn lower(squares: &mut [f32], others: &[f32], extra: f32) {
    for (own, other) in squares.iter_mut().zip(others) {
        *own = if other + extra < *own { other + extra } else { *own };
    }
}

/// The packs of each layer along the last axis. They lie clear of the halo's rows.
pub struct Packs(pub Vec<Vec<Site>>);

impl Packs {
    pub fn everywhere(grid: &Grid) -> Self {
        Self::within(grid, &Region::whole(grid))
    }

    pub fn within(grid: &Grid, Region(ranges): &Region) -> Self {
        let (columns, last) = (grid.shape[0] / PACK, grid.dimension - 1);
        let inner = |axis: usize| ranges[axis].start.max(HALO)..ranges[axis].end.min(grid.shape[axis] - HALO);
        let of_row = |row: usize| {
            let site = move |column: usize| Site { pack: (row * columns + column) as u32, column: column as u32 };
            (ranges[0].start / PACK..ranges[0].end / PACK).map(site)
        };
        let sites: Vec<Site> = if last == 1 { 0..1 } else { inner(1) }.flat_map(of_row).collect();
        let sites_in = |layer: usize| if inner(last).contains(&layer) { sites.clone() } else { Vec::new() };
        Self((0..grid.shape[last]).map(sites_in).collect())
    }

    /// For each of the rising `radii`, the cells within so many cells of any of the blocks of `width`, and the blocks themselves.
    pub fn around(grid: &Grid, corners: &mut dyn Iterator<Item = Corner>, width: usize, radii: &[f64]) -> Vec<Self> {
        let limits =
            radii.iter().map(|radius| ((radius * radius) as u32).max((grid.dimension * (width / 2).pow(2)) as u32));
        let reach = limits.clone().max().unwrap_or(0).isqrt() as usize;
        // Blocks beyond a part of a grid reach into it.
        let margins = grid.beyond.map(|sides| sides.map(|cells| cells.min(reach)));
        let shape: [usize; 3] = from_fn(|axis| margins[axis][0] + grid.shape[axis] + margins[axis][1]);
        let strides = strides(shape);
        let centre = |corner: Corner| {
            let along = |axis: usize| {
                let index =
                    (corner[axis] as usize + (width - 1) / 2 + margins[axis][0]).checked_sub(grid.beyond[axis][0])?;
                (index < shape[axis]).then_some(index * strides[axis])
            };
            (0..grid.dimension).map(along).sum::<Option<usize>>()
        };
        // The squared distance of each pack, found along one axis after another. In f32 the loops become SIMD on any processor.
        let mut squares = vec![f32::INFINITY; shape.iter().product::<usize>() / PACK];
        for cell in corners.filter_map(centre) {
            let x = cell % grid.shape[0];
            let near = (cell - x.min(reach)) / PACK..(cell + reach.min(grid.shape[0] - 1 - x)) / PACK + 1;
            for (pack, square) in near.clone().zip(&mut squares[near]) {
                let gap = (pack * PACK).saturating_sub(cell).max(cell.saturating_sub(pack * PACK + PACK - 1));
                *square = square.min((gap * gap) as f32);
            }
        }
        for (stride, side) in strides.into_iter().zip(shape).take(grid.dimension).skip(1) {
            let (before, stride) = (squares.clone(), stride / PACK);
            let length = stride * side;
            threads::for_each(squares.chunks_mut(length), (1usize << 14).div_ceil(length), |index, own| {
                let before = &before[index * length..][..length];
                for gap in 1..side.min(reach + 1) {
                    lower(&mut own[gap * stride..], before, (gap * gap) as f32);
                    lower(own, &before[gap * stride..], (gap * gap) as f32);
                }
            });
        }
        let everywhere = Self::everywhere(grid);
        let squares = &squares[(margins[1][0] * strides[1] + margins[2][0] * strides[2]) / PACK..];
        let limits: Vec<f32> = limits.map(|limit| limit as f32).collect();
        let mut all: Vec<Self> = limits.iter().map(|_| Self(Vec::new())).collect();
        for (mut sites, squares) in everywhere.0.into_iter().zip(squares.chunks(strides[grid.dimension - 1] / PACK)) {
            for (packs, &limit) in all.iter_mut().zip(&limits).rev() {
                sites.retain(|site| squares[site.pack as usize] <= limit);
                packs.0.push(sites.clone());
            }
        }
        all
    }

    /// The sites of a layer that lie within a range of its packs.
    pub fn among(&self, layer: usize, packs: &Range<usize>) -> &[Site] {
        let sites = &self.0[layer][..];
        // Most ranges take a whole layer, and need no search.
        let [first, past] = [packs.start, packs.end].map(|pack| match sites {
            [first, ..] if first.pack as usize >= pack => 0,
            [.., last] if (last.pack as usize) < pack => sites.len(),
            _ => sites.partition_point(|site| (site.pack as usize) < pack),
        });
        &sites[first..past]
    }

    /// The packs' numbers in the whole grid.
    pub fn numbers(&self, grid: &Grid) -> impl Iterator<Item = usize> {
        let packs = grid.layer_cells() / PACK;
        let layers = self.0.iter().enumerate();
        layers.flat_map(move |(layer, sites)| sites.iter().map(move |site| layer * packs + site.pack as usize))
    }
}
