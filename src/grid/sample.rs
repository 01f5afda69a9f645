//! The field at a point between the cells.

use super::cells::Grid;
use crate::geometry::Vec3;

/// Each cell of a block around a point, `width` along each axis, with its offset from the point in cells. The point
/// must lie half that width inside the grid.
pub fn block_around(grid: &Grid, point: Vec3, width: usize) -> Vec<(usize, Vec3)> {
    let at = (point - grid.origin) / grid.spacing;
    let cell = |index: usize| {
        let mut indices = Vec3::zeros();
        for axis in 0..grid.dimension {
            indices[axis] = at[axis].floor() + (index / width.pow(axis as u32) % width + 1) as f64 - (width / 2) as f64;
        }
        ((0..3).map(|axis| indices[axis] as usize * grid.strides()[axis]).sum(), indices - at)
    };
    (0..width.pow(grid.dimension as u32)).map(cell).collect()
}

/// The weight of each cell of such a block, by Lagrange interpolation along each axis.
pub fn lagrange_weights(grid: &Grid, block: &[(usize, Vec3)], width: usize) -> Vec<(u32, f64)> {
    let along = |axis: usize, offset: f64| {
        let nodes = (0..width).map(|index| block[0].1[axis] + index as f64);
        nodes.filter(|node| (node - offset).abs() > 0.5).map(|node| node / (node - offset)).product::<f64>()
    };
    let weight = |offset: Vec3| (0..grid.dimension).map(|axis| along(axis, offset[axis])).product();
    block.iter().map(|&(cell, offset)| (cell as u32, weight(offset))).collect()
}
