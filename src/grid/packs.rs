//! The cells that a pass works on.

use super::cells::Grid;
use super::delta::Place;
use super::stencil::HALO;
use crate::lanes::{PACK, threads};

/// A pack of cells along x: its number in its layer, and in its row.
#[derive(Clone, Copy)]
pub struct Site {
    pub pack: u32,
    pub column: u32,
}

/// Those of each layer along the last axis. They lie clear of the halo's rows.
pub struct Packs(pub Vec<Vec<Site>>);

impl Packs {
    pub fn everywhere(grid: &Grid) -> Self {
        Self::those(grid, |_| true)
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
        limits.map(|limit| Self::those(grid, |pack| squares[pack] <= limit)).collect()
    }

    fn those(grid: &Grid, takes: impl Fn(usize) -> bool) -> Self {
        let (columns, last) = (grid.shape[0] / PACK, grid.dimension - 1);
        let rows = if last == 1 { 0..1 } else { HALO..grid.shape[1] - HALO };
        let of_layer = |layer: usize| {
            let (first, mut sites) = (layer * grid.layer_cells() / PACK, Vec::new());
            for row in rows.clone().filter(|_| (HALO..grid.shape[last] - HALO).contains(&layer)) {
                let taken = (0..columns).filter(|column| takes(first + row * columns + column));
                sites.extend(taken.map(|column| Site { pack: (row * columns + column) as u32, column: column as u32 }));
            }
            sites
        };
        Self((0..grid.shape[last]).map(of_layer).collect())
    }

    /// Their numbers in the whole grid.
    pub fn numbers(&self, grid: &Grid) -> impl Iterator<Item = usize> {
        let packs = grid.layer_cells() / PACK;
        let layers = self.0.iter().enumerate();
        layers.flat_map(move |(layer, sites)| sites.iter().map(move |site| layer * packs + site.pack as usize))
    }
}
