//! The finite differences next to the wall, each along one grid line with the boundary value at its true position.
//!
//! Working line by line needs no normals and no least-squares fit, so a moving wall is cheap to follow, and a thin
//! body never mixes its two sides. Such closures are not symmetric and can feed the shortest waves, so third
//! differences of the field's rate are damped within a few cells of the wall.

use super::wall::{Crossing, TOO_CLOSE, Wall};
use crate::device::unique_id;
use crate::grid::{Grid, HALO, LineRow, SECOND, TAPS, WallRows};
use crate::lanes::threads;

/// Third differences that begin within this many cells of the wall are damped.
const DAMPED: isize = 3;
/// The rows reach as far as the last cell of the last damped difference.
const DEPTH: isize = DAMPED + 3;
/// A cell this far from a wall passes over its neighbour. Five points would then tie it so weakly to the wall that
/// waves along the wall grow, so it uses four.
const LOPSIDED: std::ops::Range<f64> = 1.15..1.0 + TOO_CLOSE;
const DAMPING: f32 = 0.003;
const THIRD_DIFFERENCE: [f32; 4] = [-1.0, 3.0, -3.0, 1.0];

/// The open stretch of a grid line around one cell, as far as `DEPTH` + 3 cells.
struct Line {
    cell: usize,
    stride: isize,
    /// Below and above: the offset of the last open cell, and the wall's offset and crossing if it lies next.
    ends: [(isize, Option<(f64, usize)>); 2],
}

impl Line {
    fn new(wall: &Wall, grid: &Grid, cell: usize, axis: usize) -> Self {
        let stride = grid.strides()[axis] as isize;
        let end = |side: isize| {
            let at = |offset: isize| cell.wrapping_add_signed(side * offset * stride);
            let Some(last) = (0..DEPTH + 3).find(|&offset| wall.is_covered(at(offset + 1))) else {
                return (side * (DEPTH + 3), None);
            };
            let crossing = wall.crossing_from(at(last), axis, side);
            (side * last, crossing.map(|index| (side as f64 * (last as f64 + wall.crossings[index].gap), index)))
        };
        Self { cell, stride, ends: [end(-1), end(1)] }
    }

    fn cell_at(&self, offset: isize) -> usize {
        self.cell.wrapping_add_signed(offset * self.stride)
    }

    /// The row of a derivative of order 0 or 2 at the cell, through the nearest `count` of the walls and the `usable`
    /// cells, and the distance to the farthest of them. Cells that all but touch a wall are passed over.
    fn polynomial(&self, order: usize, count: usize, usable: impl Fn(usize) -> bool) -> (LineRow, f64) {
        let mut row = LineRow { cell: self.cell as u32, stride: self.stride as u32, ..LineRow::default() };
        // Each point's offset, and its tap; `TAPS` and the next stand for the two walls.
        let (mut points, mut found) = ([(0.0, 0); TAPS + 2], 0);
        let walls = self.ends.iter().enumerate().filter_map(|(side, end)| Some((end.1?.0, TAPS + side)));
        let is_clear = |offset: isize| walls.clone().all(|(at, _)| (at - offset as f64).abs() >= TOO_CLOSE);
        let offsets = (self.ends[0].0.max(-(HALO as isize))..=self.ends[1].0.min(HALO as isize))
            .filter(|&offset| is_clear(offset) && usable(self.cell_at(offset)));
        for point in offsets.map(|offset| (offset as f64, (offset + HALO as isize) as usize)).chain(walls.clone()) {
            points[found] = point;
            found += 1;
        }
        points[..found].sort_unstable_by(|a, b| a.0.abs().total_cmp(&b.0.abs()));
        let points = &points[..found.min(count)];
        for &(at, tap) in points {
            // The three lowest coefficients of the point's Lagrange polynomial.
            let (mut terms, mut scale) = ([1.0, 0.0, 0.0], 1.0);
            for &(root, _) in points.iter().filter(|point| point.1 != tap) {
                (terms, scale) =
                    ([-root * terms[0], terms[0] - root * terms[1], terms[1] - root * terms[2]], scale * (at - root));
            }
            let weight = (terms[order] * order.max(1) as f64 / scale) as f32;
            match tap.checked_sub(TAPS) {
                Some(side) => {
                    (row.wall_weights[side], row.crossings[side]) =
                        (weight, self.ends[side].1.map_or(0, |wall| wall.1 as u32))
                }
                None => row.weights[tap] = weight,
            }
        }
        (row, if points.len() < count { 1e3 / (1 + points.len()) as f64 } else { points[count - 1].0.abs() })
    }

    /// What must be added to the plain stencil along this line.
    fn correction(&self, wall: &Wall) -> LineRow {
        let room = (-self.ends[0].0).min(self.ends[1].0);
        let mut row = LineRow { cell: self.cell as u32, stride: self.stride as u32, ..LineRow::default() };
        if room < HALO as isize {
            let is_lopsided = self.ends.iter().filter_map(|end| end.1).any(|wall| LOPSIDED.contains(&wall.0.abs()));
            let count = match room {
                1 if is_lopsided => 4,
                0 | 1 => 5,
                _ => 7,
            };
            row = self.polynomial(2, count, |_| true).0;
            for (tap, weight) in row.weights.iter_mut().enumerate() {
                *weight -= SECOND[tap.abs_diff(HALO)] as f32;
            }
        }
        // Dᵀ D for each third difference D that holds this cell, lies among active cells, and is near a wall.
        let is_near_wall = |first: isize| {
            (self.ends[0].1.is_some() && first - self.ends[0].0 < DAMPED)
                || (self.ends[1].1.is_some() && self.ends[1].0 - first - 3 < DAMPED)
        };
        for first in (self.ends[0].0.max(-3)..=(self.ends[1].0 - 3).min(0)).filter(|&first| is_near_wall(first)) {
            if (first..first + 4).all(|offset| wall.is_active(self.cell_at(offset))) {
                for (tap, weight) in ((first + HALO as isize) as usize..).zip(THIRD_DIFFERENCE) {
                    row.damping[tap] -= DAMPING * weight * THIRD_DIFFERENCE[-first as usize];
                }
            }
        }
        row
    }
}

pub fn wall_rows(wall: &Wall, grid: &Grid) -> WallRows {
    let strides = grid.strides().map(|stride| stride as isize);
    let along = |axis: usize| {
        let from_crossing = |crossing: &Crossing| {
            let (first, step, side) = (crossing.cell, -crossing.side * strides[axis], crossing.side);
            let cells = (0..DEPTH)
                .map(move |depth| first.wrapping_add_signed(depth * step))
                .take_while(|&cell| !wall.is_covered(cell));
            let lines = cells.filter(|&cell| wall.is_active(cell)).map(move |cell| Line::new(wall, grid, cell, axis));
            // A cell between two walls belongs to the one below it.
            lines.filter(move |line| side < 0 || line.ends[0].0 <= -DEPTH).map(|line| line.correction(wall))
        };
        let own: Vec<&Crossing> = wall.crossings.iter().filter(|crossing| crossing.axis == axis).collect();
        threads::flat_map(&own, 170, |crossing| from_crossing(crossing))
    };
    let fill = |&cell: &usize| {
        let rows = (0..grid.dimension).map(|axis| Line::new(wall, grid, cell, axis)).map(|line| {
            let (row, reach) = line.polynomial(0, 4, |other| wall.was_active(other));
            // The nearest wall pins the value best.
            let nearest_wall = line.ends.iter().filter_map(|end| end.1).map(|wall| wall.0.abs()).fold(3.0, f64::min);
            (row, reach + 3.0 * nearest_wall)
        });
        rows.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(row, _)| row)
    };
    let mut covered = Vec::new();
    for crossing in &wall.crossings {
        let cells = (1..=HALO as isize)
            .map(|depth| crossing.cell.wrapping_add_signed(depth * crossing.side * strides[crossing.axis]));
        covered.extend(cells.take_while(|&cell| wall.is_covered(cell)).map(|cell| cell as u32));
    }
    let fills = threads::flat_map(&wall.unknown, 512, fill);
    WallRows { id: unique_id(), passes: [along(0), along(1), along(2), fills], covered }
}
