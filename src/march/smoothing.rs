//! Implicit steps of the heat equation on the surface: (M + νL) σ' = M σ.

use super::nodal::nodal;
use super::system::System;
use crate::error::Result;
use crate::geometry::{Body, Vec3};
use crate::problem::Smoothing;
use crate::summation::Sparse;

/// M is the lumped mass and L the cotangent stiffness of the body's mesh at `time`; on a curve, their 1D forms.
pub fn smooth(body: &Body, time: f64, smoothing: Smoothing, density: &mut [f64]) -> Result<()> {
    let (surface, pose) = (&body.surface, body.motion.at(time));
    let positions: Vec<Vec3> = surface.nodes.iter().map(|&node| pose.position(node)).collect();
    let viscosity = smoothing.viscosity.unwrap_or_else(|| 0.5 * body.longest_edge.powi(2));
    let (mut mass, mut stiffness) = (vec![0.0; positions.len()], vec![0.0; positions.len()]);
    let mut rows = vec![Vec::new(); positions.len()];
    let mut couple = |a: usize, b: usize, weight: f64| {
        for (row, column) in [(a, b), (b, a)] {
            let entry = (viscosity * weight) as f32;
            rows[row].push((column as u32, [-entry]));
            stiffness[row] += f64::from(entry);
        }
    };
    for element in &surface.elements {
        let [i, j, k] = surface.corner_nodes(element);
        if surface.dimension == 2 {
            let length = (positions[i] - positions[j]).norm();
            couple(i, j, 1.0 / length);
            mass[i] += 0.5 * length;
            mass[j] += 0.5 * length;
            continue;
        }
        for [apex, a, b] in [[i, j, k], [j, k, i], [k, i, j]] {
            let (to_a, to_b) = (positions[a] - positions[apex], positions[b] - positions[apex]);
            let twice_area = to_a.cross(&to_b).norm();
            couple(a, b, 0.5 * to_a.dot(&to_b) / twice_area);
            mass[apex] += twice_area / 6.0;
        }
    }
    let mut matrix = Sparse::default();
    for row in rows {
        matrix.push_row(row);
    }
    let system = System::new(matrix, mass.iter().zip(&stiffness).map(|(mass, stiffness)| mass + stiffness).collect());
    for _ in 0..smoothing.passes {
        let right = nodal(mass.iter().zip(&*density).map(|(mass, value)| mass * value));
        density.copy_from_slice(system.solve(&right, &nodal(density.iter().copied()), [1e-8; 2])?.0.as_slice());
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{Mat3, Motion, Shape, Sweep};

    /// The height is an eigenfunction of the Laplace-Beltrami operator: eigenvalue 2 on a sphere, 1 on a circle.
    #[test]
    fn the_first_harmonic_decays_at_its_exact_rate() {
        for (shape, eigenvalue) in [(Shape::Ellipsoid([1.0; 3]), 2.0), (Shape::Ellipse([1.0; 2]), 1.0)] {
            let surface = shape.facets(Vec3::zeros());
            let motion = Motion::translation(surface.dimension, Vec3::zeros());
            let sweep = Sweep::new(&motion, &surface, [0.0, 1.0], 2, 1e-3);
            let mut density: Vec<f64> = surface.nodes.iter().map(|node| 1.0 + node.y).collect();
            let body = Body::new(surface, motion, &sweep, 0, Mat3::identity());
            smooth(&body, 0.0, Smoothing { viscosity: Some(0.01), passes: 10 }, &mut density).unwrap();
            let decay = (1.0 + 0.01f64 * eigenvalue).powi(-10);
            let mut pairs = density.iter().zip(&body.surface.nodes);
            assert!(pairs.all(|(value, node)| (value - 1.0 - decay * node.y).abs() < 5e-3));
        }
    }
}
