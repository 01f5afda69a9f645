//! Refines a mesh where a prescribed boundary value needs it.

use super::demand::Demand;
use crate::error::short;
use crate::geometry::rules::Parameter;
use crate::geometry::{Order, Sizing, Surface, attractor};
use crate::problem::Pattern;

const MOST_ROUNDS: usize = 8;
/// A value with a jump is never resolved, so refinement stops at this many nodes, or at twice those of its first mesh.
const PLENTY_OF_NODES: usize = 3000;

/// The first mesh is fine around the pattern's spots, so that no patch slips between its nodes. Each further one is
/// finer in the elements with the largest misfits.
pub fn mesh_for_pattern(
    demand: &Demand,
    pattern: &Pattern,
    mut sizing: Sizing,
    order: Order,
    refinement: f64,
) -> Surface {
    let solid = &demand.obstacle.solid;
    let (edge, law) = (refinement / pattern.wavenumber, demand.edge_law(order));
    if edge < sizing.edge.min(0.5 * solid.ball.1) {
        sizing.attractors.extend(pattern.spots.iter().map(|spot| attractor(spot.point, spot.normal, edge)));
    }
    let mut surface = solid.discretise(&sizing, order);
    let (most_nodes, tolerance) =
        (PLENTY_OF_NODES.max(2 * surface.nodes.len()), 2.0 * demand.tolerance * refinement.powi(law.order));
    for _ in 0..MOST_ROUNDS {
        let misfits = pattern.misfits(&surface);
        let total: f64 = misfits.iter().sum();
        if total <= tolerance {
            break;
        }
        let mean = total / misfits.len() as f64;
        for ((element, size), _) in
            surface.elements.iter().zip(surface.element_sizes()).zip(&misfits).filter(|&(_, &misfit)| misfit >= mean)
        {
            let (point, area) =
                element.chart.at(Parameter::new(1.0, (surface.dimension - 2) as f64) / surface.dimension as f64);
            sizing.attractors.push(attractor(point, area.normalize(), 0.5 * size));
        }
        let finer = solid.discretise(&sizing, order);
        if finer.nodes.len() > most_nodes {
            break;
        }
        surface = finer;
    }
    surface
}

pub fn pattern_warning(demand: &Demand, surface: &Surface) -> Option<String> {
    let (problem, name, pattern) = (demand.problem, &demand.obstacle.name, demand.exposure().pattern.as_ref()?);
    if pattern.spots.is_empty() {
        let words = "is zero wherever it was sampled. If it has a tiny patch or a very short pulse, set `element_size` and `time.step`";
        return problem.incident.waves.is_empty().then(|| format!("the {} of `{name}` {words}", pattern.name));
    }
    let misfit: f64 = pattern.misfits(surface).iter().sum();
    (misfit > demand.equation.basis.alarming_error(problem.solver.accuracy)).then(|| {
        format!(
            "the {} of `{name}` is not resolved: expect an error of up to {} %. Smooth its edges, for example with \
             tanh, or set a finer `element_size`",
            pattern.name,
            short((1e4 * misfit.min(1.0)).round() / 100.0)
        )
    })
}
