//! What is doubtful about a problem for a boundary scheme, before it is solved.

use super::advice::keeps_vertices;
use super::boundary::BoundaryPlan;
use super::grids::model_error::model_error;
use super::resolution::demand::Demand;
use crate::error::{percent, short};
use crate::geometry::{Body, Shape, spaced};
use crate::kernels::MOST_MACH_IN_MEDIA;
use crate::problem::{Equation, Excitation, Lining, Obstacle, Problem, SummationName};
use crate::summation::error_floor;
use std::f64::consts::TAU;

pub fn shape_warnings(demand: &Demand, body: &Body) -> Vec<String> {
    let (obstacle, (wavelengths, is_slip), mut warnings) = (demand.obstacle, demand.wavelengths(), Vec::new());
    if is_slip {
        warnings.push(wavelengths);
    }
    for lining in obstacle.boundary.wall().into_iter().flat_map(|wall| &wall.0) {
        let Lining::Yielding(_, Some([lowest, highest])) = *lining else { continue };
        let outside = |sound: &Excitation| sound.spectrum.mean(|omega| f64::from(!(lowest..=highest).contains(&omega)));
        let share = demand.problem.analysis.sounds().map(outside).fold(0.0, f64::max);
        if share > demand.problem.solver.accuracy {
            let [lowest, highest] = [lowest, highest].map(|omega| short(omega / TAU));
            warnings.push(format!(
                "{} of the signal's energy lies outside the frequencies {lowest} to {highest} of the impedance table on `{}`, where \
                 the fit is a guess. Extend the table, or narrow the signal",
                percent(share),
                obstacle.name
            ));
        }
    }
    let is_kept = keeps_vertices(demand.problem, obstacle);
    if obstacle.solid.shape.is_remeshed() && !is_kept && !body.surface.is_remeshed {
        warnings.push(format!(
            "`{}` keeps the vertices of its file, as a body does if no new mesh stays clear of itself. A smaller `remesh.deviation` may help",
            obstacle.name
        ));
    }
    if !body.surface.is_remeshed && matches!(&obstacle.solid.shape, Shape::Mesh(model) if model.has_sharp_edges()) {
        warnings.push(format!(
            "`{}` has sharp edges that its own mesh is not graded towards, where the error falls more slowly than \
             `solver.accuracy` assumes. `echofront verify` measures it",
            obstacle.name
        ));
    }
    warnings
}

pub fn mach_warning(problem: &Problem, obstacle: &Obstacle) -> Option<String> {
    let mach = problem.sweep(obstacle).center_speed / problem.medium().range[0];
    (problem.medium().variation.is_some() && mach > MOST_MACH_IN_MEDIA).then(|| {
        format!(
            "`{}` moves at Mach {} against the slowest sound on its paths, and the bounds on travel times take {MOST_MACH_IN_MEDIA}. \
             Sound that it outruns may be missing; the `volume` scheme has no such bound",
            obstacle.name,
            short(mach)
        )
    })
}

/// The paper's double layer leaves out dP/dτ, which on a surface with a normal velocity is as large as a term that it keeps.
pub fn dropped_term_warning(problem: &Problem, equation: &Equation) -> Option<String> {
    let has_double_layer =
        equation.layers.iter().flat_map(|layer| &layer.strengths).any(|strengths| strengths.double != 0.0);
    if equation.basis.is_smooth() || !has_double_layer || problem.solver.motion_term {
        return None;
    }
    // Normals of facets are a few per cent off, so a sphere that spins seems to move a little.
    let moves_across = |obstacle: &&Obstacle| {
        normal_speed(problem, obstacle) > (0.05 * problem.sweep(obstacle).top_speed).max(1e-3 * problem.medium().speed)
    };
    let name = &problem.obstacles.iter().find(moves_across)?.name;
    Some(format!(
        "`{name}` moves along its normal, where `slab`'s double layer and Kirchhoff form do not converge as published: expect \
         errors of tens of per cent. Set `solver.motion_term` to true, or use `single_layer` or the `spline` scheme"
    ))
}

/// The largest speed of the surface along its normal.
pub fn normal_speed(problem: &Problem, obstacle: &Obstacle) -> f64 {
    let (motion, facets, mut most) = (&obstacle.solid.motion, &obstacle.solid.facets, 0f64);
    for time in spaced(0.0, problem.end, 38) {
        for (&node, &normal) in facets.nodes.iter().zip(&facets.normals).step_by(facets.nodes.len().div_ceil(200)) {
            let normal = motion.at(time).carry(node, normal).1.normalize();
            most = most.max(motion.velocity(node, time, 1e-5 * problem.end).dot(&normal).abs());
        }
    }
    most
}

/// What is doubtful about the way in which a plan sums.
pub fn summation_warnings(problem: &Problem, plan: &BoundaryPlan) -> Vec<String> {
    let added = error_floor(problem, problem.medium().variation.is_some());
    let floor = (plan.mesh.split().is_some() && added > problem.solver.accuracy).then(|| format!(
"the split adds an error of about {} %, which is above `solver.accuracy`. `echofront verify` does not see it; compare with `solver.summation` set to `direct`, or with the `volume` scheme",
short((1e4 * added).round() / 100.0)));
    let narrow = (plan.mesh.split().is_some() && plan.mesh.is_narrow).then(|| "thin hard walls and narrow gaps magnify the error of the split, up to twice `solver.accuracy` in tests. Compare with `solver.summation` set to `direct`".into());
    model_warning(problem, plan).into_iter().chain(floor).chain(narrow).collect()
}

fn model_warning(problem: &Problem, plan: &BoundaryPlan) -> Option<String> {
    let error = model_error(problem, &plan.mesh);
    let gave_way = plan.mesh.split().is_none() && problem.solver.summation == SummationName::Auto;
    let (least, remedy) = match plan.mesh.split() {
        Some(_) => {
            (2.0 * problem.solver.accuracy, "A shorter `time.step` and finer elements reduce it, at a steep cost")
        }
        None if gave_way => (
            problem.solver.accuracy,
            "The split would remove it, but its grid is too large for the memory or the time, or the run began without it; `--set solver.summation=split` insists on it",
        ),
        None => (
            0.1,
            "No finer mesh reduces it. The `spline` scheme with `solver.summation` set to `split`, and the `volume` scheme, solve the wave equation itself",
        ),
    };
    (error > least).then(|| format!("the medium changes within a wavelength, so expect a model error of about {} %. `echofront verify` measures it. {remedy}", short(if error < 0.1 { (1e3 * error).round() / 10.0 } else { (1e2 * error).round() })))
}
