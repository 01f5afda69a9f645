//! Rectangles in space, and values sampled on them.

use crate::geometry::Vec3;
use crate::lanes::threads;

/// A rectangle that is parallel to two axes.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    pub center: Vec3,
    /// The axes that run across and up.
    pub axes: [usize; 2],
    pub size: [f64; 2],
}

impl Frame {
    /// The coordinates of the two ends of a side.
    pub fn range(&self, side: usize) -> [f64; 2] {
        [-0.5, 0.5].map(|half| self.center[self.axes[side]] + half * self.size[side])
    }

    /// The point at the given shares of the width and of the height, from the lower left corner.
    pub fn point(&self, shares: [f64; 2]) -> Vec3 {
        let mut point = self.center;
        for side in 0..2 {
            point[self.axes[side]] += (shares[side] - 0.5) * self.size[side];
        }
        point
    }

    /// The point with these coordinates along the frame's axes.
    pub fn lift(&self, coordinates: [f64; 2]) -> Vec3 {
        let mut point = self.center;
        (point[self.axes[0]], point[self.axes[1]]) = coordinates.into();
        point
    }

    /// Samples along each side, with `longest` along the longer one.
    pub fn shape(&self, longest: usize) -> [usize; 2] {
        self.size.map(|side| ((longest as f64 * side / self.size[0].max(self.size[1])).round() as usize).max(4))
    }

    /// The points of a raster, row by row from the bottom, with the frame's corners among them.
    pub fn points(&self, [width, height]: [usize; 2]) -> Vec<Vec3> {
        let shares =
            |index: usize| [(index % width) as f64 / (width - 1) as f64, (index / width) as f64 / (height - 1) as f64];
        (0..width * height).map(|index| self.point(shares(index))).collect()
    }

    pub fn sample(&self, shape: [usize; 2], function: impl Fn(Vec3) -> f64 + Sync) -> Raster {
        Raster { shape, values: threads::map(&self.points(shape), 64, |&point| function(point) as f32) }
    }
}

/// Values at the points of `Frame::points`.
#[derive(Clone, Debug)]
pub struct Raster {
    pub shape: [usize; 2],
    pub values: Vec<f32>,
}

impl Raster {
    pub fn peak(&self) -> f32 {
        self.values.iter().fold(0.0, |peak, value| peak.max(value.abs()))
    }

    /// The size that is exceeded by a share of the values that are not silent.
    pub fn size_above(&self, share: f32) -> f32 {
        let mut sizes: Vec<f32> = self.values.iter().map(|value| value.abs()).collect();
        sizes.sort_unstable_by(|a, b| b.total_cmp(a));
        let silence = 1e-3 * sizes[sizes.len() / 100];
        sizes.retain(|&size| size > silence);
        sizes.get((share * sizes.len() as f32) as usize).copied().unwrap_or(0.0)
    }

    /// The least and the largest finite value, moved apart if they are equal.
    pub fn range(&self) -> [f64; 2] {
        let finite = self.values.iter().map(|&value| f64::from(value)).filter(|value| value.is_finite());
        let [low, high] = finite.fold([f64::MAX, f64::MIN], |[low, high], value| [low.min(value), high.max(value)]);
        if high - low > 1e-6 * high.abs() { [low, high] } else { [0.0, 2.0 * high.abs().clamp(1e-30, 1e30)] }
    }

    /// Catmull-Rom interpolation. `interpolate` in `shaders/shared/raster.wgsl` is its twin.
    pub fn interpolate(&self, shares: [f32; 2]) -> f32 {
        let [across, up] = [0, 1].map(|side| {
            let last = self.shape[side] as isize - 1;
            let position = shares[side].clamp(0.0, 1.0) * last as f32;
            let (cell, f) = (position.floor() as isize, position.fract());
            let g = 1.0 - f;
            let weights =
                [-0.5 * f * g * g, 1.0 + f * f * (1.5 * f - 2.5), 1.0 + g * g * (1.5 * g - 2.5), -0.5 * g * f * f];
            [0, 1, 2, 3].map(|offset| ((cell - 1 + offset as isize).clamp(0, last) as usize, weights[offset]))
        });
        let along_row = |row: usize| {
            across.iter().map(|&(column, weight)| weight * self.values[row * self.shape[0] + column]).sum::<f32>()
        };
        up.iter().map(|&(row, weight)| weight * along_row(row)).sum()
    }

    pub fn resampled(&self, [width, height]: [usize; 2]) -> Self {
        let share = |index: usize, count: usize| index as f32 / (count - 1) as f32;
        let value = |index: usize| self.interpolate([share(index % width, width), share(index / width, height)]);
        Self { shape: [width, height], values: (0..width * height).map(value).collect() }
    }

    /// Continues the values a few cells into the holes, which are NaN, and sets the rest of the holes to zero.
    /// Interpolation next to an obstacle then sees no step.
    pub fn fill_holes(&mut self) {
        let [width, height] = self.shape.map(|side| side as isize);
        for _ in 0..3 {
            let before = self.values.clone();
            let at = |x: isize, y: isize| {
                ((0..width).contains(&x) && (0..height).contains(&y)).then(|| before[(y * width + x) as usize])
            };
            for (index, value) in self.values.iter_mut().enumerate().filter(|(_, value)| value.is_nan()) {
                let (x, y) = (index as isize % width, index as isize / width);
                let neighbours = [at(x - 1, y), at(x + 1, y), at(x, y - 1), at(x, y + 1)];
                let known = || neighbours.into_iter().flatten().filter(|value| !value.is_nan());
                *value = known().sum::<f32>() / known().count() as f32;
            }
        }
        for value in self.values.iter_mut().filter(|value| value.is_nan()) {
            *value = 0.0;
        }
    }
}
