//! From `solver.accuracy` to the meshes and the time step of a boundary scheme.

use super::demand::Demand;
use super::excitation::{Excitation, echo_shift, excitations};
use super::formulation::choose_equation;
use super::meshing::{mesh_body, typical_edge};
use super::narrows::narrowness;
use super::steps::{clock_for, march_step};
use super::warnings::{dropped_term_warning, mach_warning, shape_warnings};
use crate::error::{Result, short};
use crate::geometry::Body;

use crate::problem::{Discretisation, Problem, TimeBasis};
use std::f64::consts::TAU;
use std::sync::Arc;

/// The share of the accuracy that time and space may each use.
const SHARE: f64 = 0.5;

/// See `Discretisation::is_narrow`.
const NARROW: f64 = 0.5;

/// The discretisation, and the highest frequency, in cycles, whose own error is within the accuracy.
pub fn choose_resolution(
    problem: &Problem,
    basis: TimeBasis,
    (longest_step, memory): (f64, usize),
    warnings: &mut Vec<String>,
) -> Result<(Discretisation, f64)> {
    let (equation, error_factor) = choose_equation(problem, basis);
    let tolerance = SHARE * problem.solver.accuracy / error_factor;
    let heard: Vec<Vec<Excitation>> = problem.obstacles.iter().map(|obstacle| excitations(problem, obstacle)).collect();
    let sounds: Vec<&Excitation> = heard.iter().flatten().collect();
    let demand = |index| Demand {
        problem,
        index,
        basis,
        extrapolation: equation.extrapolation,
        sounds: &sounds,
        shift: echo_shift(problem, index),
        tolerance,
        memory,
    };
    let demands: Vec<Demand> = (0..problem.obstacles.len()).map(demand).collect();
    let narrows: Vec<f64> = demands.iter().map(|own| narrowness(problem, own.obstacle(), own.field_length())).collect();
    let step_within = |tolerance: f64| {
        let steps =
            demands.iter().zip(&narrows).map(|(demand, &narrowness)| Demand { tolerance, ..*demand }.step(narrowness));
        steps.fold(longest_step, f64::min)
    };
    let steps = [step_within(tolerance), step_within(tolerance / SHARE)];
    let mut bodies: Vec<Arc<Body>> = Vec::new();
    for demand in &demands {
        let first_node = bodies.last().map_or(0, |body| body.nodes().end);
        let body = mesh_body(demand, steps[0], first_node, warnings)?;
        warnings.extend(shape_warnings(demand, &body));
        bodies.push(Arc::new(body));
    }
    // The two sides of a sheet have the same quadrature points, whose errors cancel.
    let is_narrow = problem
        .obstacles
        .iter()
        .zip(&narrows)
        .any(|(own, &narrowness)| narrowness > NARROW && !own.solid.shape.has_sheets());
    let clock = clock_for(problem, march_step(problem, basis, &bodies, steps))?;
    let bandwidth = demands.iter().map(Demand::bandwidth).fold(TAU / problem.end, f64::max);
    let mut frequency = f64::INFINITY;
    for ((demand, body), sounds) in demands.iter().zip(&bodies).zip(&heard) {
        let (own_frequency, error) = assess(demand, body, clock.step, sounds);
        frequency = frequency.min(own_frequency);
        if error > basis.alarming_error(problem.solver.accuracy) {
            warnings.push(format!(
                "the signal is not resolved on `{}`: expect an error of about {} %. Leave `time.step`, `vertices` and \
                 `element_size` out, or make them finer",
                demand.obstacle().name,
                short((1e4 * error.min(1.0)).round() / 100.0)
            ));
        }
    }
    warnings.extend(problem.obstacles.iter().filter_map(|obstacle| mach_warning(problem, obstacle)));
    warnings.extend(dropped_term_warning(problem, &equation));
    Ok((
        Discretisation {
            bodies,
            clock,
            equation,
            bandwidth,
            splitting: None,
            refinement: problem.refinement,
            is_narrow,
        },
        frequency / TAU,
    ))
}

/// The highest angular frequency that a body resolves, and the largest error that the laws predict for its sounds.
fn assess(demand: &Demand, body: &Body, step: f64, sounds: &[Excitation]) -> (f64, f64) {
    let (laws, edge) = (demand.laws(body.surface.order), typical_edge(body));
    let (mut frequency, mut error) = (f64::INFINITY, 0f64);
    for sound in sounds {
        let mut own_error = 0f64;
        for (law, size) in [(laws.time, step * sound.doppler), (laws.space, edge * sound.slowness)] {
            frequency = frequency.min(law.radians_within(demand.problem.solver.accuracy) / size);
            own_error = own_error.hypot(sound.spectrum.error(law.order, law.scale / size));
        }
        error = error.max(own_error);
    }
    (frequency, error)
}
