//! The cells that a pass works on.

use super::cells::Grid;
use super::delta::Place;
use super::stencil::HALO;
use crate::lanes::{PACK, threads};
use std::ops::Range;

/// A pack of cells along x: its number in its layer, and in its row.
#[derive(Clone, Copy)]
pub struct Site {
    pub pack: u32,
    pub column: u32,
}

impl Site {
    /// Its indices along the axes.
    #[inline]
    pub fn first_cell(self, grid: &Grid, layer: usize) -> [usize; 3] {
        let (x, row) = (self.column as usize * PACK, self.pack / (grid.shape[0] / PACK) as u32);
        if grid.dimension == 2 { [x, layer, 0] } else { [x, row as usize, layer] }
    }
}

/// A box of cells, in whole packs.
#[derive(PartialEq)]
pub struct Region(pub [Range<usize>; 3]);

impl Region {
    pub fn holds(&self, cell: [usize; 3]) -> bool {
        self.0.iter().zip(cell).all(|(range, index)| range.contains(&index))
    }
}

/// Those of each layer along the last axis. They lie clear of the halo's rows.
pub struct Packs(pub Vec<Vec<Site>>);

impl Packs {
    pub fn everywhere(grid: &Grid) -> Self {
        Self::within(grid, &Region(grid.shape.map(|side| 0..side)))
    }

    pub fn within(grid: &Grid, Region(ranges): &Region) -> Self {
        let (columns, last) = (grid.shape[0] / PACK, grid.dimension - 1);
        let inner = |axis: usize| ranges[axis].start.max(HALO)..ranges[axis].end.min(grid.shape[axis] - HALO);
        let of_row = |row: usize| {
            let site = move |column: usize| Site { pack: (row * columns + column) as u32, column: column as u32 };
            (ranges[0].start / PACK..ranges[0].end / PACK).map(site)
        };
        let sites: Vec<Site> = if last == 1 { 0..1 } else { inner(1) }.flat_map(of_row).collect();
        Self(
            (0..grid.shape[last])
                .map(|layer| if inner(last).contains(&layer) { sites.clone() } else { Vec::new() })
                .collect(),
        )
    }

    /// For each of the rising `radii`, the cells within so many cells of any of the places, and their whole blocks of `width`.
    pub fn around(grid: &Grid, places: &mut dyn Iterator<Item = Place>, width: usize, radii: &[f64]) -> Vec<Self> {
        let limits =
            radii.iter().map(|radius| ((radius * radius) as u32).max((grid.dimension * (width / 2).pow(2)) as u32));
        let reach = limits.clone().max().unwrap_or(0).isqrt() as usize;
        let strides = grid.strides();
        let to_centre = (width - 1) / 2 * strides[..grid.dimension].iter().sum::<usize>();
        // The squared distance of each pack, found along one axis after another.
        let mut squares = vec![u32::MAX / 2; grid.cells() / PACK];
        for cell in places.map(|place| place.corner as usize + to_centre) {
            let x = cell % grid.shape[0];
            let near = (cell - x.min(reach)) / PACK..(cell + reach.min(grid.shape[0] - 1 - x)) / PACK + 1;
            for (pack, square) in near.clone().zip(&mut squares[near]) {
                let gap = (pack * PACK).saturating_sub(cell).max(cell.saturating_sub(pack * PACK + PACK - 1));
                *square = ((gap * gap) as u32).min(*square);
            }
        }
        for (stride, side) in strides.into_iter().zip(grid.shape).take(grid.dimension).skip(1) {
            let (before, stride) = (squares.clone(), stride / PACK);
            threads::for_each(squares.chunks_mut(stride), (1usize << 14).div_ceil(stride), |index, own| {
                let place = index % side;
                for other in place.saturating_sub(reach)..side.min(place + reach + 1) {
                    let gap = other.abs_diff(place).pow(2) as u32;
                    for (own, square) in own.iter_mut().zip(&before[(index + other - place) * stride..]) {
                        *own = (square + gap).min(*own);
                    }
                }
            });
        }
        let everywhere = Self::everywhere(grid);
        let within = |limit: u32| {
            let layers = everywhere.0.iter().zip(squares.chunks(grid.layer_cells() / PACK));
            Self(
                layers
                    .map(|(sites, squares)| {
                        sites.iter().filter(|site| squares[site.pack as usize] <= limit).copied().collect()
                    })
                    .collect(),
            )
        };
        limits.map(within).collect()
    }

    /// Their numbers in the whole grid.
    pub fn numbers(&self, grid: &Grid) -> impl Iterator<Item = usize> {
        let packs = grid.layer_cells() / PACK;
        let layers = self.0.iter().enumerate();
        layers.flat_map(move |(layer, sites)| sites.iter().map(move |site| layer * packs + site.pack as usize))
    }
}
