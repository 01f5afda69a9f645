//! Emitters that a GPU moves for itself: those of bodies under an affine motion in a uniform medium. At each level the host gives
//! only a few matrices for each body.

use crate::geometry::{Body, Mat3, Pose, Vec3};
use crate::grid::{Carriage, CarriedPoints, Emissions, Grid, RestingPoint, Shares, Spot};
use crate::problem::Strengths;
use nalgebra::Matrix3x4;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// A layer's quadrature points on one body: each position and area vector at rest.
pub struct Sheet {
    pub body: Arc<Body>,
    pub strengths: Strengths,
    pub points: Vec<(Vec3, Vec3)>,
}

pub struct CarriedSheets {
    points: Arc<[RestingPoint]>,
    /// For each body: its vertices, which stand for its points where only their region matters.
    vertices: Vec<Vec<Vec3>>,
    /// For each body: the most area, times the nodes' shares, in a box at rest that is as wide as all that can reach one cell.
    crowds: Vec<f64>,
    /// In cells, the furthest that a point lies from a vertex.
    pub gap: f64,
}

/// The maps of a pose: for a point that is counted from the `center`, and for an area vector.
fn maps_of(pose: &Pose, center: Vec3) -> [Matrix3x4<f64>; 2] {
    let (position, linear) = pose.position_and_jacobian(center);
    let cofactor = Mat3::from_columns(&[0, 1, 2].map(|axis| pose.carry(center, Vec3::ith(axis, 1.0)).1));
    let mut maps = [linear, cofactor].map(|matrix| matrix.insert_column(3, 0.0));
    maps[0].set_column(3, &position);
    maps
}

fn rows_of(map: Matrix3x4<f64>) -> [[f32; 4]; 3] {
    map.transpose().cast().into()
}

impl CarriedSheets {
    /// Each point has its `shares`, and is spread over `width` cells along each axis.
    pub fn new(sheets: &[Sheet], shares: &[Shares], grid: &Grid, width: usize) -> Self {
        let (mut points, mut vertices, mut crowds, mut gap) = (Vec::new(), Vec::new(), Vec::new(), 0f64);
        for (Sheet { body, points: own, .. }, number) in sheets.iter().zip(0..) {
            let side = (grid.dimension as f64).sqrt() * width as f64 * grid.spacing / body.sweep.stretch[0];
            let mut boxes = FxHashMap::<_, f64>::default();
            for (&(position, area), shares) in own.iter().zip(&shares[points.len()..]) {
                let (position, share) = (position - body.sweep.center, shares.values.map(f32::abs).iter().sum::<f32>());
                *boxes.entry(position.map(|part| (part / side).floor() as i32)).or_default() +=
                    area.norm() * f64::from(share);
                points.push(RestingPoint {
                    position: position.cast().into(),
                    body: number,
                    area: area.cast().into(),
                    ..Default::default()
                });
            }
            crowds.push(boxes.into_values().fold(0.0, f64::max));
            let mut corners: Vec<usize> =
                body.surface.elements.iter().flat_map(|own| body.surface.corner_nodes(own)).collect();
            corners.sort_unstable();
            corners.dedup();
            vertices.push(corners.into_iter().map(|node| body.surface.nodes[node]).collect());
            gap = gap.max(0.7 * body.longest_edge * body.sweep.stretch[1] / grid.spacing);
        }
        Self { points: points.into(), vertices, crowds, gap }
    }

    /// `speed` is that of sound, and `step` that of the march. Rates are differences over `shift` to either side of the `time`.
    pub fn at(
        &self,
        sheets: &[Sheet],
        (grid, width): (&Grid, usize),
        [time, shift]: [f64; 2],
        [speed, step]: [f64; 2],
    ) -> Emissions {
        let (h, courant_squared) = (grid.spacing, (speed * grid.clock.step / grid.spacing).powi(2));
        let scale = courant_squared / h.powi(grid.dimension as i32 - 2);
        let (mut carriages, mut corners, mut most) = (Vec::new(), Vec::new(), Vec3::zeros());
        for ((Sheet { body, strengths, .. }, vertices), crowd) in sheets.iter().zip(&self.vertices).zip(&self.crowds) {
            let poses = [-shift, 0.0, shift].map(|shift| body.motion.at(time + shift));
            corners.extend(vertices.iter().map(|&vertex| Spot::of(grid, poses[1].position(vertex), width).corner));
            let ([before, now, after], length) =
                (poses.each_ref().map(|pose| maps_of(pose, body.sweep.center)), speed * shift);
            let (mach, acceleration) =
                ((after[0] - before[0]) / (2.0 * length), (after[0] + before[0] - 2.0 * now[0]) / (length * length));
            let (area, area_rate) = (scale * now[1], scale * (after[1] - before[1]) / (2.0 * length));
            let mut first_cell = now[0] / h;
            first_cell.set_column(3, &((now[0].column(3) - grid.origin) / h).add_scalar(1.0 - 0.5 * width as f64));
            let (Strengths { double, rate, value }, [lowest, highest]) =
                (*strengths, Spot::range_of_first_cell(grid, width));
            carriages.push(Carriage {
                first_cell: rows_of(first_cell),
                mach: rows_of(mach),
                acceleration: rows_of(acceleration),
                area: rows_of(area),
                area_rate: rows_of(area_rate),
                lowest,
                cells_in_length: (1.0 / h) as f32,
                highest,
                steps_in_length: (1.0 / (speed * step)) as f32,
                double: double as f32,
                rate: rate as f32,
                value: value as f32,
                ..Default::default()
            });
            // No point is faster than sound.
            let radius = body.sweep.radius / body.sweep.stretch[0];
            let swiftness = acceleration.column(3).norm() + radius * acceleration.columns(0, 3).norm();
            let of_density = area.norm() * value.abs() + double.abs() * (area_rate.norm() + area.norm() * swiftness);
            let of_change = area.norm() * (rate.abs() + double.abs()) / (speed * step);
            most += *crowd * Vec3::new(of_density, of_change, 3f64.sqrt() * area.norm() * double.abs() / h);
        }
        let carried = CarriedPoints { points: self.points.clone(), carriages, most_in_a_box: most.cast().into() };
        Emissions { points: Vec::new(), corners, courant_squared: courant_squared as f32, carried: Some(carried) }
    }
}
