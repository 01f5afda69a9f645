//! From `solver.accuracy` to the meshes and the time step of a boundary scheme, and back from those to the error.

use super::demand::Demand;
use super::meshing::{mesh_body, typical_edge};
use super::patches::pattern_warning;
use super::steps::{clock_for, march_step};
use crate::error::{Result, short};
use crate::geometry::Body;
use crate::plan::brief::Brief;
use crate::plan::formulation::{choose_equation, error_factor};
use crate::plan::warnings::{dropped_term_warning, outrun_sound, shape_warnings, sudden_medium};
use crate::problem::{Discretisation, Equation, Obstacle, Problem, TimeBasis};
use std::f64::consts::TAU;
use std::sync::Arc;

/// The share of the accuracy that time and space may each use.
const SHARE: f64 = 0.5;
/// Above this `Demand::narrowness`, thin walls and narrow gaps magnify the split's error beyond its share. Against the
/// direct sum, that error is up to 1.2 times the accuracy on a cup, and 1.5 times on a sheet.
const NARROW: f64 = 0.25;
/// The loosest accuracy that a foil is planned for. On coarser meshes its error no longer falls with their size, and so
/// a coarser companion would not show it.
const LOOSEST_FOR_FOILS: f64 = 0.02;

fn demands<'a>(problem: &'a Problem, equation: &'a Equation) -> Vec<Demand<'a>> {
    let demand = |obstacle: &'a Obstacle| {
        let loosest = if problem.analysis.exposures[obstacle.index].is_foil() { LOOSEST_FOR_FOILS } else { 1.0 };
        let tolerance = SHARE * problem.accuracy_at_walls().min(loosest) / error_factor(problem);
        Demand { problem, equation, obstacle, tolerance }
    };
    problem.obstacles.iter().map(demand).collect()
}

/// The meshes and the clock, with a step of at most `longest_step`.
pub fn choose_resolution(brief: &Brief, basis: TimeBasis, longest_step: f64) -> Result<Discretisation> {
    let (&Brief { problem, horizon, refinement, .. }, equation) = (brief, choose_equation(brief.problem, basis));
    let demands = demands(problem, &equation);
    let step_at =
        |demand: &Demand, share: f64| Demand { tolerance: demand.tolerance / share, ..*demand }.step(refinement);
    let steps =
        [1.0, SHARE].map(|share| demands.iter().map(|demand| step_at(demand, share)).fold(longest_step, f64::min));
    let mut bodies: Vec<Arc<Body>> = Vec::new();
    for demand in &demands {
        let first_node = bodies.last().map_or(0, |body| body.nodes().end);
        bodies.push(Arc::new(mesh_body(brief, demand, steps[0], first_node)?));
    }
    let is_narrow = demands.iter().any(|demand| demand.narrowness() > NARROW);
    let (step, bandwidth) = if bodies.is_empty() {
        // Only the clock matters: for the samples, the pictures, and the signals that a grid refracts.
        let bandwidth = problem.analysis.sensor_band.unwrap_or(0.0).max(2.0 / problem.time_scale());
        let samples = ((problem.end * bandwidth.max(1.0 / longest_step)).max(150.0) / refinement).ceil();
        (problem.step.filter(|_| !problem.incident.is_refracted).unwrap_or(problem.end / samples), bandwidth)
    } else {
        (
            march_step(brief, basis, &bodies, steps),
            demands.iter().map(Demand::bandwidth).fold(TAU / problem.end, f64::max),
        )
    };
    let clock = clock_for(problem, step, horizon.until)?;
    Ok(Discretisation { bodies, clock, horizon, equation, bandwidth, splitting: None, refinement, is_narrow })
}

/// What the resolution laws say of a discretisation.
#[derive(Clone, Default)]
pub struct Assessment {
    /// The highest frequency, in cycles, whose own error is within the accuracy.
    pub resolved_frequency: f64,
    /// The largest relative error of any sound on any body.
    pub error: f64,
    pub warnings: Vec<String>,
}

/// The relative error that the laws expect from the elements alone.
pub fn error_of_elements(problem: &Problem, mesh: &Discretisation) -> f64 {
    let of_body = |(demand, body): (Demand, &Arc<Body>)| {
        let (edge, law) = (typical_edge(body), demand.edge_law(body.surface.order));
        let errors =
            demand.exposure().sounds.iter().map(|own| own.echo.error(law.order, law.scale / (edge * own.slowness)));
        errors.fold(0.0, f64::max) * problem.analysis.magnification
    };
    demands(problem, &mesh.equation).into_iter().zip(&mesh.bodies).map(of_body).fold(0.0, f64::max)
}

pub fn assess(problem: &Problem, mesh: &Discretisation) -> Assessment {
    let resolved_frequency = if mesh.bodies.is_empty() { 0.3 / mesh.clock.step } else { f64::INFINITY };
    let mut found = Assessment { resolved_frequency, ..Assessment::default() };
    for (demand, body) in demands(problem, &mesh.equation).iter().zip(&mesh.bodies) {
        found.warnings.extend(pattern_warning(demand, &body.surface).into_iter().chain(shape_warnings(demand, body)));
        let (edge, edge_law, mut error) = (typical_edge(body), demand.edge_law(body.surface.order), 0f64);
        for sound in &demand.exposure().sounds {
            let sizes = [(demand.step_law(), mesh.clock.step * sound.doppler), (edge_law, edge * sound.slowness)];
            let [in_time, in_space] = sizes.map(|(law, size)| sound.spectrum.error(law.order, law.scale / size));
            let frequencies = sizes.map(|(law, size)| law.radians_within(problem.accuracy_at_walls()) / size / TAU);
            found.resolved_frequency = frequencies.into_iter().fold(found.resolved_frequency, f64::min);
            error = error.max(in_time.hypot(in_space) * problem.analysis.magnification);
        }
        found.error = found.error.max(error);
        if error > mesh.equation.basis.alarming_error(problem.solver.accuracy) {
            found.warnings.push(format!(
                "the signal is not resolved on `{}`: expect an error of about {} %. Leave `time.step`, `vertices` and \
                 `element_size` out, or make them finer",
                demand.obstacle.name,
                short((1e4 * error.min(1.0)).round() / 100.0)
            ));
        }
    }
    found.warnings.extend(problem.obstacles.iter().filter_map(|obstacle| outrun_sound(problem, obstacle)));
    found.warnings.extend(dropped_term_warning(problem, &mesh.equation).into_iter().chain(sudden_medium(problem)));
    found
}
