//! The signed distance from a moving obstacle, as a formula of x, y, z and t.

use crate::formula::{Expr, Lattice, Unary};
use crate::geometry::{Shape, Solid, Vec3};
use crate::lanes::threads;
use std::sync::Arc;

fn norm_squared(vector: &[Expr]) -> Expr {
    vector.iter().fold(Expr::constant(0.0), |sum, component| sum + component.clone().squared())
}

/// None under a general map, whose inverse has no formula.
pub fn distance_formula(solid: &Solid, time: Expr, span: [f64; 2]) -> Option<Expr> {
    let dimension = solid.motion.dimension;
    let frame = solid.motion.formulas(time, span)?;
    let offset = [0, 1, 2].map(|axis| Expr::variable(axis) - frame.center[axis].clone());
    let radius = match solid.shape {
        Shape::Ellipsoid([a, b, c]) if a == b && b == c => Some(a),
        Shape::Ellipse([a, b]) if a == b => Some(a),
        _ => None,
    };
    if let Some(radius) = radius {
        return Some(norm_squared(&offset[..dimension]).apply(Unary::Sqrt) - frame.scale * radius);
    }
    let at_rest = [0, 1, 2].map(|axis| {
        let turned = (0..dimension)
            .fold(Expr::constant(0.0), |sum, i| sum + frame.rotation[i][axis].clone() * offset[i].clone());
        turned / frame.scale.clone() + (solid.center - solid.ball.0)[axis]
    });
    Some(tabulated(solid, &at_rest[..dimension]) * frame.scale)
}

/// The distance from the body at rest, for a point q relative to its middle.
///
/// With s = √(R² + |q|²), the map q/s takes all of space into the unit ball, where the distance less s is bounded.
fn tabulated(solid: &Solid, point: &[Expr]) -> Expr {
    let (middle, reach) = (solid.ball.0, 1.3 * solid.ball.1);
    let side = if point.len() == 2 { 512 } else { 72 };
    let (shape, half) = ([side, side, if point.len() == 2 { 1 } else { side }], 0.5 * (side - 1) as f64);
    let cells_per_unit = half - 1.0;
    let sample = |index: usize| {
        let cell = [index % side, index / side % side, index / (side * side)];
        let mapped =
            Vec3::from_fn(|axis, _| if shape[axis] == 1 { 0.0 } else { (cell[axis] as f64 - half) / cells_per_unit })
                .cap_magnitude(0.999);
        let stretch = reach / (1.0 - mapped.norm_squared()).sqrt();
        solid.rest_distance(middle + mapped * stretch) - stretch
    };
    let samples: Vec<f64> = threads::tabulate(shape.iter().product(), 256, sample);
    let stretch = (norm_squared(point) + reach * reach).apply(Unary::Sqrt);
    let cell = [0, 1, 2].map(|axis| {
        point.get(axis).map_or(Expr::constant(0.0), |q| q.clone() / stretch.clone() * cells_per_unit + half)
    });
    Expr::lookup(Arc::new(Lattice::fit(shape, &samples)), cell) + stretch
}
