//! What is doubtful about a problem for a boundary scheme, before it is solved.

use super::advice::keeps_vertices;
use super::boundary::BoundaryPlan;
use super::grids::model_error::model_error;
use super::resolution::demand::Demand;
use crate::error::{percent, short};
use crate::geometry::{Body, Shape, spaced};
use crate::kernels::MOST_MACH_IN_MEDIA;
use crate::problem::{Equation, Excitation, Lining, Obstacle, Problem};
use crate::summation::error_floor;
use std::f64::consts::TAU;

/// Whether a body has sharp edges that its mesh is not graded towards. The resolution laws do not hold there.
pub fn has_bare_edges(obstacle: &Obstacle, body: &Body) -> bool {
    !body.surface.is_remeshed && matches!(&obstacle.solid.shape, Shape::Mesh(model) if model.has_sharp_edges())
}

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
                "{} of the signal's energy lies outside the frequencies {lowest} to {highest} of the wall's table on `{}`, where \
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
    if has_bare_edges(obstacle, body) && !demand.problem.solver.check_error {
        warnings.push(format!(
            "`{}` has sharp edges that its own mesh is not graded towards, where the error falls more slowly than \
             `solver.accuracy` assumes. `echofront verify` measures it",
            obstacle.name
        ));
    }
    warnings
}

/// Why the medium is too sudden. A grid would move a jump to its nearest cell, and no ray model holds across it.
pub fn sudden_medium(problem: &Problem) -> Option<String> {
    let remedy = "Smooth it with tanh, over about a tenth of the shortest wavelength or period";
    problem
        .analysis
        .jump
        .as_ref()
        .map(|fact| format!("the sound speed {fact}, and the reflection from there comes out wrong. {remedy}"))
}

/// Why sums in a varying medium may lose a part of the sound of a fast body.
pub fn outrun_sound(problem: &Problem, obstacle: &Obstacle) -> Option<String> {
    let mach = problem.sweep(obstacle).center_speed / problem.medium().range[0];
    (problem.medium().variation.is_some() && mach > MOST_MACH_IN_MEDIA).then(|| {
        format!(
            "`{}` moves at Mach {} against the slowest sound on its paths, and the bounds on travel times take {MOST_MACH_IN_MEDIA}. \
             Sound that it outruns may be missing. Slow it down, or use the `volume` scheme",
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
        let moment = motion.moment(time, 1e-5 * problem.end);
        for (&node, &normal) in facets.nodes.iter().zip(&facets.normals).step_by(facets.nodes.len().div_ceil(200)) {
            let normal = moment.pose.carry(node, normal).1.normalize();
            most = most.max(moment.velocity(node).dot(&normal).abs());
        }
    }
    most
}

/// What is doubtful about the way in which a plan sums. A run that checks its error measures that of the split instead.
pub fn summation_warnings(problem: &Problem, plan: &BoundaryPlan) -> Vec<String> {
    let (accuracy, error) = (problem.solver.accuracy, model_error(problem, &plan.mesh));
    let of_model = |remedy: &str| {
        format!(
            "the medium changes within a wavelength, so expect a model error of about {}. {remedy}",
            percent(error.min(1.0))
        )
    };
    if plan.mesh.split().is_none() {
        let remedy = "No finer mesh reduces it, and `echofront verify` measures it. The `spline` scheme with `solver.summation` \
                      set to `split`, and the `volume` scheme, solve the wave equation itself";
        return Vec::from_iter(
            (error > plan.mesh.equation.basis.alarming_error(accuracy).min(0.1)).then(|| of_model(remedy)),
        );
    }
    let (floor, remedy) = (
        error_floor(problem, problem.medium().variation.is_some()),
        "Leave `solver.check_error` on, which measures that",
    );
    let warnings = [
        (error > 2.0 * accuracy).then(|| of_model(remedy)),
        (floor > accuracy).then(|| {
            format!("the split adds an error of about {}, which is above `solver.accuracy`. {remedy}", percent(floor))
        }),
        plan.mesh
            .is_narrow
            .then(|| format!("thin hard walls and narrow gaps magnify the error of the split. {remedy}")),
    ];
    warnings.into_iter().flatten().filter(|_| !problem.solver.check_error).collect()
}
