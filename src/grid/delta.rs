//! A point between the cells, as weights that are right for the waves that the grid carries. They spread sources and
//! sample fields alike.

use super::cells::Grid;
use super::fit::least_squares;
use crate::device::shared_struct;
use crate::geometry::Vec3;

/// The cells along each axis in the block of a sample.
pub const WIDTH: usize = 8;
/// The most for any source.
pub const WIDEST: usize = 16;
pub const POWERS: usize = 8;

/// For each power of a point's offset from the middle of its block, from the lowest, the factor in each weight. Those
/// beyond its width are zero.
#[derive(Clone, Copy)]
pub struct Delta(pub [[f32; WIDEST]; POWERS]);

shared_struct! {
    /// A point among the cells.
    pub struct Place {
        /// From the middle of its block, in cells.
        pub offset: [f32; 3],
        /// The first cell of its block, or `ABSENT`.
        pub corner: u32,
    }
}

/// Stands for a block that a part of a grid does not hold whole.
pub const ABSENT: u32 = u32::MAX;

/// The indices of a block's first cell in the whole grid.
pub type Corner = [u32; 3];

/// A point among the cells of the whole grid.
#[repr(C)]
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
pub struct Spot {
    offset: [f32; 3],
    pub corner: Corner,
}

/// The time levels that a sample is interpolated from.
pub const LEVELS: usize = 6;

shared_struct! {
    pub struct Sample {
        pub place: Place,
        /// Level i has the weight at i modulo `LEVELS`. Those of the levels that a grid no longer keeps must be zero.
        pub weights: [f32; LEVELS],
        /// Where its value goes, among those that a device keeps.
        pub number: u32,
        /// A dispatch takes only the samples that have its own value here: the newest level that they need.
        pub newest: u32,
    }
}

impl Spot {
    /// For a block of `width` cells along each axis. A position too near a face is moved inward.
    pub fn of(grid: &Grid, position: Vec3, width: usize) -> Self {
        let mut spot = Self::default();
        for (axis, side) in grid.whole_shape().into_iter().enumerate().take(grid.dimension) {
            let at =
                ((position[axis] - grid.origin[axis]) / grid.spacing).clamp(WIDTH as f64, (side - WIDTH - 1) as f64);
            let first = at + 1.0 - 0.5 * width as f64;
            (spot.offset[axis], spot.corner[axis]) = ((first - f64::from(first as u32) - 0.5) as f32, first as u32);
        }
        spot
    }

    /// In cells, the least and the most that `of` lets the first of a block be, before it is rounded down.
    pub fn range_of_first_cell(grid: &Grid, width: usize) -> [[f32; 3]; 2] {
        let spots = [f64::MIN, f64::MAX].map(|far| Self::of(grid, Vec3::repeat(far), width));
        spots.map(|Self { offset, corner }| std::array::from_fn(|axis| corner[axis] as f32 + offset[axis] + 0.5))
    }

    /// `grid` is the whole one, or a part.
    #[inline]
    pub fn place_in(self, grid: &Grid, width: usize) -> Place {
        let [x, y, z] = [0, 1, 2].map(|axis| (self.corner[axis] as usize).wrapping_sub(grid.beyond[axis][0]));
        // Nothing is cut along x.
        let is_held = y <= grid.shape[1].saturating_sub(width)
            && (grid.dimension == 2 || z <= grid.shape[2].saturating_sub(width));
        let corner = if is_held { ((z * grid.shape[1] + y) * grid.shape[0] + x) as u32 } else { ABSENT };
        Place { offset: self.offset, corner }
    }

    /// The cell whose owner can take a sample here.
    pub fn middle(self, dimension: usize) -> [usize; 3] {
        std::array::from_fn(|axis| self.corner[axis] as usize + if axis < dimension { WIDTH / 2 } else { 0 })
    }
}

impl Delta {
    /// The weights that turn exp(ikx) into its value at the point, times k to the `power`, once they
    /// are multiplied by `gain`(k).
    pub fn fitted(width: usize, band: f64, power: i32, gain: &dyn Fn(f64) -> f64) -> Self {
        // Long waves count for more, because a dipole needs their slope, and a closed surface their sum.
        let weight = |k: f64| 1.0 / (k * k);
        let of_cell = |cell: usize, k: f64| {
            let (sine, cosine) = (k * (cell as f64 - 0.5 * (width - 1) as f64)).sin_cos();
            [cosine, sine].map(|part| part * gain(k) * weight(k))
        };
        // The Taylor series of exp(ikx).
        let of_power = |order: usize, k: f64| {
            let size = (1..=order).map(|factor| k / factor as f64).product::<f64>() * k.powi(power) * weight(k);
            [[size, 0.0], [0.0, size], [-size, 0.0], [0.0, -size]][order % 4]
        };
        let factors = least_squares(band, width, POWERS, &of_cell, &of_power);
        let factor = |cell: usize, order: usize| factors.get((cell, order)).map_or(0.0, |&factor| factor as f32);
        Self(std::array::from_fn(|order| std::array::from_fn(|cell| factor(cell, order))))
    }

    pub fn plus(&self, factor: f32, other: &Self) -> Self {
        Self(std::array::from_fn(|order| {
            std::array::from_fn(|cell| self.0[order][cell] + factor * other.0[order][cell])
        }))
    }

    /// Bounds on the size of a weight, and of its derivative.
    pub fn bounds(&self) -> [f32; 2] {
        let mut most = [0f32; 2];
        for (cell, offset) in
            (0..WIDEST).flat_map(|cell| (-8..=8).map(move |sixteenths| (cell, sixteenths as f32 / 16.0)))
        {
            let horner = |[value, slope]: [f32; 2], factors: &[f32; WIDEST]| {
                [value * offset + factors[cell], slope * offset + value]
            };
            let own = self.0.iter().rev().fold([0.0; 2], horner);
            most = [0, 1].map(|part| most[part].max(own[part].abs()));
        }
        // The weights hold no wave shorter than two cells, so they rise little between these samples.
        most.map(|most| 1.02 * most)
    }
}
