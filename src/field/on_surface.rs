//! The total field on the bodies.

use super::evaluator::Evaluator;
use super::receivers::Receivers;
use crate::device::Device;
use crate::error::Result;
use crate::kernels::Quadrature;
use crate::march::Solution;
use crate::parallel::Compute;

/// At every node and a step, where the density and the boundary conditions tell it. They do not tell a pressure that is
/// the rate of the field at a point of the fluid.
pub fn known_on_surfaces(solution: &Solution, step: usize) -> Result<Option<Vec<f32>>> {
    let Solution { problem, mesh, .. } = solution;
    if problem.incident.is_potential {
        return Ok(None);
    }
    let (time, mut values) = (mesh.clock.time(step), solution.density(step)?);
    for (unknown, (value, position)) in values.iter_mut().zip(mesh.positions(time)).enumerate() {
        let (body, boundary) = (mesh.owner(unknown).0, &problem.obstacles[mesh.owner(unknown).0].boundary);
        if !boundary.has_rows_inside() {
            *value = boundary.total_field(position, time) as f32;
        } else if mesh.equation.solves_for_scattered(body) {
            *value += problem.incident.value(position, time) as f32;
        }
    }
    Ok(Some(values))
}

/// The total field at every node and a step. Each node may have to be read as a sensor.
pub fn on_surfaces(solution: &Solution, step: usize, device: &Device) -> Result<Vec<f32>> {
    if let Some(values) = known_on_surfaces(solution, step)? {
        return Ok(values);
    }
    let Solution { problem, mesh, .. } = solution;
    let time = mesh.clock.time(step).min(problem.end);
    let points = mesh.positions(time);
    let domain = Receivers { points: points.clone(), readings: points.len() as f64, ..Receivers::default() }
        .domain(problem, mesh);
    let mut evaluator =
        Evaluator::new(solution, problem.medium(), Quadrature::Sensor, (domain, None), &Compute::alone(device))?;
    Ok(evaluator
        .field_at_time(solution, &points, (time, true), &|_| Ok(()))?
        .into_iter()
        .map(|own| own as f32)
        .collect())
}
