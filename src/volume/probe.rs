//! The weights that give the field at a point between the cells.

use super::wall::Wall;
use crate::geometry::Vec3;
use crate::grid::{Grid, block_around, lagrange_weights};
use nalgebra::{DMatrix, DVector};

/// Lagrange interpolation over `width` cells along each axis or, where a body covers some of them, a weighted
/// least-squares cubic through the open ones. Outside the grid there are no weights.
pub fn weights(grid: &Grid, wall: &Wall, point: Vec3, width: usize) -> Vec<(u32, f64)> {
    let at = (point - grid.origin) / grid.spacing;
    if (0..grid.dimension).any(|axis| !(4.0..(grid.shape[axis] - 5) as f64).contains(&at[axis])) {
        return Vec::new();
    }
    let cells = block_around(grid, point, width);
    if cells.iter().all(|&(cell, _)| !wall.is_covered(cell)) {
        return lagrange_weights(grid, &cells, width);
    }
    let open: Vec<(usize, Vec3)> = block_around(grid, point, 8)
        .into_iter()
        .filter(|&(cell, offset)| offset.norm() < 4.0 && !wall.is_covered(cell))
        .collect();
    let powers: Vec<[i32; 3]> = (0..64)
        .map(|i| [i % 4, i / 4 % 4, i / 16])
        .filter(|p| p.iter().sum::<i32>() <= 3 && (grid.dimension == 3 || p[2] == 0))
        .collect();
    let nearness = |offset: Vec3| (0.3 + offset.norm_squared()).powf(-1.5);
    let basis = DMatrix::from_fn(open.len(), powers.len(), |i, j| {
        nearness(open[i].1) * (0..3).map(|axis| open[i].1[axis].powi(powers[j][axis])).product::<f64>()
    });
    // A little regularisation lets the fit fall back on a lower degree in a narrow gap.
    let normal = basis.tr_mul(&basis)
        + DMatrix::from_fn(powers.len(), powers.len(), |i, j| if i == j && i > 0 { 1e-7 } else { 0.0 });
    let Some(solution) = normal.lu().solve(&DVector::from_fn(powers.len(), |i, _| f64::from(i == 0))) else {
        return Vec::new();
    };
    open.iter()
        .zip(&(basis * solution))
        .map(|(&(cell, offset), weight)| (cell as u32, weight * nearness(offset)))
        .collect()
}
