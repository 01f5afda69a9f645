//! What is doubtful about a problem for a boundary scheme, before it is solved.

use super::demand::Demand;
use crate::error::short;
use crate::geometry::{Shape, spaced};
use crate::kernels::MOST_MACH_IN_MEDIA;
use crate::problem::{Equation, Obstacle, Problem};

pub fn shape_warnings(demand: &Demand) -> Vec<String> {
    let (obstacle, (wavelengths, is_slip), mut warnings) = (demand.obstacle(), demand.wavelengths(), Vec::new());
    if is_slip {
        warnings.push(wavelengths);
    }
    if matches!(&obstacle.solid.shape, Shape::Mesh(mesh) if mesh.has_creases()) {
        warnings.push(format!(
            "`{}` has sharp edges, where the error falls more slowly than `solver.accuracy` assumes. `echofront verify` measures it",
            obstacle.name
        ));
    }
    warnings
}

pub fn mach_warning(problem: &Problem, obstacle: &Obstacle) -> Option<String> {
    let mach = obstacle.sweep.center_speed / problem.medium.range[0];
    (problem.medium.variation.is_some() && mach > MOST_MACH_IN_MEDIA).then(|| {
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
    let has_double_layer = equation.layers.iter().flatten().any(|strengths| strengths.double != 0.0);
    if equation.basis.is_smooth() || !has_double_layer || problem.solver.motion_term {
        return None;
    }
    // Normals of facets are a few per cent off, so a sphere that spins seems to move a little.
    let moves_across = |obstacle: &&Obstacle| {
        normal_speed(problem, obstacle) > (0.05 * obstacle.sweep.top_speed).max(1e-3 * problem.medium.speed)
    };
    let name = &problem.obstacles.iter().find(moves_across)?.name;
    Some(format!(
        "`{name}` moves along its normal, where `slab`'s double layer and Kirchhoff form do not converge as published: expect \
         errors of tens of per cent. Set `solver.motion_term` to true, or use `single_layer` or the `spline` scheme"
    ))
}

fn normal_speed(problem: &Problem, obstacle: &Obstacle) -> f64 {
    let (motion, facets, mut most) = (&obstacle.solid.motion, &obstacle.solid.facets, 0f64);
    for time in spaced(0.0, problem.end, 38) {
        for (&node, &normal) in facets.nodes.iter().zip(&facets.normals).step_by(facets.nodes.len().div_ceil(200)) {
            let normal = motion.at(time).carry(node, normal).1.normalize();
            most = most.max(motion.velocity(node, time, 1e-5 * problem.end).dot(&normal).abs());
        }
    }
    most
}
